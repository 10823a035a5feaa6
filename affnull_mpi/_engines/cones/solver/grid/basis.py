"""The matrices that do calculus on one domain, and those that halve and rejoin domains."""

from functools import cache
from typing import Any, NamedTuple

import numpy as np

from affnull_mpi._core.records import Array
from affnull_mpi._shared.compiler.memory import PACKED_NODES, FoldedMatrix, aligned, packed_matrix
from affnull_mpi._shared.numerics import chebyshev as _chebyshev

_TAIL = 3  # coefficients that judge resolution: one alone can vanish by symmetry or by chance


class Basis(NamedTuple):
    """Operators in a domain's own coordinate t, which runs from 0 to 1. They are for `apply`."""

    t: Array  # two rows: t and 1 − t
    weights: Array  # one row: ∫₀¹ f dt
    derivative: Any
    integral: Any  # ∫₀ᵗ f
    double_integral: Any  # ∫₀ᵗ ∫₀ᵗ' f
    mean: Any  # ∫₀¹ f(τt) dτ
    double_mean: Any  # ∫₀¹ τ (1 − τ) f(τt) dτ


class PackedBasis(Basis):
    """A basis of 16 nodes with packed matrices, which selects the vector kernel."""

    is_packed = True


class Refiner(NamedTuple):
    """Operators between a domain's values and those of its two halves, laid end to end.

    In the kernel all but `tail` have a first axis: for an ordinary domain, and then for each field
    on the outermost one.
    """

    halve: Array
    join: Array
    tail: Array  # the last Chebyshev coefficients of a domain
    joined_tail: Array  # the same, of two halves once joined: a row for each half in turn
    damp: Array  # takes out a domain's shortest waves, and keeps its end values


@cache
def make_basis(nodes: int, packed: bool) -> Basis:
    t = _chebyshev.nodes(nodes)
    mean = _chebyshev.mean(nodes)
    integral = t[:, None] * mean
    double_integral = t[:, None] ** 2 * _chebyshev.mean(nodes, lambda tau: 1 - tau)
    double_mean = _chebyshev.mean(nodes, lambda tau: tau * (1 - tau))
    derivative, weights, zero = _chebyshev.derivative(nodes), integral[-1], np.zeros(nodes)
    rows = aligned(np.array([t, t[::-1]])), aligned(weights[None])
    if packed:
        matrices = derivative, integral, double_integral, mean, double_mean
        return PackedBasis(*rows, *map(packed_matrix, matrices))
    folded_integral = _folded(integral, -1, weights, zero)
    return Basis(
        *rows,
        _folded(derivative, -1, zero, zero),
        folded_integral,
        _folded(double_integral, 1, double_integral[-1], weights),
        folded_integral._replace(averages=True),
        _folded(double_mean),
    )


def _folded(matrix: Array, sign: float = 0, *end_and_slope: Array) -> FoldedMatrix:
    nodes, half = len(matrix), (len(matrix) + 1) // 2
    rows = np.vstack([matrix[:half], *end_and_slope]) if sign else matrix
    rows = np.pad(rows, ((0, -len(rows) % PACKED_NODES), (0, 0)))
    inner, outer = rows[:, :half], rows[:, ::-1][:, :half]
    parts = np.stack([inner + outer, inner - outer], axis=-1) / 2
    parts[:, nodes // 2 :] /= 2  # a middle node is its own mirror image
    columns = parts.reshape(-1, PACKED_NODES, 2 * half).swapaxes(1, 2).reshape(-1, PACKED_NODES)
    return FoldedMatrix(aligned(columns), float(sign), aligned(_chebyshev.nodes(nodes)[None]))


@cache
def make_refiner(nodes: int) -> Refiner:
    t = _chebyshev.nodes(nodes)
    inner = (t < 0.5)[:, None]
    halve = _chebyshev.interpolation(nodes, np.concatenate([t / 2, (1 + t) / 2]))
    from_own_half = _chebyshev.interpolation(nodes, np.where(t < 0.5, 2 * t, 2 * t - 1))
    join = np.hstack([from_own_half * inner, from_own_half * ~inner])
    tail = _chebyshev.to_coefficients(nodes)[-_TAIL:]
    joined_tail = (tail @ join).reshape(-1, nodes)
    return Refiner(*map(aligned, (halve, join, tail, joined_tail, _damping(nodes))))


def _damping(nodes: int) -> Array:
    """Take out the last two modes as T_k − T_(k−2). Other ways to keep the ends amplify waves."""
    to_coefficients = _chebyshev.to_coefficients(nodes)
    modes = np.linalg.inv(to_coefficients)
    return np.asarray(np.eye(nodes) - (modes[:, -2:] - modes[:, -4:-2]) @ to_coefficients[-2:])
