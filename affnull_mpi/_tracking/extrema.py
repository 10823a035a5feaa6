"""The turning points of the central field, which mark the half-echoes."""

from typing import NamedTuple

import numpy as np
from scipy.interpolate import make_interp_spline

from .._analysis.echoes import STENCIL, zero_crossings
from .._records import Array, Arrays


class Extrema(NamedTuple):
    u: Array
    field: Array


def turning_times(series: Arrays) -> Array:
    """At the centre Φ_u = Φ_λ/2, so the field turns where its gradient is zero."""
    return zero_crossings(series["u"], series["central_gradient"])


def extrema(series: Arrays) -> Extrema:
    u = turning_times(series)
    return Extrema(u, make_interp_spline(series["u"], series["central_field"], STENCIL - 1)(u))


def gaps(below: Arrays, above: Arrays) -> Extrema:
    """How far the field of two runs differs at each turning point of the first.

    Each run is read at its own turning point, so a mere shift in time leaves no gap.
    """
    first, second = extrema(below), extrema(above)
    if not second.u.size:
        return second
    nearest = np.abs(first.u[:, None] - second.u).argmin(axis=1)
    return Extrema(first.u, np.abs(second.field[nearest] - first.field))
