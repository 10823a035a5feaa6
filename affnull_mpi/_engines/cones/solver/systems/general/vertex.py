"""The equations of `equations` on the domain at the vertex, where r = p a vanishes.

Each integral is a mean over [0, p] with its power of p taken out, so that nothing cancels.
"""

from math import inf

from affnull_mpi._core.records import Array
from affnull_mpi._engines.matter import MOST_PARTS
from affnull_mpi._shared.compiler.jit import inlined
from affnull_mpi._shared.compiler.power import power
from affnull_mpi._shared.compiler.simd import apply, load, store, within

from ...grid.basis import Basis
from ...grid.domains import MAX_PASSES, p_nodes, q_nodes, vertex_radius
from ...grid.state import Mesh
from . import local
from .local import (
    COUPLING,
    CURRENT,
    DRIFT,
    DRIVE,
    FIRST,
    FORCE,
    POTENTIAL,
    R_P_OVER_R,
    SCREENING,
    STRESS,
    TENSION,
)
from .state import Domain, Edge, Fields, Theory
from .waves import differentiate, electric_drive, wave_equations, weigh


@inlined
def make_regular(basis: Basis, theory: Theory, rows: Array, is_rate: bool) -> None:
    """Where U is singular, a field leaves its value there as r^s. The first s nodes give way."""
    for a in range(theory.field_count):
        if theory.centre_power[a]:
            held = 0.0 if is_rate else theory.winding[a]
            store(rows, a, held + apply(theory.regular[a], load(basis, rows, a) - held))


@inlined
def _term(basis: Basis, theory: Theory, fields: Fields, row: int, factor: Array) -> Array:
    """A local term times a factor that leaves it finite at the vertex."""
    return local.with_limit(basis, theory, factor * load(basis, fields.local, row), FIRST)


@inlined
def vertex_domain(
    basis: Basis,
    theory: Theory,
    mesh: Mesh,
    phi: Array,
    fields: Fields,
    L0: float,
    tolerance: float,
) -> Edge:
    n, e, count = theory.n, theory.e * L0, theory.field_count
    width, p, q = mesh.width[0], p_nodes(basis, mesh, 0), q_nodes(basis, mesh, 0)
    inverse_q, one = 1 / q, load(basis, theory.tau, 0)
    make_regular(basis, theory, phi, False)
    differentiate(basis, theory, Domain(False, width, q, one, one), phi, fields, 0)

    z = norm = load(basis, fields.bend, 0)
    for _ in range(MAX_PASSES):
        norm = local.norm(basis, theory, fields, False, L0 * p * (1 - p * p * z) * inverse_q)
        norm = local.with_limit(basis, theory, norm, FIRST)
        guess = z
        z = vertex_radius(
            basis, width, p, (1 / n) * norm, z, inf if theory.is_radial else tolerance
        )
        if not theory.is_radial or within(p * p * (z - guess), tolerance):
            break
    w, focusing = 1 - p * p * z, (1 / n) * norm
    r_prime = 1 - width * apply(basis.integral, q * p * w * focusing)
    inverse_w = 1 / w
    a, inverse_a, inverse_q2 = w * inverse_q, q * inverse_w, inverse_q * inverse_q
    r, root_area = p * a, power(a, 0.5 * n)
    inverse_root_area, area = 1 / root_area, root_area * root_area
    inverse_area = inverse_root_area * inverse_root_area

    inverse_r = 1 / r
    store(fields.local, R_P_OVER_R, r_prime * inverse_r * inverse_q2)
    local.sources(basis, theory, fields, False, L0 * r)
    W = tension = E = pull = 0 * p  # U/n, the potential's part in V'', and α'
    if theory.has_potential:
        W = _term(basis, theory, fields, POTENTIAL, (1 / n) * inverse_r * inverse_r)
        tension = _term(basis, theory, fields, TENSION, inverse_r * inverse_r)
        store(fields.potential, 0, n * W * inverse_q2)
    if e:
        current = _term(basis, theory, fields, CURRENT, one)
        flux = 0.5 * e * p * inverse_area * apply(theory.mu_mean, area * current)  # Q/r²
        screening = load(basis, fields.local, SCREENING)
        E, pull = screening * flux, flux * flux * inverse_q2
        W, tension = W + 0.5 * E * flux, tension + 4 * E * flux
        if theory.is_screened:
            excess = (screening - fields.screening) * pull
            store(fields.potential, 0, load(basis, fields.potential, 0) + excess)
        store(fields.current, 0, current)
        store(fields.Q, 0, flux * r * r)
        store(fields.alpha, 0, width * apply(basis.integral, E * inverse_q2))

    source = area * inverse_w * inverse_w * (r * r * W - 0.5 * (n - 1))
    r_dot = a * inverse_area * apply(theory.r_dot_mean, source)

    for i in range(count):
        drive = _term(basis, theory, fields, DRIFT + i, -1 * r_dot * inverse_a)
        if theory.has_potential:
            drive = drive - _term(
                basis, theory, fields, FORCE + i, inverse_r * inverse_w * inverse_q
            )
        if e:
            turning = 0.5 * e * p * E * inverse_q2
            drive = drive + electric_drive(basis, theory, fields, 0, i, turning, p * pull)
        store(fields.local, DRIVE + i, drive)
        if theory.is_coupled:
            for row in range(COUPLING + MOST_PARTS * i, COUPLING + MOST_PARTS * i + count):
                store(fields.local, row, _term(basis, theory, fields, row, p))
    growth = root_area, root_area * inverse_a
    shrinkage = inverse_root_area, inverse_root_area * a
    wave_equations(basis, theory, fields, 0, 0.0, growth, shrinkage, tolerance)

    # μ = 1 + 2 r' ṙ would cancel here, so integrate (r^(n−1) μ)' = 2 rⁿ (r' U − ṙ K Φ'Φ')/n.
    source = 2 * area * (r_prime * W * inverse_q2 - r_dot * q * q * focusing)
    mu_over_r2 = inverse_a * inverse_area * apply(theory.mu_mean, source)
    source = (tension - n * (n - 1) * mu_over_r2) * inverse_q2
    for i in range(count):
        source = source + _term(basis, theory, fields, STRESS + i, load(basis, fields.phi_dot, i))
    V_prime = width * apply(basis.integral, source)
    V = 1 + width * apply(basis.integral, V_prime * inverse_q2)

    root_area = root_area * load(basis, theory.vertex_root_area, 0) * width ** (0.5 * n)
    weigh(theory, fields, 0, L0 * r[-1])
    store(fields.norm, 0, norm)
    store(fields.bend, 0, z)
    store(fields.s, 0, p * w)
    store(
        fields.inverse_w,
        0,
        local.marked(basis, fields, inverse_w) if theory.has_features else inverse_w,
    )
    store(fields.R, 0, r)
    store(fields.root_area, 0, root_area)
    store(fields.r_prime, 0, r_prime)
    store(fields.r_dot, 0, r_dot)
    store(fields.V, 0, V)
    Q, alpha = fields.Q[0, -1], fields.alpha[0, -1]
    return Edge(r[-1], root_area[-1], r_prime[-1], r_dot[-1], V[-1], V_prime[-1], Q, alpha)
