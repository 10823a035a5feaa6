"""Where a cone begins, if not at its vertex: at a cut outside a hole, or on a time slice."""

import numpy as np

from affnull_mpi._core.records import Array
from affnull_mpi._engines.cones.data import FirstSlice
from affnull_mpi._engines.matter import MOST_PARTS
from affnull_mpi._shared.compiler.jit import compiled, inlined
from affnull_mpi._shared.compiler.memory import PACKED_NODES
from affnull_mpi._shared.compiler.records import pointer
from affnull_mpi._shared.compiler.simd import load, store, total

from ...grid.basis import Basis
from . import local
from .local import POTENTIAL, PSI, SCREENING, VECTOR
from .state import Edge, Fields, Scalars, Theory

_OFF_THE_NODE = 1e-200  # keeps the barycentric formula finite, and exact, on a node
# The error of Φ at a slice's edge is made to fall as ρ to this times the power s of Φ itself.
_RELAXATION = 2.0
# The rows of a piece of a slice. The last three are the first of one for each field.
_ENDS, _MU_OVER_R2, _CHARGE_OVER_R2, _FIELD = range(4)
_GRADIENT, _MOMENTUM, _ROWS = (_FIELD + i * MOST_PARTS for i in (1, 2, 3))


@compiled
def _local_terms(
    basis: Basis, theory: Theory, phi: Array, fields: Fields, radius: float, Q_over_r: float
) -> tuple[float, float]:
    """r² W and K Φ̇Φ̇ on the cone's first sphere, whose radius is in the user's units."""
    one = load(basis, theory.tau, 0)
    for a in range(theory.field_count):
        store(fields.local, PSI + a, phi[a, 0] * one)
        store(fields.local, VECTOR + a, fields.edge_phi_dot[a] * one)
    norm = local.norm(basis, theory, fields, False, radius * one)[0]
    if theory.has_potential:
        local.sources(basis, theory, fields, False, radius * one)
    screening = fields.local[SCREENING, 0] if theory.is_screened else fields.screening
    return fields.local[POTENTIAL, 0] / theory.n + 0.5 * screening * Q_over_r * Q_over_r, norm


@inlined
def r_dot_prime(n: float, r: float, mu: float, r2_W: float) -> float:
    """ṙ' = −(n − 1) μ/(2r) + r W, where W = U/n + Q²/(2f r⁴)"""
    return (2 * r2_W - (n - 1) * mu) / (2 * r)


@inlined
def at_cut(basis: Basis, theory: Theory, phi: Array, scalars: Scalars, fields: Fields) -> Edge:
    """Nothing comes out through a cut, so Φ̇ = 0. These V and V' keep its r and ṙ fixed."""
    n, r, r_prime = theory.n, scalars.cut_radius, scalars.cut_slope
    r_dot, Q = scalars.cut_r_dot, scalars.cut_charge
    for a in range(theory.field_count):
        fields.edge_phi_dot[a] = 0
    r2_W, _ = _local_terms(basis, theory, phi, fields, scalars.scale * r, Q / r)
    fields.inner_mu = mu = 1 + 2 * r_prime * r_dot
    steepness = r_dot_prime(n, r, mu, r2_W)
    fields.horizon_distance = r_dot / steepness
    V, V_prime = -2 * r_dot / r_prime, -2 * steepness / r_prime
    return Edge(r, r ** (0.5 * n), r_prime, r_dot, V, V_prime, Q, 0.0)


@inlined
def cut_rates(
    theory: Theory, e: float, cut: Edge, slope: float, q: float, fields: Fields
) -> tuple[float, float, float]:
    """dr/du, dr'/du and dQ/du, once `slope` is added to V' and V follows so that ṙ stays fixed."""
    added = slope * fields.horizon_distance
    V, r = cut.V + added, cut.r
    return (
        added * cut.r_prime / 2,
        slope * cut.r_prime / 2 - V * r * q**4 * fields.norm[0, 0] / (2 * theory.n),
        V * e * r * r * q * q * fields.current[0, 0] / 4,
    )


