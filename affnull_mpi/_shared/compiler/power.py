"""A real power of 16 positive values at once. LLVM would call the C library for each."""

from math import factorial, log
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from affnull_mpi._core.records import Array

from .jit import inlined
from .memory import PACKED_NODES
from .packed import PACKED, VECTOR

_BITS = ir.VectorType(ir.IntType(64), PACKED_NODES)
_MANTISSA_BITS = 52
_BITS_OF_ROOT_HALF = 0x3FE6A09E667F3BCD
# Adding this rounds a value to a whole number, which then stands in the lowest bits of the sum.
_ROUNDER, _BITS_OF_ROUNDER = 1.5 * 2.0**_MANTISSA_BITS, 0x4338000000000000

# Taylor series that are exact to rounding on their ranges: of log₂((1 + z)/(1 − z))/z in z² for
# |z| < 0.172, and of 2^y for |y| ≤ ½.
_LOGARITHM = tuple(2 / log(2) / (2 * j + 1) for j in range(10))
_EXPONENTIAL = tuple(log(2) ** j / factorial(j) for j in range(14))


@inlined
def power(x: Array, exponent: float) -> Array:
    """x^exponent, to a few units of rounding for x of order one."""
    if exponent == 1:
        return x
    mantissa, octaves = _split(x)
    z = (mantissa - 1) / (mantissa + 1)
    y = exponent * (octaves + z * _series(_LOGARITHM, z * z))
    rounded = y + _ROUNDER
    return _times_power_of_two(_series(_EXPONENTIAL, y - (rounded - _ROUNDER)), rounded)


@inlined
def _series(coefficients: tuple[float, ...], x: Array) -> Array:
    """Horner's rule on the even and the odd terms apart, so that neither waits for the other."""
    square = x * x
    even, odd = coefficients[-2] * square, coefficients[-1] * square
    for j in range(len(coefficients) - 4, 0, -2):
        even, odd = (even + coefficients[j]) * square, (odd + coefficients[j + 1]) * square
    return coefficients[0] + (even + (odd + coefficients[1]) * x)


def _lanes(value: int) -> Any:
    return _BITS([value] * PACKED_NODES)


@intrinsic
def _split(_: Any, x: Any) -> Any:
    """x = mantissa · 2^octaves, with the mantissa between √½ and √2."""

    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        bits, shift = builder.bitcast(arguments[0], _BITS), _lanes(_MANTISSA_BITS)
        octaves = builder.ashr(builder.sub(bits, _lanes(_BITS_OF_ROOT_HALF)), shift)
        mantissa = builder.bitcast(builder.sub(bits, builder.shl(octaves, shift)), VECTOR)
        rounded = builder.bitcast(builder.add(octaves, _lanes(_BITS_OF_ROUNDER)), VECTOR)
        whole = builder.fsub(rounded, VECTOR([_ROUNDER] * PACKED_NODES))
        return context.make_tuple(builder, signature.return_type, (mantissa, whole))

    return types.UniTuple(PACKED, 2)(x), lower


@intrinsic
def _times_power_of_two(_: Any, x: Any, rounded: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        bits, octaves = (builder.bitcast(value, _BITS) for value in arguments)
        return builder.bitcast(
            builder.add(bits, builder.shl(octaves, _lanes(_MANTISSA_BITS))), VECTOR
        )

    return PACKED(x, rounded), lower
