"""Newton's method, damped so that each step lowers the residual."""

from collections.abc import Callable
from contextlib import suppress
from typing import Protocol, TypeVar

import numpy as np

from ..._core.records import Array
from ..._solver.shrinking import Lost
from ..records import NoSolution

_MOST_STEPS = 20
_DAMPINGS = 0.5 ** np.arange(5)
_FORCING = 1e-4  # the share of the residual that a linear solve may leave
_ROUNDING = 1e-8  # a residual that stops falling below this is at the level of its rounding
_LEAST_FALL = 5  # in a step, for the residual to count as falling there


class Trial(Protocol):
    """The equations at some values of the unknowns."""

    size: float  # of the residual, over the height of the fields

    def correction(self, share: float) -> Array:
        """The step that leaves this share of the residual, were the equations linear."""


_Trial = TypeVar("_Trial", bound=Trial)


def newton(trial_at: Callable[[Array], _Trial], unknowns: Array, tolerance: float) -> _Trial:
    """At least one step, and on until the residual is within the tolerance or is only rounding."""
    trial = trial_at(unknowns)
    for _ in range(_MOST_STEPS):
        size = trial.size
        step = trial.correction(min(max(_FORCING, tolerance / (4 * size)), 0.03))
        for damping in _DAMPINGS:
            with suppress(Lost):
                better = trial_at(unknowns + damping * step)
                if better.size < max(size, _ROUNDING):
                    trial, unknowns = better, unknowns + damping * step
                    break
        else:
            break
        is_rounding = size < _ROUNDING and size / _LEAST_FALL < trial.size < size * _LEAST_FALL
        if trial.size < tolerance or is_rounding:
            return trial
    raise NoSolution(f"Newton's method stalled at a residual of {trial.size:.0e}")
