"""The turning points of the central field, which mark the half-echoes."""

from typing import NamedTuple

import numpy as np
from scipy.interpolate import make_interp_spline

from .._analysis.echoes import STENCIL, zero_crossings
from .._core.records import Array, Arrays

# Of Φ, before and after a turning point. Less is rounding noise, or a ripple in the data.
_LEAST_SWING = 0.5


class Extrema(NamedTuple):
    u: Array
    field: Array


def extrema(series: Arrays) -> Extrema:
    """At the centre Φ_u = Φ_λ/2, so the field turns where its gradient is zero."""
    u, whole = zero_crossings(series["u"], series["central_gradient"]), series["central_field"]
    field = make_interp_spline(series["u"], whole, min(STENCIL, len(whole)) - 1)(u)
    swings = np.abs(np.diff(field, prepend=whole[0], append=whole[-1])) > _LEAST_SWING
    clear = swings[:-1] & swings[1:]
    return Extrema(u[clear], field[clear])


def gaps(below: Arrays, above: Arrays) -> Extrema:
    """How far the field of two runs differs at each turning point of the first.

    Each run is read at its own turning point, so a mere shift in time leaves no gap.
    """
    first, second = extrema(below), extrema(above)
    if not second.u.size:
        return second
    nearest = np.abs(first.u[:, None] - second.u).argmin(axis=1)
    return Extrema(first.u, np.abs(second.field[nearest] - first.field))
