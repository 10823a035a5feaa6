"""Polynomials on domains from the centre to infinity, given by their edges in p = r/(L + r).

The equations are imposed at Gauss's points, which never lie on an edge. That keeps their
Hamiltonian structure, so the mesh has no growing modes of its own.
"""

from typing import Literal

import numpy as np
from numpy.polynomial import legendre
from scipy import sparse

from affnull_mpi._core.records import Array, Values
from affnull_mpi._shared.numerics import chebyshev
from affnull_mpi._shared.numerics.mesh import NODES, interpolate, node_coordinates

# A variable is continuous and vanishes at one end, or is known only at Gauss's points.
Anchor = Literal["centre", "infinity", "none"]

_POINTS = NODES - 1  # in each domain: as many as it has free values
_ROOTS, _WEIGHTS = legendre.leggauss(_POINTS)
_T = (1 + _ROOTS) / 2
_TO_POINTS = chebyshev.interpolation(NODES, _T)
_FROM_POINTS = legendre.legvander(2 * chebyshev.nodes(NODES) - 1, _POINTS - 1) @ np.linalg.inv(
    legendre.legvander(_ROOTS, _POINTS - 1)
)


def nodes(edges: Array) -> Array:
    """p, as [domain, node]."""
    return node_coordinates(edges, 1 - edges, NODES)[0]


def at(edges: Array, values: Values, p: Array) -> Values:
    """From values[..., domain, node] to any p."""
    return interpolate(edges, 1 - edges, values, p, 1 - p)


def leading(edges: Array, power: int) -> Array:
    """The row that gives the coefficient of p to this power, from the first domain's nodes."""
    derivative = np.linalg.matrix_power(chebyshev.derivative(NODES) / edges[1], power)
    return np.asarray(derivative[0] / np.prod(np.arange(1, power + 1)))


class Mesh:
    """Each variable has one entry for each of Gauss's points. Lengths are over L."""

    def __init__(self, edges: Array) -> None:
        self.edges, self.domains, widths = edges, len(edges) - 1, np.diff(edges)[:, None]
        self.p = (edges[:-1, None] + widths * _T).ravel()
        self.weights = (widths * _WEIGHTS / 2).ravel()  # of ∫ dp
        self.radius, self.stretch = self.p / (1 - self.p), 1 / (1 - self.p) ** 2  # and dr/dp
        self._slopes = sparse.block_diag(
            [_TO_POINTS @ chebyshev.derivative(NODES) / h for h in widths]
        )

    def to_nodes(self, anchor: Anchor) -> sparse.csr_array:
        """The matrix from a variable's entries to its values at [domain, node]."""
        if anchor == "none":
            return sparse.csr_array(sparse.block_diag([_FROM_POINTS] * self.domains))
        places = (_POINTS * np.arange(self.domains)[:, None] + np.arange(NODES)).ravel()
        shared = sparse.eye_array(len(self.p) + 1, format="csr")[places]
        return shared[:, 1:] if anchor == "centre" else shared[:, :-1]

    def from_nodes(self, anchor: Anchor) -> sparse.csr_array:
        own = {"none": _TO_POINTS, "centre": np.eye(NODES)[1:], "infinity": np.eye(NODES)[:-1]}
        return sparse.csr_array(sparse.block_diag([own[anchor]] * self.domains))

    def values(self, anchor: Anchor) -> sparse.csr_array:
        """The matrix from a variable's entries to its values at Gauss's points."""
        if anchor == "none":
            return sparse.eye_array(len(self.p), format="csr")
        return self.from_nodes("none") @ self.to_nodes(anchor)

    def slopes(self, anchor: Anchor) -> sparse.csr_array:
        """The same for ∂/∂r."""
        if anchor == "none":
            return sparse.csr_array((len(self.p),) * 2)  # no equation needs it
        return sparse.diags_array(1 / self.stretch) @ self._slopes @ self.to_nodes(anchor)
