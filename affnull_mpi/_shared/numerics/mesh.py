"""Fields on a mesh of Chebyshev domains, one row for each domain.

A mesh is given by its edges in a compact coordinate p and in q = 1 − p, since structure gathers
at both ends, and each coordinate keeps its digits at one of them.
"""

from math import ceil, inf

import numpy as np

from affnull_mpi._core.records import Array, Values

from . import chebyshev

NODES = 16  # of each domain of an adaptive mesh: the kernel's vectors hold so many numbers

_TAIL = chebyshev.to_coefficients(NODES).T[:, -3:]
ORDER = NODES - 3  # the power of a domain's width with which its roughness falls
_MOST_WIDENING = 1.7  # of a domain, from one mesh to the next


def roughness(values: Values) -> Array:
    """Of values[..., node]: the largest of the last three Chebyshev coefficients."""
    return np.asarray(np.abs(values @ _TAIL).max(axis=-1))


def evened(edges: Array, excess: Array, least: int, most: float = inf) -> Array:
    """New edges that share out the roughness, given each domain's over what is allowed."""
    shares = np.maximum(excess ** (1 / ORDER), 1 / _MOST_WIDENING)
    total = np.append(0, np.cumsum(shares))
    count = int(min(max(least, ceil(total[-1])), most))
    return np.interp(np.linspace(0, total[-1], 1 + count), total, edges)


def widths(p: Array, q: Array) -> Array:
    """Of the domains between these edges, from whichever coordinate has the digits."""
    return np.where(p[:-1] < 0.5, np.diff(p), -np.diff(q))


def node_coordinates(p: Array, q: Array, nodes: int) -> tuple[Array, Array]:
    """p and q at every node of the domains between these edges."""
    t, width = chebyshev.nodes(nodes), widths(p, q)[:, None]
    return p[:-1, None] + width * t, q[1:, None] + width * t[::-1]


def running_integral(width: Array, integrand: Array) -> Array:
    """From the first edge to each node, given a column of the domains' widths."""
    within = width * (integrand @ chebyshev.integral(integrand.shape[-1]).T)
    return np.asarray(within + np.append(0, within[:-1, -1].cumsum())[:, None])


def interpolate(p_edges: Array, q_edges: Array, values: Values, p: Array, q: Array) -> Values:
    """From values[..., domain, node] to any points (p, q) that the mesh covers."""
    inner = p < 0.5
    d = np.where(inner, p_edges.searchsorted(p, "right"), (-q_edges).searchsorted(-q, "right"))
    d = np.clip(d - 1, 0, values.shape[-2] - 1)
    t = np.where(inner, p - p_edges[d], q_edges[d] - q) / widths(p_edges, q_edges)[d]
    weights = chebyshev.interpolation(values.shape[-1], t)
    return np.asarray((weights * values[..., d, :]).sum(axis=-1))
