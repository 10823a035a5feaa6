"""Formulas as data: parsed into a tree of known operations, and never executed as code."""

import ast
import warnings
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from ..._core.errors import InputError
from ..._core.records import Array
from ..._core.text import suggestion
from ..shapes.shape import RadialFunction
from .operations import ALL, CONNECTIVES, CONSTANTS, FUNCTIONS, MODULES, OPERATORS, Operation
from .spelling import Spelling, in_latin

MAX_LENGTH = 2000
MAX_DEPTH = 100
MAX_PARTS = 2 * MAX_LENGTH  # a < b < c uses b twice, so nested chains grow faster than their text


@dataclass(frozen=True)
class Formula:
    """A number, a name, or an operation on further formulas."""

    text: str  # as the user typed it
    head: complex | str | Operation
    arguments: tuple["Formula", ...] = ()

    def evaluate(self, values: Mapping[str, float | Array]) -> Any:
        """The value, in floating point throughout: 9^9^9 is infinite at once.

        Only i makes a value complex, so the root of a negative real number is NaN.
        """
        if isinstance(self.head, str):
            return np.asarray(1.0 * {**CONSTANTS, **values}[self.head])
        if not isinstance(self.head, Operation):
            return np.asarray(self.head)[()]
        arguments = [argument.evaluate(values) for argument in self.arguments]
        if self.head.real_only and any(map(np.iscomplexobj, arguments)):
            raise InputError(
                f"{self.text[:40]!r} needs real numbers, not complex ones: take abs, real or imag"
            )
        return self.head.function(*arguments)

    def profile(self, epsilon: float, parameters: Mapping[str, float]) -> RadialFunction:
        """The formula at one amplitude."""

        def profile(x: Array) -> Any:
            value = self.evaluate({**parameters, "x": x, "eps": epsilon})
            return np.broadcast_to(value, x.shape).copy()

        return profile

    def is_complex(self, parameters: Mapping[str, float]) -> bool:
        with np.errstate(all="ignore"):
            return bool(np.iscomplexobj(self.profile(1.0, parameters)(np.ones(1))))

    def parts(self) -> Iterator["Formula"]:
        yield self
        for argument in self.arguments:
            yield from argument.parts()

    def names(self) -> dict[str, str]:
        """Each name in the formula, and how it was typed."""
        return {part.head: part.text for part in self.parts() if isinstance(part.head, str)}

    def numbers(self) -> set[float]:
        heads = (part.head for part in self.parts())
        return {head.real for head in heads if not isinstance(head, str | Operation)}


@lru_cache(maxsize=64)
def parse(text: str) -> Formula:
    """Read a formula, refusing anything but arithmetic on numbers, names and known functions."""
    if len(text) > MAX_LENGTH:
        raise InputError(f"the formula is longer than {MAX_LENGTH} characters")
    spelling = Spelling(text)
    try:
        with warnings.catch_warnings(action="ignore"):
            tree = ast.parse(spelling.source, mode="eval")
    except SyntaxError as error:
        raise InputError(
            f"cannot read the formula near {spelling.near(error)!r}: "
            f"{error.msg.partition('. ')[0]} (write it like eps * x^2 * exp(-2 * x))"
        ) from None
    except (ValueError, RecursionError, MemoryError):
        raise InputError("the formula is too deeply nested, or is not text") from None
    formula = _convert(tree.body, spelling, 0)
    if any(count > MAX_PARTS for count, _ in enumerate(formula.parts())):
        raise InputError(f"the formula takes more than {MAX_PARTS} operations")
    return formula


def used_names(formula: Formula, parameters: Iterable[str]) -> set[str]:
    """The names in the formula, if each has a value."""
    names, given = formula.names(), {"x", "eps", *parameters}
    for name in sorted(names.keys() - given - CONSTANTS.keys()):
        raise InputError(
            f"the formula uses {names[name]!r}, which has no value{suggestion(name, given)}: "
            "the radius is x, the amplitude is eps, and any other name must be a parameter"
        )
    return set(names)


def _convert(node: ast.expr, spelling: Spelling, depth: int) -> Formula:
    if depth > MAX_DEPTH:
        raise InputError(f"the formula is nested more than {MAX_DEPTH} operations deep")
    text = spelling.of(node)

    def converted(*nodes: ast.expr) -> tuple[Formula, ...]:
        return tuple(_convert(each, spelling, depth + 1) for each in nodes)

    match node:
        case ast.Constant(int() | float() as value) if not isinstance(value, bool):
            return Formula(text, float(str(value)))  # through text: a huge integer is infinite
        case ast.Constant(complex() as value):
            return Formula(text, value)
        case ast.Name(name):
            return Formula(text, in_latin(name))
        case ast.Attribute() if (name := _plain_name(node)) in ("pi", "e"):
            return Formula(text, CONSTANTS[name])  # which no parameter can hide
        case ast.UnaryOp(op, operand) if type(op) in OPERATORS:
            return Formula(text, OPERATORS[type(op)], converted(operand))
        case ast.BinOp(left, op, right) if type(op) in OPERATORS:
            return Formula(text, OPERATORS[type(op)], converted(left, right))
        # & binds more tightly than <, so x > 1 & x < 2 would not mean what it seems to.
        case ast.BinOp(left, op, right) if all(map(_is_condition, [node, left, right])):
            return Formula(text, CONNECTIVES[type(op)], converted(left, right))
        case ast.BoolOp(connective, conditions) if all(map(_is_condition, conditions)):
            return Formula(text, CONNECTIVES[type(connective)], converted(*conditions))
        case ast.Compare(left, ops, others) if all(type(op) in OPERATORS for op in ops):
            terms = converted(left, *others)
            links = (
                Formula(text, OPERATORS[type(op)], terms[k : k + 2]) for k, op in enumerate(ops)
            )
            return Formula(text, ALL, tuple(links))
        case ast.IfExp(condition, then, otherwise):
            return Formula(text, FUNCTIONS["where"], converted(condition, then, otherwise))
        case ast.Call(function, arguments, []) if name := _plain_name(function):
            typed = spelling.of(function)
            if name not in FUNCTIONS:
                raise InputError(f"unknown function {typed!r}{suggestion(name, FUNCTIONS)}")
            if len(arguments) != (count := FUNCTIONS[name].arguments):
                raise InputError(f"{typed} takes {count} argument(s), not {len(arguments)}")
            return Formula(text, FUNCTIONS[name], converted(*arguments))
    raise InputError(
        f"{text[:40]!r} is not allowed in a formula, which may hold numbers, names, + - * / ^, "
        "comparisons such as 1 < x < 2, and plain functions such as exp(x)"
    )


def _plain_name(node: ast.expr) -> str:
    """`exp` for exp or np.exp, and nothing for what is not such a name."""
    match node:
        case ast.Name(name):
            return name
        case ast.Attribute(ast.Name(module), name) if module in MODULES:
            return name
        case ast.Attribute(ast.Attribute(ast.Name(package), module), name):
            return name if f"{package}.{module}" in MODULES else ""
    return ""


def _is_condition(node: ast.expr) -> bool:
    if isinstance(node, ast.BinOp):
        return type(node.op) in CONNECTIVES
    return isinstance(node, ast.Compare | ast.BoolOp)
