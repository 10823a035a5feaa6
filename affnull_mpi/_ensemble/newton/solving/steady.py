"""Continuous self-similarity: a cone that the flow leaves alone, or only turns by a symmetry.

It takes no time steps, so the whole Jacobian is cheap.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from math import nan

import numpy as np

from affnull_mpi._core.records import Array

from .. import mesh
from ..records import Orbit
from .flow import Flow
from .newton import newton
from .tangents import FOR_GROWTH, Differences, Stencil

_ROUGH, _FINE = 1e-8, 1e-13  # residuals
_STILL = 1e-7  # a slower turning is rounding


def solved(flow: Flow, guess: Orbit, is_rough: bool) -> Orbit:
    tolerance = _ROUGH / mesh.magnification(flow.dimension) if is_rough else _FINE
    found = newton(partial(_Balance, flow), flow.vector(guess.cones[0]), tolerance)
    cone, shrinking = flow.fields(found.vector), found.shrinking
    generator, omega = None, nan
    if np.abs(found.speeds @ found.turnings).max() > _STILL * shrinking:
        generator = np.tensordot(found.speeds, flow.symmetries.generators, 1)
        omega = flow.symmetries.frequency(generator, cone.mean(axis=(1, 2))) / shrinking
    return replace(guess, cones=cone[None], shrinking=shrinking, generator=generator, omega=omega)


def copies(flow: Flow, orbit: Orbit) -> Array:
    """The directions in which its cone would only give a copy, as [symmetry, 1, entry]."""
    return flow.turning(flow.vector(orbit.cones[0]))[0][:, None]


def misfit(flow: Flow, cone: Array) -> float:
    """How fast it changes beyond any turning, in a unit of τ and over its height."""
    return _Balance(flow, flow.vector(cone)).size


def tangent_map(flow: Flow, orbit: Orbit, stencil: Stencil) -> Callable[[Array], Array]:
    """From a small change to its rate, in the frame that turns with the solution."""
    return partial(
        _Balance(flow, flow.vector(orbit.cones[0])).slope, Differences(stencil, flow.shortening)
    )


class _Balance:
    """The rate of a vector, less the combination of the symmetries' flows that is nearest to it."""

    def __init__(self, flow: Flow, vector: Array) -> None:
        self.flow, self.vector, fields = flow, vector, flow.fields(vector)
        rates = flow.cone.rates(fields)
        self.rate, self.shrinking = flow.vector(rates.fields), rates.shrinking
        self.turnings, gradients = flow.turning(vector)
        self.speeds = np.linalg.lstsq(self.turnings.T, self.rate, rcond=_STILL)[0]
        self._gradient = np.tensordot(self.speeds, gradients, 1)
        self.residual = self.rate - self.speeds @ self.turnings
        scale = abs(self.shrinking) * np.ptp(fields, axis=(1, 2)).max()
        self.size = float(np.linalg.norm(self.residual) / np.sqrt(len(vector)) / scale)

    def slope(self, differences: Differences, along: Array) -> Array:
        turned = np.einsum("abdn,bdn->adn", self._gradient, self.flow.fields(along))
        moved = differences.slope(self.flow.rate, self.vector, self.rate, along)
        return np.asarray(moved - self.flow.vector(turned))

    def correction(self, share: float) -> Array:
        """It is at right angles to the symmetries' flows, which would only give a copy."""
        count, differences = len(self.turnings), Differences(FOR_GROWTH)
        columns = [self.slope(differences, unit) for unit in np.eye(len(self.vector))]
        matrix = np.block(
            [[np.transpose(columns), -self.turnings.T], [self.turnings, np.zeros((count, count))]]
        )
        change = np.linalg.lstsq(matrix, np.append(-self.residual, np.zeros(count)), 1e-13)[0]
        return np.asarray(change[: len(self.vector)])
