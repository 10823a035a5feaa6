"""One spacetime, from its first cone to its verdict, which is an `Outcome`, and its mass.

A shortcut may decide a run only where it holds for the matter in hand, and otherwise the run is
evolved. Each shortcut states its condition where it is defined:

    the data are trapped            `start`, and `data.slice.constraints` on a slice
    a horizon is certain            `Run.doomed_redshift`
    the field is too weak           `weakness`, which also asks whether its forces are linear
    the hole has settled            `exterior`
    the vacuum can be evolved       `matter.vacua` and `matter.checks`

What a task asks to be recorded has no part in its verdict.
"""

import logging
from dataclasses import replace
from math import inf, isnan, nan

from affnull_mpi._core.errors import InputError
from affnull_mpi._core.records import Arrays, Outcome, Result, Row, StopCheck, Task
from affnull_mpi._core.settings import FieldProblem

from ..electric import charges
from ..grid.state import Stops
from ..slicing.trail import Trail
from ..stepping.driver import CHUNK, Unresolved, chunks
from ..stepping.spacetime import Spacetime
from . import recording, start
from .curvature import has_peaked, pass_the_peak
from .exterior import EARLY_REDSHIFT, as_it_forms, outside_the_hole, settle, with_its_cloud
from .failures import checkpoint, explained
from .recording import Logs
from .snapshots import Snapshots, recorded_fields
from .weakness import HARMLESS_SPREAD, is_harmless

# While H > 0, μ < 1 on the whole cone, unless a charge or a potential turns ingoing rays outward.
# More than this means that the grid has lost it.
_MAX_COMPACTNESS = 1 + 1e-4
# A lone hole forms within this many long steps, times the cfl. More means that a narrow shell far
# out sets the step, and its error would add up.
_LONG_STEP_BUDGET = 12 * CHUNK
# A weak field that is not yet harmless is judged again at this share of its spread.
_NEXT_LOOK = 0.7
_STEPS_BETWEEN_SNAPSHOTS = 4
_STEPS_BETWEEN_FIXED_CHECKS = 32  # a fixed grid's last modes may grow and fade within a chunk
_CHARGE_LOST = "the charge was not conserved; a finer resolution may help"


