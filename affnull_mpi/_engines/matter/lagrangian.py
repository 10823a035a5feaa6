"""From the parser's tree of L = K_AB ∇Φ^A·∇Φ^B + 2U to K, U and their derivatives.

SymPy's expressions are built node by node, so the user's text never reaches its parser.
"""

import math
import operator
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, cached_property, reduce
from itertools import islice, product

import numpy as np
import sympy
from sympy import Expr, Symbol

from affnull_mpi._core.errors import InputError
from affnull_mpi._shared.formula.evaluation import evaluate
from affnull_mpi._shared.formula.operations import RECIPROCALS
from affnull_mpi._shared.formula.tree import Call, Name, Node, Number, Operator, nodes

from .evaluation import FUNCTIONS

RADIUS = Symbol("r", positive=True)
# SymPy takes about a second for derivatives of this many nodes, and minutes for ten times as many.
_LARGEST_DERIVATIVES = 3000
_HIGHEST_POWER = 100

# A polynomial in the gradients: each sorted tuple of fields has the coefficient of its product.
_Terms = dict[tuple[int, ...], Expr]
Matrix = list[list[Expr]]

_SMOOTH: dict[str, Callable[[Expr], Expr]] = {
    **{name: getattr(sympy, name) for name in FUNCTIONS},
    **{name: lambda x, of=of: 1 / getattr(sympy, of)(x) for of, name in RECIPROCALS.items()},
    "sqrt": sympy.sqrt,
    "square": lambda x: x**2,
    "expm1": lambda x: sympy.exp(x) - 1,
    "log1p": lambda x: sympy.log(1 + x),
}


@dataclass(frozen=True)
class Lagrangian:
    """K and U, as they were typed."""

    fields: tuple[Symbol, ...]
    kinetic: tuple[tuple[Expr, ...], ...]
    potential: Expr

    @cache  # noqa: B019 (a Lagrangian is itself cached, and lives as long as the process)
    def derived(self, gauge: tuple[bool, ...]) -> "Derived":
        """K̂ is K without the factor 1/r that each gauge field brings to its row and its column."""
        kinetic = [
            [_times(K, RADIUS ** (gauge[a] + gauge[b])) for b, K in enumerate(row)]
            for a, row in enumerate(self.kinetic)
        ]
        return Derived(self.fields, kinetic, _times(self.potential, RADIUS**2))


@dataclass(frozen=True, eq=False)
class Derived:
    """K̂ and P = r² U, which have no dimension of their own, and their derivatives."""

    fields: tuple[Symbol, ...]
    kinetic: Matrix
    potential: Expr

    @cached_property
    def kinetic_by_radius(self) -> Matrix:
        """r ∂K̂/∂r"""
        return [[_times(K.diff(RADIUS), RADIUS) for K in row] for row in self.kinetic]

    @cached_property
    def kinetic_by_field(self) -> list[Matrix]:
        """∂K̂_AB/∂Φ^C, as [C][A][B]."""
        return [[[K.diff(field) for K in row] for row in self.kinetic] for field in self.fields]

    @cached_property
    def potential_by_radius(self) -> Expr:
        """r ∂P/∂r"""
        return _times(self.potential.diff(RADIUS), RADIUS)

    @cached_property
    def potential_by_field(self) -> list[Expr]:
        slopes = [self.potential.diff(field) for field in self.fields]
        walk = (node for slope in slopes for node in sympy.preorder_traversal(slope))
        if next(islice(walk, _LARGEST_DERIVATIVES, None), None) is not None:
            raise InputError(
                "the Lagrangian is too involved: the derivatives of its potential have more than "
                f"{_LARGEST_DERIVATIVES} terms and factors"
            )
        return slopes

    @cached_property
    def potential_curvature(self) -> list[Expr]:
        """∂²P/∂Φ² of each field."""
        return [P.diff(x) for P, x in zip(self.potential_by_field, self.fields, strict=True)]


@cache
def read(tree: Node, fields: tuple[str, ...]) -> Lagrangian:
    """Every name but r becomes a symbol, so that a new value of a parameter derives nothing."""
    terms, count = _terms(tree, fields), range(len(fields))
    if any(len(gradients) == 1 for gradients in terms):
        raise _not_quadratic(tree)
    kinetic = tuple(
        tuple(terms.get((min(a, b), max(a, b)), sympy.S.Zero) / (1 + (a != b)) for b in count)
        for a in count
    )
    return Lagrangian(tuple(map(Symbol, fields)), kinetic, terms.get((), sympy.S.Zero) / 2)


def _terms(node: Node, fields: Sequence[str]) -> _Terms:
    if all(not isinstance(part, Name) for part in nodes(node)):
        return {(): _number(node)}
    match node:
        case Name(name):
            return {(): RADIUS if name == "r" else Symbol(name)}
        case Call("grad", (Name(name),)):
            return {(fields.index(name),): sympy.S.One}
        case Operator("neg", (a,)):
            return {key: -value for key, value in _terms(a, fields).items()}
        case Operator("+" | "-" as sign, (a, b)):
            left, right = _terms(a, fields), _terms(b, fields)
            combine = operator.add if sign == "+" else operator.sub
            return {key: combine(left.get(key, 0), right.get(key, 0)) for key in left | right}
        case Operator("*", (a, b)):
            return _product(_terms(a, fields), _terms(b, fields), node)
        case Operator("/", (a, b)):
            return _product(_terms(a, fields), {(): 1 / _plain(b, fields, node)}, node)
        case Operator("^", (a, Number(2))) if set(base := _terms(a, fields)) != {()}:
            return _product(base, base, node)
        case Operator("^", (a, b)) | Call("pow", (a, b)):
            return {(): _power(_plain(a, fields, node), _plain(b, fields, node), node)}
        case Call(function, (a,)) if function in _SMOOTH:
            return {(): _SMOOTH[function](_plain(a, fields, node))}
    raise InputError(
        f"the Lagrangian cannot have {node.text!r}: it must be real and smooth, so it takes "
        f"+ - * / ^ and the functions {', '.join(sorted(_SMOOTH))}"
    )


def _plain(node: Node, fields: Sequence[str], within: Node) -> Expr:
    """A part that may hold no gradient."""
    terms = _terms(node, fields)
    if set(terms) != {()}:
        raise _not_quadratic(within)
    return terms[()]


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
    return base**exponent


def _number(node: Node) -> Expr:
    with np.errstate(all="ignore"):
        value = evaluate(node, {})
    if np.iscomplexobj(value) or not math.isfinite(value):
        raise InputError(f"the Lagrangian has {node.text!r}, which is not a finite real number")
    is_small_whole = float(value).is_integer() and abs(value) <= _HIGHEST_POWER
    return sympy.Integer(int(value)) if is_small_whole else sympy.Float(float(value))


def _times(expression: Expr, power_of_r: Expr) -> Expr:
    """Carried into each sum that depends on r, so that its powers cancel."""
    if expression.is_Add:
        return sympy.Add(*(_times(term, power_of_r) for term in expression.args))
    factors = list(sympy.Mul.make_args(expression))
    for i, factor in enumerate(factors):
        if factor.is_Add and factor.has(RADIUS):
            return reduce(operator.mul, factors[:i] + factors[i + 1 :], _times(factor, power_of_r))
    return expression * power_of_r


def _not_quadratic(node: Node) -> InputError:
    return InputError(
        f"the Lagrangian must be quadratic in the gradients, as grad(a)^2 and grad(a)*grad(b) are, "
        f"and {node.text[:60]!r} is not"
    )
