"""Polynomial calculus on the Chebyshev–Lobatto nodes of the unit interval."""

from collections.abc import Callable
from functools import cache

import numpy as np
from numpy.polynomial import chebyshev, legendre

from affnull_mpi._core.records import Array


@cache
def nodes(count: int) -> Array:
    """The nodes t, rising from 0 to 1. Reversed, they are 1 − t to full relative precision."""
    t = np.sin(np.linspace(0, np.pi / 2, count)) ** 2
    t.flags.writeable = False
    return t


def to_coefficients(count: int) -> Array:
    """The matrix from values at the nodes to Chebyshev coefficients."""
    return np.asarray(np.linalg.inv(chebyshev.chebvander(2 * nodes(count) - 1, count - 1)))


def interpolation(count: int, points: Array) -> Array:
    """The matrix from values at the nodes to values at `points`, by the barycentric formula."""
    distance = points[..., None] - nodes(count)
    on_node = distance == 0
    terms = barycentric_weights(count) / np.where(on_node, 1, distance)
    terms = np.where(on_node.any(axis=-1, keepdims=True), on_node, terms)
    return np.asarray(terms / terms.sum(axis=-1, keepdims=True))


def derivative(count: int) -> Array:
    """The matrix of d/dt."""
    t, weights = nodes(count), barycentric_weights(count)
    matrix = weights / weights[:, None] / (t[:, None] - t + np.eye(count))
    # Rows that sum to zero differentiate a constant exactly.
    return np.asarray(matrix - np.diag(matrix.sum(axis=1)))


def mean(count: int, weight: Callable[[Array], Array] = np.ones_like) -> Array:
    """The matrix from f to ∫₀¹ weight(τ) f(τ t) dτ, exact for weights up to quadratic."""
    x, quadrature = legendre.leggauss(count // 2 + 2)
    tau = (1 + x) / 2
    factors = quadrature / 2 * weight(tau)
    return np.array([factors @ interpolation(count, tau * t) for t in nodes(count)])


@cache
def integral(count: int) -> Array:
    """The matrix from f to ∫₀ᵗ f."""
    matrix = nodes(count)[:, None] * mean(count)
    matrix.flags.writeable = False
    return matrix


@cache
def quotient(count: int, power: int) -> Array:
    """The matrix from f to f/t^power, for a polynomial f that has this zero.

    It does not read the first `power` nodes, which follow from the others.
    """
    t = nodes(count)
    matrix = np.eye(count) / np.where(t > 0, t, 1) ** power
    for i in range(power):
        for j in range(power, count):
            others = np.delete(t[power:], j - power)
            matrix[i, j] = np.prod((t[i] - others) / (t[j] - others)) * matrix[j, j]
    matrix[:, :power] = 0
    return np.asarray(matrix)


def with_zero(count: int, power: int) -> Array:
    """The projection onto polynomials with a zero of this power at 0, by moving the first nodes."""
    matrix = nodes(count)[:, None] ** power * quotient(count, power)
    matrix[power:] = np.eye(count)[power:]
    return matrix


def barycentric_weights(count: int) -> Array:
    weights = np.resize([1.0, -1.0], count)
    weights[[0, -1]] /= 2
    return weights
