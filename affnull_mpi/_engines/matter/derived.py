"""The coefficients of a Lagrangian as the field equations use them, and their derivatives."""

import operator
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from itertools import islice
from typing import Any

import sympy
from sympy import Expr, Symbol

from affnull_mpi._core.errors import InputError

from .overflow import can_overflow

RADIUS = Symbol("r", positive=True)
# SymPy takes about a second for derivatives of this many nodes, and minutes for ten times as many.
_LARGEST_DERIVATIVES = 3000
_LARGEST_SHIFT = 30  # of an exponent: e to this is still far from both ends of a double's range

Matrix = list[list[Expr]]


class exp(sympy.Function):  # type: ignore[misc]
    """SymPy's own, whose name it shares, would split e^(r − 1000) into e^r and a factor of 0."""

    def fdiff(self, argindex: int = 1) -> Expr:
        return self


def exponential(x: Expr) -> Expr:
    shift, _ = x.as_coeff_Add()
    return exp(x) if abs(shift) > _LARGEST_SHIFT else sympy.exp(x)


def with_shifts_joined(expression: Expr) -> Expr:
    """As two factors, e^(φ − 800) e^(800 − 2φ) would come to 0·∞."""

    def joined(product: Expr) -> Expr:
        exponents, others = [], []
        for factor in product.args:
            base, power = factor.as_base_exp()
            if isinstance(base, exp) and not factor.has(RADIUS):
                exponents.append(power * base.args[0])
            else:
                others.append(factor)
        return sympy.Mul(exponential(sum(exponents)), *others) if len(exponents) > 1 else product

    return expression.replace(lambda part: part.is_Mul, joined)


def expanded(expression: Expr) -> Expr:
    """Multiplied out, but for its real functions: the factors of e^−(r − 30)² would overflow."""
    powers = (power for power in expression.atoms(sympy.Pow) if power.has(RADIUS))
    whole = [each for each in (*expression.atoms(sympy.Function), *powers) if not each.has(sympy.I)]
    stand_ins = {each: sympy.Dummy() for each in whole}
    plain = expression.xreplace(stand_ins).expand(power_base=False, power_exp=False, log=False)
    return plain.xreplace({stand_in: each for each, stand_in in stand_ins.items()})


# To learn whether its own hyperbolic functions are real, SymPy may factor a polynomial whose degree
# is a number in their argument, such as the 10,000 of cosh(φ exp(−((r − 1)/0.01)²)).
class sinh(sympy.Function):  # type: ignore[misc]
    def fdiff(self, argindex: int = 1) -> Expr:
        return cosh(*self.args)


class cosh(sympy.Function):  # type: ignore[misc]
    def fdiff(self, argindex: int = 1) -> Expr:
        return sinh(*self.args)


class tanh(sympy.Function):  # type: ignore[misc]
    def fdiff(self, argindex: int = 1) -> Expr:
        return 1 - self**2


class Modulus(sympy.Function):  # type: ignore[misc]
    """√s, where s = |z|². Unlike a root, it may stand where z vanishes, if L is even in it."""

    def fdiff(self, argindex: int = 1) -> Expr:
        return OverModulus(sympy.S.Half, self.args[0])

    def _eval_power(self, exponent: Expr) -> Expr | None:
        return self.args[0] ** (exponent / 2) if exponent.is_even else None


class OverModulus(sympy.Function):  # type: ignore[misc]
    """a/√s. It only ever multiplies what is odd in √s, so where s = 0 the product has a limit."""

    def fdiff(self, argindex: int = 1) -> Expr:
        inverse = OverModulus(sympy.S.One, self.args[1])
        return inverse if argindex == 1 else -self * inverse**2 / 2


