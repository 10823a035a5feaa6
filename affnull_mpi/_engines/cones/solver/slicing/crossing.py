"""Follow slices of constant time back through the cones, in compiled code.

A polar slice is orthogonal to the lines of constant r, so along it dr/du = 2ṙ. Its lapse N follows
from how neighbouring slices part, d ln(N/a)/du = 2ṙ'/r'. The cones are known only at their own
times, so these equations are solved by collocation, on a block of cones at a time.
"""

from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import numba
import numpy as np
from numpy.typing import NDArray

from affnull_mpi._core.records import Array
from affnull_mpi._shared.compiler.cache import cached_kernel
from affnull_mpi._shared.compiler.memory import PACKED_NODES

Indices = NDArray[np.int64]

BLOCK = 7  # cones; with the point before them they give a method of order 8
# The first columns of the cones' table. The last of these is e α, at which a charged field turns.
S, R_PRIME, R_DOT, R_DOT_P, TURNING = range(5)
# What is known of a slice where it has got to: the three integrals, their rates, u, λ and dλ/du.
RADIUS, LOG_LAPSE, PHASE, RATES, TIME, AFFINE, SLOPE, PATH = 0, 1, 2, 3, 6, 7, 8, 9
# A crossing has the integrals too, then these, and then the table's columns.
Q, TAPER, COLUMNS = 3, 4, 5
ENDED = 2**62  # as a slice's next cone

