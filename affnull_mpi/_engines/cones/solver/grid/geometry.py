"""The geometry of one solved cone, in plain NumPy, for what is not needed at every step."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from affnull_mpi._core.records import Array, Values
from affnull_mpi._shared.numerics import chebyshev
from affnull_mpi._shared.numerics.mesh import interpolate, node_coordinates, widths

# Stands in for q = 0, so that a ratio of two powers of q takes its limit.
_ALMOST_ZERO = 1e-100


@dataclass(frozen=True)
class Geometry(ABC):
    """Fields at the nodes, one row a domain. Lengths are in units of `scalars.scale`.

    With several fields, Φ and its fall-off have a first axis for those.
    """

    scalars: Any
    p_edges: Array
    q_edges: Array
    phi: Values  # as the kernel holds it: see `field`
    falloff: float | Array
    s: Array

    @property
    @abstractmethod
    def expansion(self) -> Array:
        """∂r/∂λ, which is zero at an apparent horizon."""

    @property
    @abstractmethod
    def mass(self) -> Array:
        """The mass within each sphere."""

    @property
    @abstractmethod
    def ingoing_field(self) -> Array:
        """h of each real field: what it will be at the centre when the ingoing ray arrives."""

    @property
    @abstractmethod
    def time_to_horizon(self) -> float:
        """H/(−dH/du): the central time left, once H is small and falling linearly."""

    @abstractmethod
    def half_radius(self) -> Array:
        """Half the radius of a hole with the mass that lies within each sphere."""

    @abstractmethod
    def in_user_units(self) -> dict[str, Values]:
        """The fields that a snapshot stores."""

    def scalars_at_cut(self, affine: Array, H: float) -> Any:
        """The scalars of the cone that is cut at this λ, once λ is multiplied by H."""
        return self.scalars._replace(
            cut_radius=float(self.at(self.s, affine) * (1 + affine)),
            cut_slope=float(self.at(self.expansion, affine) / H),
        )

    @cached_property
    def pq(self) -> tuple[Array, Array]:
        return node_coordinates(self.p_edges, self.q_edges, self.phi.shape[-1])

    @cached_property
    def affine(self) -> Array:
        with np.errstate(divide="ignore"):
            return self.pq[0] / self.pq[1]

    @cached_property
    def radius(self) -> Array:
        with np.errstate(divide="ignore"):
            return self.s / self.pq[1]

    @cached_property
    def field(self) -> Values:
        """Φ itself, on the outermost domain too."""
        return np.asarray(self.phi * self._fallen(self._taper(self.pq[1])))

    def at(self, values: Array, affine: Array) -> Array:
        """One of the fields, at these finite values of λ."""
        q = 1 / (1 + affine)
        return interpolate(self.p_edges, self.q_edges, values, affine * q, q)

    def within(self, integrand: Array) -> Array:
        """∫ dp from each domain's inner edge."""
        width = widths(self.p_edges, self.q_edges)[:, None]
        return np.asarray(width * (integrand @ chebyshev.integral(self.phi.shape[-1]).T))

    def integral(self, at_edge: float, integrand: Array) -> Array:
        """∫ dp from the cone's inner edge."""
        within = self.within(integrand)
        return np.asarray(at_edge + (np.cumsum(within[:, -1]) - within[:, -1])[:, None] + within)

    def field_at(self, affine: Array) -> Values:
        """Φ at any λ, up to infinity."""
        q = 1 / (1 + affine)
        p = np.multiply(affine, q, out=np.ones_like(q), where=q > 0)
        held = interpolate(self.p_edges, self.q_edges, self.phi, p, q)
        return np.asarray(held * self._fallen(self._taper(q)))

    def stretched(self, factor: float, start: float = 0.0) -> tuple[Array, Array, Values]:
        """The edges and the field, once λ is multiplied by `factor`, from about λ = `start` on."""
        p, q = self._mesh_like(factor, start)
        new_p, new_q = node_coordinates(p, q, self.phi.shape[-1])
        new_q = np.maximum(new_q, _ALMOST_ZERO)
        norm = new_p + factor * new_q
        old_p, old_q = new_p / norm, factor * new_q / norm
        phi = interpolate(self.p_edges, self.q_edges, self.phi, old_p, old_q)
        phi *= self._fallen(self._taper(old_q) / np.minimum(new_q / q[-2], 1))
        phi[..., 1:, 0] = phi[..., :-1, -1]
        return p, q, phi

    def _fallen(self, taper: Array) -> Array:
        return np.asarray(
            taper ** np.reshape(self.falloff, np.shape(self.falloff) + taper.ndim * (1,))
        )

    def _taper(self, q: Array) -> Array:
        return np.asarray(np.minimum(q / self.q_edges[-2], 1))

    def _mesh_like(self, factor: float, start: float) -> tuple[Array, Array]:
        """Edges in the stretched λ, no coarser than the cone's own."""
        old_edges = factor * self.affine[1:, 0]
        p: Array = np.array([0, 0.5, 1])
        if start:
            p = np.exp2(np.arange(min(np.floor(np.log2(start / (1 + start))), -1), 1))
        q = 1 - p
        while True:
            with np.errstate(divide="ignore"):
                edges_inside = np.diff(old_edges.searchsorted(p / q))
            coarse = np.flatnonzero(edges_inside > 1)
            if not coarse.size:
                return p, q
            half = widths(p, q)[coarse] / 2
            p = np.insert(p, coarse + 1, p[coarse] + half)
            q = np.insert(q, coarse + 1, q[coarse] - half)
