"""The turning points of the central field, which mark the half-echoes."""

from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial.polynomial import polyder, polyval, polyvander
from numpy.typing import NDArray

from .._analysis.echoes import STENCIL, real_series
from .._core.records import Array, Arrays

_NEWTON_STEPS = 6
# Of Φ, before and after a turning point. Less is rounding noise, or a ripple in the data.
_LEAST_SWING = 0.5
_LEAST_END_SWING = 1e-3  # a series may begin or end on the plateau beside a turn


class Extrema(NamedTuple):
    u: Array
    field: NDArray[Any]  # complex if the field is
    step: NDArray[np.intp]  # the last one before it


def extrema(series: Arrays) -> Extrema:
    """At the centre Φ_u = Φ_λ/2, so the field turns where |Φ_λ| is least: zero, if it is real."""
    columns = [series[name] for name in ("u", "central_field", "central_gradient")]
    _, steps = np.unique(series["u"], return_index=True)
    steps = steps[np.isfinite(sum(columns))[steps]]  # a run that blew up keeps what came before
    u, field, gradient = (column[steps] for column in columns)
    (real,) = real_series({"central_gradient": gradient})
    before = np.flatnonzero(np.diff(real["central_gradient"] > 0))
    if len(u) < STENCIL or not before.size:
        return Extrema(u[:0], field[:0], steps[:0])
    least = [_LEAST_END_SWING, *[_LEAST_SWING] * (len(before) - 1), _LEAST_END_SWING]
    swings = np.abs(np.diff(field[[0, *before, -1]])) > least
    before = before[swings[:-1] & swings[1:]]

    # Counting time from the step itself keeps the digits of a step that is tiny beside u.
    near = np.clip(before + 1 - STENCIL // 2, 0, len(u) - STENCIL)[:, None] + np.arange(STENCIL)
    du = u[before + 1] - u[before]
    powers = polyvander((u[near] - u[before, None]) / du[:, None], STENCIL - 1)
    phi, phi_lambda = np.linalg.solve(powers, np.stack([field[near], gradient[near]], axis=-1)).T
    fraction = np.full(len(before), 0.5)
    for _ in range(_NEWTON_STEPS):
        value, slope = (polyval(fraction, c, False) for c in (phi_lambda, polyder(phi_lambda)))
        fraction = np.clip(fraction - (value / slope).real, 1 - STENCIL / 2, STENCIL / 2)
    return Extrema(u[before] + fraction * du, polyval(fraction, phi, False), steps[before])
