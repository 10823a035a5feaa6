"""A Lagrangian with values for its parameters, before the data have chosen a vacuum."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np

from affnull_mpi._core.catalogue import CATALOGUE, SCALAR
from affnull_mpi._core.errors import InputError
from affnull_mpi._core.settings import Physics
from affnull_mpi._core.spelling import plain_name
from affnull_mpi._core.text import suggestion
from affnull_mpi._shared.formula.operations import CONSTANTS
from affnull_mpi._shared.formula.parser import parse
from affnull_mpi._shared.formula.tree import Call, Name, Node, names, nodes

from .evaluation import Point, Quantity, shifted

if TYPE_CHECKING:
    from .lagrangian import Derived, Lagrangian

MOST_FIELDS = 4
_MOST_NODES = 300  # of the tree: SymPy's time grows faster than the square of this
_ANY_FIELDS = (0.37, 0.41, 0.43, 0.47)  # at which no likely coefficient has a zero or a pole
_NEAR_THE_CENTRE, _FAR_OUT = 1e-30, 1e30


@dataclass(frozen=True, eq=False)
class Model:
    """K̂ and P = r² U, as `lagrangian.Derived` defines them."""

    fields: tuple[str, ...]
    n: float  # D − 2
    gauge: tuple[bool, ...]  # whether each field's entry in K has a factor 1/r²
    parameters: Mapping[str, float] = field(default_factory=dict)  # those that L uses
    derived: Derived | None = None  # None for the default scalar: K = 1 and U = 0

    def at(self, r: Quantity, vacuum: Sequence[float], departures: Sequence[Quantity]) -> Point:
        numbers = {name: value.real for name, value in CONSTANTS.items()}
        numbers |= {plain_name(name): value for name, value in self.parameters.items()}
        numbers["n"] = self.n
        symbols = {name: shifted(np.float64(value)) for name, value in numbers.items()}
        for name, value, departure in zip(self.fields, vacuum, departures, strict=True):
            symbols[name] = shifted(np.float64(value), departure)
        return Point(symbols | {"r": shifted(r)})


def checked_physics(physics: Physics) -> Physics:
    """With the Lagrangian of any built-in model but the default written out, as files store it."""
    name = physics.matter
    if name is not None:
        if (entry := CATALOGUE.get(name := name.lower().replace("_", "-"))) is None:
            raise InputError(
                f"unknown matter {physics.matter!r}{suggestion(name, CATALOGUE)}; there are "
                f"{', '.join(CATALOGUE)}. For any other, give a lagrangian"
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
    if physics.charge and physics.lagrangian:
        raise InputError("charge is built for the massless scalar field only, not for other matter")
    return physics


def model_of(physics: Physics, parameters: Mapping[str, float]) -> Model:
    """For checked physics. The parameters may be the data's too, and lack the model's defaults."""
    n = physics.dimension - 2
    if physics.lagrangian is None:
        return Model(("phi",), n, (False,))
    defaults = CATALOGUE[physics.matter or SCALAR].defaults
    return _model(physics.lagrangian, n, tuple({**defaults, **parameters}.items()))


@lru_cache(maxsize=64)
def _model(text: str, n: float, parameters: tuple[tuple[str, float], ...]) -> Model:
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

    from .lagrangian import read  # SymPy is slow to import

    lagrangian = read(tree, fields)
    gauge = _gauge_fields(lagrangian, Model(fields, n, (), used))
    return Model(fields, n, gauge, used, lagrangian.derived(gauge))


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
            raise InputError("the Lagrangian must be real: write a complex field as two real ones")
        elif name not in known and name not in CONSTANTS:
            raise InputError(
                f"the Lagrangian's {typed!r}{suggestion(name, [*known, *parameters])} has no "
                f"value: give it as a parameter, or make it a field with a term grad({typed})^2"
            )
    return used


def _gauge_fields(lagrangian: Lagrangian, model: Model) -> tuple[bool, ...]:
    """From the power of r with which each field's own entry in K leaves the centre.

    Skyrme's field has a term in 1/r² too, but it is a scalar: far out, another term is the larger.
    """
    count, gauge = len(model.fields), []
    with np.errstate(all="ignore"):
        points = [
            model.at(np.float64(r), _ANY_FIELDS[:count], [0.0] * count)
            for r in (_NEAR_THE_CENTRE, 2 * _NEAR_THE_CENTRE, _FAR_OUT, 2 * _FAR_OUT)
        ]
        for a, name in enumerate(model.fields):
            inner, outer, far, farther = (point[lagrangian.kinetic[a][a]].value for point in points)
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
            gauge.append(power == -2 and not np.isclose(farther / far, 1))
    return tuple(gauge)
