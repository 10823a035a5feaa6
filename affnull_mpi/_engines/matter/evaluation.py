"""Evaluate SymPy's expressions on floats, arrays, or anything else that NumPy's functions accept.

A field is given as its vacuum value and its departure from that. Near the centre the departure is
tiny, and 1 − w² or 1 − cos φ would lose all its digits. So each part of an expression carries its
change from the vacuum too, by rules in which nothing cancels.
"""

from collections.abc import Callable, Collection, Mapping
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from .overflow import can_overflow, without_overflow

Quantity = Any

_ROUNDING = 2e-15
_LARGE_EXPONENT = 30.0  # beyond it, a product such as e^a (e^d − 1) may come to 0·∞
# Added to |z|², so that z/|z| and sin|z|/|z| are finite where z = 0. No field is so small.
_LEAST_SQUARE = 1e-280

FUNCTIONS: dict[str, Callable[[Quantity], Quantity]] = {
    **{name: getattr(np, name) for name in ("exp", "log")},
    **{name: getattr(np, name) for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh")},
    **{f"a{name}": getattr(np, f"arc{name}") for name in ("sin", "cos", "tan", "sinh", "tanh")},
}


def _asin_change(a: Quantity, d: Quantity) -> Quantity:
    b = a + d
    cos_a, cos_b = np.sqrt(1 - a * a), np.sqrt(1 - b * b)
    return np.arctan2(d * (cos_a + a * (a + b) / (cos_a + cos_b)), cos_a * cos_b + a * b)


def _asinh_change(a: Quantity, d: Quantity) -> Quantity:
    b = a + d
    cosh_a, cosh_b = np.sqrt(1 + a * a), np.sqrt(1 + b * b)
    return np.arcsinh(d * (cosh_a - a * (a + b) / (cosh_a + cosh_b)))


def _may_be_large(a: Quantity) -> bool:
    """As an argument is if it depends on r, or if L has a narrow feature far from the vacuum."""
    return not (isinstance(a, float) and abs(a) < _LARGE_EXPONENT)


def _exp_change(a: Quantity, d: Quantity) -> Quantity:
    if _may_be_large(a):
        return (np.exp(a + d) + np.exp(a)) * np.tanh(d / 2)
    return np.exp(a) * np.expm1(d)


def _tanh_change(a: Quantity, d: Quantity) -> Quantity:
    if _may_be_large(a):
        return np.tanh(d) * (1 - np.tanh(a) * np.tanh(a + d))
    return np.sinh(d) / (np.cosh(a) * np.cosh(a + d))


# f(a + d) − f(a), for each of FUNCTIONS
_CHANGES: dict[str, Callable[[Quantity, Quantity], Quantity]] = {
    "exp": _exp_change,
    "log": lambda a, d: np.log1p(d / a),
    "sin": lambda a, d: 2 * np.cos(a + d / 2) * np.sin(d / 2),
    "cos": lambda a, d: -2 * np.sin(a + d / 2) * np.sin(d / 2),
    "sinh": lambda a, d: 2 * np.cosh(a + d / 2) * np.sinh(d / 2),
    "cosh": lambda a, d: 2 * np.sinh(a + d / 2) * np.sinh(d / 2),
    "tan": lambda a, d: np.sin(d) / (np.cos(a) * np.cos(a + d)),
    "tanh": _tanh_change,
    "asin": _asin_change,
    "acos": lambda a, d: -_asin_change(a, d),
    "atan": lambda a, d: np.arctan2(d, 1 + a * (a + d)),
    "asinh": _asinh_change,
    "atanh": lambda a, d: np.arctanh(d / (1 - a * (a + d))),
}


class Shifted(NamedTuple):
    """value = vacuum + change, and each of the three has all its digits."""

    vacuum: Quantity
    change: Quantity
    value: Quantity


def shifted(vacuum: Quantity, change: Quantity = 0.0, value: Quantity = None) -> Shifted:
    if is_zero(change):
        return Shifted(vacuum, 0.0, vacuum)
    if is_zero(vacuum):
        return Shifted(0.0, change, change)
    return Shifted(vacuum, change, vacuum + change if value is None else value)


def is_zero(quantity: Quantity) -> bool:
    """Zero at every point, and known to be."""
    return isinstance(quantity, float) and quantity == 0


class Point:
    """Values for the symbols, by name. It evaluates a part that expressions share only once."""

    def __init__(self, symbols: Mapping[str, Shifted], fields: Collection[str]) -> None:
        self._symbols, self._fields = symbols, fields
        self._known: dict[Any, Shifted] = {}

    def __getitem__(self, expression: Any) -> Shifted:
        if expression not in self._known:
            self._known[expression] = self._evaluate(expression)
        return self._known[expression]

    def rounding(self, expression: Any, share: float) -> Quantity:
        """How far its value moves if each number in it, and each result, is off by this share."""
        own = share * np.abs(self[expression].value)
        values = [self[part].value for part in expression.args]
        errors = [self.rounding(part, share) for part in expression.args]
        for i, error in enumerate(errors):
            moved = [shifted(x, error if j == i else 0.0) for j, x in enumerate(values)]
            own = own + np.abs(_operation(expression, moved).change)
        return np.nan_to_num(own, posinf=0.0)

    def _evaluate(self, expression: Any) -> Shifted:
        if expression.is_Symbol:
            return self._symbols[expression.name]
        if expression.is_Atom:
            return shifted(np.float64(expression if expression.is_real else np.nan))
        if radial := self._overflowing(expression):
            others = [
                self[part] for part in expression.args if expression.is_Mul and part not in radial
            ]
            value = without_overflow(radial, lambda part: self[part].value)
            return reduce(_product, others, shifted(value))
        return _operation(expression, [self[part] for part in expression.args])

    def _overflowing(self, expression: Any) -> list[Any]:
        """Its factors in r alone, if they may come to ∞/∞ or to 0·∞, or to the root or log of ∞."""
        if not can_overflow(expression):
            return []
        factors = expression.args if expression.is_Mul else [expression]
        radial = [
            factor
            for factor in factors
            if can_overflow(factor) and all(x.name not in self._fields for x in factor.free_symbols)
        ]
        is_root = expression.is_Pow and expression.exp.is_number and not expression.exp.is_integer
        tames = is_root or type(expression).__name__ == "log"
        return radial if len(radial) > 1 or tames else []


def _operation(expression: Any, parts: list[Shifted]) -> Shifted:
    """That at the top of the expression, on these values of its parts."""
    if expression.is_Add:
        return reduce(_sum, parts)
    if expression.is_Mul:
        return reduce(_product, parts)
    if expression.is_Pow:
        return _power(*parts)
    name = type(expression).__name__
    if name == "Modulus":
        return _modulus(*parts)
    if name == "OverModulus":
        return _over_modulus(*parts)
    return _function(name, *parts)


def _plus(a: Quantity, b: Quantity) -> Quantity:
    return b if is_zero(a) else a if is_zero(b) else a + b


def _times(a: Quantity, b: Quantity) -> Quantity:
    return 0.0 if is_zero(a) or is_zero(b) else a * b


def _without_rounding(result: Quantity, operand: Quantity) -> Quantity:
    """sin π and (√2)² − 2 must vanish: over a power of r, their rounding would be a source."""
    is_number = isinstance(result, float) and isinstance(operand, float)
    return 0.0 if is_number and abs(result) < _ROUNDING * abs(operand) else result


def _sum(a: Shifted, b: Shifted) -> Shifted:
    vacuum, change, value = map(_plus, a, b)
    return shifted(_without_rounding(vacuum, a.vacuum), change, value)


def _product(a: Shifted, b: Shifted) -> Shifted:
    change = _plus(_times(a.change, b.value), _times(a.vacuum, b.change))
    return shifted(_times(a.vacuum, b.vacuum), change, _times(a.value, b.value))


def _reciprocal(a: Shifted) -> Shifted:
    vacuum = np.divide(1.0, a.vacuum)
    value = vacuum if is_zero(a.change) else np.divide(1.0, a.value)
    return shifted(vacuum, _times(-a.change, vacuum * value), value)


def _power(base: Shifted, exponent: Shifted) -> Shifted:
    power = exponent.value
    if not (isinstance(power, float) and is_zero(exponent.change)):
        return _function("exp", _product(exponent, _function("log", base)))
    if power.is_integer() and 0 < abs(power) <= 100:
        factor = base if power > 0 else _reciprocal(base)
        return reduce(_product, [factor] * int(abs(power)))
    vacuum, value = np.power(base.vacuum, power), np.power(base.value, power)
    if is_zero(base.change) or is_zero(base.vacuum):
        return shifted(vacuum, 0.0 if is_zero(base.change) else value - vacuum, value)
    return shifted(vacuum, vacuum * np.expm1(power * np.log1p(base.change / base.vacuum)), value)


def _modulus(square: Shifted) -> Shifted:
    if is_zero(square.vacuum) and not is_zero(square.change):
        return shifted(0.0, np.sqrt(np.abs(square.change) + _LEAST_SQUARE))
    return _power(square, shifted(0.5))


def _over_modulus(a: Shifted, square: Shifted) -> Shifted:
    if is_zero(square.vacuum):
        return shifted(0.0, _times(a.value, 1 / np.sqrt(np.abs(square.change) + _LEAST_SQUARE)))
    return _product(a, _power(square, shifted(-0.5)))


def _function(name: str, a: Shifted) -> Shifted:
    vacuum = FUNCTIONS[name](a.vacuum)
    if name in ("sin", "cos", "tan", "log"):
        vacuum = _without_rounding(vacuum, a.vacuum)
    if is_zero(a.change):
        return shifted(vacuum)
    value = FUNCTIONS[name](a.value)
    if _is_a_crest(name, a.vacuum):
        # At a crest, such as cos 2π, the rounding of the angle would pass for a slope.
        return shifted(vacuum, vacuum * _CHANGES["cos"](0.0, a.change), value)
    if not (is_zero(a.vacuum) and is_zero(vacuum)):
        return shifted(vacuum, _CHANGES[name](a.vacuum, a.change), value)
    return shifted(vacuum, value - vacuum, value)


def _is_a_crest(name: str, angle: Quantity) -> bool:
    if name not in ("sin", "cos") or not isinstance(angle, float):
        return False
    slope = np.cos(angle) if name == "sin" else np.sin(angle)
    return is_zero(_without_rounding(slope, angle))
