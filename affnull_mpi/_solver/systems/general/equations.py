"""The Einstein–Maxwell–scalar equations in n + 2 dimensions, as integrals along each cone.

The metric is ds² = −V du² − 2 du dλ + r² dΩ_n, and A = α du. A prime is ∂/∂λ = q² ∂/∂p, and a dot
is the derivative along ingoing rays. μ = 1 + 2 r' ṙ is 1 on a horizon, and W = Q²/(2r⁴). Given Φ
on a cone, integrate outward for r, Q, ṙ, Φ̇ and V, in that order; they give Φ_u. `state` has the
variables, and `edges` the values to start from.
"""

from ...._core.records import Array
from ...compiler.complex_vectors import cross, dot, is_complex, times_i
from ...compiler.jit import compiled, inlined
from ...compiler.memory import Values
from ...compiler.power import power
from ...compiler.simd import apply, load, store
from ...grid.basis import Basis
from ...grid.domains import PICARD_FRACTION, areal_radius, gradient, join_domains, p_nodes
from ...grid.state import Cone, Gauge, Mesh, Scheme
from .. import seam
from . import edges
from .state import Domain, Edge, Fields, Scalars, Theory
from .vertex import vertex_domain

# At cfl 6, ln H and the phase of Φ may change by 0.025 in a step.
_EDGE_RATE = 240.0


@inlined
def coordinates(basis: Basis, theory: Theory, mesh: Mesh, d: int) -> Domain:
    outermost, width = d == mesh.domains - 1, mesh.width[d]
    q_hat = mesh.q[d + 1] + width * load(basis, theory.tau, 1 - outermost)
    tau, taper = load(basis, theory.tau, 0 + outermost), load(basis, theory.taper, 0 + outermost)
    return Domain(outermost, width, q_hat, tau, taper)


@inlined
def tapered(n: float, on: Domain, psi: Values, psi_p: Values) -> Values:
    """g, from ψ and ψ_p."""
    return on.tau * psi_p - (0.5 * n / on.width) * psi if on.outermost else psi_p


@inlined
def expansion(basis: Basis, on: Domain, edge: Edge, s: Array, focusing: Array) -> Array:
    """r'' = −r |Φ'|²/n"""
    return edge.r_prime - on.width * apply(basis.integral, on.q_hat * on.tau * s * focusing)


@inlined
def gauss_law(
    basis: Basis, e: float, on: Domain, edge: Edge, R: Array, psi: Values, psi_p: Values
) -> Array:
    """Q' = (e/2) r² Im(Φ* Φ')"""
    return edge.Q + 0.5 * e * on.width * apply(basis.integral, R * R * cross(psi, psi_p))


@inlined
def ingoing_expansion(
    basis: Basis, theory: Theory, on: Domain, edge: Edge, growth: Array, source: Array
) -> Array:
    """(r^(n−1) ṙ)' = −r^(n−2) ((n − 1)/2 − r² W). Returns ṙ (R/r_edge)^(n−1).

    `growth` is (R/r_edge)^(n/2), and `source` is the last bracket over s².
    """
    integrand = growth * growth * source
    if on.outermost:
        within = apply(theory.r_dot_integral, integrand)
    else:
        within = apply(basis.integral, integrand)
    return edge.r_dot * on.taper * on.tau - on.width * edge.r * within


@inlined
def wave_equation(basis: Basis, on: Domain, edge: Edge, growth: Array, source: Values) -> Values:
    """(r^(n/2) Φ̇)' = r^(n/2) (−(n/2) ṙ Φ'/r + (ie/2) α' Φ). Returns Φ̇ · growth."""
    return edge.phi_dot + on.width * apply(basis.integral, growth * source)


@inlined
def ray_speed(
    basis: Basis, theory: Theory, on: Domain, edge: Edge, source: Array, inverse_q: Array
) -> tuple[Array, float]:
    """V'' = −n (n − 1) μ/r² + 2 Re(Φ'* Φ̇) + 8W. Returns τ V, and V' at the far edge."""
    V_prime = edge.V_prime + on.width * apply(basis.integral, source)
    V_p = V_prime * inverse_q * inverse_q
    within = apply(theory.V_integral, V_p) if on.outermost else apply(basis.integral, V_p)
    return edge.V * on.tau + on.width * within, V_prime[-1]


