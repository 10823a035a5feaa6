"""Lay out a new grid that resolves the fields, and carry them over to it."""

from functools import cache
from math import ceil, comb

import numpy as np

from affnull_mpi._core.records import Array, Values

from .state import GHOSTS, LENGTH, RADIUS

ORDER = 10  # of the differences, and so the power of the spacing in the roughness
_GROWTH = 0.06  # the most by which one spacing exceeds the last, as a fraction
_FEWEST = 48  # points, however smooth the fields are
# Spacings change in notches. Otherwise each grid would magnify the rounding errors of the last, and
# the truncation error would differ at random between neighbouring amplitudes.
_NOTCH = 0.05
_COARSENING = 2.0  # at most, in one go: a roughness that would allow more may be only rounding
_LANES = 8  # of the widest vector. A grid has a multiple, since any rest is done one by one.
_ENVELOPE = 3.0  # points: the roughness passes through zeros, so it is blurred over this many

_NODES = np.arange(-5, 7)  # of the interpolation between the points 0 and 1
_BARYCENTRIC = np.array([(-1) ** k * comb(11, k) for k in range(12)], float)
_GAUSS, _GAUSS_WEIGHTS = np.polynomial.legendre.leggauss(6)


def places(points: int) -> Array:
    """The values of ξ."""
    return np.arange(0.5, points)


def weights(xi: Array) -> tuple[Values, Array]:
    """The indices and the weights that interpolate a row with ghosts at these values of ξ."""
    left = np.floor(xi - 0.5)
    distance = np.maximum(xi - 0.5 - left, 1e-100)[:, None] - _NODES
    terms = _BARYCENTRIC / distance
    return left.astype(int)[:, None] + (_NODES + GHOSTS), terms / terms.sum(axis=1, keepdims=True)


def interpolated(rows: Array, xi: Array) -> Array:
    indices, terms = weights(xi)
    return np.einsum("...ik,ik->...i", rows.take(indices, axis=-1), terms)


_CELL = _GAUSS_WEIGHTS / 2 @ weights(1 + _GAUSS / 2)[1]  # integrates from one point to the next


def distances(spacing: Array) -> Array:
    """From the centre to each point, given the spacing with its ghosts."""
    cells = np.correlate(spacing[GHOSTS - 6 : len(spacing) - GHOSTS + 5], _CELL)
    return np.cumsum(cells) - cells[0] / 2


def wanted_spacing(spacing: Array, roughness: Array, tolerance: float) -> Array:
    """At each point of the old grid, the spacing that would bring the roughness to tolerance."""
    mirrored = np.concatenate([roughness[:12][::-1], roughness, roughness[-12:][::-1]])
    envelope = np.convolve(mirrored, _bell(_ENVELOPE, 12), "valid")
    excess = np.log(np.maximum(envelope / tolerance, _COARSENING**-ORDER)) / ORDER
    return spacing * np.exp(-_NOTCH * np.rint(excess / _NOTCH))


def graded(distance: Array, wanted: Array, smoothness: float) -> Array:
    """The spacings, with ghosts, of a smooth grid that ends at the last of these distances.

    Its own roughness is that of a bend blurred over `smoothness` points.
    """
    wanted = np.minimum(wanted, distance[-1] / _FEWEST * 2)
    rise = _GROWTH * distance
    wanted = np.minimum.accumulate(wanted - rise) + rise
    wanted = np.minimum.accumulate((wanted + rise)[::-1])[::-1] - rise
    cells = np.diff(distance, prepend=0.0) / np.sqrt(wanted * np.append(wanted[0], wanted[:-1]))
    place = np.cumsum(cells)
    points = max(_FEWEST, _LANES * ceil((place[-1] + 0.5) / _LANES))
    reach = ceil(6.5 * smoothness)  # where the bell has fallen to 1e-9
    xi = np.abs(np.arange(-GHOSTS - reach, points + GHOSTS + reach) + 0.5)
    rough = np.interp(xi * (place[-1] / (points - 0.5)), place, np.log(wanted))
    spacing = np.exp(np.convolve(rough, _bell(smoothness, reach), "valid"))
    return spacing * (distance[-1] / distances(spacing)[-1])


def carried_over(fields: Array, old: Array, spacing: Array) -> Array:
    """The fields, which have ghosts and lie at the distances `old`, on the grid of this spacing."""
    new, inner = distances(spacing), slice(GHOSTS, -GHOSTS)
    rows = np.stack([_extended(old), np.exp(fields[LENGTH])])
    xi = np.interp(new, np.append(0.0, old), np.append(0.0, places(len(old))))
    for _ in range(2):  # Newton's method, from a guess that is good to 1e-2
        distance, slope = interpolated(rows, xi)
        xi += (new - distance) / slope
    moved = interpolated(fields, xi)
    moved[RADIUS] += np.log(xi / places(len(new)))
    moved[LENGTH] = np.log(spacing[inner])
    return moved


def _extended(distance: Array) -> Array:
    """With ghosts: odd about the centre, and a polynomial of degree seven beyond the edge."""
    return np.concatenate([-distance[:GHOSTS][::-1], distance, _ONWARD @ distance[-8:]])


_ONWARD = np.vander(np.arange(1.0, GHOSTS + 1), 8) @ np.linalg.inv(np.vander(np.arange(-7.0, 1), 8))


@cache
def _bell(width: float, reach: int) -> Array:
    bell = np.exp(-0.5 * (np.arange(-reach, reach + 1) / width) ** 2)
    return bell / bell.sum()