def slice_table(data: FirstSlice | None) -> Array:
    """The data in the user's units, as [piece, row, node]."""
    if data is None:
        return np.zeros((0, _ROWS, PACKED_NODES))
    table = np.zeros((len(data.edges) - 1, _ROWS, PACKED_NODES))
    table[:, _ENDS, :2] = np.column_stack([data.edges[:-1], data.edges[1:]])
    table[:, _MU_OVER_R2], table[:, _CHARGE_OVER_R2] = data.mu_over_r2, data.charge_over_r2
    for first, values in (
        (_FIELD, data.field),
        (_GRADIENT, data.gradient),
        (_MOMENTUM, data.momentum),
    ):
        table[:, first : first + len(data.matter.fields)] = data.matter.apart(values).swapaxes(0, 1)
    return table


@inlined
def _end(theory: Theory, piece: int, which: int) -> float:
    """A piece's inner radius, 0, or its outer one, 1."""
    return pointer(theory.slice_address)[(piece * _ROWS + _ENDS) * PACKED_NODES + which]


@inlined
def _interpolated(basis: Basis, theory: Theory, weights: Array, piece: int, row: int) -> float:
    return total(weights * load(basis, pointer(theory.slice_address), piece * _ROWS + row))


@compiled
def on_slice(basis: Basis, theory: Theory, phi: Array, scalars: Scalars, fields: Fields) -> Edge:
    """The edge of the cone that leaves the slice at r = ρ = −u. It fills Φ̇, Φ_u and μ there.

    With f = 1 − μ, it has r' = f, ṙ = −1/2, V = −1/f and Φ̇ = (Π − Φ_r)/2, and V' keeps ṙ fixed.
    """
    n, L0, rho = theory.n, scalars.scale, -scalars.time
    r, piece = rho / L0, _piece(theory, rho)
    start, end = _end(theory, piece, 0), _end(theory, piece, 1)
    offset = (rho - start) / (end - start) - load(basis, basis.t, 0)
    weights = load(basis, theory.barycentric, 0) / (offset + _OFF_THE_NODE)
    weights = weights * (1 / total(weights))
    for a in range(theory.field_count):
        phi_r = L0 * _interpolated(basis, theory, weights, piece, _GRADIENT + a)
        momentum = L0 * _interpolated(basis, theory, weights, piece, _MOMENTUM + a)
        error = phi[a, 0] - _interpolated(basis, theory, weights, piece, _FIELD + a)
        fields.edge_phi_dot[a] = 0.5 * (momentum - phi_r)
        fields.inflow[a] = -phi_r - _RELAXATION * theory.centre_power[a] * error / r
    fields.inner_mu = mu = rho * rho * _interpolated(basis, theory, weights, piece, _MU_OVER_R2)
    Q = rho * rho / L0 * _interpolated(basis, theory, weights, piece, _CHARGE_OVER_R2)

    f, (r2_W, norm) = 1 - mu, _local_terms(basis, theory, phi, fields, rho, Q / r)
    V_prime = 2 * r_dot_prime(n, r, mu, r2_W) / f + 4 * r * norm / n
    return Edge(r, r ** (0.5 * n), f, -0.5, -1 / f, V_prime, Q, 0.0)


@compiled
def slice_length(theory: Theory, rho: float) -> float:
    """The length over which the data change, at this radius and just inside it."""
    piece, length = _piece(theory, rho), rho
    for each in (piece, max(piece - 1, 0)):
        length = min(length, _end(theory, each, 1) - _end(theory, each, 0))
    return length


@compiled
def _piece(theory: Theory, rho: float) -> int:
    low, high = 0, theory.slice_pieces
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if _end(theory, middle, 0) <= rho else (low, middle)
    return low
