"""What both kernels are built from: the exponential, and the equation of state at one density."""

from collections.abc import Callable
from math import factorial, log
from typing import ParamSpec, TypeVar

import numba
import numpy as np

from affnull_mpi._core.records import Array

from .eos import ENTHALPY, PIECES_PER_FOLD, PRESSURE, START

_Arguments = ParamSpec("_Arguments")
_Value = TypeVar("_Value")

_LOG_2 = 0.6931471803691238, 1.9082149292705877e-10  # in two parts, the first with exact multiples
_SERIES = tuple(1 / factorial(j + 1) for j in range(12, -1, -1))  # of (e^x − 1)/x, for |x| ≤ ½ ln 2
_ARTANH = tuple(1 / (2 * j + 1) for j in range(16, -1, -1))  # of artanh(z)/z in z², for z ≤ 1/3
_LARGEST_EXPONENT = 700.0
# Adding this rounds to a whole number k, and leaves the exponent of 2^k in the lowest bits.
_ROUNDER = 1.5 * 2.0**52 + 1023


def fused(function: Callable[_Arguments, _Value]) -> Callable[_Arguments, _Value]:
    """For calls from compiled code, with products and sums joined where the processor can."""
    return numba.njit(error_model="numpy", fastmath={"contract"}, forceinline=True)(function)


@fused
def _octaves_and_rest(x: float) -> tuple[float, float]:
    """e^x = octaves · (1 + rest), in plain arithmetic, which a loop can do on whole vectors."""
    x = min(max(x, -_LARGEST_EXPONENT), _LARGEST_EXPONENT)
    rounded = x * (1 / log(2)) + _ROUNDER
    whole = rounded - _ROUNDER
    small = x - whole * _LOG_2[0] - whole * _LOG_2[1]
    series = 0.0
    for coefficient in _SERIES:
        series = series * small + coefficient
    octaves = np.int64(np.float64(rounded).view(np.int64) << 52).view(np.float64)
    return octaves, series * small


@fused
def exp(x: float) -> float:
    octaves, rest = _octaves_and_rest(x)
    return octaves + octaves * rest


@fused
def exp_and_excess(x: float) -> tuple[float, float]:
    """e^x and e^x − 1, each to full precision."""
    octaves, rest = _octaves_and_rest(x)
    return octaves + octaves * rest, (octaves - 1) + octaves * rest


@fused
def log_one_plus(x: float) -> float:
    """For x from 0 to 1, likewise in plain arithmetic."""
    z, series = x / (2 + x), 0.0
    for coefficient in _ARTANH:
        series = series * z * z + coefficient
    return 2 * z * series


@fused
def piece_at(pieces: Array, level: float) -> tuple[int, float]:
    """The piece of the equation of state that holds the density ℓ, and the distance into it."""
    place = (level - pieces[0, START]) * PIECES_PER_FOLD
    piece = int(min(place, len(pieces) - 1)) if place > 0 else 0
    return piece, level - pieces[piece, START]


@fused
def cubic(pieces: Array, piece: int, column: int, distance: float) -> float:
    return pieces[piece, column] + distance * chord(pieces, piece, column, 0.0, distance)


@fused
def chord(pieces: Array, piece: int, column: int, left: float, right: float) -> float:
    """The mean slope of a cubic between two distances. It loses no digits as they meet."""
    first, second = pieces[piece, column + 1], pieces[piece, column + 2]
    squares = left * left + left * right + right * right
    return first + second * (left + right) + pieces[piece, column + 3] * squares


@fused
def thermodynamics(pieces: Array, level: float) -> tuple[float, float, float]:
    """w, dp/dρ and ln h at the density ℓ."""
    piece, distance = piece_at(pieces, level)
    w = cubic(pieces, piece, PRESSURE, distance)
    sound_squared = (1 + w) * chord(pieces, piece, ENTHALPY, distance, distance)
    return w, sound_squared, cubic(pieces, piece, ENTHALPY, distance)


@fused
def scale_factor(pieces: Array, clock: float) -> float:
    """a = 2 n^(−1/3), where n = (ρ + p)/h of the background."""
    w, _, log_enthalpy = thermodynamics(pieces, -2 * clock)
    return 2 * exp((2 * clock - log(1 + w) + log_enthalpy) / 3)
