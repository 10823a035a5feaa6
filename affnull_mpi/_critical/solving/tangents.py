"""Derivatives along a direction, by differences whose step suits that direction.

A smooth change bends the equations far sooner than a rough one of the same height, so no one step
serves for both. A step is judged by its bending: the second difference over the first.
"""

from collections.abc import Callable

import numpy as np

from ..._core.records import Array
from ..._solver.shrinking import Lost
from ..records import NoSolution

# The truncation error is smooth, and about the fourth power of the bending. It harms the growing
# modes most. Rounding is rough, and the decaying modes magnify it a millionfold or more.
FOR_GROWTH, FOR_DECAY = 7e-4, 1e-2

_LEEWAY = 2.5  # a step that is off by more than this factor is taken again
_FIRST_STEP, _LONGEST_STEP = 1e-6, 3e-2  # over the largest value


class Differences:
    """Central ones, of order 4. Each starts from the step that the one before found best."""

    def __init__(self, bending: float) -> None:
        self._bending, self._step = bending, _FIRST_STEP

    def slope(
        self, function: Callable[[Array], Array], at: Array, value: Array, along: Array
    ) -> Array:
        """`value` is function(at)."""
        unit, h = np.abs(at).max() / np.abs(along).max(), 0.0
        for _ in range(8):
            h = unit * (step := self._step)
            try:
                after, before = function(at + h * along), function(at - h * along)
            except Lost:
                self._step /= 30
                continue
            first, second = map(np.linalg.norm, (after - before, after + before - 2 * value))
            self._step = min(step * self._bending * first / (second or 1e-300), _LONGEST_STEP)
            if 1 / _LEEWAY < self._step / step < _LEEWAY:
                near = function(at + h / 2 * along) - function(at - h / 2 * along)
                return np.asarray((8 * near - (after - before)) / (6 * h))
        raise NoSolution("its equations are too sensitive to be differenced in double precision")
