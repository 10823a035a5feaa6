"""A branch that is followed by its own length, so that it can turn back in the parameter."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import pairwise
from math import ceil, isnan
from typing import Any, NamedTuple, Self

import numpy as np

from affnull_mpi._core.columns import under
from affnull_mpi._core.records import Array, Arrays, Estimate
from affnull_mpi._seams.flow import Flow
from affnull_mpi._seams.orbits import Arc, NoSolution, Orbit, Step

from .branch import TOLERANCE, blended, next_step, weights_at
from .modes import SAFETY
from .steps import Results, Waiting, together

_POINTS = 3  # that a guess is made from
_FIRST_STEP, _LEAST_STEP = 0.5, 1e-3  # in the flow's strides
_SHORTER = 1 / 3  # after a failure
_WARY = 0.25  # and of the usual miss from then on, or guesses between the points would fail too
_MOST_STEPS, _MOST_FOLDS = 300, 6  # a spiral has folds without end
_LAST_STEP = 0.05  # of the one before: it is short, so that a turning point near the end shows
_UNSOLVED = 1e-10  # the relative error that Newton's method may leave in a turning point
_LEVEL = 1e-6  # a turn that is relatively so shallow may be only the mesh's error
_FINER = 1.25  # each of a turning point's two meshes has so many times the cells of the one before


class Point(NamedTuple):
    length: float  # along the branch
    value: float
    orbit: Orbit


@dataclass(frozen=True)
class Turn:
    """Where the parameter, or a constant, is greatest or least along a branch."""

    of: str  # the name of that constant; empty for the parameter
    value: Estimate
    constants: dict[str, Estimate]  # the flow's own, and any ω

    @classmethod
    def from_plain(cls, plain: dict[str, Any]) -> Self:
        """From what `asdict` gave."""
        constants = {name: Estimate(**one) for name, one in plain["constants"].items()}
        return cls(plain["of"], Estimate(**plain["value"]), constants)


@dataclass
class Path:
    """From a solution towards `goal`, and after a fold back towards `home`."""

    steps: Results
    folder: str
    flow: Flow
    name: str
    goal: float
    home: float
    points: list[Point] = field(default_factory=list, init=False)
    notes: list[str] = field(default_factory=list, init=False)  # on turns that were not found

    @property
    def _size(self) -> float:
        return max(abs(self.points[0].value), abs(self.goal))

    def walk(self, start: Orbit) -> None:
        """Fill `points` as far as the steps are done. Raises Waiting, or NoSolution."""
        points, stride = self.points, self.flow.stride
        points.append(Point(0.0, self.flow.followable()[self.name], start))
        step, is_near_the_end, aim = _FIRST_STEP * stride, False, stride
        for number in range(_MOST_STEPS):
            value, end = self._predicted(step)
            if end is not None:
                value = end if is_near_the_end else end + _LAST_STEP * (points[-1].value - end)
            holds_value = end is not None or len(points) == 1
            make_step = partial(self._guess, points[-_POINTS:], step, value, holds_value)
            try:
                found = self.steps.result(f"{self.folder}/step{number}", value, make_step)
                if not holds_value and self._end_passed(float(found["value"])) is not None:
                    raise NoSolution("the branch bends too sharply to be followed to its end")
            except NoSolution as cause:
                step, is_near_the_end, aim = step * _SHORTER, False, _WARY * stride
                if step < _LEAST_STEP * stride:
                    raise NoSolution(f"just past {points[-1].value:.6g}, {cause}") from None
                continue
            length, is_near_the_end = float(found["length"]), end is not None
            if not is_near_the_end:
                order = min(len(points), _POINTS)
                step = next_step(step, length, float(found["miss"]) / aim, order, _POINTS)
            points.append(Point(points[-1].length + length, float(found["value"]), Orbit.of(found)))
            if value == end:
                return
            if len(self._extremes("")) > _MOST_FOLDS:
                raise NoSolution(f"it has turned back {_MOST_FOLDS + 1} times")
        raise NoSolution(f"{_MOST_STEPS} steps have only led to {points[-1].value:.6g}")

    def turns(self, of: str) -> Iterator[tuple[Turn, Point] | None]:
        """Of the parameter, or of this constant. None stands for one that is not found yet."""
        for place in self._extremes(of):
            if of and any(abs(place - fold) <= 1 for fold in self._extremes("")):
                continue  # the mass has a cusp at any fold
            around = self.points[place - 1 : place + 2]
            asked = (partial(self._turn, around, place, of, level) for level in (1, 2))
            try:
                coarse, fine = together(*asked)
            except Waiting:
                yield None
                continue
            except NoSolution as cause:
                heights = [self._height(point, of) for point in around]
                if np.ptp(heights) > _LEVEL * abs(heights[1]):
                    self.notes.append(
                        f"A turning point of {of or self.name} near {self.name} = "
                        f"{around[1].value:.4g} could not be located: {cause}."
                    )
                continue
            length = np.interp(fine["share"], [0, 1], [around[0].length, around[2].length])
            point = Point(float(length), float(fine["value"]), Orbit.of(fine))
            yield self._measured(of, coarse, fine), point

    def crossings(
        self, values: Sequence[float], folds: Sequence[Point]
    ) -> Iterator[tuple[str, float, partial[Orbit]]]:
        """In order: a name for each time that the path passes one of the values, and its solver."""
        points = sorted([*self.points, *folds], key=lambda point: point.length)
        rises = np.diff([point.value for point in points]) > 0
        laps = np.cumsum(rises != np.append(rises[:1], rises[:-1]))
        for place, (before, after) in enumerate(pairwise(points)):
            low, high = sorted((before.value, after.value))
            passed = [one for one in values if low <= one <= high and one != before.value]
            for value in sorted(passed, reverse=after.value < before.value):
                name = f"{self.folder}/{value!r} on lap {laps[place]}"
                around = points[max(place - 1, 0) : place + 2]
                yield name, value, partial(self._solved_at, name, value, around)

    def _solved_at(self, name: str, value: float, around: Sequence[Point]) -> Orbit:
        """The value lies between the last two of these points."""
        if value == around[-1].value:
            return around[-1].orbit

        def make_step() -> Step:
            lengths = np.linspace(around[-2].length, around[-1].length, 1001)
            length = lengths[np.abs(_value_at(around, lengths) - value).argmin()]
            return self._guess(around, float(length) - around[-1].length, value, True)

        return Orbit.of(self.steps.result(f"{name}/guess", value, make_step))

    def _predicted(self, step: float) -> tuple[float, float | None]:
        """The value after this step, and the end of the branch if that would pass it."""
        first, last = self.points[0], self.points[-1]
        onward = np.sign(self.goal - first.value)
        value = first.value + onward * step * (abs(first.value) or self._size)
        if len(self.points) > 1:
            value = _value_at(self.points[-_POINTS:], last.length + step)
        return float(value), self._end_passed(value)

    def _end_passed(self, value: float) -> float | None:
        """The end of the branch that lies between the last point and this value, if one does."""
        onward = np.sign(self.goal - self.points[0].value)
        if onward * (value - self.goal) >= 0:
            return self.goal
        is_back = onward * (value - self.home) <= 0 < onward * (self.points[-1].value - self.home)
        return self.home if is_back else None

    def _guess(self, points: Sequence[Point], step: float, value: float, holds_value: bool) -> Step:
        last = points[-1]
        if holds_value and len(points) > 1 and step > 0:  # the value cuts the step short
            step *= (value - last.value) / (_value_at(points, last.length + step) - last.value)
        flow = self.flow.changed(self.name, last.value)
        orbit = flow.resolved(last.orbit, TOLERANCE, last.orbit.cells)  # a thin wall moves on
        weights = weights_at([point.length for point in points], last.length + step)
        guess = blended(flow, orbit, [point.orbit for point in points], weights)
        return Step(
            "continue", guess, arc=Arc(self.name, self._size, [(last.value, orbit)], holds_value)
        )

    def _extremes(self, of: str) -> list[int]:
        """The places of the points that are higher or lower than both of their neighbours."""
        rises = np.diff([self._height(point, of) for point in self.points])
        return [1 + int(place) for place in np.flatnonzero(rises[:-1] * rises[1:] < 0)]

    def _height(self, point: Point, of: str) -> float:
        return self.flow.constants(point.orbit)[of] if of else point.value

    def _turn(self, around: Sequence[Point], place: int, of: str, level: int) -> Arrays:
        middle = around[1]

        def make_step() -> Step:
            flow, orbit = self.flow.changed(self.name, middle.value), middle.orbit
            for _ in range(level):
                orbit = flow.resolved(orbit, TOLERANCE, ceil(_FINER * orbit.cells))
            points = [(point.value, flow.moved(point.orbit, orbit.mesh)) for point in around]
            return Step("turn", orbit, arc=Arc(self.name, self._size, points, extreme=of))

        name = f"{self.folder}/turn{level} of {of or self.name} at {place}"
        return self.steps.result(name, middle.value, make_step)

    def _measured(self, of: str, coarse: Arrays, fine: Arrays) -> Turn:
        def estimate(rough: float, best: float, other: float) -> Estimate:
            change = abs(best - rough) + abs(best - other)
            return Estimate(best, SAFETY * change + _UNSOLVED * abs(best))

        found = coarse, fine, under(fine, "other/")
        each = [self.flow.constants(Orbit.of(one)) | {"omega": one["omega"]} for one in found]
        constants = {name: estimate(*(float(one[name]) for one in each)) for name in each[0]}
        for name, doubt in self.flow.doubts(Orbit.of(fine)).items():
            constants[name] = replace(constants[name], error=constants[name].error + doubt)
        known = {name: one for name, one in constants.items() if not isnan(one.value)}
        return Turn(of, estimate(*(float(one["value"]) for one in found)), known)


def _value_at(points: Sequence[Point], lengths: float | Array) -> Any:
    weights = weights_at([point.length for point in points], lengths)
    return sum(weight * point.value for weight, point in zip(weights, points, strict=True))
