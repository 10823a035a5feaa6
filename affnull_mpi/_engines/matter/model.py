"""A Lagrangian with values for its parameters, before the data have chosen a vacuum."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, cached_property, lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np

from affnull_mpi._core.catalogue import CATALOGUE, SCALAR
from affnull_mpi._core.errors import InputError
from affnull_mpi._core.records import Array, Values
from affnull_mpi._core.settings import Physics
from affnull_mpi._core.spelling import plain_name
from affnull_mpi._core.text import suggestion
from affnull_mpi._seams.table import matter_engines
from affnull_mpi._shared.formula.operations import CONSTANTS
from affnull_mpi._shared.formula.parser import parse
from affnull_mpi._shared.formula.tree import Call, Name, Node, Number, Operator, names, nodes
from affnull_mpi._shared.numerics.parts import from_parts

from .evaluation import Point, Quantity, shifted

if TYPE_CHECKING:
    from .derived import Derived
    from .lagrangian import Lagrangian

MOST_FIELDS = 4
MOST_PARTS = 2 * MOST_FIELDS
_MAXWELL = "maxwell"  # stands for F², unless a field or a parameter has this name
_MOST_NODES = 300  # of the tree: SymPy's time grows faster than the square of this
# At which no likely coefficient has a zero or a pole, and factors for a K that has no value there.
_ANY_FIELDS = np.array([0.37, 0.41, 0.43, 0.47, 0.53, 0.59, 0.61, 0.67])
_ANY_UNITS = [1.0, *(0.1**k for k in range(1, 30)), -1.0, 10.0, 100.0, 1e3]
_NEAR_THE_CENTRE, _FAR_OUT = 1e-30, 1e30
_OF_COMPLEX_FIELDS = "abs", "conj", "real", "imag"


@dataclass(frozen=True, eq=False)
class Model:
    """K̂, P = r² U and f, as `Derived` defines them.

    What is evolved are real parts: one for a real field, and two for a complex one.
    """

    fields: tuple[str, ...]  # as they were typed
    n: float  # D − 2
    gauge: tuple[bool, ...]  # whether each part's entry in K has a factor 1/r²
    parameters: Mapping[str, float] = field(default_factory=dict)  # those that L uses
    derived: Derived | None = None  # None for the default scalar: K = 1, U = 0 and f = 1
    complex_fields: tuple[str, ...] = ()
    charge: float = 0.0  # e, which is 0 unless a field is complex
    # The typed parts are this matrix times the evolved ones. None stands for the unit matrix.
    basis: Array | None = None
    rounding: float = 4e-15  # of the coefficients. It is larger where a basis has made them cancel

    def parts_of(self, name: str) -> tuple[str, ...]:
        return (f"real({name})", f"imag({name})") if name in self.complex_fields else (name,)

    @cached_property
    def parts(self) -> tuple[str, ...]:
        return tuple(part for name in self.fields for part in self.parts_of(name))

    @property
    def falloffs(self) -> list[float]:
        """Radiation falls as r to minus these powers."""
        return [self.n / 2 - gauge for gauge in self.gauge]

    def rows_of(self, name: str) -> list[int]:
        return [self.parts.index(part) for part in self.parts_of(name)]

    @cached_property
    def generator(self) -> Array:
        """The matrix from Φ to ξ, the direction in which the phase turns it: iψ for a complex ψ."""
        generator = np.zeros((len(self.parts),) * 2)
        for real, imaginary in map(self.rows_of, self.complex_fields):
            generator[imaginary, real], generator[real, imaginary] = 1, -1
        return generator if self.basis is None else self.evolved(generator @ self.basis)

    def turned(self, rows: Array, angle: Array | float) -> Array:
        """With the phase of every complex field advanced by this angle."""
        if not self.complex_fields:
            return rows
        xi = self.generator @ rows
        return np.asarray(rows + np.sin(angle) * xi + (1 - np.cos(angle)) * (self.generator @ xi))

    def typed(self, rows: Array) -> Array:
        """From the evolved parts, as [part, ...], to those of the fields as they were typed."""
        return rows if self.basis is None else np.tensordot(self.basis, rows, 1)

    def evolved(self, rows: Array) -> Array:
        """The inverse of `typed`."""
        return rows if self.basis is None else np.tensordot(np.linalg.inv(self.basis), rows, 1)

    def joined(self, rows: Array) -> list[Values]:
        """Each field, real or complex, from the typed parts."""
        return [from_parts(rows[self.rows_of(name)]) for name in self.fields]

    def split(self, fields: Iterable[Values]) -> Array:
        """The inverse of `joined`."""
        rows = []
        for name, values in zip(self.fields, fields, strict=True):
            rows += [values.real, values.imag] if name in self.complex_fields else [values.real]
        return np.array(rows)

    def described(self, values: Sequence[float] | Array) -> str:
        """A point in the evolved parts, as a message gives it."""
        typed = self.typed(np.array(values, float))
        pairs = zip(self.fields, self.joined(typed), strict=True)
        return ", ".join(f"{name} = {x if x.imag else x.real:.6g}" for name, x in pairs)

    @cached_property
    def numbers(self) -> dict[str, float]:
        """The value of each name in L that is neither r nor a field."""
        numbers = {name: value.real for name, value in CONSTANTS.items() if not value.imag}
        numbers |= {plain_name(name): value for name, value in self.parameters.items()}
        numbers["n"] = self.n
        return {name: x for name, x in numbers.items() if name not in (*self.fields, "r")}

    def at(self, r: Quantity, vacuum: Iterable[float], departures: Iterable[Quantity]) -> Point:
        symbols = {name: shifted(np.float64(value)) for name, value in self.numbers.items()}
        for name, value, departure in zip(self.parts, vacuum, departures, strict=True):
            symbols[name] = shifted(np.float64(value), departure)
        return Point(symbols | {"r": shifted(r)}, self.parts)


def checked_physics(physics: Physics) -> Physics:
    """With the Lagrangian of any built-in model but the default written out, as files store it."""
    name = physics.matter
    if name is not None:
        if (entry := CATALOGUE.get(name := name.lower().replace("_", "-"))) is None:
            known = [*CATALOGUE, *matter_engines()]
            raise InputError(
                f"unknown matter {physics.matter!r}{suggestion(name, known)}; there are "
                f"{', '.join(known)}. For any other, give a lagrangian"
            )
        typed = physics.lagrangian or entry.lagrangian
        if parse(typed, ("grad",)) != parse(entry.lagrangian, ("grad",)):
            raise InputError("matter and lagrangian exclude each other: give one of them")
        if entry.dimension not in (None, physics.dimension):
            raise InputError(
                f"{name} is a model of {entry.dimension:g} dimensions, not {physics.dimension!r}: "
                "give the lagrangian that you mean there"
            )
        physics = replace(physics, matter=name, lagrangian=None if name == SCALAR else typed)
    return physics


def model_of(physics: Physics, parameters: Mapping[str, float], is_complex: bool = False) -> Model:
    """For checked physics. The parameters may be the data's too, and lack the model's defaults.

    Complex data make the field of a built-in model complex, if the catalogue has that form of it.
    """
    n, entry = physics.dimension - 2, CATALOGUE[physics.matter or SCALAR]
    if physics.lagrangian is None:
        return scalar_model(n, is_complex, physics.charge)
    text = physics.lagrangian
    if is_complex and physics.matter and entry.if_complex:
        text = entry.if_complex
    return _model(text, n, tuple({**entry.defaults, **parameters}.items()), physics.charge)


@cache
def scalar_model(n: float, is_complex: bool = False, charge: float = 0.0) -> Model:
    """The default matter, which needs no derivation."""
    if is_complex:
        return Model(("phi",), n, (False, False), complex_fields=("phi",), charge=charge)
    return Model(("phi",), n, (False,))


@lru_cache(maxsize=64)
def _model(text: str, n: float, parameters: tuple[tuple[str, float], ...], charge: float) -> Model:
    try:
        tree = parse(text, ("grad",))
    except InputError as error:
        raise InputError(f"in the Lagrangian, {error}") from None
    if sum(1 for _ in nodes(tree)) > _MOST_NODES:
        raise InputError(
            f"the Lagrangian is too long: it may have {_MOST_NODES} names, numbers and operations"
        )
    fields = _fields(tree)
    used = _used_parameters(tree, fields, dict(parameters))
    complex_fields = _complex_fields(tree, fields)
    model = Model(fields, n, (), used, None, complex_fields, charge if complex_fields else 0.0)

    from .lagrangian import read  # SymPy is slow to import

    parts = tuple((name, model.parts_of(name)) for name in fields)
    maxwell = "" if _MAXWELL in (*fields, *model.numbers) else _MAXWELL
    lagrangian = read(_with_numbers(tree, _decisive(tree, model.numbers)), parts, maxwell)
    gauge = _gauge_fields(lagrangian, model)
    return replace(model, gauge=gauge, derived=lagrangian.derived(gauge))


def _decisive(tree: Node, numbers: Mapping[str, float]) -> dict[str, float]:
    """The parameters whose values decide the form of L: those in an exponent, and the zeros."""
    decisive = {name for name, value in numbers.items() if value == 0}
    for node in nodes(tree):
        match node:
            case Operator("^", (_, exponent)) | Call("pow", (_, exponent)):
                if names(exponent).keys() <= numbers.keys():
                    decisive.update(names(exponent))
    return {name: numbers[name] for name in decisive}


def _with_numbers(node: Node, numbers: Mapping[str, float]) -> Node:
    if isinstance(node, Name) and node.name in numbers:
        return Number(float(numbers[node.name]), node.text)
    if isinstance(node, Call | Operator):
        return replace(node, arguments=tuple(_with_numbers(x, numbers) for x in node.arguments))
    return node


def _complex_fields(tree: Node, fields: Sequence[str]) -> tuple[str, ...]:
    """Those whose gradients stand inside abs, conj, real or imag, and are never squared bare."""
    inside: set[Node] = set()
    squared: set[Node] = set()
    for node in nodes(tree):
        match node:
            case Call(function, (argument,)) if function in _OF_COMPLEX_FIELDS:
                inside.update(nodes(argument))
            case Operator("^", (base, _)):
                squared.add(base)
    declared = inside - squared
    return tuple(name for name in fields if Call("grad", (Name(name),)) in declared)


def field_names(lagrangian: str) -> tuple[str, ...]:
    """Those of a checked Lagrangian, without the wait for SymPy."""
    return _fields(parse(lagrangian, ("grad",)))


def _fields(tree: Node) -> tuple[str, ...]:
    """In the order of their first gradients."""
    fields: dict[str, None] = {}
    for node in nodes(tree):
        if isinstance(node, Call) and node.function == "grad":
            (inside,) = node.arguments
            if not isinstance(inside, Name) or inside.name in ("r", "n", "x", "eps"):
                raise InputError(
                    f"in the Lagrangian, {node.text[:60]!r} must hold only the name of a field, "
                    "which cannot be r, n, x or eps. Apply the chain rule to a function of fields"
                )
            fields[inside.name] = None
    if not 0 < len(fields) <= MOST_FIELDS:
        raise InputError(
            f"the Lagrangian must have from 1 to {MOST_FIELDS} fields, each named inside a "
            f"gradient as in grad(phi)^2, but it has {len(fields)}"
        )
    return tuple(fields)


def _used_parameters(
    tree: Node, fields: Sequence[str], parameters: Mapping[str, float]
) -> dict[str, float]:
    known = [*fields, "r", "n"]
    given, used = {plain_name(name): name for name in parameters}, {}
    for name, typed in names(tree).items():
        if name in given and name not in known:
            used[given[name]] = float(parameters[given[name]])
        elif name in ("x", "eps"):
            raise InputError(f"the Lagrangian cannot use the data's {name}; its own radius is r")
        elif isinstance(CONSTANTS.get(name), complex) and name not in known:
            raise InputError(
                "the Lagrangian must be real, so it takes no i: a term such as abs(grad(psi))^2 "
                "makes a field complex, and real(psi) and imag(psi) are its parts"
            )
        elif name not in (*known, *CONSTANTS, _MAXWELL):
            raise InputError(
                f"the Lagrangian's {typed!r}{suggestion(name, [*known, *parameters])} has no "
                f"value: give it as a parameter, or make it a field with a term grad({typed})^2"
            )
    return used


def _gauge_fields(lagrangian: Lagrangian, model: Model) -> tuple[bool, ...]:
    """From the power of r with which each field's own entry in K leaves the centre.

    Skyrme's field has a term in 1/r² too, but it is a scalar: far out, another term is the larger.
    """
    gauge = []
    for a, name in enumerate(model.parts):
        inner, outer, far, farther = _at_both_ends(lagrangian.kinetic[a][a], model)
        if not (inner and np.isfinite(inner)):
            raise InputError(
                f"the kinetic term must be positive, but the coefficient of grad({name})^2 is "
                f"{inner:g} at the centre"
            )
        if (power := round(float(np.log2(outer / inner)), 6)) not in (0, -2):
            raise InputError(
                f"the coefficient of grad({name})^2 goes as r^{power:g} at the centre, a power "
                "that cannot be evolved: it must be r^0, as for a scalar, or r^-2, as for a "
                "gauge field"
            )
        gauge.append(power == -2 and not np.isclose(farther, far, atol=0))
    return tuple(gauge)


def _at_both_ends(coefficient: Any, model: Model) -> Array:
    """At two radii near the centre and two far out, for any fields at which it has a value."""
    radii, count = np.outer([_NEAR_THE_CENTRE, _FAR_OUT], [1, 2]).ravel(), len(model.parts)
    for unit in [*_ANY_UNITS, 1.0]:
        with np.errstate(all="ignore"):
            point = model.at(radii, unit * _ANY_FIELDS[:count], [0.0] * count)
            values = np.broadcast_to(point[coefficient].value, radii.shape)
        if values[0] and np.isfinite(values).all():
            break
    return values