class Run:
    """A run on the adaptive grid."""

    energy_limit = 1e-5  # the largest error of a sound run's energy balance, or its charge's
    # Shortcut: long steps start at this H, if μ is near 1 too. It holds for free fields, whose μ
    # nears 1 only at a horizon. Any other matter keeps its short steps until the horizon itself.
    doomed_redshift = 1e-2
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
        self.again = checkpoint(spacetime)
        self.sound_logs: Logs = {}  # up to the verdict, if what came after it is of no use
        self.matter = matter = spacetime.system.matter
        if not matter.is_free:
            # Plain massive fields echo at H above 1e-3, and their far waves make each step costly.
            is_plain = not (any(matter.centre_powers) or matter.is_coupled)
            if matter.mass and is_plain:
                self.horizon_redshift = EARLY_REDSHIFT
            self.doomed_redshift = self.horizon_redshift
        assert isinstance(task.problem, FieldProblem)
        # The limit that a feature of L brings ends the wait for a verdict, but not the records.
        is_soft = matter.features and matter.reach == inf and not task.problem.physics.bound_after
        if task.extras.last_time > matter.time_limit and not is_soft:
            raise InputError(
                f"until, at and slices must not be later than the limit on time, "
                f"{matter.time_limit:g}: raise bound_after too"
            )

    def result(self) -> Result:
        try:
            row = self.verdict()
        except Unresolved as failure:
            row = Row(self.task.epsilon, Outcome.UNRESOLVED, self.cause_of(failure))
        logs = self.sound_logs or self.logs()
        if self.task.extras.series:
            self.arrays |= self.series(logs)
        columns = recording.columns(logs, self.matter)
        columns["steps"] += self.interior_steps
        if self.sound_logs:
            columns["max_curvature"] = nan
        if row.outcome != Outcome.UNRESOLVED and not self.keeps_its_charge(logs):
            row = Row(self.task.epsilon, Outcome.UNRESOLVED, _CHARGE_LOST)
        row = charges.with_ratio(replace(row, **columns), self.matter)
        row = recording.with_final_vacuum(row, self.exterior or self.spacetime)
        fields = recorded_fields(self.task, row, self.snapshots, self.trail, self.should_stop)
        return Result(row, self.arrays | fields)

    def verdict(self) -> Row:
        return self.collapse() if self.forms_horizon() else self.dispersal()

    def cause_of(self, failure: Unresolved) -> str:
        if self.exterior is not None:
            return explained(str(failure), self.exterior)
        return explained(str(failure), self.spacetime, self.again)

    def series(self, logs: Logs) -> Arrays:
        return recording.time_series(logs, self.matter) | recording.description(self.matter)

    def keeps_its_charge(self, logs: Logs) -> bool:
        return not recording.charge_error(logs, self.matter) > self.energy_limit

    def logs(self) -> Logs:
        parts = {recording.CENTRAL: self.spacetime, recording.LATE: self.exterior}
        return self.earlier | {name: part.log for name, part in parts.items() if part is not None}

    def stops(self) -> Stops:
        """The cones at which a verdict may be due."""
        compactness, limit = self.spacetime.system.doomed_compactness, self.matter.time_limit
        stops = Stops(self.energy_error, self.doomed_redshift, compactness, HARMLESS_SPREAD)
        return stops._replace(time=limit)

    def keep_first_cone(self) -> None:
        if self.task.extras.series and self.spacetime.scheme.adaptive:
            self.arrays |= start.to_stored(self.spacetime)

    def forms_horizon(self) -> bool:
        self.snapshots[0].offer(self.spacetime)
        self.trail.follow(self.spacetime)
        self.keep_first_cone()
        return self.becomes_doomed()

    def becomes_doomed(self) -> bool:
        """Evolve until it does, or is harmless, or is out of time."""
        while not (self.is_doomed() or self.is_out_of_time() or self.is_harmless()):
            spread = self.spacetime.latest["spread"]
            next_look = _NEXT_LOOK * spread
            if self.matter.is_free and spread >= HARMLESS_SPREAD:
                next_look = HARMLESS_SPREAD
            self.advance(self.stops()._replace(spread=min(HARMLESS_SPREAD, next_look)))
        return self.is_doomed()

    def is_harmless(self) -> bool:
        return is_harmless(self.spacetime, self.initial_mass)

    def is_doomed(self) -> bool:
        latest, compactness = self.spacetime.latest, self.spacetime.system.doomed_compactness
        return bool(latest["H"] < self.doomed_redshift and latest["max_compactness"] > compactness)

    def is_out_of_time(self) -> bool:
        """The last step lands on the limit, but for rounding."""
        return bool(self.spacetime.scalars.time * (1 + 1e-12) >= self.matter.time_limit)

    def advance(self, stops: Stops) -> None:
        """Snapshots cut the run into shorter chunks, but it is judged on the same cones."""
        spacetime, first = self.spacetime, self.spacetime.steps
        interval = CHUNK if spacetime.scheme.adaptive else _STEPS_BETWEEN_FIXED_CHECKS
        steps = _STEPS_BETWEEN_SNAPSHOTS if self.task.extras.snapshots else interval
        self.trail.follow(spacetime)
        self.again = checkpoint(spacetime)
        for _ in chunks(spacetime, stops, self.should_stop, steps):
            self.again = checkpoint(spacetime)
            self.snapshots[0].offer(spacetime)
            if (spacetime.steps - first) % interval == 0:
                self.check_resolution()
                if (spacetime.steps - first) * spacetime.scheme.cfl >= _LONG_STEP_BUDGET:
                    spacetime.scheme = spacetime.scheme._replace(long_steps=False)
        if (spacetime.steps - first) % interval:
            self.check_resolution()

    def check_resolution(self) -> None:
        """Raise `Unresolved` if the present cone shows that the grid has lost the run."""
        latest = self.spacetime.latest
        if latest["H"] <= 0:
            raise Unresolved("H jumped through zero: resolution was lost")
        if latest["max_compactness"] > _MAX_COMPACTNESS and not self.matter.may_repel:
            raise Unresolved("2m/r passed 1 outside the horizon: resolution was lost")

    def dispersal(self) -> Row:
        if self.is_out_of_time() and not self.is_harmless():
            return self.bound()
        reason = "the field became too weak to collapse" + self.go_on_to_the_last_time()
        if not self.sound_logs:
            if self.is_doomed():  # no shortcut may overrule what the evolution shows
                return self.collapse()
            logs = self.logs()
            if not (has_peaked(self.spacetime) or self.passes_the_peak()):
                self.sound_logs = logs
        mass = float((self.sound_logs or self.logs())[recording.CENTRAL][-1]["bondi_mass"])
        return Row(self.task.epsilon, Outcome.DISPERSAL, reason, bondi_mass_at_end=mass)

    def bound(self) -> Row:
        mass = float(self.spacetime.latest["bondi_mass"])
        share = mass / self.initial_mass
        reason = f"at the limit on time, {share:.1%} of the mass had neither collapsed nor left"
        if self.matter.winding:
            reason += "; the field winds, so it never disperses"
        if self.task.extras.last_time > self.matter.time_limit:
            reason += self.go_on_to_the_last_time()
            if not self.sound_logs and self.is_doomed():
                reason += "; a horizon formed later, so raise bound_after"
        return Row(self.task.epsilon, Outcome.BOUND, reason, bondi_mass_at_end=mass)

    def go_on_to_the_last_time(self) -> str:
        """That of any cone or slice that the task asks for. Returns what the reason must add."""
        logs, last_time = self.logs(), float(self.task.extras.last_time)
        try:
            if self.spacetime.scalars.time < last_time:
                self.advance(self.stops()._replace(spread=0.0, time=last_time))
                if not self.keeps_its_charge(self.logs()):
                    raise Unresolved(_CHARGE_LOST)
        except Unresolved as failure:
            logging.getLogger("affnull_mpi").warning(f"the records end early, since {failure}")
            self.sound_logs = logs
            return f"; going on from there failed, since {failure}"
        return ""

    def passes_the_peak(self) -> bool:
        """Go on for the central curvature. The verdict is known, and no failure here changes it."""
        look = self.snapshots[0].offer
        passed = pass_the_peak(self.spacetime, self.energy_error, self.should_stop, look)
        return passed and self.keeps_its_charge(self.logs())

    def collapse(self) -> Row:
        self.approach_horizon()
        while self.spacetime.latest["H"] >= self.horizon_redshift:  # charge can turn it back
            if self.is_harmless() or not self.becomes_doomed():
                return self.dispersal()
            self.approach_horizon()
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

    def settled_exterior(self) -> tuple[Spacetime, str]:
        """With why it has not settled. A longer wait that fails costs only its own records."""
        wait = self.task.extras.settle
        while True:
            self.exterior = outside_the_hole(self.spacetime)
            try:
                unsettled = settle(self.exterior, self.energy_error, wait, self.should_stop)
            except Unresolved as failure:
                if not wait:
                    raise
                logging.getLogger("affnull_mpi").warning(f"settle is left out, since {failure}")
                wait = 0.0
            else:
                return self.exterior, unsettled

    def final_state(self, row: Row) -> Row:
        """Go on from the horizon: outside until the hole has settled, and inside if asked."""
        extras, is_heavy = self.task.extras, self.spacetime.scheme.comoving
        if is_heavy and self.task.verdict_only and not extras.series:
            return as_it_forms(row, self.spacetime)
        exterior, unsettled = self.settled_exterior()
        uncertainty, hair = nan, charges.hair_mass(exterior)
        if isnan(hair):
            unsettled, hair = unsettled or "no static hole has its area and charge", 0.0
        if is_heavy:
            logs = [self.spacetime.log, exterior.log]
            unsettled, uncertainty = with_its_cloud(unsettled, logs, self.matter, hair)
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
            final_mass=float(last["hole_mass"] + hair),
            final_charge=float(charges.of_the_hole(exterior)[-1]),
            horizon_radius=float(last["hole_radius"]),
            settled=not unsettled,
            mass_uncertainty=uncertainty,
            bondi_mass_at_end=float(last["bondi_mass"]),
        )
