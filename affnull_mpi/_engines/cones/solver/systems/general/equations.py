"""Einstein's equations with any matter in n + 2 dimensions, as integrals along each cone.

The metric is ds² = −V du² − 2 du dλ + r² dΩ_n, and L = K_AB ∇Φ^A·∇Φ^B + 2U. A charged field has
the potential α du, with α' = Q/(f r²), and its electric field counts as U = Q²/(f r⁴). A prime is
∂/∂λ = q² ∂/∂p, a dot is the derivative along ingoing rays, and μ = 1 + 2 r' ṙ is 1 on a horizon.
Given Φ on a cone, integrate outward for r, Q, ṙ, Φ̇ and V, in that order; they give Φ_u. `state` has
the variables, `local` the matter's terms, `waves` the equations for Φ̇, and `edges` the values to
start from.
"""

from math import inf

from affnull_mpi._core.records import Array
from affnull_mpi._shared.compiler.jit import inlined
from affnull_mpi._shared.compiler.power import power
from affnull_mpi._shared.compiler.simd import apply, load, store, total, within

from ...grid.basis import Basis
from ...grid.domains import MAX_PASSES, PICARD_FRACTION, areal_radius, join_domains, p_nodes
from ...grid.state import Cone, Gauge, Mesh, Scheme
from .. import seam
from . import comoving, edges, local
from .local import (
    CURRENT,
    DRIFT,
    DRIVE,
    FORCE,
    LAST,
    POTENTIAL,
    R_P_OVER_R,
    SCREENING,
    STIFFNESS,
    STRESS,
    TENSION,
    VECTOR,
)
from .state import Domain, Edge, Fields, Scalars, Theory
from .vertex import make_regular, vertex_domain
from .waves import differentiate, electric_drive, wave_equations, weigh

# At cfl 6, ln H and the phase of Φ may change by 0.025 in a step,
_EDGE_RATE = 240.0
# and the step times ∫ m² dλ may be 3. Much beyond that a run looks calm, and loses its mass law.
_STIFFNESS_RATE = 2.0
_FIRST_STEPS = 200.0  # over which the short steps of a scheme's `opening` lengthen


@inlined
def coordinates(basis: Basis, theory: Theory, mesh: Mesh, d: int) -> Domain:
    outermost, width = mesh.q[d + 1] == 0, mesh.width[d]
    q_hat = mesh.q[d + 1] + width * load(basis, theory.tau, 1 - outermost)
    tau, taper = load(basis, theory.tau, 0 + outermost), load(basis, theory.taper, 0 + outermost)
    return Domain(outermost, width, q_hat, tau, taper)


@inlined
def gradients(
    basis: Basis, theory: Theory, mesh: Mesh, phi: Array, fields: Fields, first: int
) -> None:
    """g, and K g g unless K depends on r, on each domain from `first` on."""
    for d in range(first, mesh.domains):
        on = coordinates(basis, theory, mesh, d)
        differentiate(basis, theory, on, phi, fields, d)
        if not theory.is_radial:
            store(fields.norm, d, local.norm(basis, theory, fields, on.outermost, on.q_hat))


@inlined
def raychaudhuri(
    basis: Basis,
    theory: Theory,
    mesh: Mesh,
    phi: Array,
    fields: Fields,
    first: int,
    edge: Edge,
    L0: float,
    tolerance: float,
) -> None:
    """r'' = −r K Φ'Φ'/n, for s = q r. If K depends on r, each pass evaluates it anew."""
    s_edge = edge.r * mesh.q[first]
    s_p_edge = edge.r_prime / mesh.q[first] - edge.r
    for d in range(first, mesh.domains):
        on, bound = coordinates(basis, theory, mesh, d), tolerance * s_edge
        line = s_edge + s_p_edge * (on.width * load(basis, basis.t, 0))
        bend, fall = load(basis, fields.bend, d), 0.0
        if theory.is_radial:
            local.give(basis, theory, phi, fields, d)
        for _ in range(MAX_PASSES):
            if theory.is_radial:
                radius = (L0 / on.q_hat) * (line - bend)
                store(fields.norm, d, local.norm(basis, theory, fields, on.outermost, radius))
            guess, focusing = bend, (1 / theory.n) * on.taper * load(basis, fields.norm, d)
            each_pass = inf if theory.is_radial else bound
            bend, fall = areal_radius(basis, on.width, focusing, line, guess, each_pass)
            if not theory.is_radial or within(bend - guess, bound):
                break
        s = line - bend
        s_edge, s_p_edge = s[-1], s_p_edge - fall
        store(fields.bend, d, bend)
        store(fields.s, d, s)


