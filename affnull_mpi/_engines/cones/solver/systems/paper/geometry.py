"""The geometry of a cone of the paper's system."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from affnull_mpi._core.records import Array

from ...grid.geometry import Geometry


@dataclass(frozen=True)
class PaperGeometry(Geometry):
    phi_p: Array
    L_over_p: Array
    Q: Array
    edge_slope: Array

    @property
    def time_to_horizon(self) -> float:
        return float(-2 * self.scalars.scale / self.Q[-1, -1])

    def half_radius(self) -> Array:
        return self.mass

    def in_user_units(self) -> dict[str, Array]:
        return {"field": self.phi, "mass": self.scalars.scale * self.mass}

    @cached_property
    def expansion(self) -> Array:
        """∂r/∂λ = s + q s_p, which is zero at an apparent horizon."""
        s_p = self.edge_slope[:-1, None] - self.within(self.s * self.phi_p**2 / 2)
        return self.s + self.pq[1] * s_p

    @cached_property
    def horizon_gap(self) -> Array:
        """1 − 2m/r = λ r_λ/r."""
        return np.divide(
            self.pq[0] * self.expansion, self.s, np.ones_like(self.s), where=self.s > 0
        )

    @cached_property
    def mass(self) -> Array:
        """The Misner–Sharp mass, from (2m)_p = p s Φ_p²/2."""
        at_edge = (self.scalars.cut_radius - self.affine[0, 0] * self.scalars.cut_slope) / 2
        return self.integral(at_edge, self.pq[0] * self.s * self.phi_p**2 / 4)

    @cached_property
    def ingoing_field(self) -> Array:
        """h = Φ + r Φ_λ/r_λ, which ingoing rays carry to the centre."""
        return (self.phi + self.pq[1] * self.s * self.phi_p / self.expansion)[None]

    @cached_property
    def kretschmann(self) -> Array:
        """R_abcd R^abcd = 48 (m/r³ + R/12)² + 5R²/3 with R = −L Φ_λ/r, in the user's units."""
        (p, q), outside = self.pq, self.s > 0
        inverse_w = np.divide(p, self.s, np.ones_like(p), where=outside)
        ricci = -self.L_over_p * inverse_w * q**3 * self.phi_p
        weyl = np.zeros_like(ricci)
        weyl[outside] = self.mass[outside] / self.radius[outside] ** 3 + ricci[outside] / 12
        return (48 * weyl**2 + 5 * ricci**2 / 3) / self.scalars.scale**4

    def innermost(self, domains: int) -> tuple[Array, Array, Array]:
        """The edges and Φ of so many domains."""
        return self.p_edges[: domains + 1], self.q_edges[: domains + 1], self.phi[:domains]
