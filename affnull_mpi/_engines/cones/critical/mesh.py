"""Meshes for a cone that ends at x = 1. Each is given by its edges in p = x/(1 + x)."""

from dataclasses import replace

import numpy as np

from affnull_mpi._core.records import Array, Values
from affnull_mpi._seams.orbits import Orbit
from affnull_mpi._shared.numerics import chebyshev
from affnull_mpi._shared.numerics.mesh import (
    NODES,
    evened,
    interpolate,
    node_coordinates,
    roughness,
)

FIRST_MESH = np.append(0, 0.5 ** np.arange(8, 0.9, -1))  # structure gathers towards the vertex

_ROUNDING = 1e-14  # no tail is asked to be smaller
_FEWEST_DOMAINS = 3


def nodes(p: Array) -> Array:
    """x, as [domain, node]."""
    return np.asarray(np.divide(*node_coordinates(p, 1 - p, NODES)))


def at(p: Array, values: Values, x: Array) -> Values:
    """From values[..., domain, node] to any x."""
    return interpolate(p, 1 - p, values, x / (1 + x), 1 / (1 + x))


def dilation(p: Array, values: Array) -> Array:
    """x ∂/∂x"""
    inner, outer = node_coordinates(p, 1 - p, NODES)
    return np.asarray(values @ chebyshev.derivative(NODES).T * inner * outer / np.diff(p)[:, None])


def magnification(dimension: float) -> float:
    """Roughly how much an error at the edge outweighs one at the centre, on which it focuses.

    Any wave grows by r^−(D − 4)/2 more than it does in four dimensions, on its way from the edge to
    the innermost node.
    """
    return float(nodes(FIRST_MESH)[0, 1] ** (-max(dimension - 4, 0) / 2))


def moved(orbit: Orbit, p: Array) -> Orbit:
    return replace(orbit, mesh=p, values=at(orbit.mesh, orbit.values, nodes(p)))


def resolving(orbit: Orbit, tolerance: float, dimension: float, least: int = 0) -> Array:
    """A mesh of at least so many domains, on each of which the fields are about this rough.

    That is as a share of their height, and less where errors are magnified.
    """
    p, values = orbit.mesh, orbit.values
    outward = np.arange(1, len(p)) / (len(p) - 1)
    weights = 1 + (magnification(dimension) - 1) * outward ** (dimension - 3)
    allowed = orbit.height * np.maximum(tolerance / weights, _ROUNDING)
    tails = roughness(values).reshape(-1, len(p) - 1).max(axis=0)
    return evened(p, tails / allowed, max(least, _FEWEST_DOMAINS))
