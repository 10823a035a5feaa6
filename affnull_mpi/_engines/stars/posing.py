"""From what the user asked for to the flow of a star."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, NamedTuple, Self

import numpy as np

from affnull_mpi._core.catalogue import CATALOGUE, SCALAR
from affnull_mpi._core.errors import InputError
from affnull_mpi._core.records import Array
from affnull_mpi._core.settings import UNITS, Physics, StarShape
from affnull_mpi._core.spelling import plain_name
from affnull_mpi._core.text import suggestion
from affnull_mpi._engines.matter import Matter, Model, model_of, nearest_vacuum
from affnull_mpi._shared.formula import evaluation
from affnull_mpi._shared.formula.parser import parse_fields
from affnull_mpi._shared.formula.tree import Node, names

from .flow import StarFlow, theory_of
from .layout import Kind
from .seeds.central import Central
from .seeds.sketched import Sketched
from .theory import Theory

RADII = np.geomspace(1e-12, 1e12, 4801)  # at which a formula is sketched
_AT_REST = 1e-3  # of its height: a sketch that changes by more over its last decades has no limit
_DECADE = 200  # of those radii
_ROUND = 0.3  # a complex field whose modulus varies by less than this share turns in a circle
_STRAIGHT = 50  # and one whose path is so many times as long as it is wide swings along a line
_MOST_OFF = 0.3  # of its height: how far from a vacuum a sketch may end
_CORE = 0.1  # of its height: until it has changed by this, it is kept below its power of r


class Described(NamedTuple):
    """The matter, as a flow holds it."""

    physics: Physics
    parameters: Mapping[str, float]
    model_for: Callable[[Physics, Mapping[str, float]], Model]
    unit: float

    @classmethod
    def of(cls, physics: Physics, model: Model, unit: float) -> Self:
        model_for = partial(model_of, is_complex=bool(model.complex_fields))
        return cls(physics, dict(model.parameters), model_for, unit)

    def theory(self, near: tuple[float, ...]) -> Theory:
        model = self.model_for(self.physics, self.parameters)
        return theory_of(model, nearest_vacuum(model, near))


def flow_of(physics: Physics, parameters: Mapping[str, float], shape: StarShape) -> StarFlow:
    if shape.central is None and shape.formula is None:
        raise InputError(
            "give a formula, as a guess at a static star, or any other's central amplitude"
        )
    if physics.lagrangian is None:
        raise InputError("a massless scalar field has no star: give other matter, such as massive")
    is_complex = isinstance(shape.central, complex) or bool(physics.charge)
    model = model_of(physics, parameters, is_complex)
    if is_complex and not model.complex_fields:
        raise InputError(
            "a charge, or a complex amplitude, needs a complex field: write abs(grad(psi))^2"
        )
    trees = parse_fields(shape.formula, model.fields) if shape.formula else {}
    _check_used(model, physics, parameters, trees)
    fields = UNITS[shape.units] * _sketch(model, trees, parameters)
    matter = Described.of(physics, model, UNITS[shape.units])
    flow: StarFlow
    if shape.central is None:
        if shape.nodes:
            raise InputError("nodes goes with central: a formula shows its zeros itself")
        flow = sketched(matter, RADII, fields)
    elif np.ptp(fields, axis=1).any():
        raise InputError(
            "with central, a formula can only choose the vacuum, as phi = 1 does. Leave central "
            "out to make it the guess at a static star"
        )
    else:
        motion: Kind = "boson" if model.complex_fields else "oscillating"
        lead = model.rows_of(model.complex_fields[0])[0] if model.complex_fields else None
        central = abs(shape.central) if model.complex_fields else shape.central.real
        flow = moving(matter, fields[:, -1], motion, lead, central, nodes=shape.nodes)
    flow.check()
    return flow


def sketched(matter: Described, radii: Array, fields: Array, **more: Any) -> Sketched:
    """From fields[part, radius] in the paper's units. Their last values choose the vacuum."""
    theory = matter.theory(_far(fields))
    weights, vacuum = theory.matter.weights, theory.matter.vacuum
    heights = np.ptp(fields, axis=1) * weights
    if not heights.any():
        raise InputError("the guess is the same at every radius, which is empty space")
    units = heights.max() / weights
    return Sketched(
        **matter._asdict(),
        vacuum=vacuum,
        units=units,
        lead=int(heights.argmax()),
        radii=radii,
        sketch=_bent(theory.matter, radii, fields, units) - np.c_[list(vacuum)],
        **more,
    )


