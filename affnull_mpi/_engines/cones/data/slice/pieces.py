"""Piecewise polynomials on a slice: values[..., piece, node], with nodes linear in the radius."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from affnull_mpi._core.records import Array, Values
from affnull_mpi._shared.numerics import chebyshev
from affnull_mpi._shared.numerics.mesh import NODES, roughness
from affnull_mpi._shared.profiles.shapes.shape import Shape

Marks = NDArray[np.bool_]  # one for each piece

TOLERANCE = 1e-13  # of the last coefficients, which leaves about 1e-12 in a derivative
WIDEST = 2**0.5  # the ratio of a piece's edges, at which any power of r is met to rounding
# A mesh that was good to 1e-10 has gained all that it can by then. What is left is noise.
MAX_HALVINGS = 3

T = chebyshev.nodes(NODES)
DERIVATIVE = chebyshev.derivative(NODES)
_TO_HALVES = chebyshev.interpolation(NODES, np.append(T, 1 + T) / 2).T


def radii(edges: Array) -> Array:
    return edges[:-1, None] + np.diff(edges)[:, None] * T


def graded(edges: Array, outer: float) -> Array:
    """The edges inside `outer`, with it as the last, and with no piece but the first too wide."""
    ends = np.append(edges[(edges > 0) & (edges < outer / 1.0001)], outer)
    counts = np.ceil(np.log(ends[1:] / ends[:-1]) / np.log(WIDEST) - 1e-6).clip(min=1)
    marks = np.append(0, np.cumsum(counts))
    return np.append(0, np.exp(np.interp(np.arange(marks[-1] + 1), marks, np.log(ends))))


def tabulate(shapes: Sequence[Shape], edges: Array) -> tuple[Array, Values]:
    """Finer edges, and the values of each shape between them, as [shape, field, piece, node]."""
    noise = np.array([[[shape.noise]] for shape in shapes])
    for halvings_left in range(MAX_HALVINGS, -1, -1):
        r = radii(edges)
        values = np.array([shape.field(r).reshape(-1, *r.shape) for shape in shapes])
        largest = np.abs(values).max(axis=(2, 3))[..., None]
        limit = TOLERANCE * largest + noise + radius_rounding(edges, values)
        rough = (roughness(values) > limit).any(axis=(0, 1))
        if not (halvings_left and rough.any()):
            break
        edges = halved(edges, values, rough)[0]
    return edges, values


def with_limit(values: Array) -> Array:
    """A term that is 0/0 at the centre is extrapolated from the first piece's other nodes."""
    if not np.isfinite(values[0, 0]):
        weights = chebyshev.barycentric_weights(NODES)
        values[0, 0] = -weights[1:] @ values[0, 1:] / weights[0]
    return values


def derivative(edges: Array, values: Values) -> Values:
    return np.asarray((values - values[..., :1]) @ DERIVATIVE.T / np.diff(edges)[:, None])


def radius_rounding(edges: Array, values: Values) -> Array:
    """The error in each piece from one rounding of the radius, which matters in a narrow pulse."""
    slope = np.abs(derivative(edges, values)).max(axis=-1)
    return np.asarray(np.finfo(float).eps * edges[1:] * slope)


def halved(edges: Array, values: Values, chosen: Marks) -> tuple[Array, Values]:
    """The same polynomials, with the chosen pieces cut in two."""
    split = np.flatnonzero(chosen)
    finer = np.repeat(values, 1 + chosen, axis=-2)
    halves = values[..., split, :] @ _TO_HALVES
    finer[..., np.repeat(chosen, 1 + chosen), :] = halves.reshape(*values.shape[:-2], -1, NODES)
    return np.insert(edges, split + 1, (edges[split] + edges[split + 1]) / 2), finer


def integrate(edges: Array, matrix: Array, source: Array, central: Array) -> Array:
    """y[i, piece, node] from r dy/dr + matrix y = source, given y at the centre.

    Collocation needs no special case at the centre, and stays stable however strong the data are.
    """
    count, pieces, inner = len(central), len(edges) - 1, NODES - 1
    by_piece = np.moveaxis(matrix[..., 1:], 2, 0)  # [piece, i, j, node]
    stretch = radii(edges)[:, 1:, None] / np.diff(edges)[:, None, None]
    system = np.einsum("ij,pab->piajb", np.eye(count), stretch * DERIVATIVE[1:, 1:])
    system += np.einsum("pija,ab->piajb", by_piece, np.eye(inner))
    # The change across a piece is linear in (y at its inner edge, 1).
    drives = np.concatenate([-by_piece, np.moveaxis(source[:, None, :, 1:], 2, 0)], axis=2)
    changes = np.linalg.solve(
        system.reshape(pieces, count * inner, -1),
        drives.swapaxes(2, 3).reshape(pieces, count * inner, -1),
    ).reshape(pieces, count, inner, -1)
    y, edge = np.empty((count, pieces, NODES)), np.append(central, 1)
    for piece, change in enumerate(changes):
        y[:, piece, 0] = edge[:-1]
        y[:, piece, 1:] = edge[:-1, None] + change @ edge
        edge[:-1] = y[:, piece, -1]
    return y
