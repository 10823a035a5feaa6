"""Derivatives along a direction, by differences whose step suits that direction.

A smooth change bends the equations far sooner than a rough one of the same height, so no one step
serves for both. A step is judged by its bending: the second difference over the first.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from affnull_mpi._core.records import Array
from affnull_mpi._seams.orbits import Lost, NoSolution

_LEEWAY, _MOST_TRIES = 2.5, 12  # a step that is off by more than this factor is taken again
_FIRST_STEP, _LONGEST_STEP = 1e-6, 0.1  # over the largest value


class Stencil(NamedTuple):
    """Central differences at so many even steps, fitted to this order."""

    bending: float  # of the longest
    steps: int = 2
    order: int = 4


# The truncation error is smooth, and harms the growing modes most. Rounding is rough, and the
# decaying modes magnify it a millionfold or more, so they need longer steps.
FOR_GROWTH, FOR_DECAY = Stencil(7e-4), Stencil(1e-2)
# Where no time steps are taken, a higher order is cheap, and many steps average the rounding out.
OF_HIGH_ORDER, THOROUGH = Stencil(1e-2, 4, 8), Stencil(3e-2, 32, 8)


class Differences:
    """Each starts from the step that the one before found best."""

    def __init__(self, stencil: Stencil, shortening: float = 1.0) -> None:
        self._bending, self._step = shortening * stencil.bending, _FIRST_STEP
        self._offsets = np.linspace(1, 0, stencil.steps, endpoint=False)
        odd_powers = self._offsets[:, None] ** np.arange(1, stencil.order, 2)
        self._weights = np.linalg.pinv(odd_powers)[0] / 2

    def slope(
        self, function: Callable[[Array], Array], at: Array, value: Array, along: Array
    ) -> Array:
        """`value` is function(at)."""
        unit, longest = np.abs(at).max() / np.abs(along).max(), _LONGEST_STEP
        for _ in range(_MOST_TRIES):
            h = unit * (step := self._step)
            try:
                after, before = function(at + h * along), function(at - h * along)
                first, second = map(np.linalg.norm, (after - before, after + before - 2 * value))
                if not np.isfinite(first + second):
                    raise Lost
            except Lost:
                self._step = longest = step / 10
                continue
            self._step = min(step * self._bending * first / second, longest) if second else longest
            if self._step < step:  # near rounding or a horizon, it could swing back for ever
                longest = self._step
            if 1 / _LEEWAY < self._step / step < _LEEWAY:
                moves = h * self._offsets[1:, None] * along
                nearer = [function(at + move) - function(at - move) for move in moves]
                return np.asarray(self._weights @ [after - before, *nearer] / h)
        raise NoSolution("its equations are too sensitive to be differenced in double precision")
