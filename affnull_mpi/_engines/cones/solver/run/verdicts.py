"""One spacetime, from its first cone to its verdict, which is an `Outcome`, and its mass."""

from dataclasses import replace
from math import nan

from affnull_mpi._core.errors import InputError
from affnull_mpi._core.records import Arrays, Outcome, Result, Row, StopCheck, Task

from ..grid.state import Stops
from ..slicing.trail import Trail
from ..stepping.driver import CHUNK, Unresolved, chunks
from ..stepping.spacetime import Spacetime
from . import recording, start
from .curvature import has_peaked, pass_the_peak
from .exterior import EARLY_REDSHIFT, outside_the_hole, settle
from .recording import Logs
from .snapshots import Snapshots, recorded_fields
from .weakness import HARMLESS_SPREAD, is_harmless

# A run that only needs its verdict stops at this H, if μ shows a horizon too.
_CERTAIN_REDSHIFT = 1e-3
# While H > 0, μ < 1 on the whole cone, unless a charge or a potential turns ingoing rays outward.
# More than this means that the grid has lost it.
_MAX_COMPACTNESS = 1 + 1e-4
# A lone hole forms within this many long steps, times the cfl. More means that a narrow shell far
# out sets the step, and its error would add up.
_LONG_STEP_BUDGET = 12 * CHUNK
# A weak field that is not yet harmless is judged again at this share of its spread.
_NEXT_LOOK = 0.7
_STEPS_BETWEEN_SNAPSHOTS = 4


class _Stopped(Exception):
    """The run has reached the step that was asked for."""


