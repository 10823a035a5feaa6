"""From one value of a parameter to the next, in steps that keep Newton's method near its guess."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from math import copysign, prod
from typing import Any

import numpy as np

from affnull_mpi._seams.flow import Flow
from affnull_mpi._seams.orbits import NoSolution, Orbit, Step

from .steps import Steps

Point = tuple[float, Orbit]  # a value of the parameter, and the solution there

TOLERANCE = 1e-8  # of the meshes on the way
_FIRST_STEP, _LEAST_STEP = 2e-3, 1e-4  # over the parameter's size
_POINTS = 4  # that a guess is extrapolated from
_TINY = 1e-10  # a miss that stands for none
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
            miss = float(found["miss"]) / flow_at(here).stride
            step = next_step(step, length, miss, min(len(path), _POINTS), _POINTS)
            path.append((there, Orbit.of(found)))
        yield path[-1]


def _towards(here: float, goal: float, step: float) -> tuple[float, float]:
    """The length of the next step, and its end, which is short to write as it names a group."""
    left = abs(goal - here)
    if left < _STRETCH * step:
        return left, goal
    length = min(step, left / 2)
    return length, float(f"{here + copysign(length, goal - here):.8g}")


def next_step(planned: float, length: float, miss: float, order: int, most_points: int) -> float:
    """The miss, over the one aimed for, goes as the length to this order.

    The factor is rounded, so that a path is the same on any machine.
    """
    gain = max(miss, _TINY) ** (-1 / order)
    most = max(planned / length, 3.0 if order < most_points else 1.7)
    return length * round(min(max(float(gain), 0.5), most), 1)


def weights_at(places: Sequence[float], place: Any) -> list[Any]:
    """Lagrange's, for the polynomial through values at these places."""
    return [prod((place - b) / (a - b) for b in places if b != a) for a in places]


def blended(flow: Flow, like: Orbit, orbits: Sequence[Orbit], weights: Sequence[float]) -> Orbit:
    """Their weighted sum, on the mesh of `like`."""
    guess = replace(
        like,
        values=np.tensordot(weights, [flow.moved(one, like.mesh).values for one in orbits], 1),
        numbers=np.tensordot(weights, [orbit.numbers for orbit in orbits], 1),
    )
    if not like.duration:
        return guess
    logarithm = np.log([orbit.duration for orbit in orbits]) @ weights
    return replace(guess, duration=float(np.exp(logarithm)))


def _extrapolated(flow: Flow, path: Sequence[Point], value: float) -> Step:
    """The guess is the polynomial through these, on a mesh that suits the last."""
    last = flow.resolved(path[-1][1], TOLERANCE)
    weights = weights_at([place for place, _ in path], value)
    return Step("continue", blended(flow, last, [orbit for _, orbit in path], weights), last=last)
