"""Formulas as data: parsed into a tree of known operations, and never executed as code."""

import ast
import operator
import warnings
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, TypeVar

import numpy as np

from .._core.errors import InputError
from .._core.records import Array
from .._core.text import suggestion

MAX_LENGTH = 2000
MAX_DEPTH = 100

_Leaf = TypeVar("_Leaf", str, float)


def _special(name: str) -> Callable[[Array], Any]:
    def function(x: Array) -> Any:
        from scipy import special  # slow to import, and seldom needed

        return getattr(special, name)(x)

    return function


CONSTANTS = {"pi": np.pi, "e": np.e}
_NUMPY_NAMES = """abs sign sqrt cbrt exp expm1 log log1p log2 log10 sin cos tan sinh cosh tanh
    asin acos atan asinh acosh atanh arcsin arccos arctan arcsinh arccosh arctanh"""
# Each name, with its function and its number of arguments.
FUNCTIONS: dict[str, tuple[Callable[..., Any], int]] = {
    **{name: (getattr(np, name), 1) for name in _NUMPY_NAMES.split()},
    "ln": (np.log, 1),
    "sech": (lambda x: 1 / np.cosh(x), 1),
    "erf": (_special("erf"), 1),
    "erfc": (_special("erfc"), 1),
    "step": (lambda x: np.heaviside(x, 0.5), 1),
    "pow": (np.power, 2),
    "atan2": (np.arctan2, 2),
    "min": (np.minimum, 2),
    "max": (np.maximum, 2),
    "where": (np.where, 3),
}
_OPERATORS: dict[type[ast.AST], Callable[..., Any]] = {
    ast.UAdd: operator.pos,
    ast.USub: operator.neg,
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: operator.pow,
    ast.Lt: lambda a, b: 1.0 * (a < b),
    ast.LtE: lambda a, b: 1.0 * (a <= b),
    ast.Gt: lambda a, b: 1.0 * (a > b),
    ast.GtE: lambda a, b: 1.0 * (a >= b),
}
# Replacing ^ in the text gives it the precedence of a power, which Python's own ^ lacks.
_SPELLINGS = str.maketrans(
    {"^": "**", "−": "-", "–": "-", "×": "*", "·": "*", "π": "pi", "ε": "eps"}
)


@dataclass(frozen=True)
class Formula:
    """A number, a name, or an operation on further formulas."""

    head: float | str | Callable[..., Any]
    arguments: tuple["Formula", ...] = ()

    def evaluate(self, values: Mapping[str, float | Array]) -> Any:
        """The value, in floating point throughout: 9^9^9 is infinite at once."""
        if callable(self.head):
            return self.head(*(argument.evaluate(values) for argument in self.arguments))
        if isinstance(self.head, str):
            return np.asarray({**CONSTANTS, **values}[self.head], dtype=float)
        return np.float64(self.head)

    def leaves(self, kind: type[_Leaf]) -> set[_Leaf]:
        """The names (str) or the numbers (float) in the formula."""
        own = {self.head} if isinstance(self.head, kind) else set()
        return own.union(*(argument.leaves(kind) for argument in self.arguments))


@lru_cache(maxsize=64)
def parse(text: str) -> Formula:
    """Read a formula, refusing anything but arithmetic on numbers, names and known functions."""
    if len(text) > MAX_LENGTH:
        raise InputError(f"the formula is longer than {MAX_LENGTH} characters")
    source = " ".join(text.translate(_SPELLINGS).split())
    try:
        with warnings.catch_warnings(action="ignore"):
            tree = ast.parse(source, mode="eval")
    except SyntaxError as error:
        place = source[max((error.offset or len(source)) - 10, 0) :][:20]
        raise InputError(
            f"cannot read the formula near {place!r}: {error.msg.partition('. ')[0]} "
            "(write it like eps * x^2 * exp(-2 * x))"
        ) from None
    except (ValueError, RecursionError, MemoryError):
        raise InputError("the formula is too deeply nested, or is not text") from None
    return _convert(tree.body, source, 0)


def check_names(formula: Formula, parameters: Iterable[str]) -> None:
    """Refuse a name without a value, and a parameter without a use."""
    used, given = formula.leaves(str), {"x", "eps", *parameters}
    for name in sorted(used - given - set(CONSTANTS)):
        raise InputError(
            f"the formula uses {name!r}, which has no value{suggestion(name, given)}: "
            "the radius is x, the amplitude is eps, and any other name must be a parameter"
        )
    for name in sorted(given - used):
        role = {"x": "the radius", "eps": "the amplitude"}.get(name, "the parameter")
        raise InputError(f"the formula does not use {role} {name!r}")


def _convert(node: ast.expr, source: str, depth: int) -> Formula:
    if depth > MAX_DEPTH:
        raise InputError(f"the formula is nested more than {MAX_DEPTH} operations deep")

    def apply(function: Callable[..., Any], *arguments: ast.expr) -> Formula:
        return Formula(function, tuple(_convert(each, source, depth + 1) for each in arguments))

    match node:
        case ast.Constant(int() | float() as value) if not isinstance(value, bool):
            return Formula(float(str(value)))  # through text, so that a huge integer is infinite
        case ast.Name(name):
            return Formula(name)
        case ast.UnaryOp(op, operand) if type(op) in _OPERATORS:
            return apply(_OPERATORS[type(op)], operand)
        case ast.BinOp(left, op, right) if type(op) in _OPERATORS:
            return apply(_OPERATORS[type(op)], left, right)
        case ast.Compare(left, [op], [right]) if type(op) in _OPERATORS:
            return apply(_OPERATORS[type(op)], left, right)
        case ast.Call(ast.Name(name), arguments, []):
            if name not in FUNCTIONS:
                raise InputError(f"unknown function {name!r}{suggestion(name, FUNCTIONS)}")
            function, count = FUNCTIONS[name]
            if len(arguments) != count:
                raise InputError(f"{name} takes {count} argument(s), not {len(arguments)}")
            return apply(function, *arguments)
    raise InputError(
        f"{str(ast.get_source_segment(source, node))[:40]!r} is not allowed in a formula, which "
        "may hold numbers, names, + - * / ^, comparisons, and plain functions such as exp(x)"
    )
