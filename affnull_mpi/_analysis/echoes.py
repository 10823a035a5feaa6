"""The echoing period Δ, from the times at which Φ_λ changes sign at the centre."""

import numpy as np
from numpy.polynomial import Chebyshev
from scipy.optimize import brentq

from .._records import Array

STENCIL = 8  # samples in the polynomial through a zero


def zero_crossings(u: Array, values: Array) -> Array:
    """The times at which a smooth series changes sign. The times `u` must not decrease."""
    u, first = np.unique(u, return_index=True)
    values = values[first]
    signed = np.flatnonzero(np.isfinite(values) & (values != 0))
    changes = np.flatnonzero(np.diff(np.sign(values[signed])))
    return np.array([_zero(u, values, signed[i], signed[i + 1]) for i in changes])


def periods(zeros: Array) -> Array:
    """Δ from each three successive zeros, of which there are two to an echo."""
    gaps = np.diff(zeros)
    return np.asarray(2 * np.log(gaps[:-1] / gaps[1:]))


def _zero(u: Array, values: Array, before: int, after: int) -> float:
    start = max(0, min(before + 1 - STENCIL // 2, len(u) - STENCIL))
    near = np.arange(start, min(start + STENCIL, len(u)))
    near = near[np.isfinite(values[near])]
    # Counting from the step itself keeps the digits of a step that is tiny beside u.
    step = u[after] - u[before]
    times = (u[near] - u[before]) / step
    curve, _ = Chebyshev.fit(times, values[near], len(near) - 1, full=True)
    if curve(0) * curve(1) < 0:
        fraction = brentq(curve, 0, 1, xtol=1e-15)
    else:  # one of the two samples is zero to within rounding
        fraction = values[before] / (values[before] - values[after])
    return float(u[before] + fraction * step)
