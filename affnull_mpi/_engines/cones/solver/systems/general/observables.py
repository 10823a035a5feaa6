"""What is measured on every cone."""

from math import ceil, sqrt
from typing import Any

import numpy as np

from affnull_mpi._shared.compiler.jit import inlined
from affnull_mpi._shared.compiler.packed import replaced
from affnull_mpi._shared.compiler.simd import largest, load, store, total

from ...grid.basis import Basis
from ...grid.domains import gradient
from ...grid.state import Cone, Gauge, Scheme
from .. import seam
from .equations import coordinates
from .state import Fields
from .waves import tapered


@inlined
def inner_mass(fields: Fields) -> float:
    """m = r^(n−1) μ/2 + Q²/(2f r), with the f of the vacuum"""
    root_area, Q = fields.root_area[0, 0], fields.Q[0, 0]
    return (root_area * root_area * fields.inner_mu + fields.screening * Q * Q) / (
        2 * fields.R[0, 0]
    )


@inlined
def mass_and_compactness(basis: Basis, cone: Cone) -> tuple[float, float]:
    """The mass beyond the inner edge, and the largest μ. m' = rⁿ (r' U − ṙ K Φ'Φ')/n + QQ'/fr"""
    mesh, fields, theory = cone.mesh, cone.fields, cone.theory
    mass = compactness = 0.0
    for d in range(mesh.domains):
        r_prime, r_dot = load(basis, fields.r_prime, d), load(basis, fields.r_dot, d)
        q_hat = coordinates(basis, theory, mesh, d).q_hat
        root_area = load(basis, fields.root_area, d)
        density = r_prime * load(basis, fields.potential, d)
        density = density - r_dot * q_hat * q_hat * load(basis, fields.norm, d)
        m_p = (1 / theory.n) * root_area * root_area * density
        if theory.e:
            coupling = 0.5 * theory.e * cone.scalars.scale * fields.screening
            Q_R = load(basis, fields.Q, d) * load(basis, fields.R, d)
            m_p = m_p + coupling * Q_R * load(basis, fields.current, d)
        store(fields.m_p, d, m_p)
        mass += mesh.width[d] * total(load(basis, basis.weights, 0) * m_p)
        compactness = max(compactness, largest(1 + 2 * r_prime * r_dot))
    return mass, compactness


@inlined
def ingoing_field(basis: Basis, cone: Cone, a: int) -> float:
    """h = ∏ (1 + θ/(n/2 + j)) χ over 0 ≤ j < n/2, with θ = r ∂/∂r. Returns its spread.

    χ = √K Φ is field a, scaled to gravitate as a scalar does. In flat space, and for even n, h is
    what a scalar will be at the centre when the ingoing ray arrives. For other n it has more
    derivatives than that, and so overrates what a sharp feature can do.
    """
    mesh, fields, theory, n = cone.mesh, cone.fields, cone.theory, cone.theory.n
    top = bottom = 0.0  # h = 0 at infinity
    for d in range(mesh.domains):
        on, row = coordinates(basis, theory, mesh, d), d * theory.field_count + a
        h, g = load(basis, cone.phi, row), load(basis, fields.g, row)
        theta = load(basis, fields.s, d) * on.q_hat / load(basis, fields.r_prime, d)
        for j in range(ceil(n / 2)):
            if j:
                g = tapered(theory, on, a, h, gradient(basis, on.width, h))
            h = h + (1 / (0.5 * n + j)) * (theta * g - theory.gauge[a] * h)
        h = theory.weight[a] * h * load(basis, theory.falloff, 0 + on.outermost)
        if theory.gauge[a]:
            h = h / (cone.scalars.scale * load(basis, fields.R, d))
            h = h if fields.R[d, 0] else replaced(h, 0, 0.0)
        store(fields.h, row, h)
        top, bottom = max(top, largest(h)), max(bottom, largest(0 - h))
    return top + bottom


@inlined
def at_the_centre(basis: Basis, cone: Cone, seen: Any) -> None:
    """Each field's leading term there, and the curvature K Φ'Φ'.

    A field that is held at its vacuum shows only in the coefficient of r^s. If that leaves the
    centre flat, the inverse square of the length that it sets counts as its curvature.
    """
    theory, L0, width = cone.theory, cone.scalars.scale, cone.mesh.width[0]
    seen.central_curvature = cone.fields.norm[0, 0] / (L0 * L0)
    for a in range(theory.field_count):
        seen.central_field[a] = theory.vacuum[a] + cone.phi[a, 0]
        seen.central_gradient[a] = cone.fields.g[a, 0] / L0
        s = theory.centre_power[a]
        if s:
            departure = load(basis, cone.phi, a) - theory.winding[a]
            leading = total(load(basis, theory.leading, a) * departure)
            leading /= (L0 * width) ** s
            seen.central_field[a] = seen.central_gradient[a] = leading
            if s - theory.gauge[a] > 1:
                seen.central_curvature += abs(theory.weight[a] * leading) ** (
                    2 / (s - theory.gauge[a])
                )


@seam.implements(seam.observe, Fields)
@inlined
def observe(basis: Basis, scheme: Scheme, cone: Cone, seen: Any, fields: Fields) -> None:
    theory, last, L0 = cone.theory, cone.mesh.domains - 1, cone.scalars.scale
    mass_unit = L0 ** (theory.n - 1)
    within = 0.0 if scheme.gauge in (Gauge.CENTRAL, Gauge.SHRINKING) else inner_mass(fields)
    beyond, seen.max_compactness = mass_and_compactness(basis, cone)
    seen.H, seen.bondi_mass = fields.r_prime[last, -1], mass_unit * (within + beyond)
    seen.hole_mass = seen.hole_radius = seen.hole_charge = 0.0
    if scheme.gauge in (Gauge.BONDI, Gauge.HOVERING):
        seen.hole_mass, seen.hole_charge = mass_unit * within, L0 * fields.Q[0, 0]
        seen.hole_radius = L0 * (fields.R[0, 0] - fields.r_prime[0, 0] * fields.horizon_distance)
    seen.charge = L0 * fields.Q[last, -1]
    seen.charge_error = cone.scalars.expected_charge - seen.charge

    spread, root_area = 0.0, L0 ** (0.5 * theory.n) * fields.root_area[last, -1]
    for a in range(theory.field_count):
        spread += ingoing_field(basis, cone, a) ** 2
        row = last * theory.field_count + a
        r_to_a = root_area / (L0 * fields.R[last, -1]) if theory.gauge[a] else root_area
        seen.monopole[a] = r_to_a * cone.phi[row, -1]
        seen.monopole_rate[a] = seen.H * r_to_a * fields.phi_dot[row, -1] / L0  # gauge-covariant
    seen.spread = sqrt(spread) if scheme.gauge == Gauge.CENTRAL else np.inf
    at_the_centre(basis, cone, seen)
