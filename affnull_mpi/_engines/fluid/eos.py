"""The equation of state p(ρ), as a table that the kernels read.

The argument is ℓ = ln(ρ/ρ_H), where ρ_H = 3/(32π M_H²) is the density of the background as the
perturbation enters the Hubble radius. The table holds w = p/ρ, and the logarithm of the enthalpy
h = (ρ + p)/n, where dn/n = dρ/(ρ + p) and n = 1 at ℓ = 0.
"""

from dataclasses import dataclass
from functools import cached_property
from math import ceil, log, pi
from typing import NamedTuple

import numpy as np

from affnull_mpi._core.errors import InputError
from affnull_mpi._core.records import Array

# A row of the table is one piece: its first ℓ, and two cubics in the distance from there.
START, PRESSURE, ENTHALPY, COLUMNS = 0, 1, 5, 9
PIECES_PER_FOLD = 128  # of the density. The cubics are then exact to about 1e-11.
SOFTEST, STIFFEST = 0.1, 0.8  # the range of a constant w in which searches have been shown to work
DEGREE = 7  # of the spline through a user's rows: the grid would gather at the knots of a cubic
_LEVELLING = 0.5  # in ℓ: beyond an end row, w levels off over this distance
_MARGIN = 12 * _LEVELLING  # by here it is constant to 1e-10


class Thermodynamics(NamedTuple):
    w: Array
    sound_squared: Array  # dp/dρ
    log_enthalpy: Array
    log_number: Array


@dataclass(frozen=True, eq=False)
class EquationOfState:
    """Make one with `constant` or `tabulated`."""

    pieces: Array  # the first and the last have a constant w, and reach to any density

    @cached_property
    def least_w(self) -> float:
        """While peaks from a tenth to ten times as wide enter the Hubble radius."""
        return float(self.at(np.linspace(-10, 10, 81)).w.min())

    def at(self, level: Array | float) -> Thermodynamics:
        """At the densities ℓ."""
        piece = self.pieces[0]
        if len(self.pieces) > 1:
            place = np.floor((level - piece[START]) * PIECES_PER_FOLD).astype(int)
            piece = np.moveaxis(self.pieces.take(place, axis=0, mode="clip"), -1, 0)
        distance = level - piece[START]
        w0, w1, w2, w3 = piece[PRESSURE:ENTHALPY]
        h0, h1, h2, h3 = piece[ENTHALPY:]
        w = w0 + distance * (w1 + distance * (w2 + distance * w3))
        log_enthalpy = h0 + distance * (h1 + distance * (h2 + distance * h3))
        slope = h1 + distance * (2 * h2 + 3 * distance * h3)
        return Thermodynamics(w, (1 + w) * slope, log_enthalpy, level + np.log1p(w) - log_enthalpy)

    def scale_factor(self, clock: Array | float) -> Array:
        """Of the background. It is 2 at the entry, so the comoving radius R_m is 1."""
        return 2 * np.exp(-self.at(-2 * clock).log_number / 3)


def hubble_rate(clock: Array | float) -> Array:
    return 0.5 * np.exp(-clock)


def background_density(clock: Array | float) -> Array:
    return 3 * hubble_rate(clock) ** 2 / (8 * pi)


def check_w(w: float) -> None:
    if not SOFTEST <= w <= STIFFEST:
        raise InputError(f"w must be from {SOFTEST:g} to {STIFFEST:g}, not {w:.15g}")


def constant(w: float) -> EquationOfState:
    """p = wρ. A table of one piece takes the kernels' fast path."""
    return EquationOfState(_level_piece(0.0, w, log(1 + w))[None])


def tabulated(density: Array, pressure: Array, hubble_mass: float) -> EquationOfState:
    """From positive ρ and p with G = c = 1 and ρ rising, for a perturbation of this M_H.

    A smooth spline of w against ln ρ passes through the rows. Beyond each end row, w goes on with
    the slope that it has there, and levels off within a factor of a few in the density.
    """
    from scipy.interpolate import make_interp_spline  # it is slow to import

    if len(density) < 2 or not (np.diff(density) > 0).all() or min(*density, *pressure) <= 0:
        raise InputError("an equation of state needs positive ρ and p in rows of rising density")
    entry = 3 / (32 * pi * hubble_mass**2)
    levels = np.log(density / entry)
    degree = min(DEGREE, len(levels) - 1)
    spline = make_interp_spline(levels, pressure / density, degree)

    def w_and_slope(level: Array) -> tuple[Array, Array]:
        inside = level.clip(levels[0], levels[-1])
        bend, slope = np.tanh((level - inside) / _LEVELLING), spline(inside, 1)
        return spline(inside) + slope * _LEVELLING * bend, slope * (1 - bend**2)

    count = ceil((levels[-1] - levels[0] + 2 * _MARGIN) * PIECES_PER_FOLD)
    knots = levels[0] - _MARGIN + np.arange(count + 1) / PIECES_PER_FOLD
    w, slope = w_and_slope(knots)
    _check_sound(w + slope, entry * np.exp(knots))
    # d ln n/dℓ = 1/(1 + w), by Simpson's rule on each piece.
    ends, middles = 1 / (1 + w), 1 / (1 + w_and_slope(knots[1:] - 0.5 / PIECES_PER_FOLD)[0])
    log_number = np.cumsum([0, *(ends[:-1] + 4 * middles + ends[1:])]) / (6 * PIECES_PER_FOLD)
    log_enthalpy = knots + np.log1p(w) - log_number
    cubics = [knots[:-1], *_cubics(w, slope), *_cubics(log_enthalpy, (w + slope) / (1 + w))]
    below = knots[0] - 1 / PIECES_PER_FOLD
    pieces = np.vstack(
        [
            _level_piece(below, w[0], log_enthalpy[0] - w[0] / (1 + w[0]) / PIECES_PER_FOLD),
            np.transpose(cubics),
            _level_piece(knots[-1], w[-1], log_enthalpy[-1]),
        ]
    )
    pieces[:, ENTHALPY] += EquationOfState(pieces).at(0.0).log_number
    return EquationOfState(np.ascontiguousarray(pieces))


def _level_piece(start: float, w: float, log_enthalpy: float) -> Array:
    return np.array([start, w, 0, 0, 0, log_enthalpy, w / (1 + w), 0, 0], float)


def _cubics(values: Array, slopes: Array) -> list[Array]:
    """Hermite's coefficients on each piece, lowest power first."""
    chord, left, right = np.diff(values) * PIECES_PER_FOLD, slopes[:-1], slopes[1:]
    second = (3 * chord - 2 * left - right) * PIECES_PER_FOLD
    return [values[:-1], left, second, (left + right - 2 * chord) * PIECES_PER_FOLD**2]


def _check_sound(sound_squared: Array, density: Array) -> None:
    worst = np.abs(sound_squared - 0.5).argmax()
    if not 0 < sound_squared[worst] < 1:
        raise InputError(
            f"the equation of state has dp/dρ = {sound_squared[worst]:.3g} near the density "
            f"{density[worst]:.4g}, but the speed of sound must lie between 0 and 1"
        )
