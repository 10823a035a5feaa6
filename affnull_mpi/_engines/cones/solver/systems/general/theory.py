"""The constants and matrices that the general kernel needs for given matter."""

from functools import cache, lru_cache
from typing import Any

import numpy as np
from numpy.polynomial.legendre import leggauss

from affnull_mpi._core.records import Array
from affnull_mpi._engines.matter import Matter
from affnull_mpi._shared.compiler.memory import PACKED_NODES, packed_matrix
from affnull_mpi._shared.compiler.records import blank
from affnull_mpi._shared.numerics import chebyshev

from .local import compiled_terms
from .state import Theory

_T = chebyshev.nodes(PACKED_NODES)
_TAU = _T[::-1]


def make_theory(matter: Matter, slice_table: Array) -> Theory:
    """The caller must keep the table alive."""
    theory = blank(Theory)
    for name, value in _members(matter).items():
        if np.ndim(value):
            getattr(theory, name)[: len(value)] = value
        else:
            setattr(theory, name, value)
    theory.slice_address, theory.slice_pieces = slice_table.ctypes.data, len(slice_table)
    return theory


@lru_cache(maxsize=16)
def _members(matter: Matter) -> dict[str, Any]:
    powers, (functions, constants) = matter.centre_powers, compiled_terms(matter)
    return _for_dimension(matter.model.n) | {
        "n": matter.model.n,
        "field_count": len(matter.fields),
        "e": matter.model.charge,
        "has_potential": matter.has_potential or matter.is_screened,
        "has_features": bool(matter.features),
        "is_screened": matter.is_screened,
        "has_reach": matter.reach < np.inf,
        "is_radial": matter.is_radial,
        "is_coupled": matter.is_coupled,
        "vacuum": matter.vacuum,
        "winding": matter.at_centre,
        "gauge": matter.model.gauge,
        "weight": matter.weights,
        "centre_power": powers,
        "regular": np.array([packed_matrix(chebyshev.with_zero(PACKED_NODES, s)) for s in powers]),
        "leading": np.array([chebyshev.quotient(PACKED_NODES, s)[0] for s in powers]),
        "phi_dot_mean": np.array([packed_matrix(_mean(a - 1)) for a in matter.model.falloffs]),
        "functions": functions,
        "constants": constants,
    }


@cache
def _for_dimension(n: float) -> dict[str, Array]:
    weights = chebyshev.barycentric_weights(PACKED_NODES)
    return {
        "tau": _powers_of_tau(1),
        "taper": _powers_of_tau(n - 2),
        "falloff": _powers_of_tau(n / 2),
        "extrapolation": -weights / weights[[0, -1], None],  # it leaves out the highest power
        "barycentric": weights[None],
        "vertex_root_area": _T[None] ** (n / 2),
        "r_dot_mean": packed_matrix(_mean(n - 2)),
        "mu_mean": packed_matrix(_mean(n)),
        "r_dot_integral": packed_matrix(_outer_integral(n)),
        "V_integral": packed_matrix(_outer_integral(2)),
    }


def _powers_of_tau(j: float) -> Array:
    """Below four dimensions τ^(n − 2) is infinite at null infinity, and that node is left out.

    The mesh then refines there, until the outermost domain is too far out to matter.
    """
    return np.array([np.ones_like(_TAU), np.append(_TAU[:-1] ** j, j == 0)])


@cache
def _mean(j: float) -> Array:
    """From f to ∫₀¹ x^j f(xt) dx, by a Gauss–Jacobi rule. For j = −1, f(0) must be 0."""
    from scipy.special import roots_sh_jacobi

    if j == -1:
        return np.asarray(chebyshev.integral(PACKED_NODES) @ chebyshev.quotient(PACKED_NODES, 1))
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