@inlined
def integrate_outward(
    basis: Basis,
    theory: Theory,
    mesh: Mesh,
    phi: Values,
    fields: Fields,
    first: int,
    edge: Edge,
    e: float,
    tolerance: float,
) -> Edge:
    """Every hypersurface equation on each domain from `first` on. Returns null infinity's edge."""
    n, charged = theory.n, is_complex(phi)
    for d in range(first, mesh.domains):
        on, psi = coordinates(basis, theory, mesh, d), load(basis, phi, d)
        psi_p = gradient(basis, on.width, psi)
        g = tapered(n, on, psi, psi_p)

        focusing = (1 / n) * on.taper * dot(g, g)
        s_edge, s_p_edge = edge.r * mesh.q[d], edge.r_prime / mesh.q[d] - edge.r
        line, guess = (
            s_edge + on.width * s_p_edge * load(basis, basis.t, 0),
            load(basis, fields.bend, d),
        )
        bend, _ = areal_radius(basis, on.width, focusing, line, guess, tolerance * s_edge)
        s = line - bend
        r_prime = expansion(basis, on, edge, s, focusing)
        inverse_s, inverse_q = 1 / s, 1 / on.q_hat
        R, inverse_R, inverse_s2 = s * inverse_q, on.q_hat * inverse_s, inverse_s * inverse_s
        ratio = R * (1 / edge.r)
        growth = power(ratio, 0.5 * n)
        shrinkage = 1 / growth

        r2_W = alpha_p = 0 * s
        Q_end = alpha_end = 0.0
        if charged:
            Q = gauss_law(basis, e, on, edge, R, psi, psi_p)
            alpha_p, Q_over_r = Q * inverse_s2, Q * on.tau * inverse_R
            alpha, r2_W = (
                edge.alpha + on.width * apply(basis.integral, alpha_p),
                0.5 * Q_over_r * Q_over_r,
            )
            Q_end, alpha_end = Q[-1], alpha[-1]
            store(fields.Q, d, Q)
            store(fields.alpha, d, alpha)

        source = 0.5 * (n - 1) * inverse_s2
        if charged:
            source = source - r2_W * inverse_s2
        r_dot = ingoing_expansion(basis, theory, on, edge, growth, source)
        r_dot = r_dot * ratio * shrinkage * shrinkage

        drive = (-0.5 * n * r_dot * inverse_R) * g
        if charged:
            drive = drive + (0.5 * e * alpha_p) * times_i(psi)
        phi_dot = wave_equation(basis, on, edge, growth, drive) * shrinkage

        curvature = -n * (n - 1) * (1 + 2 * r_prime * r_dot)
        if charged:
            curvature = curvature + 8 * r2_W
        source = curvature * inverse_s2 + 2 * on.taper * on.tau * dot(g, phi_dot)
        V, V_prime = ray_speed(basis, theory, on, edge, source, inverse_q)

        root_area = edge.root_area * growth
        edge = Edge(
            R[-1],
            root_area[-1],
            r_prime[-1],
            r_dot[-1],
            phi_dot[-1],
            V[-1],
            V_prime,
            Q_end,
            alpha_end,
        )
        store(fields.g, d, g)
        store(fields.bend, d, bend)
        store(fields.s, d, s)
        store(fields.inverse_w, d, p_nodes(basis, mesh, d) * inverse_s)
        store(fields.R, d, R)
        store(fields.root_area, d, root_area)
        store(fields.r_prime, d, r_prime)
        store(fields.r_dot, d, r_dot)
        store(fields.phi_dot, d, phi_dot)
        store(fields.V, d, V)
    return edge


@inlined
def field_rate(
    basis: Basis, theory: Theory, mesh: Mesh, phi: Values, fields: Fields, e: float
) -> None:
    """Φ_u = Φ̇ + V Φ'/2 − i e α Φ"""
    for d in range(mesh.domains):
        on = coordinates(basis, theory, mesh, d)
        advection = 0.5 * load(basis, fields.V, d) * on.q_hat * on.q_hat
        rate = load(basis, fields.phi_dot, d) + advection * load(basis, fields.g, d)
        if is_complex(phi):
            rate = rate - (e * load(basis, fields.alpha, d)) * times_i(load(basis, phi, d))
        store(fields.speed, d, advection * on.tau)
        store(fields.phi_u, d, rate)


