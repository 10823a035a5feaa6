"""From one value of a parameter to the next, in steps that keep Newton's method near its guess."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from math import copysign, prod

import numpy as np

from affnull_mpi._core.records import Arrays

from .records import NoSolution, Orbit
from .steps import Steps

_TOLERANCE = 1e-8  # of the meshes on the way
_FIRST_STEP, _LEAST_STEP = 2e-3, 1e-4  # over the parameter's size
_POINTS = 4  # that a guess is extrapolated from
_MISS = 5e-3  # the distance from the guess to the solution that steps aim for
_SHORTER = 1 / 3  # after a failure
_MOST_FAILURES = 12  # between two of the values asked for


def walk(
    steps: Steps, folder: str, start: tuple[float, Orbit], values: Sequence[float]
) -> Iterator[tuple[float, Orbit]]:
    """The orbit at each of these values, which lead away from the start."""
    path = [start]
    step = _FIRST_STEP * (size := abs(start[0]) or abs(values[0]))
    for goal in values:
        failures, cause = 0, "the solution changes too fast to be followed"
        while (here := path[-1][0]) != goal:
            if step < _LEAST_STEP * size or failures > _MOST_FAILURES:
                raise NoSolution(f"just past {here:.6g}, {cause}")
            left = abs(goal - here)
            length = left if left < 1.2 * step else min(step, left / 2)  # leave no sliver
            there = goal if length == left else float(f"{here + copysign(length, goal - here):.8g}")
            guess = partial(_extrapolated, path[-_POINTS:], there)
            try:
                found = steps.result(f"{folder}/{here!r} to {there!r}", "continue", there, guess)
            except NoSolution as failure:
                step, failures, cause = length * _SHORTER, failures + 1, str(failure)
                continue
            order = min(len(path), _POINTS)
            gain = (_MISS / max(float(found["miss"]), 1e-12)) ** (1 / order)
            most = max(step / length, 3.0 if order < _POINTS else 1.7)
            step = length * round(min(max(gain, 0.5), most), 1)
            path.append((there, Orbit.of(found)))
        yield path[-1]


def _extrapolated(path: Sequence[tuple[float, Orbit]], value: float) -> Arrays:
    """By the polynomial through these, on a mesh that suits the last."""
    last, places = path[-1][1].resolved(_TOLERANCE), [place for place, _ in path]
    weights = [prod((value - b) / (a - b) for b in places if b != a) for a in places]
    cones = np.tensordot(weights, [orbit.on(last.p).cones for _, orbit in path], 1)
    duration = last.duration and np.exp(np.log([one.duration for _, one in path]) @ weights)
    return replace(last, cones=cones, duration=float(duration)).arrays() | {"last": last.cones}
