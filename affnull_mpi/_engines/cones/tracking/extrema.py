"""The turning points of the central field, which mark the half-echoes."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial.polynomial import polyder, polyval, polyvander
from numpy.typing import NDArray

from affnull_mpi._core.records import Array, Arrays
from affnull_mpi._engines.cones.probe import along_the_swing
from affnull_mpi._ensemble.analysis.echoes import STENCIL

_Values = NDArray[Any]  # real or complex
_Steps = NDArray[np.intp]

# Of Φ, before and after a turning point. Less is rounding noise, or a ripple in the data.
_LEAST_SWING = 0.5
_LEAST_LAST_SWING = 1e-3  # a series may end just after a turn
_NEWTON_STEPS = 5


class Extrema(NamedTuple):
    """Each is timed by when Φ comes within a fixed distance of it, since a slope is less noisy."""

    u: Array
    field: _Values
    step: _Steps  # the last one before the turn


def extrema(series: Arrays) -> Extrema:
    """At the centre Φ_u = Φ_λ/2, so the field turns where |Φ_λ| is least: zero, if it is real."""
    columns = [series[name] for name in ("u", "central_field", "central_gradient")]
    _, steps = np.unique(series["u"], return_index=True)
    steps = steps[np.isfinite(sum(columns))[steps]]  # a run that blew up keeps what came before
    u, field, gradient = (column[steps] for column in columns)
    real = along_the_swing({"central_gradient": gradient}, "central_gradient")
    turns = np.flatnonzero(np.diff(real > 0))
    if len(u) < STENCIL or not turns.size:
        return Extrema(u[:0], field[:0], steps[:0])
    swings = np.abs(np.diff(field[[0, *turns, -1]]))
    large = np.append(swings[:-1] > _LEAST_SWING, swings[-1] > _LEAST_LAST_SWING)
    turns = turns[large[:-1] & large[1:]]

    fraction = _root(_through(u, gradient, turns), lambda value, slope: (value / slope).real)
    peaks = polyval(fraction, _through(u, field, turns), tensor=False)

    near = _LEAST_SWING / 2
    far = (np.abs(field[:turn] - peak) > near for turn, peak in zip(turns, peaks, strict=True))
    last_far = np.array([np.flatnonzero(one)[-1] for one in far], np.intp)
    distance = _through(u, field, last_far)
    distance[0] -= peaks
    fraction = _root(distance, lambda value, slope: (1 - near / abs(value)) / (slope / value).real)
    return Extrema(u[last_far] + fraction * np.diff(u)[last_far], peaks, steps[turns])


def _through(u: Array, values: _Values, steps: _Steps) -> _Values:
    """A column of coefficients for each step: the values nearby, against the fraction of it gone.

    Counting time from the step itself keeps the digits of a step that is tiny beside u.
    """
    near = np.clip(steps + 1 - STENCIL // 2, 0, len(u) - STENCIL)[:, None] + np.arange(STENCIL)
    fractions = (u[near] - u[steps, None]) / np.diff(u)[steps, None]
    return np.linalg.solve(polyvander(fractions, STENCIL - 1), values[near, None])[..., 0].T


def _root(polynomials: _Values, newton_step: Callable[[_Values, _Values], Array]) -> Array:
    """Newton's method from the middle of each step, given its step for a value and a slope."""
    fraction, slopes = np.full(polynomials.shape[1], 0.5), polyder(polynomials)
    for _ in range(_NEWTON_STEPS):
        step = newton_step(*(polyval(fraction, one, tensor=False) for one in (polynomials, slopes)))
        fraction = np.clip(fraction - step, 1 - STENCIL / 2, STENCIL / 2)
    return fraction
