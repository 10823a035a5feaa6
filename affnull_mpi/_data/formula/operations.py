"""Everything that a formula can do."""

import ast
import operator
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


def _test(function: Callable[..., Any], arguments: int = 2) -> Operation:
    """True is 1, and false is 0."""
    return Operation(lambda *values: 1.0 * function(*values), arguments, real_only=True)


CONSTANTS: dict[str, complex] = {"pi": np.pi, "e": np.e, "i": 1j}
MODULES = ("np", "numpy", "math", "cmath", "special", "scipy.special")  # allowed before a name

_NUMPY_NAMES = """abs sqrt square exp expm1 log log1p log2 log10 sin cos tan sinh cosh tanh
    asin acos atan asinh acosh atanh arcsin arccos arctan arcsinh arccosh arctanh real imag conj"""
FUNCTIONS: dict[str, Operation] = {
    **{name: Operation(getattr(np, name)) for name in _NUMPY_NAMES.split()},
    **dict.fromkeys(["fabs", "absolute"], Operation(np.abs)),
    **dict.fromkeys(["pow", "power"], Operation(np.power, 2)),
    **dict.fromkeys(["atan2", "arctan2"], Operation(np.arctan2, 2, real_only=True)),
    **dict.fromkeys(["min", "minimum"], Operation(np.minimum, 2, real_only=True)),
    **dict.fromkeys(["max", "maximum"], Operation(np.maximum, 2, real_only=True)),
    "ln": Operation(np.log),
    "sech": Operation(lambda x: 1 / np.cosh(x)),
    "erf": _special("erf"),
    "erfc": _special("erfc"),
    "sign": Operation(np.sign, real_only=True),
    "cbrt": Operation(np.cbrt, real_only=True),
    "step": Operation(lambda x: np.heaviside(x, 0.5), real_only=True),
    "heaviside": Operation(np.heaviside, 2, real_only=True),
    "hypot": Operation(np.hypot, 2, real_only=True),
    "where": Operation(np.where, 3),
}
OPERATORS: dict[type[ast.AST], Operation] = {
    ast.UAdd: Operation(operator.pos),
    ast.USub: Operation(operator.neg),
    ast.Add: Operation(operator.add, 2),
    ast.Sub: Operation(operator.sub, 2),
    ast.Mult: Operation(operator.mul, 2),
    ast.Div: Operation(operator.truediv, 2),
    ast.Pow: Operation(operator.pow, 2),
    ast.Lt: _test(operator.lt),
    ast.LtE: _test(operator.le),
    ast.Gt: _test(operator.gt),
    ast.GtE: _test(operator.ge),
}
ALL = _test(lambda *conditions: np.all(np.broadcast_arrays(*conditions), axis=0))
ANY = _test(lambda *conditions: np.any(np.broadcast_arrays(*conditions), axis=0))
CONNECTIVES: dict[type[ast.AST], Operation] = {
    ast.And: ALL,
    ast.BitAnd: ALL,
    ast.Or: ANY,
    ast.BitOr: ANY,
}
