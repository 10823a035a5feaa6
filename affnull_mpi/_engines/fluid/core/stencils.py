"""Centred differences of order ten on the core's grid. Each takes a row and a place in it."""

from math import comb

import numpy as np

from affnull_mpi._core.records import Array

from ..compiled import fused
from .state import GHOSTS

REACH = 5
# The weights of the values at the distances 1 to 5.
_FIRST = 5 / 6, -5 / 21, 5 / 84, -5 / 504, 1 / 1260
_SECOND = 5 / 3, -5 / 21, 5 / 126, -5 / 1008, 1 / 3150
_TENTH = tuple(float((-1) ** (k + 1) * comb(10, 5 - k)) for k in range(1, 6))
_TO_CENTRE = tuple(weight / 32768 for weight in (39690, -8820, 2268, -405, 35))
# A polynomial of degree five goes on past the edge. Its errors are carried out at once.
_ONWARD = tuple(float((-1) ** k * comb(6, k + 1)) for k in range(6))


@fused
def beside(f: Array, i: int, offset: int) -> float:
    """An index that might be negative would keep a loop from working on whole vectors."""
    return f[np.uintp(i + offset)]


@fused
def slope(f: Array, i: int) -> float:
    total = 0.0
    for k in range(REACH):
        total += _FIRST[k] * (beside(f, i, k + 1) - beside(f, i, -k - 1))
    return total


@fused
def laplacian(f: Array, i: int, xi: float) -> float:
    """f″ + 2f′/ξ, as (ξf)″/ξ, which is stable at the centre."""
    total = 0.0
    for k in range(REACH):
        right, left = beside(f, i, k + 1) - f[i], beside(f, i, -k - 1) - f[i]
        total += _SECOND[k] * ((xi + (k + 1)) * right + (xi - (k + 1)) * left)
    return total / xi


@fused
def ripple(f: Array, i: int) -> float:
    """The tenth difference: −1024 times the part of f that alternates from point to point."""
    total = 0.0
    for k in range(REACH):
        total += _TENTH[k] * ((beside(f, i, k + 1) - f[i]) + (beside(f, i, -k - 1) - f[i]))
    return total


@fused
def at_centre(f: Array) -> float:
    total = 0.0
    for k in range(REACH):
        total += _TO_CENTRE[k] * f[GHOSTS + k]
    return total


@fused
def fill_ghosts(f: Array, points: int) -> None:
    for k in range(REACH + 1):
        f[GHOSTS - 1 - k] = f[GHOSTS + k]
    for i in range(GHOSTS + points, GHOSTS + points + REACH + 1):
        onward = 0.0
        for k in range(len(_ONWARD) - 1, -1, -1):
            onward += _ONWARD[k] * f[i - 1 - k]
        f[i] = onward
