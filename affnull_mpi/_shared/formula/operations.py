"""Everything that a formula can do, and the names that other languages have for it."""

import operator
import re
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np


class Operation(NamedTuple):
    function: Callable[..., Any]
    arguments: int = 1
    real_only: bool = False  # NumPy would order complex numbers, or fail on them


def _special(name: str) -> Operation:
    def function(x: Any) -> Any:
        from scipy import special  # slow to import, and seldom needed

        return getattr(special, name)(x)

    return Operation(function)


def _reciprocal(name: str, of: str) -> dict[str, Operation]:
    """A function such as sec, and its inverse."""
    function, inverse = getattr(np, of), getattr(np, f"arc{of}")
    return {
        name: Operation(lambda x: 1 / function(x)),
        f"a{name}": Operation(lambda x: inverse(1 / x)),
    }


def _test(function: Callable[..., Any]) -> Operation:
    """True is 1, and false is 0."""
    return Operation(lambda *values: 1.0 * function(*values), 2, real_only=True)


CONSTANTS: dict[str, complex] = {"pi": np.pi, "e": np.e, "i": 1j}
CONSTANTS |= {"Pi": np.pi, "PI": np.pi, "E": np.e, "I": 1j}
# These may stand before a name.
MODULES = ("np", "numpy", "jnp", "math", "cmath", "special", "scipy.special", "sp", "sympy")

RECIPROCALS = {"sin": "csc", "cos": "sec", "tan": "cot", "sinh": "csch", "cosh": "sech"}
RECIPROCALS |= {"tanh": "coth"}
_NUMPY_NAMES = "abs sqrt square exp expm1 log log1p log2 log10 real imag conj"
FUNCTIONS: dict[str, Operation] = {
    **{name: Operation(getattr(np, name)) for name in [*_NUMPY_NAMES.split(), *RECIPROCALS]},
    **{f"a{name}": Operation(getattr(np, f"arc{name}")) for name in RECIPROCALS},
    **{k: v for of, name in RECIPROCALS.items() for k, v in _reciprocal(name, of).items()},
    "atan2": Operation(np.arctan2, 2, real_only=True),
    "min": Operation(np.minimum, 2, real_only=True),
    "max": Operation(np.maximum, 2, real_only=True),
    "erf": _special("erf"),
    "erfc": _special("erfc"),
    "sign": Operation(np.sign, real_only=True),
    "cbrt": Operation(np.cbrt, real_only=True),
    "step": Operation(lambda x: np.heaviside(x, 0.5), real_only=True),
    "heaviside": Operation(np.heaviside, 2, real_only=True),
    "hypot": Operation(np.hypot, 2, real_only=True),
    "complex": Operation(lambda real, imaginary: real + 1j * imaginary, 2),
    "pow": Operation(np.power, 2),
    "where": Operation(np.where, 3),
}
COMPARISONS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
COMPARISONS |= {"==": operator.eq, "!=": operator.ne}
OPERATORS: dict[str, Operation] = {
    "neg": Operation(operator.neg),
    "+": Operation(operator.add, 2),
    "-": Operation(operator.sub, 2),
    "*": Operation(operator.mul, 2),
    "/": Operation(operator.truediv, 2),
    "^": Operation(operator.pow, 2),
    **{symbol: _test(function) for symbol, function in COMPARISONS.items()},
    "and": _test(lambda *conditions: np.all(np.broadcast_arrays(*conditions), axis=0)),
    "or": _test(lambda *conditions: np.any(np.broadcast_arrays(*conditions), axis=0)),
}

_OTHER_NAMES = {
    "abs": "fabs absolute",
    "cbrt": "cuberoot",
    "complex": "cmplx dcmplx",
    "conj": "conjugate conjg",
    "csc": "cosec",
    "imag": "im aimag",
    "log": "ln alog",
    "max": "maximum pmax",
    "min": "minimum pmin",
    "pow": "power",
    "real": "re dble float float64",
    "sign": "sgn",
    "step": "heavisidetheta unitstep",
    "where": "if ifelse",
}
_ALIASES = {alias: name for name, others in _OTHER_NAMES.items() for alias in others.split()}
_FORTRAN_DOUBLES = "abs sqrt exp log log10 erf erfc asin acos atan atan2"  # as in dsqrt
_ALIASES |= {f"d{name}": name for name in [*_FORTRAN_DOUBLES.split(), *RECIPROCALS]}
TWO_MEANINGS = {
    "sinc": "sin(x)/x in Mathematica, but sin(pi*x)/(pi*x) in NumPy and MATLAB",
    "log": "the logarithm of the first argument in Python, but of the second in Mathematica",
}


def function_called(name: str) -> str | None:
    """The key in FUNCTIONS of a function's name in any case, such as ArcTanh, arsinh or DEXP."""
    name = re.sub("^arc?(?=sin|cos|tan|cot|sec|csc)", "a", _ALIASES.get(name.lower(), name.lower()))
    return name if name in FUNCTIONS else None