@inlined
def change_gauge(
    basis: Basis,
    theory: Theory,
    mesh: Mesh,
    fields: Fields,
    slope: float,
    zero: float,
    alpha: float,
) -> None:
    """Add slope · (λ − zero) to V, which rescales and shifts λ as time goes on, and add to α."""
    for d in range(mesh.domains):
        on = coordinates(basis, theory, mesh, d)
        line = p_nodes(basis, mesh, d) / on.q_hat - zero * on.tau
        store(fields.V, d, load(basis, fields.V, d) + slope * line)
        if is_complex(fields.g):
            store(fields.alpha, d, load(basis, fields.alpha, d) + alpha)


@seam.implements(seam.right_hand_side, Fields)
@compiled
def right_hand_side(
    basis: Basis,
    scheme: Scheme,
    mesh: Mesh,
    phi: Values,
    scalars: Scalars,
    theory: Theory,
    fields: Fields,
) -> Scalars:
    tolerance, L0, n = PICARD_FRACTION * scheme.tolerance, scalars.scale, theory.n
    e, inflow, first = theory.e * L0, 0 * phi[0, 0], 0
    if scheme.gauge == Gauge.CENTRAL:
        inner, first = vertex_domain(basis, theory, mesh, phi, fields, e, tolerance), 1
    elif scheme.gauge == Gauge.SLICE:
        inner, fields.inner_mu[0], inflow = edges.on_slice(basis, theory, scalars)
    else:
        inner = edges.at_cut(n, scalars, inflow)
        fields.inner_mu[0] = 1 + 2 * inner.r_prime * inner.r_dot
    outer = integrate_outward(basis, theory, mesh, phi, fields, first, inner, e, tolerance)

    # In Bondi's gauge α(∞) = 0, and V'(∞) = 0 keeps H at 1. Where H may fall, α stays 0 at the
    # inner edge: if Φ turned its phase there, each stage's error of |Φ| would swamp a small H.
    outside = scheme.gauge in (Gauge.BONDI, Gauge.HOVERING)
    slope = 0.0
    if scheme.gauge == Gauge.BONDI:
        slope = -outer.V_prime
        zero = mesh.p[0] / mesh.q[0] - edges.distance_to_horizon(n, inner)
        change_gauge(basis, theory, mesh, fields, slope, zero, -outer.alpha)
    fields.outer_V_prime[0] = outer.V_prime + slope
    field_rate(basis, theory, mesh, phi, fields, e)
    join_domains(mesh, fields, True)
    if scheme.gauge == Gauge.SLICE:
        fields.phi_u[0, 0] = inflow

    # At null infinity, dm/du = −H rⁿ |Φ̇|²/n and dQ/du = −(e/2) r² Im(Φ* Φ̇).
    H, psi, area = outer.r_prime, phi[mesh.domains - 1, -1], outer.root_area * outer.root_area
    mass_rate = -(L0 ** (n - 1)) * H * area * abs(outer.phi_dot) ** 2 / n
    charge_rate = -L0 * 0.5 * e * area * (psi.conjugate() * outer.phi_dot).imag
    if not outside:
        return Scalars(0.0, L0, L0 / H, mass_rate, charge_rate, 0.0, 0.0, 0.0, 0.0)
    phi_prime = mesh.q[0] * mesh.q[0] * fields.g[0, 0]
    r_rate, slope_rate, Q_rate = edges.cut_rates(n, e, inner, slope, phi[0, 0], phi_prime)
    return Scalars(0.0, 0.0, L0 / H, mass_rate, charge_rate, r_rate, slope_rate, 0.0, Q_rate)


@seam.implements(seam.edge_rate, Fields)
@compiled
def edge_rate(scheme: Scheme, cone: Cone, fields: Fields) -> float:
    rate = abs(fields.outer_V_prime[0]) / 2
    if is_complex(cone.phi):
        for d in range(cone.mesh.domains):
            rate = max(rate, abs(cone.theory.e * cone.scalars.scale * fields.alpha[d, 0]))
        rate = max(rate, abs(cone.theory.e * cone.scalars.scale * fields.alpha[d, -1]))
    if scheme.gauge == Gauge.SLICE:
        rate = max(
            rate, cone.scalars.scale / edges.slice_length(cone.theory.slice, -cone.scalars.time)
        )
    return float(_EDGE_RATE * rate)