class Run:
    """A run on the adaptive grid."""

    energy_limit = 1e-5  # the largest error of a sound run's energy balance, or its charge's
    doomed_redshift = 1e-2  # a run that goes on to the horizon starts its long steps here
    horizon_redshift = start.HORIZON_REDSHIFT  # and carries on outside the hole from here

    def __init__(self, spacetime: Spacetime, task: Task, should_stop: StopCheck) -> None:
        self.spacetime, self.task, self.should_stop = spacetime, task, should_stop
        self.exterior: Spacetime | None = None
        self.earlier: Logs = {}  # what led to the first cone
        self.initial_mass = float(spacetime.latest["bondi_mass"])
        self.energy_error = self.energy_limit * self.initial_mass
        self.snapshots = Snapshots(task.extras.snapshots), Snapshots(task.extras.snapshots)
        self.trail = Trail(task.extras)
        self.arrays: Arrays = {}
        self.interior_steps = 0
        self.logs_before_peak: Logs = {}  # up to the verdict, if the curvature's peak is missed
        self.matter = matter = spacetime.system.matter
        if task.restart is not None:
            self.doomed_redshift = _CERTAIN_REDSHIFT
        elif not matter.is_free:  # its μ may pass 1 with no horizon, so only H can tell
            # Plain massive fields echo at H above 1e-3, and their far waves make each step costly.
            is_plain = not (any(matter.centre_powers) or matter.is_coupled)
            if matter.mass and is_plain:
                self.horizon_redshift = EARLY_REDSHIFT
            self.doomed_redshift = self.horizon_redshift
        if task.extras.last_time > matter.time_limit:
            raise InputError(
                f"until, at and slices must not be later than the limit on time, "
                f"{matter.time_limit:g}: raise bound_after too"
            )

    def result(self) -> Result:
        try:
            row = self.collapse() if self.forms_horizon() else self.dispersal()
        except Unresolved as failure:
            row = Row(self.task.epsilon, Outcome.UNRESOLVED, str(failure))
        except _Stopped:
            row = Row(self.task.epsilon, Outcome.STOPPED, "it stopped at the step asked for")
        logs = self.logs_before_peak or self.logs()
        if self.task.extras.series and self.task.restart is not None:
            self.arrays |= recording.central_series(logs[recording.CENTRAL])
        elif self.task.extras.series:
            self.arrays |= recording.time_series(logs)
            self.arrays |= recording.description(self.matter)
        columns = recording.columns(logs)
        columns["steps"] += self.interior_steps
        if self.logs_before_peak:
            columns["max_curvature"] = nan
        if columns.get("charge_error", 0) > self.energy_limit and row.outcome != Outcome.UNRESOLVED:
            reason = "the charge was not conserved; a finer resolution may help"
            row = Row(self.task.epsilon, Outcome.UNRESOLVED, reason)
        row = replace(row, **columns)
        fields = recorded_fields(self.task, row, self.snapshots, self.trail, self.should_stop)
        return Result(row, self.arrays | fields)

    def logs(self) -> Logs:
        parts = {recording.CENTRAL: self.spacetime, recording.LATE: self.exterior}
        return self.earlier | {name: part.log for name, part in parts.items() if part is not None}

    def forms_horizon(self) -> bool:
        spacetime, extras = self.spacetime, self.task.extras
        self.snapshots[0].offer(spacetime)
        self.trail.follow(spacetime)
        compactness = spacetime.system.doomed_compactness
        stops = Stops(self.energy_error, self.doomed_redshift, compactness, HARMLESS_SPREAD)
        if extras.cone_at_step:
            for _ in chunks(spacetime, stops, self.should_stop, last_step=extras.cone_at_step):
                self.check_resolution()
            if spacetime.steps == extras.cone_at_step:
                self.arrays |= start.to_stored(spacetime)
                raise _Stopped
            return self.is_doomed()
        if extras.series and spacetime.scheme.adaptive and self.task.restart is None:
            self.arrays |= start.to_stored(spacetime)
        limit, free = self.matter.time_limit, self.matter.is_free
        while not (
            self.is_doomed() or self.is_out_of_time() or is_harmless(spacetime, self.initial_mass)
        ):
            spread = min(HARMLESS_SPREAD, _NEXT_LOOK * spacetime.latest["spread"])
            self.advance(stops._replace(spread=HARMLESS_SPREAD if free else spread, time=limit))
        if not self.is_doomed() and spacetime.scalars.time < extras.last_time:
            self.advance(stops._replace(spread=0.0, time=float(extras.last_time)))
        return self.is_doomed()

    def is_doomed(self) -> bool:
        latest, compactness = self.spacetime.latest, self.spacetime.system.doomed_compactness
        return bool(latest["H"] < self.doomed_redshift and latest["max_compactness"] > compactness)

    def is_out_of_time(self) -> bool:
        """The last step lands on the limit, but for rounding."""
        return bool(self.spacetime.scalars.time * (1 + 1e-12) >= self.matter.time_limit)

    def advance(self, stops: Stops) -> None:
        spacetime = self.spacetime
        steps = _STEPS_BETWEEN_SNAPSHOTS if self.task.extras.snapshots else 0
        first = spacetime.steps
        self.trail.follow(spacetime)
        for _ in chunks(spacetime, stops, self.should_stop, steps):
            self.snapshots[0].offer(spacetime)
            self.check_resolution()
            if (spacetime.steps - first) * spacetime.scheme.cfl >= _LONG_STEP_BUDGET:
                spacetime.scheme = spacetime.scheme._replace(long_steps=False)

    def check_resolution(self) -> None:
        """Raise `Unresolved` if the present cone shows that the grid has lost the run."""
        latest = self.spacetime.latest
        if latest["H"] <= 0:
            raise Unresolved("H jumped through zero: resolution was lost")
        repels = self.spacetime.system.has_charge or self.matter.has_potential
        if latest["max_compactness"] > _MAX_COMPACTNESS and not repels:
            raise Unresolved("2m/r passed 1 outside the horizon: resolution was lost")

    def dispersal(self) -> Row:
        mass = float(self.spacetime.latest["bondi_mass"])
        if self.is_out_of_time() and not is_harmless(self.spacetime, self.initial_mass):
            share = mass / self.initial_mass
            reason = f"at the limit on time, {share:.1%} of the mass had neither collapsed nor left"
            return Row(self.task.epsilon, Outcome.BOUND, reason, bondi_mass_at_end=mass)
        logs = self.logs()
        if not (has_peaked(self.spacetime) or self.passes_the_peak()):
            self.logs_before_peak = logs
        last = (self.logs_before_peak or self.logs())[recording.CENTRAL][-1]
        reason, mass = "the field became too weak to collapse", float(last["bondi_mass"])
        return Row(self.task.epsilon, Outcome.DISPERSAL, reason, bondi_mass_at_end=mass)

    def passes_the_peak(self) -> bool:
        """Go on for the central curvature. The verdict is known, and no failure here changes it."""
        if self.task.restart is not None:  # tracking has no use for it
            return False
        look = self.snapshots[0].offer
        passed = pass_the_peak(self.spacetime, self.energy_error, self.should_stop, look)
        return passed and recording.columns(self.logs()).get("charge_error", 0) <= self.energy_limit

    def collapse(self) -> Row:
        if self.task.restart is not None:
            return self.horizon()
        self.approach_horizon()
        if self.spacetime.latest["H"] >= self.horizon_redshift:  # charge can turn it back
            return self.dispersal()
        return self.final_state(self.horizon())

    def approach_horizon(self) -> None:
        spacetime = self.spacetime
        spacetime.scheme = spacetime.scheme._replace(long_steps=True)
        self.advance(Stops(self.energy_error, self.horizon_redshift, spread=HARMLESS_SPREAD))
        spacetime.scheme = spacetime.scheme._replace(long_steps=False)

    def horizon(self) -> Row:
        """A collapse, as the present cone shows it."""
        spacetime = self.spacetime
        mass = float(spacetime.latest["bondi_mass"])
        return Row(
            self.task.epsilon,
            Outcome.COLLAPSE,
            "a horizon formed",
            bondi_mass_at_horizon=mass,
            bondi_mass_at_end=mass,
            horizon_time=spacetime.scalars.time + spacetime.geometry().time_to_horizon,
        )

    def final_state(self, row: Row) -> Row:
        """Go on from the horizon: outside until the hole has settled, and inside if asked."""
        extras = self.task.extras
        self.exterior = exterior = outside_the_hole(self.spacetime)
        unsettled = settle(exterior, self.energy_error, extras.settle, self.should_stop)
        reason = f"{row.reason}; {unsettled}" if unsettled else row.reason
        if extras.interior:
            from .interior import approach_singularity  # it loads scipy

            track, self.interior_steps, ending = approach_singularity(
                self.spacetime, self.trail, self.should_stop, self.snapshots[1].offer
            )
            self.arrays |= track
            reason += f"; inside it, the run stopped when {ending}"
        last = exterior.latest
        return replace(
            row,
            reason=reason,
            final_mass=float(last["hole_mass"]),
            final_charge=float(last["hole_charge"]) if exterior.system.has_charge else 0.0,
            horizon_radius=float(last["hole_radius"]),
            settled=not unsettled,
            bondi_mass_at_end=float(last["bondi_mass"]),
        )