_MOST_ITERATIONS = 12
_SETTLED = 1e-5  # of a block's length: Newton's next correction would be the square of this
_STEEPEST = 0.3  # the change in ln(N/a) from cone to cone, beyond which they are too far apart
_SWEEPS = 3  # of Picard's iteration, on the linearised equation
_GAUSS_POINTS, _GAUSS_WEIGHTS = np.polynomial.legendre.leggauss((BLOCK + 1) // 2)
_OFF_THE_NODE = 1e-200  # keeps the barycentric formula finite, and exact, on a node

_part = numba.njit(error_model="numpy", fastmath={"reassoc", "contract"}, forceinline=True)


class Cones(NamedTuple):
    """Cones from the latest to the earliest. Lengths are in units of each one's `scale`."""

    time: Array
    scale: Array
    first: Indices  # cone k has the domains first[k]:first[k + 1]
    edges: Array  # for each domain: λ at its inner edge, q there, q at its outer edge, its width
    table: Array  # [column, domain, node]
    nodes: Array  # their coordinates t in a domain, and their barycentric weights
    # n − 1 in a fractional dimension, and else 0. No polynomial then follows ṙ to null infinity, so
    # on the outermost domains its column holds the mass.
    power: float


@_part
def _quadrature(u: Array, count: int, weights: Array, scratch: Array) -> None:
    """weights[j, i] is the share of the rate at u[i] in the integral from u[0] to u[j]."""
    for i in range(count):
        weights[0, i], scratch[i] = 0.0, 1.0
        for other in range(count):
            scratch[i] *= (u[i] - u[other]) if other != i else 1.0
    for j in range(1, count):
        half = (u[j] - u[j - 1]) / 2
        for i in range(count):
            weights[j, i] = weights[j - 1, i]
        for g in range(len(_GAUSS_POINTS)):
            x, product = u[j - 1] + half * (1 + _GAUSS_POINTS[g]), half * _GAUSS_WEIGHTS[g]
            for i in range(count):
                product *= x - u[i]
            for i in range(count):
                weights[j, i] += product / ((x - u[i]) * scratch[i])


@_part
def _interpolate(
    cones: Cones, d: int, t: float, nodes: int, columns: int, into: Array, terms: Array
) -> None:
    """The first columns at the coordinate t of domain d, by the barycentric formula."""
    total = 0.0
    for node in range(nodes):
        offset = t - cones.nodes[0, node]
        terms[node] = cones.nodes[1, node] / (offset if offset else _OFF_THE_NODE)
        total += terms[node]
    for column in range(columns):
        value = 0.0
        for node in range(nodes):
            value += terms[node] * cones.table[column, d, node]
        into[COLUMNS + column] = value / total


@_part
def _sample(cones: Cones, k: int, affine: float, columns: int, into: Array, terms: Array) -> bool:
    """The first columns at this λ of cone k, and whether the cone reaches so far."""
    x, d, end = affine / cones.scale[k], cones.first[k], cones.first[k + 1]
    while end - d > 1:
        middle = (d + end) // 2
        d, end = (middle, end) if cones.edges[middle, 0] <= x else (d, middle)
    q, width = 1 / (1 + x), cones.edges[d, 3]
    t = (x - cones.edges[d, 0]) * q * cones.edges[d, 1] / width
    if len(terms) == PACKED_NODES:  # with a known length, its loops become vector instructions
        _interpolate(cones, d, t, PACKED_NODES, columns, into, terms)
    else:
        _interpolate(cones, d, t, len(terms), columns, into, terms)
    r = into[COLUMNS + S] * (1 + x)
    if cones.power and not cones.edges[d, 2]:
        mu = 2 * into[COLUMNS + R_DOT] / r**cones.power
        into[COLUMNS + R_DOT] = (mu - 1) / (2 * into[COLUMNS + R_PRIME])
        into[COLUMNS + R_DOT_P] = -cones.power * mu / (2 * r * q * q)
    into[RADIUS] = cones.scale[k] * r
    into[Q], into[TAPER] = q, 1.0 if cones.edges[d, 2] else q / width
    return bool(t < 1.001)


@_part
def _parting(cones: Cones, k: int, crossing: Array) -> float:
    """2ṙ'/r', which is ∂/∂r of dr/du."""
    r_dot_prime = crossing[Q] ** 2 * crossing[COLUMNS + R_DOT_P] / cones.scale[k]
    return float(2 * r_dot_prime / crossing[COLUMNS + R_PRIME])


@_part
def _place(
    cones: Cones,
    k: int,
    count: int,
    path: Array,
    weights: Array,
    met: Array,
    work: Array,
    terms: Array,
) -> bool:
    """Find λ on the cones from k on, as work[0, 1:count], by Newton's method.

    It fails where the slice meets a marginal sphere, at which a is infinite.
    """
    affine, radius, rate, parting = work[0], work[1], work[2], work[3]
    rate[0] = path[RATES + RADIUS]
    for j in range(1, count):
        radius[j] = path[RADIUS] + rate[0] * (cones.time[k + j - 1] - path[TIME])
        affine[j] = path[AFFINE] + path[SLOPE] * (cones.time[k + j - 1] - path[TIME])
    for _ in range(_MOST_ITERATIONS):
        for j in range(1, count):
            is_reached = _sample(cones, k + j - 1, affine[j], TURNING, met[j], terms)
            if not (is_reached and met[j, COLUMNS + R_PRIME] > 0):
                return False
            parting[j] = _parting(cones, k + j - 1, met[j])
        for _ in range(_SWEEPS):
            for j in range(1, count):
                rate[j] = 2 * met[j, COLUMNS + R_DOT] + parting[j] * (radius[j] - met[j, RADIUS])
            for j in range(1, count):
                change = 0.0
                for i in range(count):
                    change += weights[j, i] * rate[i]
                radius[j] = path[RADIUS] + change
        correction = 0.0
        for j in range(1, count):
            slope = met[j, COLUMNS + R_PRIME]
            moved = max(0.0, affine[j] + (radius[j] - met[j, RADIUS]) / slope)
            correction, affine[j] = max(correction, slope * abs(moved - affine[j])), moved
        if correction <= _SETTLED * (radius[count - 1] - path[RADIUS]) + 1e-14 * path[RADIUS]:
            return True
    return False


def cross(cones: Cones, paths: Array, following: Indices, crossings: Array) -> None:
    """Take each slice on from its following cone, and fill in crossings[slice, cone]."""
    total, columns, size = len(cones.time), len(cones.table), BLOCK + 1
    u, weights, work = np.zeros(size), np.zeros((size, size)), np.zeros((7, size))
    met, terms = np.zeros((size, COLUMNS + columns)), np.zeros(cones.table.shape[2])
    affine, rates, weighed_from, weighed_k = work[0], work[4:], np.nan, -1
    for stop in range((total - 1) % BLOCK + 1, total + 1, BLOCK):  # so the last block is whole
        for which in range(len(paths)):
            path, k = paths[which], following[which]
            if k >= stop:
                continue
            count = 1 + min(BLOCK, total - k)
            if path[TIME] != weighed_from or k != weighed_k:  # most slices share their block
                for j in range(1, count):
                    u[j] = cones.time[k + j - 1] - path[TIME]
                _quadrature(u, count, weights, work[1])
                weighed_from, weighed_k = path[TIME], k
            is_sound = _place(cones, k, count, path, weights, met, work, terms)
            for j in range(1, count):
                _sample(cones, k + j - 1, affine[j], columns, met[j], terms)
                rates[RADIUS, j] = 2 * met[j, COLUMNS + R_DOT]
                rates[LOG_LAPSE, j] = _parting(cones, k + j - 1, met[j])
                rates[PHASE, j] = met[j, COLUMNS + TURNING]
                is_sound &= rates[RADIUS, j] < 0
                is_sound &= abs(rates[LOG_LAPSE, j] * (u[j] - u[j - 1])) < _STEEPEST
            following[which] = stop if is_sound else ENDED
            if not is_sound:
                continue
            last = stop - k
            for j in range(1, last + 1):
                for what in range(LOG_LAPSE, RATES):
                    change = weights[j, 0] * path[RATES + what]
                    for i in range(1, count):
                        change += weights[j, i] * rates[what, i]
                    met[j, what] = path[what] + change
                for column in range(met.shape[1]):
                    crossings[which, k + j - 1, column] = met[j, column]
            for what in range(RATES):
                path[what], path[RATES + what] = met[last, what], rates[what, last]
            affine[0] = path[AFFINE]
            path[TIME], path[AFFINE] = cones.time[stop - 1], affine[last]
            path[SLOPE] = (affine[last] - affine[last - 1]) / (u[last] - u[last - 1])


@cache
def compiled_cross() -> Callable[..., Any]:
    line, plane, cube = (np.zeros((2,) * axes) for axes in (1, 2, 3))
    indices = np.zeros(2, np.int64)
    cones = Cones(line, line, indices, plane, cube, plane, 0.0)
    return cached_kernel(cross, (cones, plane, indices, cube), "slices")
