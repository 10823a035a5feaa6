"""The commonest functions of a Lagrangian, in plain arithmetic that `tracing` turns into vectors.

The C library would take the 16 values one at a time, and cost more than all the field equations.
"""

from collections.abc import Callable, Sequence
from math import factorial, log, pi
from typing import Any

import numpy as np

# Each constant in two parts. The first has so few bits that its multiples are exact.
_LOG_2 = 0.6931471803691238, 1.9082149292705877e-10
_PI = 3.1415926534682512, 1.2154201013012384e-10
_LARGEST_EXPONENT = 709.0  # beyond which a double overflows

# Taylor series that are exact to rounding: of (e^x − 1)/x for |x| ≤ ½ ln 2, and of sin(x)/x in x²
# for |x| ≤ π/2.
_EXPONENTIAL = [1 / factorial(j + 1) for j in range(13)]
_SINE = [(-1) ** j / factorial(2 * j + 1) for j in range(11)]


def _series(coefficients: Sequence[float], x: Any) -> Any:
    """Estrin's scheme, whose products do not wait for each other."""
    terms: list[Any] = list(coefficients)
    while len(terms) > 1:
        terms, x = [a + b * x for a, b in zip(terms[::2], [*terms[1::2], 0.0], strict=False)], x * x
    return terms[0]


def _octaves_and_rest(x: Any) -> tuple[Any, Any]:
    """e^x = octaves · (1 + rest)"""
    x = np.maximum(np.minimum(x, _LARGEST_EXPONENT), -_LARGEST_EXPONENT)
    whole = np.rint(x * (1 / log(2)))
    small = x - whole * _LOG_2[0] - whole * _LOG_2[1]
    return np.exp2(whole), small * _series(_EXPONENTIAL, small)


def exp(x: Any) -> Any:
    octaves, rest = _octaves_and_rest(x)
    return octaves + octaves * rest


def expm1(x: Any) -> Any:
    octaves, rest = _octaves_and_rest(x)
    return (octaves - 1) + octaves * rest


def _wave(x: Any, shift: float) -> Any:
    """sin(x + shift · π)"""
    half_turns = np.rint(x * (1 / pi) + shift)
    small = x - (half_turns - shift) * _PI[0] - (half_turns - shift) * _PI[1]
    sign = 1 - 2 * (half_turns - 2 * np.floor(0.5 * half_turns))
    return sign * small * _series(_SINE, small * small)


def _tanh(x: Any) -> Any:
    rise = expm1(2 * x)
    return rise / (rise + 2)


FUNCTIONS: dict[str, Callable[..., Any]] = {
    "negative": lambda x: -1.0 * x,
    "exp": exp,
    "expm1": expm1,
    "sin": lambda x: _wave(x, 0.0),
    "cos": lambda x: _wave(x, 0.5),
    "sinh": lambda x: 0.5 * (expm1(x) - expm1(-x)),
    "cosh": lambda x: 0.5 * (exp(x) + exp(-x)),
    "tanh": _tanh,
}
