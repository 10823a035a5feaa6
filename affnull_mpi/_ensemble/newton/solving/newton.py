"""Newton's method, damped so that each step lowers the residual."""

from collections.abc import Callable
from contextlib import suppress
from typing import Protocol, TypeVar

import numpy as np

from affnull_mpi._core.records import Array
from affnull_mpi._seams.orbits import Lost, NoSolution

_MOST_STEPS = 20
_DAMPINGS = 0.5 ** np.arange(5)
_FORCING = 1e-4  # the share of the residual that a linear solve may leave
# A residual below the first may rise, since it is a poor measure of an error that is magnified.
# Below the second, steps that no longer shrink so many times are only rounding.
SMALL, _ROUNDING, _LEAST_FALL = 1e-6, 1e-8, 3


class Trial(Protocol):
    """The equations at some values of the unknowns."""

    size: float  # of the residual, over the height of the fields

    def correction(self, share: float) -> Array:
        """The step that leaves this share of the residual, were the equations linear.

        It may measure the size anew.
        """


_Trial = TypeVar("_Trial", bound=Trial)


def newton(trial_at: Callable[[Array], _Trial], unknowns: Array, tolerance: float) -> _Trial:
    """At least one step, and on until the residual is within the tolerance or is only rounding."""
    trial, length = trial_at(unknowns), np.inf
    for _ in range(_MOST_STEPS):
        step = trial.correction(min(max(_FORCING, tolerance / (4 * trial.size)), 0.03))
        size = trial.size
        for damping in _DAMPINGS:
            with suppress(Lost):
                better = trial_at(unknowns + damping * step)
                if better.size < max(size, SMALL):
                    trial, unknowns = better, unknowns + damping * step
                    break
        else:
            break
        before, length = length, float(np.linalg.norm(step))
        is_rounding = max(size, trial.size) < _ROUNDING and length > before / _LEAST_FALL
        if trial.size < tolerance or is_rounding:
            return trial
    raise NoSolution(f"Newton's method stalled at a residual of {trial.size:.0e}")
