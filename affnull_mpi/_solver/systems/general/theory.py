"""The constants and matrices that the general kernel needs in a given dimension."""

from functools import cache

import numpy as np
from numpy.polynomial.legendre import leggauss

from ...._core.records import Array
from ...._numerics import chebyshev
from ...compiler.memory import PACKED_NODES, aligned
from .state import SliceTable, Theory

_T = chebyshev.nodes(PACKED_NODES)
_TAU = _T[::-1]


def make_theory(n: float, e: float, table: SliceTable) -> Theory:
    return Theory._make([float(n), float(e), *_operators(n), table])


@cache
def _operators(n: float) -> list[Array]:
    means = [_mean(j).T for j in (n - 2, n / 2 - 1, n)]
    integrals = [_outer_integral(j).T for j in (n, 2)]
    rows = [_powers_of_tau(j) for j in (1, n - 2, n / 2)]
    return [aligned(array) for array in (*rows, _T[None] ** (n / 2), *means, *integrals)]


def _powers_of_tau(j: float) -> Array:
    """Below four dimensions τ^(n − 2) is infinite at null infinity, and that node is left out.

    The mesh then refines there, until the outermost domain is too far out to matter.
    """
    return np.array([np.ones_like(_TAU), np.append(_TAU[:-1] ** j, j == 0)])


def _mean(j: float) -> Array:
    """From f to ∫₀¹ x^j f(xt) dx, by a Gauss–Jacobi rule."""
    from scipy.special import roots_sh_jacobi

    x, weights = roots_sh_jacobi(PACKED_NODES // 2, j + 1, j + 1)
    return np.asarray(weights @ chebyshev.interpolation(PACKED_NODES, np.outer(_T, x)))


def _outer_integral(j: float) -> Array:
    """From f to τ^(j − 1) ∫₀ᵗ f/τ^j dt, by a Gauss rule in ln τ. It tends to f/(j − 1)."""
    x, weights = leggauss(4 * PACKED_NODES)
    span = -np.log(_TAU[:-1, None])
    ratio = np.exp(span * (1 + x) / 2)  # of τ at each point to τ at the node
    at_points = chebyshev.interpolation(PACKED_NODES, 1 - _TAU[:-1, None] * ratio)
    rows = np.einsum("ik,ikn->in", span * weights / 2 * ratio ** (1 - j), at_points)
    return np.vstack([rows, np.eye(PACKED_NODES)[-1] / (j - 1)])
