"""From the parser's tree of L = K_AB ∇Φ^A·∇Φ^B + 2U + f F² to K, U and f.

SymPy's expressions are built node by node, so the user's text never reaches its parser. Every
symbol is real, and a complex field is the sum of two.
"""

import math
import operator
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cache
from itertools import product

import numpy as np
import sympy
from sympy import Expr, I, Symbol

from affnull_mpi._core.errors import InputError
from affnull_mpi._shared.formula.evaluation import evaluate
from affnull_mpi._shared.formula.operations import RECIPROCALS
from affnull_mpi._shared.formula.tree import Call, Name, Node, Number, Operator, nodes

from .derived import (
    RADIUS,
    Derived,
    Modulus,
    cosh,
    expanded,
    exponential,
    sinh,
    tanh,
    times,
    with_shifts_joined,
)
from .evaluation import FUNCTIONS

_HIGHEST_POWER = 100
_HIGHEST_COMPLEX_POWER = 16  # these are multiplied out

# A polynomial in the gradients: each sorted tuple of fields has the coefficient of its product.
_Terms = dict[tuple[int, ...], Expr]
_MAXWELL = -1, -1  # F² counts as a product of two gradients

_SMOOTH: dict[str, Callable[[Expr], Expr]] = {
    **{name: getattr(sympy, name) for name in FUNCTIONS},
    **{name: lambda x, of=of: 1 / _SMOOTH[of](x) for of, name in RECIPROCALS.items()},
    **{"exp": exponential, "sinh": sinh, "cosh": cosh, "tanh": tanh},
    "sqrt": sympy.sqrt,
    "square": lambda x: x**2,
    "expm1": lambda x: exponential(x) - 1,
    "log1p": lambda x: sympy.log(1 + x),
}


@dataclass(frozen=True)
class Lagrangian:
    """K, U and f, as they were typed."""

    fields: tuple[Symbol, ...]
    kinetic: tuple[tuple[Expr, ...], ...]
    potential: Expr
    maxwell: Expr

    @cache  # noqa: B019 (a Lagrangian is itself cached, and lives as long as the process)
    def derived(self, gauge: tuple[bool, ...]) -> Derived:
        """K̂ is K without the factor 1/r that each gauge field brings to its row and its column."""
        kinetic = [
            [times(K, RADIUS ** (gauge[a] + gauge[b])) for b, K in enumerate(row)]
            for a, row in enumerate(self.kinetic)
        ]
        return Derived(self.fields, kinetic, times(self.potential, RADIUS**2), self.maxwell)


@cache
def read(tree: Node, parts: tuple[tuple[str, tuple[str, ...]], ...], maxwell: str) -> Lagrangian:
    """`parts` has each field with the names of its real parts, and `maxwell` any name for F².

    Every other name but r becomes a symbol, so that a new value of a parameter derives nothing.
    """
    fields = tuple(Symbol(part) for _, own in parts for part in own)
    meanings: dict[Node, _Terms] = {Name("r"): {(): RADIUS}, Name(maxwell): {_MAXWELL: sympy.S.One}}
    for name, own in parts:
        units = dict(zip(map(Symbol, own), (sympy.S.One, I), strict=False))
        meanings[Name(name)] = {(): sum(unit * part for part, unit in units.items())}
        meanings[Call("grad", (Name(name),))] = {(fields.index(x),): i for x, i in units.items()}
    terms = {key: _checked(value) for key, value in _terms(tree, meanings).items()}
    if any(len(gradients) == 1 for gradients in terms):
        raise _not_quadratic(tree)
    count = range(len(fields))
    kinetic = tuple(
        tuple(terms.get((min(a, b), max(a, b)), sympy.S.Zero) / (1 + (a != b)) for b in count)
        for a in count
    )
    f = terms.get(_MAXWELL, sympy.S.One)
    if f.has(RADIUS):
        raise InputError(f"the coefficient of {maxwell} may depend on the fields, but not on r")
    return Lagrangian(fields, kinetic, terms.get((), sympy.S.Zero) / 2, f)


def _terms(node: Node, meanings: Mapping[Node, _Terms]) -> _Terms:
    def terms(part: Node) -> _Terms:
        return _terms(part, meanings)

    def plain(part: Node) -> Expr:
        """One that may hold no gradient."""
        if set(found := terms(part)) != {()}:
            raise _not_quadratic(node)
        return found[()]

    if node in meanings:
        return meanings[node]
    if all(not isinstance(part, Name) for part in nodes(node)):
        return {(): _number(node)}
    match node:
        case Name(name):
            return {(): Symbol(name)}
        case Operator("neg", (a,)):
            return _scaled(terms(a), -1)
        case Operator("+" | "-" as sign, (a, b)):
            return _combined(operator.add if sign == "+" else operator.sub, terms(a), terms(b))
        case Operator("*", (a, b)):
            return _product(terms(a), terms(b), node)
        case Operator("/", (a, b)):
            return _scaled(terms(a), 1 / plain(b))
        case Operator("^", (a, b)) | Call("pow", (a, b)):
            if plain(b) == 2 and (square := _square_of_gradients(a, meanings)):
                return square
            return {(): _power(plain(a), plain(b), node)}
        case Call("square", (a,)) if square := _square_of_gradients(a, meanings):
            return square
        case Call("abs", (a,)) if (z := plain(a)).has(I):
            return {(): Modulus(expanded(z * z.xreplace({I: -I})))}
        case Call("conj", (a,)):
            return _conjugate(terms(a))
        case Call("real", (a,)):
            return _scaled(_combined(operator.add, terms(a), _conjugate(terms(a))), sympy.S.Half)
        case Call("imag", (a,)):
            return _scaled(_combined(operator.sub, terms(a), _conjugate(terms(a))), -I / 2)
        case Call(function, (a,)) if function in _SMOOTH:
            if (argument := _real_if_it_is(plain(a))) == 0:  # then a zero parameter drops its term
                return {(): _number(replace(node, arguments=(Number(0.0),)))}
            return {(): _SMOOTH[function](argument)}
    raise _not_smooth(repr(node.text))


