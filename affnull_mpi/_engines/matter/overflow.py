"""Functions of r whose parts overflow though the whole does not, as those of e^r/(1 + e^r)² do.

Each part is held as a factor and an exponent, and only the whole is multiplied out.
"""

from collections.abc import Callable
from functools import cache, reduce
from typing import Any, NamedTuple

import numpy as np

Quantity = Any

_GROWING = ("exp", "sinh", "cosh")
_HIGH_POWER = 6  # the square of a lower power of r is finite at every radius that is probed


class _Wide(NamedTuple):
    """factor · e^exponent"""

    factor: Quantity
    exponent: Quantity


@cache
def can_overflow(expression: Any) -> bool:
    """Whether it holds an exponential of r, or a high power of it."""
    if not any(symbol.name == "r" for symbol in expression.free_symbols):
        return False
    if type(expression).__name__ in _GROWING:
        return True
    if expression.is_Pow and not (expression.exp.is_number and abs(expression.exp) < _HIGH_POWER):
        return True
    return any(map(can_overflow, expression.args))


def without_overflow(parts: list[Any], plain: Callable[[Any], Quantity]) -> Quantity:
    """The product of these expressions. `plain` gives the value of any that cannot overflow."""
    factor, exponent = reduce(_product, (_wide(part, plain) for part in parts))
    return factor * np.exp(exponent)


def _wide(expression: Any, plain: Callable[[Any], Quantity]) -> _Wide:
    if not can_overflow(expression):
        return _Wide(plain(expression), 0.0)
    name, (first, *_) = type(expression).__name__, expression.args
    if name == "exp":
        return _Wide(1.0, plain(first))
    if name in ("sinh", "cosh"):
        return _hyperbolic(name, plain(first))
    if name == "log":
        return _Wide(_logarithm(_wide(first, plain)), 0.0)
    if expression.is_Pow:
        return _power(_wide(first, plain), plain(expression.exp))
    if expression.is_Add or expression.is_Mul:
        combine = _sum if expression.is_Add else _product
        return reduce(combine, (_wide(part, plain) for part in expression.args))
    return _Wide(plain(expression), 0.0)


def _hyperbolic(name: str, x: Quantity) -> _Wide:
    size = np.abs(x)
    cosh = 0.5 + 0.5 * np.exp(-2 * size)
    return _Wide(cosh if name == "cosh" else np.tanh(x) * cosh, size)


def _logarithm(a: _Wide) -> Quantity:
    return np.log(a.factor) + a.exponent


def _product(a: _Wide, b: _Wide) -> _Wide:
    return _Wide(a.factor * b.factor, a.exponent + b.exponent)


def _sum(a: _Wide, b: _Wide) -> _Wide:
    top = np.maximum(a.exponent, b.exponent)
    return _Wide(a.factor * np.exp(a.exponent - top) + b.factor * np.exp(b.exponent - top), top)


def _power(base: _Wide, power: Quantity) -> _Wide:
    if not isinstance(power, float):
        return _Wide(1.0, power * _logarithm(base))
    factor, exponent = base
    if abs(power) >= _HIGH_POWER:
        large = np.maximum(np.abs(factor), 1.0)
        factor, exponent = factor / large, exponent + np.log(large)
    if power.is_integer() and 0 < abs(power) < _HIGH_POWER:
        product = reduce(np.multiply, [factor] * int(abs(power)))
        return _Wide(product if power > 0 else np.divide(1.0, product), power * exponent)
    return _Wide(np.power(factor, power), power * exponent)
