"""The fields of one member of a family, whichever of the four sources describes them."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import Any

import numpy as np

from affnull_mpi._core.errors import InputError
from affnull_mpi._core.records import Array
from affnull_mpi._core.settings import UNITS, InitialData, Physics, Table
from affnull_mpi._engines.matter import Model
from affnull_mpi._shared.formula import evaluation
from affnull_mpi._shared.formula.parser import definitions, parse_fields
from affnull_mpi._shared.formula.tree import Name, Node, Number, numbers
from affnull_mpi._shared.profiles import function as functions
from affnull_mpi._shared.profiles.probe.survey import probe_radii, survey
from affnull_mpi._shared.profiles.shapes.falloff import PAPER, radiation_power
from affnull_mpi._shared.profiles.shapes.shape import (
    RadialFunction,
    Shape,
    combined,
    constant,
    spread,
)
from affnull_mpi._shared.tables.header import momentum_of

from ..slice.centre import without_pole
from ..vacuum import resting_value
from .families import FAMILIES

Expression = Node | Callable[..., Any]  # a formula, or a Python function

NAMED_MOMENTA = ("zero", "ingoing", "table")
_OF_ONE_FIELD = ("zero", "ingoing")  # those that may stand in a formula, as in a = ingoing


def expressions(data: InitialData) -> list[Expression]:
    """The formulas and functions that the data have, for the fields and then for the momenta."""
    momentum = None if data.momentum in NAMED_MOMENTA else data.momentum
    given = (each for each in (data.formula, data.function, momentum) if each is not None)
    return [part for each in given for part in _parts(each, data).values() if not _is_named(part)]


def is_complex(data: InitialData) -> bool:
    """Whether the field or the momentum is complex. The answer holds for every amplitude."""
    if data.table is not None and data.table.values.imag.any():
        return True
    return any(
        (functions if callable(each) else evaluation).is_complex(each, data.parameters)
        for each in expressions(data)
    )


def field_expressions(data: InitialData, fields: Sequence[str]) -> list[Expression]:
    """One for each field, or none if the data are a family or a table."""
    if (given := data.formula or data.function) is None:
        if data.family is not None and len(fields) > 1:
            raise InputError(
                f"a family gives one field, but the matter has {', '.join(fields)}: give a formula "
                "for each"
            )
        return []
    parts = _assigned(given, data, fields)
    if data.star:
        return [parts.get(field, Number(0.0)) for field in fields]
    for name in (field for field in fields if field not in parts):
        raise InputError(f"the field {name} has no data: give it some, even if only {name} = 0")
    return [parts[field] for field in fields]


def momenta(data: InitialData, fields: Sequence[str]) -> list[Expression | str]:
    """For each field, an expression or one of NAMED_MOMENTA. One that is left out is zero."""
    if isinstance(data.momentum, str) and data.momentum in NAMED_MOMENTA:
        return [data.momentum] * len(fields)
    parts = (_assigned(data.momentum, data, fields).get(field, Name("zero")) for field in fields)
    return [part.name if isinstance(part, Name) and _is_named(part) else part for part in parts]


def is_added_to(data: InitialData) -> bool:
    """Whether something is added to a star. Then ε belongs to that, and does not scale the star."""
    return data.star and bool(expressions(data))


def field_shapes(data: InitialData, epsilon: float, physics: Physics, model: Model) -> list[Shape]:
    """Each field in the paper's units, against the user's own radius."""
    given, shapes = field_expressions(data, model.fields), []
    for name, expression in zip(model.fields, given, strict=False):
        with _naming_the_cause(expression, data, epsilon, name if len(given) > 1 else ""):
            shapes.append(survey(_raw_profile(expression, data, epsilon), _hints(data, epsilon)))
    if data.family is not None:
        shapes = [FAMILIES[data.family].member(epsilon, data.parameters, physics)]
    elif data.table is not None:
        factor, places = 1.0 if is_added_to(data) else epsilon, range(len(model.fields))
        tabulated = [_from_table(data, factor, physics, model, a) for a in places]
        shapes = [*map(_sum, tabulated, shapes)] or tabulated
    return [shape.scaled(UNITS[data.units]) for shape in shapes]


def momentum_shape(
    data: InitialData, epsilon: float, physics: Physics, model: Model, a: int
) -> Shape:
    """Likewise the momentum of field a. An ingoing one has no shape of its own."""
    momentum = momenta(data, model.fields)[a]
    tabulated = constant()
    if momentum == "table" or data.star:
        assert data.table is not None
        column = data.table.of(momentum_of(model.fields[a]))
        shape = _column_shape(column, radiation_power(physics) - _is_gauge(model, a) + 1)
        tabulated = shape.scaled((1.0 if is_added_to(data) else epsilon) * UNITS[data.units])
    if isinstance(momentum, str):
        return tabulated
    raw = without_pole(_raw_profile(momentum, data, epsilon))
    # A momentum counts as a gradient does, so it may have a kink.
    with _naming_the_cause(momentum, data, epsilon):
        typed = survey(raw, _hints(data, epsilon), lowest_break=1).scaled(UNITS[data.units])
    return _sum(tabulated, typed) if data.star else typed


def function_samples(data: InitialData, radii: Array | None = None) -> Array:
    """Samples of the Python functions, by which a resume knows them again. Other data have none.

    The radii are by default a fixed, coarse set.
    """
    parts = [np.empty(0)]
    for function in filter(callable, expressions(data)):
        samples = functions.samples(function, data.parameters, radii).ravel()
        parts += [samples.real, samples.imag] if samples.imag.any() else [samples.real]
    return np.concatenate(parts)


def feature_radii(data: InitialData, most: int = 2000) -> Array:
    """Radii at which samples see the narrow features of the Python functions too."""
    radii, epsilon = np.empty(0), functions.SAMPLE_AMPLITUDES[1]
    for function in filter(callable, expressions(data)):
        with suppress(InputError):
            shape = survey(_raw_profile(function, data, epsilon), _hints(data, epsilon))
            radii = np.union1d(radii, shape.landmarks)
    return radii[:: 1 + len(radii) // most]


def _parts(given: str | Callable[..., Any], data: InitialData) -> dict[str, Expression]:
    """Each under the name that it was given, if any."""
    if isinstance(given, str):
        return dict(definitions(given))
    return dict(functions.by_field(given, data.parameters))


def _assigned(
    given: str | Callable[..., Any], data: InitialData, fields: Sequence[str]
) -> dict[str, Expression]:
    """Each under the name of its field."""
    if isinstance(given, str):
        return dict(parse_fields(given, fields))
    parts = _parts(given, data)
    if "" in parts and len(fields) == 1:
        return {fields[0]: parts[""]}
    if unknown := [name for name in parts if name not in fields]:
        found = f"the key {unknown[0]!r}" if unknown[0] else "no dict"
        raise InputError(
            f"the function must return a dict with the keys {', '.join(fields)}, but it has {found}"
        )
    return parts


def _is_named(part: Expression) -> bool:
    return isinstance(part, Name) and part.name in _OF_ONE_FIELD


def _raw_profile(expression: Expression, data: InitialData, epsilon: float) -> RadialFunction:
    """The values as they come, with NaN where there are none."""
    if callable(expression):
        return functions.as_profile(expression, epsilon, data.parameters)
    return evaluation.profile(expression, epsilon, data.parameters)


def _hints(data: InitialData, epsilon: float) -> set[float]:
    """The numbers that the user gave, any of which may be the radius of a narrow pulse."""
    formulas = (each for each in expressions(data) if not callable(each))
    return {epsilon, *data.parameters.values()}.union(*map(numbers, formulas))


def _from_table(data: InitialData, epsilon: float, physics: Physics, model: Model, a: int) -> Shape:
    """ε scales the departure from the vacuum, which for the default scalar is anywhere."""
    assert data.table is not None
    # Only on the paper's cones are a faint 1/x and an offset both harmless.
    forgiving = replace(physics, bound_after=None) == PAPER and data.surface == "cone"
    least_power = None if forgiving else radiation_power(physics) - _is_gauge(model, a) or 1
    if spread(data.table.values.ravel()) == 0:
        raise InputError("the table's values are all the same, which is empty space")
    shape = _column_shape(data.table.of(model.fields[a]), least_power)
    if model.derived is None:
        return shape.scaled(epsilon)
    rest = resting_value(shape, _is_gauge(model, a))
    return replace(shape.scaled(epsilon), offset=rest + epsilon * (shape.offset - rest))


def _sum(first: Shape, second: Shape) -> Shape:
    return combined([1, 1], [first, second])


def _is_gauge(model: Model, a: int) -> bool:
    return model.gauge[model.rows_of(model.fields[a])[0]]


def _column_shape(column: Table, least_power: float | None) -> Shape:
    """One of several columns may be constant, as a field is where the data are all momentum."""
    from affnull_mpi._shared.profiles.fit import table_shape  # scipy is slow to import

    if spread(column.values) == 0:
        return constant(column.values[0])
    return table_shape(column, least_power)


@contextmanager
def _naming_the_cause(
    expression: Expression, data: InitialData, epsilon: float, field: str = ""
) -> Iterator[None]:
    """A survey sees only where a formula has no value. The formula's tree shows why."""
    try:
        yield
    except InputError as error:
        message = str(error)
        if not callable(expression) and re.search("undefined|no finite value", message):
            cause = evaluation.why_undefined(expression, epsilon, data.parameters, probe_radii())
            message = f"{cause}, so {message}" if cause else message
        raise InputError(f"for {field}, {message}" if field else message) from error.__cause__