@inlined
def expansion(basis: Basis, on: Domain, edge: Edge, s: Array, focusing: Array) -> Array:
    """r', from the same equation."""
    return edge.r_prime - on.width * apply(basis.integral, on.q_hat * on.tau * s * focusing)


@inlined
def gauss_law(
    basis: Basis, theory: Theory, e: float, on: Domain, edge: Edge, R: Array, current: Array
) -> Array:
    """Q' = (e/2) r² K_AB ξ^A Φ'^B"""
    if on.outermost:
        current = local.with_limit(basis, theory, current / on.tau, LAST)
    return edge.Q + 0.5 * e * on.width * apply(basis.integral, R * R * current)


@inlined
def ingoing_expansion(
    basis: Basis, theory: Theory, on: Domain, edge: Edge, growth: Array, source: Array
) -> Array:
    """(r^(n−1) ṙ)' = −r^(n−2) ((n − 1)/2 − r² U/n). Returns ṙ (R/r_edge)^(n−1).

    `growth` is (R/r_edge)^(n/2), and `source` is the last bracket over s².
    """
    integrand = growth * growth * source
    if on.outermost:
        inside = apply(theory.r_dot_integral, integrand)
    else:
        inside = apply(basis.integral, integrand)
    return edge.r_dot * on.taper * on.tau - on.width * edge.r * inside


@inlined
def ray_speed(
    basis: Basis, theory: Theory, mesh: Mesh, fields: Fields, first: int, V: float, V_prime: float
) -> tuple[float, float]:
    """V'' = −n (n − 1) μ/r² + 2 (K + r K_r/n) Φ'Φ̇ + (2 (n − 2) U − 2 r U_r)/n

    The rows of V hold that source, then V_p, and at last τ V. Returns τ V and V' at the far edge.
    """
    for d in range(first, mesh.domains):
        on = coordinates(basis, theory, mesh, d)
        rise = on.width * apply(basis.integral, load(basis, fields.V, d))
        store(fields.V, d, (V_prime + rise) / (on.q_hat * on.q_hat))
        V_prime += rise[-1]
    for d in range(first, mesh.domains):
        on, V_p = coordinates(basis, theory, mesh, d), load(basis, fields.V, d)
        inside = apply(theory.V_integral, V_p) if on.outermost else apply(basis.integral, V_p)
        values = V * on.tau + on.width * inside
        store(fields.V, d, values)
        V = values[-1]
    return V, V_prime


