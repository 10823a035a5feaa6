"""The field of one member of a family, whichever of the four sources describes it."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from math import pi, sqrt
from typing import Any

import numpy as np

from ..._core.errors import InputError
from ..._core.records import Array
from ..._core.settings import InitialData, Physics
from ..._formula import evaluation
from ..._formula.parser import parse
from ..._formula.tree import numbers
from ..probe.survey import probe_radii, survey
from ..shapes.falloff import PAPER, radiation_power
from ..shapes.shape import RadialFunction, Shape, constant
from ..slice.centre import without_pole
from . import function as functions
from .families import FAMILIES

Expression = str | Callable[..., Any]  # a formula, or a Python function

NAMED_MOMENTA = ("zero", "ingoing")
UNITS = {"paper": 1.0, "geometric": sqrt(8 * pi)}  # the paper's Φ over the user's field


def expressions(data: InitialData) -> list[Expression]:
    """The formulas and functions that the data have, for the field and then for the momentum."""
    momentum = None if data.momentum in NAMED_MOMENTA else data.momentum
    return [each for each in (data.formula, data.function, momentum) if each is not None]


def is_complex(data: InitialData) -> bool:
    """Whether the field or the momentum is complex. The answer holds for every amplitude."""
    if data.table is not None and data.table.values.imag.any():
        return True
    return any(
        evaluation.is_complex(parse(each), data.parameters)
        if isinstance(each, str)
        else functions.is_complex(each, data.parameters)
        for each in expressions(data)
    )


def field_shape(data: InitialData, epsilon: float, physics: Physics) -> Shape:
    """The field in the paper's units, against the user's own radius."""
    return _as_given(data, epsilon, physics).scaled(UNITS[data.units])


def momentum_shape(data: InitialData, epsilon: float) -> Shape:
    """Likewise the momentum's own formula or function, if it has one."""
    if data.momentum in NAMED_MOMENTA:
        return constant()
    raw = without_pole(_raw_profile(data.momentum, data, epsilon))
    # A momentum counts as a gradient does, so it may have a kink.
    with _naming_the_cause(data.momentum, data, epsilon):
        return survey(raw, _hints(data, epsilon), lowest_break=1).scaled(UNITS[data.units])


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


def _raw_profile(expression: Expression, data: InitialData, epsilon: float) -> RadialFunction:
    """The values as they come, with NaN where there are none."""
    if isinstance(expression, str):
        return evaluation.profile(parse(expression), epsilon, data.parameters)
    return functions.as_profile(expression, epsilon, data.parameters)


def _hints(data: InitialData, epsilon: float) -> set[float]:
    """The numbers that the user gave, any of which may be the radius of a narrow pulse."""
    formulas = (parse(each) for each in expressions(data) if isinstance(each, str))
    return {epsilon, *data.parameters.values()}.union(*map(numbers, formulas))


def _as_given(data: InitialData, epsilon: float, physics: Physics) -> Shape:
    if data.family is not None:
        return FAMILIES[data.family].member(epsilon, data.parameters, physics)
    if data.table is not None:
        from ..table.fit import table_shape  # it needs scipy, which is slow to import

        # Only on an uncharged cone in four dimensions are a faint 1/x and an offset both harmless.
        forgiving = physics == PAPER and data.surface == "cone"
        least_power = None if forgiving else radiation_power(physics)
        return table_shape(data.table, least_power).scaled(epsilon)
    expression = expressions(data)[0]
    with _naming_the_cause(expression, data, epsilon):
        return survey(_raw_profile(expression, data, epsilon), _hints(data, epsilon))


@contextmanager
def _naming_the_cause(expression: Expression, data: InitialData, epsilon: float) -> Iterator[None]:
    """A survey sees only where a formula has no value. The formula's tree shows why."""
    try:
        yield
    except InputError as error:
        if not (isinstance(expression, str) and re.search("undefined|no finite value", str(error))):
            raise
        cause = evaluation.why_undefined(parse(expression), epsilon, data.parameters, probe_radii())
        raise InputError(f"{cause}, so {error}" if cause else str(error)) from None
