"""What is measured on every cone."""

from typing import Any

import numpy as np

from affnull_mpi._shared.compiler.jit import inlined
from affnull_mpi._shared.compiler.simd import apply, largest, load, total

from ...grid.basis import Basis
from ...grid.domains import p_nodes, q_nodes
from ...grid.state import Cone, Scheme
from .. import seam
from .state import Fields


@inlined
def inner_mass(cone: Cone) -> float:
    """m = (r − λ r')/2 at the inner edge: the hole's mass at a cut, and zero at the vertex."""
    affine = cone.mesh.p[0] / cone.mesh.q[0]
    return float(cone.scalars.cut_radius - affine * cone.scalars.cut_slope) / 2


@inlined
def bondi_mass(basis: Basis, cone: Cone) -> float:
    """(2m)_p = p s Φ_p²/2. The difference 2m = s − p s_p would lose a small mass's digits."""
    mesh, fields, mass = cone.mesh, cone.fields, inner_mass(cone)
    for d in range(mesh.domains):
        phi_p = load(basis, fields.phi_p, d)
        m_p = 0.25 * p_nodes(basis, mesh, d) * load(basis, fields.s, d) * phi_p * phi_p
        mass += mesh.width[d] * total(load(basis, basis.weights, 0) * m_p)
    return mass


@inlined
def compactness_and_spread(basis: Basis, cone: Cone) -> tuple[float, float]:
    """The largest 2m/r = 1 − r_λ/w, and the spread of h = Φ + r Φ_λ/r_λ."""
    mesh, fields = cone.mesh, cone.fields
    compactness, highest, lowest = 0.0, -np.inf, np.inf
    for d in range(mesh.domains):
        q, s = q_nodes(basis, mesh, d), load(basis, fields.s, d)
        phi_p = load(basis, fields.phi_p, d)
        turn = 0.5 * mesh.width[d] * apply(basis.integral, s * phi_p * phi_p)
        r_prime = s + q * (fields.edge_slope[d] - turn)
        h = load(basis, cone.phi, d) + q * s * phi_p / r_prime
        compactness = max(compactness, largest(1 - r_prime * load(basis, fields.inverse_w, d)))
        highest, lowest = max(highest, largest(h)), min(lowest, -largest(0 - h))
    return compactness, highest - lowest


@seam.implements(seam.observe, Fields)
@inlined
def observe(basis: Basis, scheme: Scheme, cone: Cone, seen: Any, fields: Fields) -> None:
    """Values at null infinity need a whole cone."""
    mesh, scalars = cone.mesh, cone.scalars
    last, L0 = mesh.domains - 1, scalars.scale
    H, s_p, phi_p = fields.s[last, -1], fields.edge_slope[last + 1], fields.phi_p[last, -1]
    phi_pp = apply(basis.derivative, load(basis, fields.phi_p, last))[-1] / mesh.width[last]
    seen.H, seen.bondi_mass = H, L0 * bondi_mass(basis, cone)
    seen.hole_mass = L0 * inner_mass(cone)
    seen.hole_radius = 2 * seen.hole_mass
    seen.monopole = -L0 * H * phi_p
    seen.monopole_rate = H * fields.L_over_p[last, -1] / 2
    seen.newman_penrose = L0 * L0 * H * (s_p * phi_p + H * phi_pp / 2)
    seen.central_field, seen.central_gradient = cone.phi[0, 0], fields.phi_p[0, 0] / L0
    seen.central_curvature = seen.central_gradient**2
    if mesh.p[0] == 0:
        seen.max_compactness, seen.spread = compactness_and_spread(basis, cone)
    else:  # outside a hole there is no verdict left to reach
        seen.max_compactness, seen.spread = 1.0, np.inf