@inlined
def integrate_outward(
    basis: Basis,
    theory: Theory,
    mesh: Mesh,
    phi: Array,
    fields: Fields,
    first: int,
    edge: Edge,
    L0: float,
    tolerance: float,
) -> Edge:
    """Every hypersurface equation on each domain from `first` on. Returns the last edge.

    Several short sweeps are quicker than one: the processor can then overlap their domains.
    """
    gradients(basis, theory, mesh, phi, fields, first)
    raychaudhuri(basis, theory, mesh, phi, fields, first, edge, L0, tolerance)
    n, e, count, terms = theory.n, theory.e * L0, theory.field_count, fields.local
    stiffness, V, V_prime = 0 * load(basis, basis.t, 0), edge.V, edge.V_prime
    for d in range(first, mesh.domains):
        on = coordinates(basis, theory, mesh, d)
        local.give(basis, theory, phi, fields, d)
        s, focusing = load(basis, fields.s, d), (1 / n) * on.taper * load(basis, fields.norm, d)
        r_prime = expansion(basis, on, edge, s, focusing)
        inverse_s = 1 / s
        R, inverse_R, inverse_s2 = s / on.q_hat, on.q_hat * inverse_s, inverse_s * inverse_s
        ratio = R * (1 / edge.r)
        growth = power(ratio, 0.5 * n)
        shrinkage = 1 / growth

        if theory.is_coupled:
            store(terms, R_P_OVER_R, r_prime * inverse_s / (on.q_hat * on.tau))
        local.sources(basis, theory, fields, on.outermost, L0 * R)
        r2_W = tension = alpha_p = pull = 0 * s  # r² U/n, and the potential's part in r² V''
        Q_end = alpha_end = 0.0
        if theory.has_potential:
            potential, tension = load(basis, terms, POTENTIAL), load(basis, terms, TENSION)
            r2_W = (1 / n) * on.taper * on.tau * on.tau * potential
            stiffness = stiffness + on.width * inverse_s2 * load(basis, terms, STIFFNESS)
            store(fields.potential, d, potential * inverse_s2)
        if e:
            current, screening = load(basis, terms, CURRENT), load(basis, terms, SCREENING)
            Q = gauss_law(basis, theory, e, on, edge, R, current)
            alpha_p, Q2_over_R2 = screening * Q * inverse_s2, Q * Q * inverse_R * inverse_R
            alpha = edge.alpha + on.width * apply(basis.integral, alpha_p)
            r2_U, pull = screening * Q2_over_R2 * on.tau * on.tau, Q2_over_R2 * inverse_s2
            r2_W, tension = r2_W + 0.5 * r2_U, tension + 4 * r2_U
            if theory.is_screened:
                excess = (screening - fields.screening) * pull
                store(fields.potential, d, load(basis, fields.potential, d) + excess)
            store(fields.current, d, current)
            Q_end, alpha_end = Q[-1], alpha[-1]
            store(fields.Q, d, Q)
            store(fields.alpha, d, alpha)

        source = (0.5 * (n - 1) - r2_W) * inverse_s2
        r_dot = ingoing_expansion(basis, theory, on, edge, growth, source)
        r_dot = r_dot * ratio * shrinkage * shrinkage

        for a in range(count):
            drive = (-1 * r_dot * inverse_R) * load(basis, terms, DRIFT + a)
            if theory.has_potential:
                drive = drive - inverse_s2 * load(basis, terms, FORCE + a)
            if e:
                drive = drive + electric_drive(basis, theory, fields, d, a, 0.5 * e * alpha_p, pull)
            store(terms, DRIVE + a, drive)
        growths, shrinkages = (growth, growth * edge.r * inverse_R), (shrinkage, shrinkage * ratio)
        wave_equations(basis, theory, fields, d, on.width, growths, shrinkages, tolerance)

        source = (tension - n * (n - 1) * (1 + 2 * r_prime * r_dot)) * inverse_s2
        for a in range(count):
            stress = on.taper * on.tau * load(basis, terms, STRESS + a)
            source = source + stress * load(basis, fields.phi_dot, d * count + a)
        store(fields.V, d, source)

        root_area = edge.root_area * growth
        edge = Edge(R[-1], root_area[-1], r_prime[-1], r_dot[-1], V, V_prime, Q_end, alpha_end)
        weigh(theory, fields, d, L0 * min(R[0], 1.0))
        inverse_w = p_nodes(basis, mesh, d) * inverse_s
        if theory.has_reach or theory.has_features:
            inverse_w = local.marked(basis, fields, inverse_w)
        store(fields.inverse_w, d, inverse_w)
        store(fields.R, d, R)
        store(fields.root_area, d, root_area)
        store(fields.r_prime, d, r_prime)
        store(fields.r_dot, d, r_dot)
    fields.stiffness = total(load(basis, basis.weights, 0) * stiffness)
    V, V_prime = ray_speed(basis, theory, mesh, fields, first, V, V_prime)
    return Edge(edge.r, edge.root_area, edge.r_prime, edge.r_dot, V, V_prime, edge.Q, edge.alpha)


@inlined
def field_rate(
    basis: Basis, theory: Theory, mesh: Mesh, fields: Fields, e: float, pace: float
) -> None:
    """Φ_u = Φ̇ + V Φ'/2 − e α ξ, times the `pace` of u."""
    for d in range(mesh.domains):
        on = coordinates(basis, theory, mesh, d)
        advection = 0.5 * load(basis, fields.V, d) * on.q_hat * on.q_hat
        store(fields.speed, d, advection * on.tau * pace)
        for a in range(theory.field_count):
            row = d * theory.field_count + a
            rate = load(basis, fields.phi_dot, row) + advection * load(basis, fields.g, row)
            if e:
                rate = rate - (e * load(basis, fields.alpha, d)) * load(basis, fields.xi, row)
            store(fields.phi_u, row, pace * rate)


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
        if theory.e:
            store(fields.alpha, d, load(basis, fields.alpha, d) + alpha)


@inlined
def radiated(
    basis: Basis, theory: Theory, mesh: Mesh, fields: Fields, outer: Edge, L0: float
) -> tuple[float, float]:
    """At null infinity, dm/du = −H rⁿ K Φ̇Φ̇/n and dQ/du = −(e/2) r² K ξ Φ̇."""
    n, last, area = theory.n, mesh.domains - 1, outer.root_area * outer.root_area
    for a in range(theory.field_count):
        store(fields.local, VECTOR + a, load(basis, fields.phi_dot, last * theory.field_count + a))
    norm = local.norm(basis, theory, fields, True, L0 * load(basis, fields.R, last))[-1]
    mass_rate = -(L0 ** (n - 1)) * outer.r_prime * area * norm / n
    current = local.with_limit(basis, theory, load(basis, fields.local, CURRENT), LAST)[-1]
    return mass_rate, -0.5 * theory.e * L0 * L0 * area * current


