"""One spacetime, from its first cone to its verdict and its mass."""

from dataclasses import replace
from math import nan

import numpy as np

from .._core.records import Arrays, Outcome, Result, Row, StopCheck, Task
from .._core.settings import Spacetimes
from . import start
from .driver import CHUNK, Unresolved, chunks
from .exterior import HARMLESS_SPREAD, outside_the_hole, settle
from .recording import Snapshots, central_series, snapshot_arrays, time_series
from .spacetime import Spacetime
from .state import Stops

# The largest |C(u)| of a sound run, on the adaptive grid and on a fixed one.
_ENERGY_LIMIT = {True: 1e-5, False: 1e-4}
# A run that blows up also drives H to zero, but with 2m/r near 0.4. The critical solution
# reaches 0.53.
_DOOMED_COMPACTNESS = 0.9
# A fixed grid cannot follow H much further than this, and tracking has no need to.
_DOOMED_REDSHIFT = 1e-3
# A run that goes on to the horizon need not be so sure, and starts its long steps here.
_LIKELY_DOOMED_REDSHIFT = 1e-2
# A lone hole forms within this many long steps, times the cfl. More means that a narrow shell far
# out sets the step, and its error would add up.
_LONG_STEP_BUDGET = 12 * CHUNK
_STEPS_BETWEEN_SNAPSHOTS = 4


def evolve(problem: Spacetimes, task: Task, should_stop: StopCheck) -> Result:
    try:
        if task.restart is None:
            spacetime = start.from_data(problem, task.epsilon)
        else:
            spacetime = start.from_stored(problem.resolution, task.restart, task.epsilon)
    except start.Trapped:
        return Result(Row(task.epsilon, Outcome.TRAPPED, "the first cone is trapped"), {})
    except Unresolved as failure:
        return Result(Row(task.epsilon, Outcome.UNRESOLVED, str(failure)), {})
    return _Evolution(spacetime, task, should_stop).run()


