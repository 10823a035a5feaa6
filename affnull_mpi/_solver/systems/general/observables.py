"""What is measured on every cone."""

from math import ceil, hypot
from typing import Any

import numpy as np

from ...compiler.complex_vectors import cross, dot, is_complex, parts
from ...compiler.jit import compiled, inlined
from ...compiler.simd import largest, load, store, total
from ...grid.basis import Basis
from ...grid.domains import gradient
from ...grid.state import Cone, Gauge, Scheme
from .. import seam
from . import edges
from .equations import coordinates, tapered
from .state import Edge, Fields


@inlined
def inner_edge(fields: Fields) -> Edge:
    """As much of it as its horizon needs."""
    r, root_area, Q = fields.R[0, 0], fields.root_area[0, 0], fields.Q[0, 0]
    return Edge(r, root_area, fields.r_prime[0, 0], fields.r_dot[0, 0], 0.0, 0.0, 0.0, Q, 0.0)


@inlined
def inner_mass(fields: Fields) -> float:
    """m = r^(n−1) μ/2 + Q²/(2r)"""
    root_area, Q = fields.root_area[0, 0], fields.Q[0, 0]
    return (root_area * root_area * fields.inner_mu[0] + Q * Q) / (2 * fields.R[0, 0])


@compiled
def mass_and_compactness(basis: Basis, cone: Cone) -> tuple[float, float]:
    """The mass beyond the inner edge, from m' = −ṙ rⁿ |Φ'|²/n + Q Q'/r, and the largest μ."""
    mesh, fields, theory = cone.mesh, cone.fields, cone.theory
    mass = compactness = 0.0
    for d in range(mesh.domains):
        g, r_dot = load(basis, fields.g, d), load(basis, fields.r_dot, d)
        factor = load(basis, fields.root_area, d) * coordinates(basis, theory, mesh, d).q_hat
        m_p = (-1 / theory.n) * r_dot * factor * factor * dot(g, g)
        if is_complex(cone.phi):
            density = load(basis, fields.R, d) * cross(load(basis, cone.phi, d), g)
            m_p = m_p + 0.5 * theory.e * cone.scalars.scale * load(basis, fields.Q, d) * density
        store(fields.m_p, d, m_p)
        mass += mesh.width[d] * total(load(basis, basis.weights, 0) * m_p)
        compactness = max(compactness, largest(1 + 2 * load(basis, fields.r_prime, d) * r_dot))
    return mass, compactness


@compiled
def ingoing_field(basis: Basis, cone: Cone) -> float:
    """h = ∏ (1 + θ/(n/2 + j)) Φ over 0 ≤ j < n/2, with θ = r ∂/∂r. Returns its spread.

    In flat space, and for even n, h is what Φ will be at the centre when the ingoing ray arrives.
    For other n it has more derivatives than that, and so overrates what a sharp feature can do.
    """
    mesh, fields, theory, n = cone.mesh, cone.fields, cone.theory, cone.theory.n
    right = left = top = bottom = 0.0  # of the values in the complex plane; h = 0 at infinity
    for d in range(mesh.domains):
        on = coordinates(basis, theory, mesh, d)
        h, g = load(basis, cone.phi, d), load(basis, fields.g, d)
        theta = load(basis, fields.s, d) * on.q_hat / load(basis, fields.r_prime, d)
        for j in range(ceil(n / 2)):
            if j:
                g = tapered(n, on, h, gradient(basis, on.width, h))
            h = h + (1 / (0.5 * n + j)) * theta * g
        h = h * load(basis, theory.falloff, 0 + on.outermost)
        store(fields.h, d, h)
        real, imaginary = parts(h)
        right, left = max(right, largest(real)), max(left, largest(0 - real))
        if is_complex(cone.phi):
            top, bottom = max(top, largest(imaginary)), max(bottom, largest(0 - imaginary))
    return hypot(right + left, top + bottom)


@seam.implements(seam.observe, Fields)
@compiled
def observe(basis: Basis, scheme: Scheme, cone: Cone, seen: Any, fields: Fields) -> None:
    last, L0, n = cone.mesh.domains - 1, cone.scalars.scale, cone.theory.n
    inner, mass_unit = inner_edge(fields), L0 ** (n - 1)
    within = 0.0 if scheme.gauge == Gauge.CENTRAL else inner_mass(fields)
    beyond, seen.max_compactness = mass_and_compactness(basis, cone)
    spread = ingoing_field(basis, cone)
    seen.spread = spread if scheme.gauge == Gauge.CENTRAL else np.inf
    seen.H, seen.bondi_mass = fields.r_prime[last, -1], mass_unit * (within + beyond)
    seen.hole_mass = seen.hole_radius = seen.hole_charge = 0.0
    if scheme.gauge in (Gauge.BONDI, Gauge.HOVERING):
        seen.hole_mass, seen.hole_charge = mass_unit * within, L0 * inner.Q
        seen.hole_radius = L0 * (inner.r - inner.r_prime * edges.distance_to_horizon(n, inner))
    seen.charge = L0 * fields.Q[last, -1]
    seen.charge_error = cone.scalars.expected_charge - seen.charge

    psi, root_area = cone.phi[last, -1], L0 ** (0.5 * n) * fields.root_area[last, -1]
    seen.monopole = root_area * psi
    seen.monopole_rate = seen.H * root_area * fields.phi_dot[last, -1] / L0  # gauge-covariant
    seen.central_field, seen.central_gradient = cone.phi[0, 0], fields.g[0, 0] / L0
