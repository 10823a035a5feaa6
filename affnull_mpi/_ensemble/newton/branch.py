"""From one value of a parameter to the next, in steps that keep Newton's method near its guess."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from math import copysign, prod

import numpy as np

from affnull_mpi._seams.flow import Flow
from affnull_mpi._seams.orbits import NoSolution, Orbit, Step

from .steps import Steps

Point = tuple[float, Orbit]  # a value of the parameter, and the solution there

_TOLERANCE = 1e-8  # of the meshes on the way
_FIRST_STEP, _LEAST_STEP = 2e-3, 1e-4  # over the parameter's size
_POINTS = 4  # that a guess is extrapolated from
_MISS = 5e-3  # the distance from the guess to the solution that steps aim for
_SHORTER = 1 / 3  # after a failure
_MOST_FAILURES = 12  # between two of the values asked for
_STRETCH = 1.2  # a step may be so much longer, to reach a goal and leave no sliver


def walk(
    steps: Steps,
    folder: str,
    flow_at: Callable[[float], Flow],
    start: Point,
    values: Sequence[float],
) -> Iterator[Point]:
    """The orbit at each of these values, which lead away from the start."""
    path = [start]
    size = abs(start[0]) or abs(values[0])
    step = _FIRST_STEP * size
    for goal in values:
        failures, cause = 0, "the solution changes too fast to be followed"
        while (here := path[-1][0]) != goal:
            if step < _LEAST_STEP * size or failures > _MOST_FAILURES:
                raise NoSolution(f"just past {here:.6g}, {cause}")
            length, there = _towards(here, goal, step)
            make_step = partial(_extrapolated, flow_at(here), path[-_POINTS:], there)
            try:
                found = steps.result(f"{folder}/{here!r} to {there!r}", there, make_step)
            except NoSolution as failure:
                step, failures, cause = length * _SHORTER, failures + 1, str(failure)
                continue
            step = _next_step(step, length, float(found["miss"]), min(len(path), _POINTS))
            path.append((there, Orbit.of(found)))
        yield path[-1]


def _towards(here: float, goal: float, step: float) -> tuple[float, float]:
    """The length of the next step, and its end, which is short to write as it names a group."""
    left = abs(goal - here)
    if left < _STRETCH * step:
        return left, goal
    length = min(step, left / 2)
    return length, float(f"{here + copysign(length, goal - here):.8g}")


def _next_step(planned: float, length: float, miss: float, order: int) -> float:
    """The miss goes as the length to this order. The factor is rounded, so that paths repeat."""
    gain = (_MISS / max(miss, 1e-12)) ** (1 / order)
    most = max(planned / length, 3.0 if order < _POINTS else 1.7)
    return length * round(min(max(float(gain), 0.5), most), 1)


def _extrapolated(flow: Flow, path: Sequence[Point], value: float) -> Step:
    """The guess is the polynomial through these, on a mesh that suits the last."""
    last = flow.resolved(path[-1][1], _TOLERANCE)
    places = [place for place, _ in path]
    orbits = [flow.moved(orbit, last.mesh) for _, orbit in path]
    weights = [prod((value - b) / (a - b) for b in places if b != a) for a in places]
    guess = replace(
        last,
        values=np.tensordot(weights, [orbit.values for orbit in orbits], 1),
        numbers=np.tensordot(weights, [orbit.numbers for orbit in orbits], 1),
    )
    if last.duration:
        logarithm = np.log([orbit.duration for orbit in orbits]) @ weights
        guess = replace(guess, duration=float(np.exp(logarithm)))
    return Step("continue", guess, last=last)
