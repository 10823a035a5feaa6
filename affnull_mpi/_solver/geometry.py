"""The geometry of one solved cone, in plain NumPy, for what is not needed at every step."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._core.records import Array
from .._numerics import chebyshev as _chebyshev
from .basis import make_basis
from .state import Scalars


def widths(p: Array, q: Array) -> Array:
    """Of the domains between these edges, from whichever coordinate has the digits."""
    return np.where(p[:-1] < 0.5, np.diff(p), -np.diff(q))


def node_coordinates(p: Array, q: Array, nodes: int) -> tuple[Array, Array]:
    """p and q at every node of the domains between these edges."""
    t, width = _chebyshev.nodes(nodes), widths(p, q)[:, None]
    return p[:-1, None] + width * t, q[1:, None] + width * t[::-1]


def interpolate(p_edges: Array, q_edges: Array, values: Array, p: Array, q: Array) -> Array:
    """A field on one mesh, at any points (p, q) that the mesh covers."""
    inner = p < 0.5
    d = np.where(inner, p_edges.searchsorted(p, "right"), (-q_edges).searchsorted(-q, "right"))
    d = np.clip(d - 1, 0, len(values) - 1)
    t = np.where(inner, p - p_edges[d], q_edges[d] - q) / widths(p_edges, q_edges)[d]
    return np.asarray((_chebyshev.interpolation(values.shape[1], t) * values[d]).sum(axis=-1))


@dataclass(frozen=True)
class Geometry:
    """Fields at the nodes, one row a domain. Lengths are in units of `scalars.scale`."""

    scalars: Scalars
    p_edges: Array
    q_edges: Array
    edge_slope: Array
    phi: Array
    phi_p: Array
    s: Array
    L_over_p: Array

    @cached_property
    def pq(self) -> tuple[Array, Array]:
        return node_coordinates(self.p_edges, self.q_edges, self.phi.shape[1])

    @cached_property
    def affine(self) -> Array:
        with np.errstate(divide="ignore"):
            return self.pq[0] / self.pq[1]

    @cached_property
    def radius(self) -> Array:
        with np.errstate(divide="ignore"):
            return self.s / self.pq[1]

    @cached_property
    def expansion(self) -> Array:
        """∂r/∂λ = s + q s_p, which is zero at an apparent horizon."""
        s_p = self.edge_slope[:-1, None] - self._within(self.s * self.phi_p**2 / 2)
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
        within = self._within(self.pq[0] * self.s * self.phi_p**2 / 4)
        at_edge = (self.scalars.cut_radius - self.affine[0, 0] * self.scalars.cut_slope) / 2
        return at_edge + (np.cumsum(within[:, -1]) - within[:, -1])[:, None] + within

    @cached_property
    def ingoing_field(self) -> Array:
        """h = Φ + r Φ_λ/r_λ, which ingoing rays carry to the centre."""
        return self.phi + self.pq[1] * self.s * self.phi_p / self.expansion

    @cached_property
    def kretschmann(self) -> Array:
        """R_abcd R^abcd = 48 (m/r³ + R/12)² + 5R²/3 with R = −L Φ_λ/r, in the user's units."""
        (p, q), outside = self.pq, self.s > 0
        inverse_w = np.divide(p, self.s, np.ones_like(p), where=outside)
        ricci = -self.L_over_p * inverse_w * q**3 * self.phi_p
        weyl = np.zeros_like(ricci)
        weyl[outside] = self.mass[outside] / self.radius[outside] ** 3 + ricci[outside] / 12
        return (48 * weyl**2 + 5 * ricci**2 / 3) / self.scalars.scale**4

    def at(self, values: Array, affine: Array) -> Array:
        """One of the fields, at these finite values of λ."""
        q = 1 / (1 + affine)
        return interpolate(self.p_edges, self.q_edges, values, affine * q, q)

    def innermost(self, domains: int) -> tuple[Array, Array, Array]:
        """The edges and Φ of so many domains."""
        return self.p_edges[: domains + 1], self.q_edges[: domains + 1], self.phi[:domains]

    def _within(self, integrand: Array) -> Array:
        """∫ dp from each domain's inner edge."""
        integral = make_basis(self.phi.shape[1], False).integral
        width = widths(self.p_edges, self.q_edges)[:, None]
        return np.asarray(width * (integrand @ integral.T))
