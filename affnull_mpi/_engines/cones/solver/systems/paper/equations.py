"""The regularised affine-null system (Section III of arXiv:1910.03439) in a compact coordinate.

Given Φ on a cone, integrate outward for s, L and Q, in that order; they give Φ_u.
"""

from affnull_mpi._core.records import Array
from affnull_mpi._shared.compiler.jit import inlined
from affnull_mpi._shared.compiler.simd import apply, load, store, total

from ...grid.basis import Basis
from ...grid.domains import (
    PICARD_FRACTION,
    areal_radius,
    gradient,
    join_domains,
    p_nodes,
    q_nodes,
    vertex_radius,
)
from ...grid.state import Cone, Gauge, Mesh, Scheme
from .. import seam
from .state import Edge, Fields, Scalars

# The outer edge may have no speed to limit the step. Q there is 2 d(ln H)/du at null infinity, and
# r shrinks along an ingoing ray as 2 d(ln r)/du = −λ/r². At cfl 6 they may change by 2.5% a step.
_EDGE_RATE = 120.0


@inlined
def vertex_domain(basis: Basis, mesh: Mesh, fields: Fields, tolerance: float) -> None:
    """s, L and Q next to the vertex, as means over [0, p] in which nothing cancels.

    w = 1 − p² z,   L/p = ∫₀¹ (Φ_p/w)(τp) dτ,   Q_p = (L/p)²/2 − z (1 + w)/w².
    """
    width, p, phi_p = mesh.width[0], p_nodes(basis, mesh, 0), load(basis, fields.phi_p, 0)
    focusing = 0.5 * phi_p * phi_p
    z = vertex_radius(basis, width, p, focusing, load(basis, fields.bend, 0), tolerance)
    w = 1 - p * p * z
    inverse_w = 1 / w
    L_over_p = apply(basis.mean, phi_p * inverse_w)
    Q_p = 0.5 * L_over_p * L_over_p - z * (1 + w) * inverse_w * inverse_w
    store(fields.bend, 0, z)
    store(fields.s, 0, p * w)
    store(fields.inverse_w, 0, inverse_w)
    store(fields.L_over_p, 0, L_over_p)
    store(fields.Q, 0, width * apply(basis.integral, Q_p))
    fields.edge_slope[0] = 1
    fields.edge_slope[1] = 1 - width * total(load(basis, basis.weights, 0) * focusing * p * w)


@inlined
def radius(
    basis: Basis, mesh: Mesh, fields: Fields, first: int, edge: Edge, tolerance: float
) -> None:
    """s_pp = −s Φ_p²/2, on each domain from `first` on."""
    s_edge, s_p_edge = edge.s, edge.s_p
    for d in range(first, mesh.domains):
        width, phi_p = mesh.width[d], load(basis, fields.phi_p, d)
        line = s_edge + s_p_edge * (width * load(basis, basis.t, 0))
        guess, focusing = load(basis, fields.bend, d), 0.5 * phi_p * phi_p
        bend, fall = areal_radius(basis, width, focusing, line, guess, tolerance * s_edge)
        s = line - bend
        s_edge, s_p_edge = s[-1], s_p_edge - fall
        fields.edge_slope[d + 1] = s_p_edge
        store(fields.bend, d, bend)
        store(fields.s, d, s)
        store(fields.inverse_w, d, p_nodes(basis, mesh, d) / s)


@inlined
def ingoing_derivative(basis: Basis, mesh: Mesh, fields: Fields, first: int, L_edge: float) -> None:
    """L_p = Φ_p/w. L is 2r times the derivative of Φ along ingoing light rays."""
    for d in range(first, mesh.domains):
        L_p = load(basis, fields.phi_p, d) * load(basis, fields.inverse_w, d)
        rise = mesh.width[d] * apply(basis.integral, L_p)
        store(fields.L_over_p, d, (L_edge + rise) / p_nodes(basis, mesh, d))
        L_edge += rise[-1]


@inlined
def ray_drift(basis: Basis, mesh: Mesh, fields: Fields, vertex: int, Q_edge: float) -> None:
    """Q_p = (1 − 1/w² + L²/2)/p². With no vertex drop the 1: that gives G = Q + 1/λ."""
    for d in range(vertex, mesh.domains):
        p, inverse_w = p_nodes(basis, mesh, d), load(basis, fields.inverse_w, d)
        L_over_p = load(basis, fields.L_over_p, d)
        Q_p = (vertex - inverse_w * inverse_w) / (p * p) + 0.5 * L_over_p * L_over_p
        rise = mesh.width[d] * apply(basis.integral, Q_p)
        store(fields.Q, d, Q_edge + rise)
        Q_edge += rise[-1]


