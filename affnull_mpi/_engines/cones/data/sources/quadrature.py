"""Running integrals of smooth functions, good to rounding."""

import numpy as np
from numpy.polynomial import legendre

from affnull_mpi._core.records import Array
from affnull_mpi._shared.profiles.shapes.shape import RadialFunction

_NODES, _WEIGHTS = legendre.leggauss(12)


def antiderivative(integrand: RadialFunction, edges: Array) -> RadialFunction:
    """The function x → ∫ integrand from edges[0] to x, by Gauss's rule between rising edges."""

    def between(start: Array, end: Array) -> Array:
        half = (end - start) / 2
        points = start[..., None] + half[..., None] * (1 + _NODES)
        return np.asarray(half * (integrand(points) * _WEIGHTS).sum(axis=-1))

    at_edges = np.append(0.0, np.cumsum(between(edges[:-1], edges[1:])))

    def integral(x: Array) -> Array:
        x = np.asarray(np.clip(x, edges[0], edges[-1]))
        panel = np.searchsorted(edges, x, side="right") - 1
        return np.asarray(at_edges[panel] + between(np.asarray(edges[panel]), x))

    return integral