def _bent(matter: Matter, radii: Array, fields: Array, units: Array) -> Array:
    """The guess, made to meet the vacua that it just misses, and to be regular at the centre."""
    model, powers = matter.model, np.array(matter.centre_powers)
    start, end = fields[:, 0], fields[:, -1]
    centre = np.where(powers, nearest_vacuum(model, tuple(start.tolist())), start)
    for verb, given, vacuum in ("ends", end, matter.vacuum), ("starts", start, centre):
        if not (np.abs(given - vacuum) <= _MOST_OFF * units).all():
            raise InputError(
                f"the guess {verb} at {model.described(given)}, which is not near a vacuum of the "
                "potential"
            )
    change = np.cumsum(np.abs(np.diff(fields, prepend=fields[:, :1])).T @ (1 / units))
    share = change / change[-1]
    fields = fields - np.outer(end - matter.vacuum, share) - np.outer(start - centre, 1 - share)
    x = radii / radii[np.argmax(change > _CORE)]
    most = np.where(x < 1, _MOST_OFF * units[:, None] * x ** powers[:, None], np.inf)
    return np.asarray(np.clip(fields, centre[:, None] - most, centre[:, None] + most))


def moving(
    matter: Described,
    far: Array,
    motion: Kind,
    lead: int | None,
    central: float,
    **more: Any,
) -> Central:
    """A star with this central amplitude of the leading field, by default the first with a mass."""
    near = tuple(far.tolist())
    theory = matter.theory(near)
    model, vacuum = theory.matter.model, theory.matter.vacuum
    if lead is None:
        lead = next((row for row in range(theory.count) if theory.wave_of(row)[0]), 0)
    if not central:
        raise InputError("a central amplitude of 0 is the vacuum")
    if motion == "boson":
        turn = model.turned(np.eye(theory.count), 1.0)
        if (model.generator @ vacuum).any() or not theory.keeps(turn):
            raise InputError(
                "a boson star needs a complex field that vanishes far out, and a Lagrangian that "
                "does not depend on its phase"
            )
    units = np.sign(central) / theory.matter.weights
    return Central(
        **matter._asdict(),
        vacuum=vacuum,
        units=units,
        motion=motion,
        lead=lead,
        central=central,
        **more,
    )


def motion_of(model: Model, row: int, centre: Array) -> tuple[Kind, int, Array]:
    """How a run's field moves, from each part at the centre against time. This row swings most.

    Returns the kind of star, its leading row, and that field along the line of its motion.
    """
    rows = next(rows for rows in map(model.rows_of, model.fields) if row in rows)
    if len(rows) == 1:
        return "oscillating", row, centre[row]
    modulus = np.hypot(*centre[rows])
    if np.ptp(modulus) < _ROUND * modulus.max():
        return "boson", rows[0], modulus
    if model.charge or np.linalg.cond(centre[rows]) < _STRAIGHT:
        raise InputError(
            "its complex field neither turns in a circle nor swings along a line, so its runs "
            "linger near no single star"
        )
    return "oscillating", rows[0], modulus * np.sign(centre[row])


def _far(fields: Array) -> tuple[float, ...]:
    """Without the last of a tail, which no vacuum would be found to."""
    return tuple(np.round(fields[:, -1], 9).tolist())


def _sketch(model: Model, trees: Mapping[str, Node], parameters: Mapping[str, float]) -> Array:
    """As [part, radius]. A field that has no formula is 0."""
    fields = []
    for name in model.fields:
        values = np.zeros_like(RADII)
        if name in trees:
            values = _values(name, trees[name], {**model.parameters, **parameters})
        if np.iscomplexobj(values) and name not in model.complex_fields:
            raise InputError(f"the guess for {name} is complex, but that field is real")
        fields.append(values)
    return model.split(fields)


def _values(name: str, tree: Node, parameters: Mapping[str, float]) -> Array:
    if "eps" in names(tree):
        raise InputError("the guess at a star has no amplitude: write a number in place of eps")
    with np.errstate(all="ignore"):
        values = evaluation.profile(tree, 0.0, parameters)(RADII)
    (finite,) = np.nonzero(np.isfinite(values))  # the ends may overflow
    if len(finite) < 2 * _DECADE or np.ptp(finite) >= len(finite):
        raise InputError(f"the guess for {name} has no value at some radii")
    values = values[np.clip(np.arange(len(values)), finite[0], finite[-1])]
    for place, end in ("at the centre", values[:_DECADE]), ("far out", values[-_DECADE:]):
        if np.ptp(np.abs(end)) > _AT_REST * np.abs(values - values[0]).max():
            raise InputError(f"the guess for {name} must come to rest {place}")
    return np.asarray(values)


def _check_used(
    model: Model, physics: Physics, parameters: Mapping[str, float], trees: Mapping[str, Node]
) -> None:
    known = [*model.parameters, *CATALOGUE[physics.matter or SCALAR].defaults]
    used = {*map(plain_name, known), *(name for tree in trees.values() for name in names(tree))}
    for name in parameters:
        if plain_name(name) not in used:
            raise InputError(
                f"the parameter {name!r}{suggestion(name, used)} is in neither the Lagrangian nor "
                "the guess"
            )