@seam.implements(seam.right_hand_side, Fields)
@inlined
def right_hand_side(
    basis: Basis,
    scheme: Scheme,
    mesh: Mesh,
    phi: Array,
    scalars: Scalars,
    theory: Theory,
    fields: Fields,
) -> Scalars:
    tolerance, L0, first = PICARD_FRACTION * scheme.tolerance, scalars.scale, 0
    has_vertex = scheme.gauge in (Gauge.CENTRAL, Gauge.SHRINKING)
    if has_vertex:
        inner, first = vertex_domain(basis, theory, mesh, phi, fields, L0, tolerance), 1
    elif scheme.gauge == Gauge.SLICE:
        inner = edges.on_slice(basis, theory, phi, scalars, fields)
    else:
        inner = edges.at_cut(basis, theory, phi, scalars, fields)
    outer = integrate_outward(basis, theory, mesh, phi, fields, first, inner, L0, tolerance)
    mass_rate = charge_rate = 0.0
    if scheme.gauge != Gauge.SHRINKING:
        mass_rate, charge_rate = radiated(basis, theory, mesh, fields, outer, L0)

    # In Bondi's gauge α(∞) = 0, and V'(∞) = 0 keeps H at 1. Where H may fall, α stays 0 at the
    # inner edge: if Φ turned its phase there, each stage's error of |Φ| would swamp a small H.
    slope, H, e = 0.0, outer.r_prime, theory.e * L0
    if scheme.gauge == Gauge.BONDI:
        slope = -outer.V_prime
        zero = mesh.p[0] / mesh.q[0] - fields.horizon_distance
        change_gauge(basis, theory, mesh, fields, slope, zero, -outer.alpha)
    elif scheme.gauge == Gauge.SHRINKING:  # V(1) = 0 holds the edge's ray at λ = 1
        slope = -outer.V
        change_gauge(basis, theory, mesh, fields, slope, 0.0, 0.0)
    fields.outer_V_prime = outer.V_prime + slope
    zoom, pace = 0.0, comoving.pace(scheme, L0)
    if comoving.applies(scheme):
        zoom = comoving.zoom_rate(H, outer.V_prime)
        change_gauge(basis, theory, mesh, fields, 2 * zoom, 0.0, 0.0)
    field_rate(basis, theory, mesh, fields, e, pace)
    join_domains(mesh, fields, theory.field_count, True)
    if has_vertex:
        make_regular(basis, theory, fields.phi_u, True)
    elif scheme.gauge == Gauge.SLICE:
        for a in range(theory.field_count):
            fields.phi_u[a, 0] = fields.inflow[a]

    if scheme.gauge == Gauge.SHRINKING:
        return Scalars(slope * L0 / 2, 1.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0)
    if scheme.gauge in (Gauge.CENTRAL, Gauge.SLICE):
        rates = pace * zoom * L0, pace * L0, pace * L0 / H, pace * mass_rate, pace * charge_rate
        return Scalars(*rates, 0.0, 0.0, 0.0, 0.0)
    r_rate, slope_rate, Q_rate = edges.cut_rates(theory, e, inner, slope, mesh.q[0], fields)
    return Scalars(0.0, 0.0, L0 / H, mass_rate, charge_rate, r_rate, slope_rate, 0.0, Q_rate)


@seam.implements(seam.edge_rate, Fields)
@inlined
def edge_rate(scheme: Scheme, cone: Cone, fields: Fields) -> float:
    rate, L0 = abs(fields.outer_V_prime) / 2, cone.scalars.scale
    if cone.theory.e:
        e = cone.theory.e * L0
        for d in range(cone.mesh.domains):
            rate = max(rate, abs(e * fields.alpha[d, 0]))
        rate = max(rate, abs(e * fields.alpha[cone.mesh.domains - 1, -1]))
    if scheme.gauge == Gauge.SLICE:
        rate = max(rate, L0 / edges.slice_length(cone.theory, -cone.scalars.time))
    stiffness_rate = _STIFFNESS_RATE
    if cone.theory.has_reach:
        stiffness_rate += _STIFFNESS_RATE * scheme.opening / (1 + cone.step / _FIRST_STEPS) ** 2
    rate = max(_EDGE_RATE * rate, stiffness_rate * fields.stiffness)
    return float(comoving.pace(scheme, L0) * rate)