def _square_of_gradients(base: Node, meanings: Mapping[Node, _Terms]) -> _Terms:
    """Nothing if the base has none."""
    is_modulus = isinstance(base, Call) and base.function == "abs"
    terms = _terms(base.arguments[0] if is_modulus else base, meanings)  # type: ignore[union-attr]
    if set(terms) == {()}:
        return {}
    return _product(terms, _conjugate(terms) if is_modulus else terms, base)


def _conjugate(terms: _Terms) -> _Terms:
    return {key: value.xreplace({I: -I}) for key, value in terms.items()}


def _scaled(terms: _Terms, factor: Expr) -> _Terms:
    return {key: value * factor for key, value in terms.items()}


def _combined(combine: Callable[[Expr, Expr], Expr], left: _Terms, right: _Terms) -> _Terms:
    return {key: combine(left.get(key, 0), right.get(key, 0)) for key in left | right}


def _real_if_it_is(expression: Expr) -> Expr:
    """Multiplied out where i occurs, so that i cancels if it can."""
    if not expression.has(I):
        return expression
    if expression.is_Function or (expression.is_Pow and not expression.exp.is_Integer):
        return expression.func(*map(_real_if_it_is, expression.args))
    parts = [_real_if_it_is(part) for part in expression.args]
    if expression.is_Add or expression.is_Mul:
        real = expression.func(*(part for part in parts if not part.has(I)))
        rest = expression.func(*(part for part in parts if part.has(I)))
        return expression.func(real, _expanded(rest))
    return expression.func(*parts) if parts else expression


def _expanded(expression: Expr) -> Expr:
    """Unless that would take for ever, as it does for a high power of a sum."""
    powers = (power.exp for power in expression.atoms(sympy.Pow) if power.base.is_Add)
    if sum(abs(power) for power in powers if power.is_number) > _HIGHEST_COMPLEX_POWER:
        raise InputError(
            f"the Lagrangian has powers of complex fields above {_HIGHEST_COMPLEX_POWER} in all: "
            "write them with abs"
        )
    return expanded(expression)


def _checked(coefficient: Expr) -> Expr:
    """SymPy simplifies as it builds, and so may bring in what nobody typed."""
    coefficient = with_shifts_joined(_real_if_it_is(coefficient))
    if coefficient.has(I):
        raise InputError(
            "the Lagrangian must be real: put a complex field inside abs, real or imag, and take "
            "no root or logarithm of what is negative"
        )
    if coefficient.has(sympy.zoo, sympy.nan, sympy.oo, -sympy.oo):
        raise InputError("the Lagrangian divides by zero, or takes its logarithm")
    for number in coefficient.atoms(sympy.Float):
        if number and not 0 < abs(float(number)) < math.inf:
            raise InputError(
                f"multiplied out, the Lagrangian has the number {sympy.Float(number, 2)}, which is "
                "beyond the range of a double: use a lower power, or other units"
            )
    for call in coefficient.atoms(sympy.Function):
        if type(call).__name__ not in FUNCTIONS and not isinstance(call, Modulus):
            raise _not_smooth(f"a part that comes to {str(call).lower()[:60]}")
    return coefficient


def _product(left: _Terms, right: _Terms, node: Node) -> _Terms:
    terms: _Terms = {}
    for (first, a), (second, b) in product(left.items(), right.items()):
        if len(key := tuple(sorted(first + second))) > 2:
            raise _not_quadratic(node)
        terms[key] = terms.get(key, 0) + a * b
    return terms


def _power(base: Expr, exponent: Expr, node: Node) -> Expr:
    """SymPy works out powers of whole numbers exactly, however long that takes."""
    exponents = [exponent * factor.as_base_exp()[1] for factor in sympy.Mul.make_args(base)]
    if any(each.is_number and abs(each) > _HIGHEST_POWER for each in exponents):
        raise InputError(f"the Lagrangian has a power above {_HIGHEST_POWER} in {node.text!r}")
    return _real_if_it_is(base) ** exponent


def _number(node: Node) -> Expr:
    with np.errstate(all="ignore"):
        value = evaluate(node, {})
    if np.iscomplexobj(value) or not math.isfinite(value):
        raise InputError(f"the Lagrangian has {node.text!r}, which is not a finite real number")
    is_small_whole = float(value).is_integer() and abs(value) <= _HIGHEST_POWER
    return sympy.Integer(int(value)) if is_small_whole else sympy.Float(float(value))


def _not_smooth(part: str) -> InputError:
    return InputError(
        f"the Lagrangian cannot have {part}: it must be real and smooth, so it takes + - * / ^, "
        f"the functions {', '.join(sorted(_SMOOTH))}, and abs, real, imag and conj of a complex "
        "field, which a term such as abs(grad(psi))^2 declares"
    )


def _not_quadratic(node: Node) -> InputError:
    return InputError(
        f"the Lagrangian must be quadratic in the gradients, as grad(a)^2 and grad(a)*grad(b) are, "
        f"and {node.text[:60]!r} is not"
    )