@dataclass(frozen=True, eq=False)
class Derived:
    """K̂ and P = r² U, which have no dimension of their own, and the f of f F²."""

    fields: tuple[Symbol, ...]  # real ones
    kinetic: Matrix
    potential: Expr
    maxwell: Expr

    @cached_property
    def coefficients(self) -> list[Expr]:
        return [*(entry for row in self.kinetic for entry in row), self.potential, self.maxwell]

    @cached_property
    def kinetic_by_radius(self) -> Matrix:
        """r ∂K̂/∂r"""
        return [[times(K.diff(RADIUS), RADIUS) for K in row] for row in self.kinetic]

    @cached_property
    def kinetic_by_field(self) -> list[Matrix]:
        """∂K̂_AB/∂Φ^C, as [C][A][B]."""
        return [[[_slope(K, field) for K in row] for row in self.kinetic] for field in self.fields]

    @cached_property
    def potential_by_radius(self) -> Expr:
        """r ∂P/∂r"""
        return times(self.potential.diff(RADIUS), RADIUS)

    @cached_property
    def potential_by_field(self) -> list[Expr]:
        slopes = [_slope(self.potential, field) for field in self.fields]
        for slope in slopes:
            if next(islice(sympy.preorder_traversal(slope), _LARGEST_DERIVATIVES, None), None):
                raise InputError(
                    "the Lagrangian is too involved: a derivative of its potential has more than "
                    f"{_LARGEST_DERIVATIVES} terms and factors"
                )
        return slopes

    @cached_property
    def potential_curvature(self) -> list[Expr]:
        """∂²P/∂Φ² of each field."""
        return [P.diff(x) for P, x in zip(self.potential_by_field, self.fields, strict=True)]

    @cached_property
    def maxwell_by_field(self) -> list[Expr]:
        return [_slope(self.maxwell, field) for field in self.fields]

    def in_basis(
        self, basis: Sequence[Sequence[float]], numbers: Mapping[str, float], rounding: float
    ) -> "Derived":
        """In the fields χ of Φ = basis · χ, which take the names of the old ones.

        Large coefficients cancel here, once, and not at every point of a run. For that the
        parameters become their `numbers`, and a sum that is only `rounding` becomes zero.
        """
        meanings = {Symbol(name): sympy.Float(value) for name, value in numbers.items()}
        for field, row in zip(self.fields, basis, strict=True):
            meanings[field] = sympy.Add(*(t * chi for t, chi in zip(row, self.fields, strict=True)))

        def changed(expression: Expr) -> Expr:
            if expression.is_Atom:
                return meanings.get(expression, expression)
            parts = [changed(part) for part in expression.args]
            if expression.func is sympy.exp:
                return exponential(*parts)
            if not expression.is_Add:
                return expression.func(*parts)
            pairs = zip(expression.args, parts, strict=True)
            parts = [expanded(new) if self._is_quadratic(old) else new for old, new in pairs]
            return _collected(parts, rounding)

        count = range(len(self.fields))
        entries = [
            (a, b, _multiplied_out(changed(self.kinetic[a][b]))) for a in count for b in count
        ]
        kinetic = [
            [
                _collected((basis[a][c] * basis[b][d] * K for a, b, K in entries), rounding)
                for d in count
            ]
            for c in count
        ]
        return Derived(self.fields, kinetic, changed(self.potential), changed(self.maxwell))

    def _is_quadratic(self, term: Expr) -> bool:
        """Whether the fields enter it as a plain product of two."""
        factors = term.as_independent(*self.fields, as_Add=False)[1].as_powers_dict()
        return set(factors) <= set(self.fields) and sum(factors.values()) == 2


def times(expression: Expr, power_of_r: Expr) -> Expr:
    """Carried into each sum that depends on r, so that its powers cancel."""
    if expression.is_Add:
        return sympy.Add(*(times(term, power_of_r) for term in expression.args))
    factors = list(sympy.Mul.make_args(expression))
    for i, factor in enumerate(factors):
        if factor.is_Add and factor.has(RADIUS):
            others = factors[:i] + factors[i + 1 :]
            if can_overflow(factor) and any(map(can_overflow, others)):  # they must meet to cancel
                return times(sympy.Add(*(sympy.Mul(x, *others) for x in factor.args)), power_of_r)
            return reduce(operator.mul, others, times(factor, power_of_r))
    return expression * power_of_r


def _slope(expression: Expr, field: Symbol) -> Expr:
    """The derivative. That of a modulus is one factor, which is finite where the modulus is 0."""
    stand_ins = {modulus: sympy.Dummy() for modulus in expression.atoms(Modulus)}
    plain = expression.xreplace(stand_ins)
    slope = plain.diff(field)
    for modulus, stand_in in stand_ins.items():
        (square,) = modulus.args
        if (half := _slope(square, field) / 2) != 0:
            slope += plain.diff(stand_in) * OverModulus(half, square)
    return slope.xreplace({stand_in: modulus for modulus, stand_in in stand_ins.items()})


def _multiplied_out(expression: Expr) -> Expr:
    return sympy.Add(
        *(sympy.expand_mul(term, deep=False) for term in sympy.Add.make_args(expression))
    )


def _collected(parts: Iterable[Expr], rounding: float) -> Expr:
    """Their sum, without the terms whose coefficients cancel to this share of their sizes."""
    coefficients: dict[Any, list[Any]] = {}
    for part in parts:
        for term in sympy.Add.make_args(part):
            number, rest = term.as_coeff_Mul()
            coefficients.setdefault(rest, []).append(number)
    return sympy.Add(
        *(
            sum(numbers) * rest
            for rest, numbers in coefficients.items()
            if abs(sum(numbers)) > rounding * sum(map(abs, numbers))
        )
    )
