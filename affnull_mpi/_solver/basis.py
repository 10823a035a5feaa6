"""The matrices that do calculus on one domain, and those that halve and rejoin domains."""

from functools import cache
from typing import NamedTuple

import numpy as np

from .._core.records import Array
from .._numerics import chebyshev as _chebyshev

PACKED_NODES = 16  # of each adaptive domain
_TAIL = 3  # coefficients that judge resolution: one alone can vanish by symmetry or by chance


class Basis(NamedTuple):
    """Operators in a domain's own coordinate t, which runs from 0 to 1."""

    t: Array  # two rows: t and 1 − t
    weights: Array  # one row: ∫₀¹ f dt
    derivative: Array
    integral: Array  # ∫₀ᵗ f
    double_integral: Array  # ∫₀ᵗ ∫₀ᵗ' f
    mean: Array  # ∫₀¹ f(τt) dτ
    double_mean: Array  # ∫₀¹ τ (1 − τ) f(τt) dτ


class PackedBasis(Basis):
    """A basis of 16 nodes with transposed matrices, which selects the vector kernel."""


class Refiner(NamedTuple):
    """Operators between a domain's values and those of its two halves, laid end to end."""

    halve: Array
    join: Array
    tail: Array  # the last Chebyshev coefficients of a domain
    joined_tail: Array  # the same, of two halves once joined: a row for each half in turn


def aligned_zeros(*shape: int) -> Array:
    """An array that starts on a cache line, so that no vector straddles two."""
    size = int(np.prod(shape))
    room = np.zeros(size + 8)
    start = -room.ctypes.data % 64 // 8
    return room[start : start + size].reshape(shape)


@cache
def make_basis(nodes: int, packed: bool) -> Basis:
    t = _chebyshev.nodes(nodes)
    mean = _chebyshev.mean(nodes)
    integral = t[:, None] * mean
    rows = [np.array([t, t[::-1]]), integral[-1:]]
    matrices = [
        _chebyshev.derivative(nodes),
        integral,
        t[:, None] ** 2 * _chebyshev.mean(nodes, lambda tau: 1 - tau),
        mean,
        _chebyshev.mean(nodes, lambda tau: tau * (1 - tau)),
    ]
    if packed:
        return PackedBasis(*map(_aligned, rows + [matrix.T for matrix in matrices]))
    return Basis(*map(_aligned, rows + matrices))


@cache
def make_refiner(nodes: int) -> Refiner:
    t = _chebyshev.nodes(nodes)
    inner = (t < 0.5)[:, None]
    halve = _chebyshev.interpolation(nodes, np.concatenate([t / 2, (1 + t) / 2]))
    from_own_half = _chebyshev.interpolation(nodes, np.where(t < 0.5, 2 * t, 2 * t - 1))
    join = np.hstack([from_own_half * inner, from_own_half * ~inner])
    tail = _chebyshev.to_coefficients(nodes)[-_TAIL:]
    return Refiner(*map(_aligned, (halve, join, tail, (tail @ join).reshape(-1, nodes))))


def _aligned(array: Array) -> Array:
    copy = aligned_zeros(*array.shape)
    copy[...] = array
    return copy
