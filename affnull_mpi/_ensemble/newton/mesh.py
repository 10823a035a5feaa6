"""Meshes for a cone that ends at x = 1. Each is given by its edges in p = x/(1 + x)."""

from math import ceil

import numpy as np

from affnull_mpi._core.records import Array, Values
from affnull_mpi._shared.numerics import chebyshev
from affnull_mpi._shared.numerics.mesh import interpolate, node_coordinates

NODES = 16
FIRST_MESH = np.append(0, 0.5 ** np.arange(8, 0.9, -1))  # structure gathers towards the vertex

_TAIL = chebyshev.to_coefficients(NODES)[-3:]
ORDER = NODES - 3  # the power of the width with which that tail falls
_MOST_WIDENING = 1.7
_ROUNDING = 1e-14  # no tail is asked to be smaller
_FOCUSING = 200.0  # for each dimension beyond four, as the scalar field's Δ shows it
FEWEST_DOMAINS = 3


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


def roughness(values: Array) -> Array:
    """Of each domain: the largest of the last coefficients of values[..., domain, node]."""
    return np.asarray(np.abs(values @ _TAIL.T).reshape(-1, values.shape[-2], 3).max(axis=(0, 2)))


def magnification(dimension: float) -> float:
    """Roughly how much an error at the edge outweighs one at the centre, on which it focuses."""
    return float(_FOCUSING ** max(dimension - 4, 0))


def resolving(p: Array, values: Array, tolerance: float, least: int, dimension: float) -> Array:
    """A mesh of at least so many domains, on each of which the values are about this rough.

    That is as a share of their height, and less where errors are magnified.
    """
    outward = np.arange(1, len(p)) / (len(p) - 1)
    weights = 1 + (magnification(dimension) - 1) * outward ** (dimension - 3)
    allowed = np.ptp(values, axis=(-2, -1)).max() * np.maximum(tolerance / weights, _ROUNDING)
    shares = np.maximum((roughness(values) / allowed) ** (1 / ORDER), 1 / _MOST_WIDENING)
    total = np.append(0, np.cumsum(shares))
    return np.interp(np.linspace(0, total[-1], 1 + max(least, ceil(total[-1]))), total, p)
