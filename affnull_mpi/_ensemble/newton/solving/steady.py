"""A steady orbit: a vector that the flow leaves alone, or only turns by a symmetry.

It takes no time steps, so the whole Jacobian is cheap.
"""

from dataclasses import replace
from functools import partial

import numpy as np

from affnull_mpi._core.records import Array
from affnull_mpi._seams.flow import Equations, Product
from affnull_mpi._seams.implicit import Implicit
from affnull_mpi._seams.orbits import Lost, Orbit

from . import sparse
from .newton import newton
from .tangents import FOR_GROWTH, Differences, Stencil

STILL = 1e-7  # a slower turning is rounding

_ROUGH, _FINE = 1e-8, 1e-13  # residuals
_SINGULAR = 1e-13  # a direction that changes the residual by less than this share is left alone


def solved(equations: Equations, guess: Orbit, is_rough: bool) -> Orbit:
    tolerance = _ROUGH / equations.magnification if is_rough else _FINE
    start = unknowns(equations, guess)
    if isinstance(equations, Implicit):
        vector, speeds = sparse.solved(equations, start, tolerance), np.empty(0)
    else:
        found = newton(partial(_Balance, equations), start, tolerance)
        vector, speeds = found.vector, found.speeds
    return equations.steady(orbit_of(equations, guess, vector), speeds)


def copies(equations: Equations, orbit: Orbit) -> Array:
    """The directions in which it would only give a copy, as [symmetry, 1, entry]."""
    return equations.turning(equations.vector(orbit.values[0]))[0][:, None]


def misfit(equations: Equations, values: Array) -> float:
    """How fast these change beyond any turning, in a unit of τ and over their height."""
    return _Balance(equations, equations.vector(values)).size


def tangent_map(equations: Equations, orbit: Orbit, stencil: Stencil) -> Product:
    """From a small change to its rate, in the frame that turns with the solution."""
    balance = _Balance(equations, unknowns(equations, orbit))
    differences, held = Differences(stencil, equations.shortening), np.zeros_like(orbit.numbers)
    return lambda along: balance.slope(differences, np.append(along, held))[: len(along)]


def unknowns(equations: Equations, orbit: Orbit) -> Array:
    return np.append(equations.vector(orbit.values[0]), orbit.numbers)


def orbit_of(equations: Equations, like: Orbit, found: Array) -> Orbit:
    """The inverse of `unknowns`."""
    vector, numbers = np.split(found, [len(found) - len(like.numbers)])
    return replace(like, values=equations.values(vector)[None], numbers=numbers)


class _Balance:
    """The rate of a vector, less the combination of the symmetries' flows that is nearest to it."""

    def __init__(self, equations: Equations, vector: Array) -> None:
        self.equations, self.vector, self.rate = equations, vector, equations.rate(vector)
        if not np.isfinite(self.rate).all():
            raise Lost
        self.turnings, self._turned = equations.turning(vector)
        self.speeds = np.linalg.lstsq(self.turnings.T, self.rate, rcond=STILL)[0].astype(float)
        self.residual = self.rate - self.speeds @ self.turnings
        typical = np.linalg.norm(self.residual) / np.sqrt(len(vector))
        self.size = float(typical / equations.scale(vector))

    def slope(self, differences: Differences, along: Array) -> Array:
        moved = differences.slope(self.equations.rate, self.vector, self.rate, along)
        return moved - self._turned(self.speeds, along)

    def correction(self, share: float) -> Array:
        """It is at right angles to the symmetries' flows, which would only give a copy."""
        count, differences = len(self.turnings), Differences(FOR_GROWTH)
        columns = [self.slope(differences, unit) for unit in np.eye(len(self.vector))]
        matrix = np.block(
            [[np.transpose(columns), -self.turnings.T], [self.turnings, np.zeros((count, count))]]
        )
        change = np.linalg.lstsq(matrix, np.append(-self.residual, np.zeros(count)), _SINGULAR)[0]
        return np.asarray(change[: len(self.vector)])
