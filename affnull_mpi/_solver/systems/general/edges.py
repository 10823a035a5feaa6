"""Where a cone begins, if not at its vertex: at a cut outside a hole, or on a time slice."""

from typing import Any

from ...compiler.jit import compiled, inlined
from ...compiler.simd import load, total
from ...grid.basis import Basis
from .state import Edge, Scalars, SliceTable, Theory

_OFF_THE_NODE = 1e-200  # keeps the barycentric formula finite, and exact, on a node


@inlined
def r_dot_prime(n: float, r: float, mu: float, Q: float) -> float:
    """ṙ' = −(n − 1) μ/(2r) + r W"""
    return (Q * Q / (r * r) - (n - 1) * mu) / (2 * r)


@inlined
def distance_to_horizon(n: float, edge: Edge) -> float:
    """In λ, back to where ṙ = 0."""
    return edge.r_dot / r_dot_prime(n, edge.r, 1 + 2 * edge.r_prime * edge.r_dot, edge.Q)


@inlined
def at_cut(n: float, scalars: Scalars, zero: Any) -> Edge:
    """Nothing comes out through a cut, so Φ̇ = 0. These V and V' keep its r and ṙ fixed."""
    r, r_prime, r_dot, Q = (
        scalars.cut_radius,
        scalars.cut_slope,
        scalars.cut_r_dot,
        scalars.cut_charge,
    )
    V_prime = -2 * r_dot_prime(n, r, 1 + 2 * r_prime * r_dot, Q) / r_prime
    return Edge(r, r ** (0.5 * n), r_prime, r_dot, zero, -2 * r_dot / r_prime, V_prime, Q, 0.0)


@inlined
def cut_rates(
    n: float, e: float, cut: Edge, slope: float, phi: Any, phi_prime: Any
) -> tuple[float, float, float]:
    """dr/du, dr'/du and dQ/du, once `slope` is added to V' and V follows so that ṙ stays fixed."""
    added = slope * distance_to_horizon(n, cut)
    V, r = cut.V + added, cut.r
    return (
        added * cut.r_prime / 2,
        slope * cut.r_prime / 2 - V * r * abs(phi_prime) ** 2 / (2 * n),
        V * e * r * r * (phi.conjugate() * phi_prime).imag / 4,
    )


@compiled
def on_slice(basis: Basis, theory: Theory, scalars: Scalars) -> tuple[Edge, float, Any]:
    """The edge of the cone that leaves the slice at r = ρ = −u, with μ and Φ_u there.

    With f = 1 − μ, it has r' = f, ṙ = −1/2, V = −1/f and Φ̇ = (Π − Φ_r)/2, and V' keeps ṙ fixed.
    """
    table, n, L0, rho = theory.slice, theory.n, scalars.scale, -scalars.time
    piece = _piece(table, rho)
    start, end = table.edges[piece], table.edges[piece + 1]
    offset = (rho - start) / (end - start) - load(basis, basis.t, 0)
    weights = load(basis, table.barycentric, 0) / (offset + _OFF_THE_NODE)
    weights = weights * (1 / total(weights))
    phi_r = L0 * total(weights * load(basis, table.gradient, piece))
    momentum = L0 * total(weights * load(basis, table.momentum, piece))
    mu = rho * rho * total(weights * load(basis, table.mu_over_r2, piece))
    Q = rho * rho / L0 * total(weights * load(basis, table.charge_over_r2, piece))

    r, f, phi_dot = rho / L0, 1 - mu, 0.5 * (momentum - phi_r)
    V_prime = 2 * r_dot_prime(n, r, mu, Q) / f + 4 * r * abs(phi_dot) ** 2 / n
    return Edge(r, r ** (0.5 * n), f, -0.5, phi_dot, -1 / f, V_prime, Q, 0.0), mu, -phi_r


@compiled
def slice_length(table: SliceTable, rho: float) -> float:
    """The length over which the data change, at this radius and just inside it."""
    piece, edges = _piece(table, rho), table.edges
    inner = max(piece - 1, 0)
    return float(min(rho, edges[piece + 1] - edges[piece], edges[inner + 1] - edges[inner]))


@compiled
def _piece(table: SliceTable, rho: float) -> int:
    low, high = 0, len(table.edges) - 1
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if table.edges[middle] <= rho else (low, middle)
    return low
