"""The paper's system, as the solver's Python side sees it."""

from collections.abc import Sequence

import numpy as np

from affnull_mpi._core.records import Array
from affnull_mpi._engines.matter import Matter, free_scalar
from affnull_mpi._shared.compiler.memory import aligned_zeros

from ...grid.state import Cone, observation
from ..system import Integral, Keeper, Spheres, System
from . import equations, observables  # noqa: F401 (they implement the seam)
from .geometry import PaperGeometry
from .state import Fields, Scalars


class PaperSystem(System):
    name = "paper"
    falloffs = (0.0,)
    observation = observation((), "newman_penrose")
    # A run that blows up also drives H to zero, but with 2m/r near 0.4. The critical solution
    # reaches 0.53.
    doomed_compactness = 0.9

    def __init__(self, matter: Matter | None = None) -> None:
        self.matter = matter or free_scalar(4.0)

    def scalars(self, scale: float) -> Scalars:
        return Scalars(scale)

    def fields(self, room: int, nodes: int) -> Fields:
        *rows, _ = aligned_zeros(len(Fields._fields), room, nodes)
        return Fields._make([*rows, np.zeros(room + 1)])

    def geometry(self, cone: Cone) -> PaperGeometry:
        mesh, fields, count = cone.mesh, cone.fields, cone.mesh.domains
        p, q, edge_slope = (
            edge[: count + 1].copy() for edge in (mesh.p, mesh.q, fields.edge_slope)
        )
        rows = cone.phi, fields.s, fields.phi_p, fields.L_over_p, fields.Q
        phi, *rest = (field[:count].copy() for field in rows)
        return PaperGeometry(cone.scalars, p, q, phi, 0.0, *rest, edge_slope=edge_slope)  # type: ignore[misc]

    def keeper(self, cone: Cone) -> Keeper:
        rows = cone.fields.inverse_w, cone.fields.L_over_p, cone.fields.phi_p, cone.phi
        return lambda domains: [row[:domains].copy() for row in rows]

    def spheres(self, kept: Sequence[Array], p: Array, q: Array, integral: Integral) -> Spheres:
        """r' = (r − 2m)/λ, ṙ = −λ/(2r) and Φ̇ = L/(2r)"""
        inverse_w, L_over_p, phi_p, phi = kept
        w, r_dot = 1 / inverse_w, -0.5 * inverse_w
        s = p * w
        mass = integral(0.0, 0.25 * p * s * phi_p**2)
        r_prime = w - 2 * mass * q / np.maximum(p, np.finfo(float).tiny)
        fields = phi, q * phi_p, -q * L_over_p * r_dot
        return Spheres(s, r_prime, r_dot, mass, 0.0, 0.0, *(field[None] for field in fields))

    def time_unit(self, mass: float) -> float:
        return mass
