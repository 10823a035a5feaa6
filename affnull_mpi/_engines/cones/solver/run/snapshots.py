"""The fields on some of a run's cones, and on its slices of constant time."""

import logging
from collections.abc import Sequence

import numpy as np

from affnull_mpi._core.records import Arrays, Outcome, Row, StopCheck, Task
from affnull_mpi._core.settings import UNITS, FieldProblem

from ..slicing.trail import Trail
from ..stepping.spacetime import Spacetime


class Snapshots:
    """Cones spread evenly over a run's steps, whose number is not known in advance."""

    def __init__(self, wanted: int) -> None:
        self._wanted, self._offered, self._stride = wanted, 0, 1
        self._cones: list[tuple[float, Arrays]] = []
        self._last: list[tuple[float, Arrays]] = []  # the newest, if it fell between strides

    def offer(self, spacetime: Spacetime) -> None:
        if not self._wanted:
            return
        self._last = [_snapshot(spacetime)]
        if self._offered % self._stride == 0:
            self._cones.append(self._last.pop())
            if len(self._cones) > 2 * self._wanted:
                self._cones, self._stride = self._cones[::2], 2 * self._stride
        self._offered += 1

    def chosen(self) -> list[tuple[float, Arrays]]:
        cones = self._cones + self._last
        places = np.linspace(0, len(cones) - 1, min(self._wanted, len(cones)))
        return [cones[round(place)] for place in places]


def recorded_fields(
    task: Task, row: Row, parts: Sequence[Snapshots], trail: Trail, should_stop: StopCheck
) -> Arrays:
    """All that the task asked for. A failed run keeps only its snapshots, to show how it failed."""
    assert isinstance(task.problem, FieldProblem)
    trail.let_go()
    extras, arrays = task.extras, {}
    cones = [cone for part in parts for cone in part.chosen()]
    if row.outcome != Outcome.UNRESOLVED:
        cause = _why_it_ended(row, extras.interior, trail)
        exact = {u: _snapshot(there)[1] for u, there in trail.cones_at(extras.at, should_stop)}
        _report_missed("cone", extras.at, [*exact], cause)
        cones = [*(cone for cone in cones if cone[0] not in exact), *exact.items()]
        if extras.slices:
            from ..slicing.slices import slice_arrays  # it has a kernel of its own

            arrays = slice_arrays(trail, extras.slices, UNITS[task.problem.data.units], should_stop)
            _report_missed("slice", extras.slices, [*arrays.get("slices/t", ())], cause)
    return arrays | _end_to_end(sorted(cones, key=lambda cone: cone[0]))


def _why_it_ended(row: Row, went_inside: bool, trail: Trail) -> str:
    if not (trail.parts and np.isfinite(row.horizon_time)):
        return row.reason
    if went_inside:
        return "the run ended before it, next to the singularity"
    cause = f"the event horizon leaves the centre at {row.horizon_time:.9g}"
    if trail.parts[-1][0].system.name == "paper":
        cause += "; give interior to go on inside it"
    return cause


def _report_missed(what: str, wanted: Sequence[float], found: Sequence[float], cause: str) -> None:
    if missed := sorted({*wanted} - {*found}):
        when = f"{missed[0]:.9g}"
        if len(missed) > 1:
            when += f" or the {len(missed) - 1} later ones"
        logging.getLogger("affnull_mpi").warning(f"there is no {what} at the time {when}: {cause}")


def _end_to_end(chosen: list[tuple[float, Arrays]]) -> Arrays:
    """Cone i is offsets[i]:offsets[i + 1]."""
    if not chosen:
        return {}
    times, cones = zip(*chosen, strict=True)
    arrays = {name: np.concatenate([cone[name] for cone in cones]) for name in cones[0]}
    arrays["u"] = np.array(times)
    arrays["offsets"] = np.cumsum([0, *(len(cone["affine"]) for cone in cones)])
    return {f"snapshots/{name}": values for name, values in arrays.items()}


def _snapshot(spacetime: Spacetime) -> tuple[float, Arrays]:
    cone = spacetime.geometry()
    L0 = cone.scalars.scale
    distinct = np.isfinite(cone.affine)  # not null infinity, and each interface once
    distinct[1:, 0] = False
    fields = {"affine": L0 * cone.affine, "radius": L0 * cone.radius} | cone.in_user_units()
    return cone.scalars.time, {name: values[distinct] for name, values in fields.items()}