class _Evolution:
    def __init__(self, spacetime: Spacetime, task: Task, should_stop: StopCheck) -> None:
        self._spacetime, self._task, self._should_stop = spacetime, task, should_stop
        self._exterior: Spacetime | None = None
        self._initial_mass = float(spacetime.latest["bondi_mass"])
        self._energy_error = _ENERGY_LIMIT[spacetime.scheme.adaptive] * self._initial_mass
        self._wants_final_mass = spacetime.scheme.adaptive and task.restart is None
        self._doomed = _LIKELY_DOOMED_REDSHIFT if self._wants_final_mass else _DOOMED_REDSHIFT
        self._snapshots = Snapshots(task.extras.snapshots), Snapshots(task.extras.snapshots)
        self._arrays: Arrays = {}
        self._interior_steps = 0

    def run(self) -> Result:
        try:
            row = self._collapse() if self._forms_horizon() else self._dispersal()
        except Unresolved as failure:
            row = Row(self._task.epsilon, Outcome.UNRESOLVED, str(failure))
        logs = [part.log for part in (self._spacetime, self._exterior) if part is not None]
        if self._task.extras.series and self._task.restart is not None:
            self._arrays |= central_series(logs[0])
        elif self._task.extras.series:
            for late, log in enumerate(logs):
                self._arrays |= time_series(log, self._initial_mass, bool(late))
        mass_error = np.max([np.abs(log["mass_error"]).max() for log in logs])
        with np.errstate(over="ignore"):
            row = replace(
                row,
                initial_mass=self._initial_mass,
                max_curvature=_peak(logs[0]["u"], logs[0]["central_gradient"] ** 2),
                energy_error=float(mass_error / (self._initial_mass or 1)),
                steps=sum(int(log["step"][-1]) for log in logs) + self._interior_steps,
                max_domains=max(int(log["domains"].max()) for log in logs),
            )
        return Result(row, self._arrays | snapshot_arrays(*self._snapshots))

    def _forms_horizon(self) -> bool:
        spacetime, extras = self._spacetime, self._task.extras
        self._snapshots[0].offer(spacetime)
        stops = Stops(self._energy_error, self._doomed, _DOOMED_COMPACTNESS, HARMLESS_SPREAD)
        if extras.cone_at_step:
            next(chunks(spacetime, stops, self._should_stop, extras.cone_at_step))
            self._arrays |= start.to_stored(spacetime)
            raise Unresolved("it stopped, as asked, at the cone to restart from")
        if extras.series and spacetime.scheme.adaptive and self._task.restart is None:
            self._arrays |= start.to_stored(spacetime)
        if spacetime.latest["spread"] >= HARMLESS_SPREAD:
            self._advance(stops)
        if not self._is_doomed() and spacetime.scalars.time < extras.until:
            self._advance(stops._replace(spread=0.0, time=float(extras.until)))
        return self._is_doomed()

    def _is_doomed(self) -> bool:
        latest = self._spacetime.latest
        return bool(latest["H"] < self._doomed and latest["max_compactness"] > _DOOMED_COMPACTNESS)

    def _advance(self, stops: Stops) -> None:
        spacetime = self._spacetime
        steps = _STEPS_BETWEEN_SNAPSHOTS if self._task.extras.snapshots else CHUNK
        first = spacetime.steps
        for _ in chunks(spacetime, stops, self._should_stop, steps):
            self._snapshots[0].offer(spacetime)
            if (spacetime.steps - first) * spacetime.scheme.cfl >= _LONG_STEP_BUDGET:
                spacetime.scheme = spacetime.scheme._replace(long_steps=False)
        if spacetime.latest["H"] <= 0:
            raise Unresolved("H jumped through zero: resolution was lost")

    def _dispersal(self) -> Row:
        return Row(
            self._task.epsilon,
            Outcome.DISPERSAL,
            "the field became too weak to collapse",
            bondi_mass_at_end=float(self._spacetime.latest["bondi_mass"]),
        )

    def _collapse(self) -> Row:
        spacetime, extras = self._spacetime, self._task.extras
        if self._wants_final_mass:
            spacetime.scheme = spacetime.scheme._replace(long_steps=True)
            self._advance(Stops(self._energy_error, start.HORIZON_REDSHIFT))
            spacetime.scheme = spacetime.scheme._replace(long_steps=False)
        mass = float(spacetime.latest["bondi_mass"])
        row = Row(
            self._task.epsilon,
            Outcome.COLLAPSE,
            "a horizon formed",
            final_mass=mass if self._task.restart is None else nan,
            bondi_mass_at_horizon=mass,
            bondi_mass_at_end=mass,
            horizon_time=spacetime.scalars.time + spacetime.time_to_horizon,
        )
        if not self._wants_final_mass:
            return row
        self._exterior = exterior = outside_the_hole(spacetime)
        settled = settle(exterior, self._energy_error, extras.settle, self._should_stop)
        reason = row.reason if settled else f"{row.reason}; more may still fall in"
        if extras.interior:
            from .interior import approach_singularity  # it loads scipy

            track, self._interior_steps, ending = approach_singularity(
                spacetime, self._should_stop, self._snapshots[1].offer
            )
            self._arrays |= track
            reason += f"; inside it, the run stopped when {ending}"
        return replace(
            row,
            reason=reason,
            final_mass=float(exterior.latest["hole_mass"]),
            settled=settled,
            bondi_mass_at_end=float(exterior.latest["bondi_mass"]),
        )


def _peak(time: np.ndarray, values: np.ndarray) -> float:
    """The maximum, between samples: the parabola's through the three highest."""
    top = int(values.argmax())
    if not 0 < top < len(values) - 1:
        return float(values[top])
    (before, after), (rise, fall) = (
        np.diff(time[top - 1 : top + 2]),
        np.diff(values[top - 1 : top + 2]),
    )
    curvature = (fall / after - rise / before) / (before + after)
    slope = rise / before + curvature * before
    return float(values[top] - slope**2 / (4 * curvature))
