"""The equations of `equations` on the domain at the vertex, where r = p a vanishes.

Each integral is a mean over [0, p] with its power of p taken out, so that nothing cancels.
"""

from ...compiler.complex_vectors import cross, dot, is_complex, times_i
from ...compiler.jit import compiled
from ...compiler.memory import Values
from ...compiler.power import power
from ...compiler.simd import apply, load, store
from ...grid.basis import Basis
from ...grid.domains import gradient, p_nodes, q_nodes, vertex_radius
from ...grid.state import Mesh
from .state import Edge, Fields, Theory


@compiled
def vertex_domain(
    basis: Basis,
    theory: Theory,
    mesh: Mesh,
    phi: Values,
    fields: Fields,
    e: float,
    tolerance: float,
) -> Edge:
    n, width, p, q = theory.n, mesh.width[0], p_nodes(basis, mesh, 0), q_nodes(basis, mesh, 0)
    field = load(basis, phi, 0)
    phi_p = gradient(basis, width, field)
    focusing = (1 / n) * dot(phi_p, phi_p)
    z = vertex_radius(basis, width, p, focusing, load(basis, fields.bend, 0), tolerance)
    w = 1 - p * p * z
    r_prime = 1 - width * apply(basis.integral, q * p * w * focusing)
    inverse_w, inverse_q = 1 / w, 1 / q
    a, inverse_a, inverse_q2 = w * inverse_q, q * inverse_w, inverse_q * inverse_q
    r, root_area = p * a, power(a, 0.5 * n)
    inverse_root_area, area = 1 / root_area, root_area * root_area
    inverse_area = inverse_root_area * inverse_root_area

    E = 0 * p  # Q/r² = α'
    if is_complex(phi):
        E = 0.5 * e * p * inverse_area * apply(theory.mu_mean, area * cross(field, phi_p))
        store(fields.Q, 0, E * r * r)
        store(fields.alpha, 0, width * apply(basis.integral, E * inverse_q2))
    W = 0.5 * E * E

    source = area * inverse_w * inverse_w * (r * r * W - 0.5 * (n - 1))
    r_dot = a * inverse_area * apply(theory.r_dot_mean, source)

    drive = (-0.5 * n * r_dot * inverse_a) * phi_p
    if is_complex(phi):
        drive = drive + (0.5 * e * p * E * inverse_q2) * times_i(field)
    phi_dot = inverse_root_area * apply(theory.phi_dot_mean, root_area * drive)

    # μ = 1 + 2 r' ṙ would cancel here, so integrate (r^(n−1) μ)' = 2 rⁿ (r' W − ṙ |Φ'|²/n).
    source = 2 * area * (r_prime * W * inverse_q2 - r_dot * q * q * focusing)
    mu_over_r2 = inverse_a * inverse_area * apply(theory.mu_mean, source)
    source = (8 * W - n * (n - 1) * mu_over_r2) * inverse_q2 + 2 * dot(phi_p, phi_dot)
    V_prime = width * apply(basis.integral, source)
    V = 1 + width * apply(basis.integral, V_prime * inverse_q2)

    root_area = root_area * load(basis, theory.vertex_root_area, 0) * width ** (0.5 * n)
    store(fields.g, 0, phi_p)
    store(fields.bend, 0, z)
    store(fields.s, 0, p * w)
    store(fields.inverse_w, 0, inverse_w)
    store(fields.R, 0, r)
    store(fields.root_area, 0, root_area)
    store(fields.r_prime, 0, r_prime)
    store(fields.r_dot, 0, r_dot)
    store(fields.phi_dot, 0, phi_dot)
    store(fields.V, 0, V)
    Q, alpha = fields.Q[0, -1], fields.alpha[0, -1]
    return Edge(
        r[-1], root_area[-1], r_prime[-1], r_dot[-1], phi_dot[-1], V[-1], V_prime[-1], Q, alpha
    )