@inlined
def field_rate(basis: Basis, mesh: Mesh, fields: Fields, vertex: int, Q_shift: float) -> None:
    """Φ_u = (q² + p q Q) Φ_p/2 + q L/(2s). With G in place of Q, the q² is already in it."""
    for d in range(mesh.domains):
        p, q = p_nodes(basis, mesh, d), q_nodes(basis, mesh, d)
        speed = 0.5 * q * (vertex * q + p * (load(basis, fields.Q, d) + Q_shift))
        source = 0.5 * q * load(basis, fields.L_over_p, d) * load(basis, fields.inverse_w, d)
        store(fields.speed, d, speed)
        store(fields.phi_u, d, speed * load(basis, fields.phi_p, d) + source)


@inlined
def cut_rates(mesh: Mesh, fields: Fields, scalars: Scalars, G: float) -> tuple[float, float]:
    """dr/du = λ (G r' − 1/r)/2 and dr'/du = G r'/2 − λ G r Φ_λ²/4 − 1/(2r), at the cut."""
    r, r_prime = scalars.cut_radius, scalars.cut_slope
    affine, phi_prime = mesh.p[0] / mesh.q[0], mesh.q[0] ** 2 * fields.phi_p[0, 0]
    return (
        affine * (G * r_prime - 1 / r) / 2,
        G * r_prime / 2 - affine * G * r * phi_prime**2 / 4 - 1 / (2 * r),
    )


@inlined
def edge_mass_rate(mesh: Mesh, fields: Fields) -> float:
    """dm/du = −r_λ L²/8 + speed · m_p at the outer edge. At null infinity, −H L²/8."""
    last = mesh.domains - 1
    p, q, s = mesh.p[last + 1], mesh.q[last + 1], fields.s[last, -1]
    r_prime, L = s + q * fields.edge_slope[last + 1], p * fields.L_over_p[last, -1]
    m_p = p * s * fields.phi_p[last, -1] ** 2 / 4
    return float(-r_prime * L * L / 8 + fields.speed[last, -1] * m_p)


@seam.implements(seam.right_hand_side, Fields)
@inlined
def right_hand_side(
    basis: Basis,
    scheme: Scheme,
    mesh: Mesh,
    phi: Array,
    scalars: Scalars,
    theory: None,
    fields: Fields,
) -> Scalars:
    tolerance = PICARD_FRACTION * scheme.tolerance
    for d in range(mesh.domains):
        store(fields.phi_p, d, gradient(basis, mesh.width[d], load(basis, phi, d)))
    vertex = int(scheme.gauge in (Gauge.CENTRAL, Gauge.INTERIOR))
    if vertex:
        vertex_domain(basis, mesh, fields, tolerance)
        L = mesh.p[1] * fields.L_over_p[0, -1]
        edge = Edge(fields.s[0, -1], fields.edge_slope[1], L, fields.Q[0, -1])
    else:
        r, r_prime, q = scalars.cut_radius, scalars.cut_slope, mesh.q[0]
        edge = Edge(r * q, r_prime / q - r, 0.0, 1 / (r * r_prime))  # this G keeps r fixed
        fields.edge_slope[0] = edge.s_p
    radius(basis, mesh, fields, vertex, edge, tolerance)
    ingoing_derivative(basis, mesh, fields, vertex, edge.L)
    ray_drift(basis, mesh, fields, vertex, edge.Q)

    # A constant added to Q rescales λ as time goes on, and each gauge is one choice of it.
    last, L0 = mesh.domains - 1, scalars.scale
    H, Q = fields.s[last, -1], fields.Q[last, -1]
    scale_rate = time_rate = bondi_time_rate = radius_rate = slope_rate = Q_shift = 0.0
    if scheme.gauge == Gauge.CENTRAL:
        time_rate, bondi_time_rate = L0, L0 / H
    elif not vertex:
        Q_shift = -Q if scheme.gauge == Gauge.BONDI else 0.0  # G(1) = 0 keeps H at 1
        radius_rate, slope_rate = cut_rates(mesh, fields, scalars, edge.Q + Q_shift)
        bondi_time_rate = L0 / H
    else:
        # Where rays would enter through the outer edge (V = 1 + λQ > 0), it moves in with them.
        Q_shift = min(0.0, -Q - mesh.q[last + 1] / mesh.p[last + 1])
        scale_rate, time_rate = L0 * Q_shift / 2, L0
    field_rate(basis, mesh, fields, vertex, Q_shift)
    join_domains(mesh, fields, 1, scheme.adaptive)
    mass_rate = L0 * edge_mass_rate(mesh, fields)
    return Scalars(scale_rate, time_rate, bondi_time_rate, mass_rate, radius_rate, slope_rate)


@seam.implements(seam.edge_rate, Fields)
@inlined
def edge_rate(scheme: Scheme, cone: Cone, fields: Fields) -> float:
    if scheme.gauge == Gauge.BONDI:
        return 0.0
    mesh, last = cone.mesh, cone.mesh.domains - 1
    shrinking = mesh.p[last + 1] * mesh.q[last + 1] / fields.s[last, -1] ** 2  # λ/r²
    return _EDGE_RATE * (abs(fields.Q[last, -1]) + shrinking)
