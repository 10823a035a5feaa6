"""From the user's description of a family to the first cone of one of its members."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from math import inf, isfinite, pi, sqrt
from numbers import Real
from typing import get_args

import numpy as np

from .._core.errors import InputError
from .._core.records import Array
from .._core.settings import InitialData, Radius, Units
from .._core.text import suggestion
from .areal import from_areal
from .cone import FirstCone, Profile, octaves
from .families import FAMILIES
from .formula import check_names, parse
from .function import as_profile, check_signature
from .survey import survey

GEOMETRIC = sqrt(8 * pi)  # the paper's Φ over the φ of G = 1


def checked(data: InitialData) -> InitialData:
    """The same data with every default parameter filled in, if they make sense."""
    sources = (data.family, data.formula, data.table, data.function)
    if sum(source is not None for source in sources) != 1:
        raise InputError("give exactly one of a family, a formula, a table and a function")
    for name, value, choices in [("radius", data.radius, Radius), ("units", data.units, Units)]:
        if value not in get_args(choices):
            raise InputError(f"{name} must be {' or '.join(get_args(choices))}, not {value!r}")
    parameters = _numbers(data.parameters)
    if data.family is not None:
        parameters = _family_parameters(data, data.family, parameters)
    elif data.formula is not None:
        check_names(parse(data.formula), parameters)
    elif data.function is not None:
        check_signature(data.function, parameters)
    elif parameters:
        raise InputError(f"a table has no parameters, but {next(iter(parameters))!r} was given")
    else:
        _as_given(data, 1.0)
    return replace(data, parameters=parameters)


def amplitude_range(data: InitialData) -> tuple[float, float]:
    """The open interval of the amplitudes that the family has."""
    return FAMILIES[data.family].amplitudes if data.family in FAMILIES else (-inf, inf)


def first_cone(data: InitialData, epsilon: float) -> FirstCone:
    """One member of the family, in the paper's units and against the affine radius."""
    data = checked(data)
    low, high = amplitude_range(data)
    if not low < epsilon < high:
        raise InputError(f"epsilon must lie strictly between {low:g} and {high:g}, not {epsilon}")
    cone = _as_given(data, epsilon)
    if data.units == "geometric":
        cone = _scaled(cone, GEOMETRIC)
    return from_areal(cone) if data.radius == "areal" else cone


def fingerprint(data: InitialData) -> Array:
    """Samples of a Python function, by which a resume knows it again. Other data have none."""
    if data.function is None:
        return np.empty(0)
    amplitudes, x = (0.0137, 0.71, 3.3, 170.0), 1.01 * np.logspace(-9, 9, 18 * 64 + 1)
    samples = np.zeros((len(amplitudes), len(x)))
    for row, epsilon in zip(samples, amplitudes, strict=True):
        with suppress(InputError), np.errstate(all="ignore"):  # it may refuse some amplitudes
            row[:] = _raw_profile(data, epsilon)(x)
    return np.nan_to_num(samples.ravel(), posinf=0, neginf=0)


def _numbers(parameters: Mapping[str, object]) -> dict[str, float]:
    numbers = {}
    for name, value in parameters.items():
        if name in ("x", "eps"):
            raise InputError(f"a parameter cannot be called {name!r}: that is a variable")
        if isinstance(value, bool) or not isinstance(value, Real) or not isfinite(value):
            raise InputError(f"parameter {name} must be a finite number, not {value!r}")
        numbers[name] = float(value)
    return numbers


def _family_parameters(data: InitialData, name: str, given: dict[str, float]) -> dict[str, float]:
    if name not in FAMILIES:
        raise InputError(
            f"unknown family {name!r}{suggestion(name, FAMILIES)}; there are {', '.join(FAMILIES)}"
        )
    family = FAMILIES[name]
    for unknown in sorted(given.keys() - family.defaults.keys()):
        raise InputError(
            f"family {name} has no parameter {unknown!r}{suggestion(unknown, family.defaults)}; "
            f"it has {', '.join(family.defaults) or 'none'}"
        )
    if name == "tanh" and (data.radius, data.units) != ("affine", "paper"):
        raise InputError("family tanh prescribes r(λ), not a field, so it takes no radius or units")
    parameters = {**family.defaults, **given}
    family.cone(0.5, **parameters)  # which refuses a parameter out of range
    return parameters


def _as_given(data: InitialData, epsilon: float) -> FirstCone:
    """The cone in the user's own radius and units."""
    if data.family is not None:
        return FAMILIES[data.family].cone(epsilon, **data.parameters)
    if data.table is not None:
        from .table_fit import table_cone  # it needs scipy, which is slow to import

        return _scaled(table_cone(data.table), epsilon)
    hints = {epsilon, *data.parameters.values()}
    if data.formula is not None:
        hints |= parse(data.formula).leaves(float)
    cone = survey(_raw_profile(data, epsilon), hints)
    if cone is not None:
        return cone
    # Empty space is believed only at an isolated amplitude: elsewhere a pulse has been missed.
    if epsilon != 0 and survey(_raw_profile(data, 1.001 * epsilon), hints) is None:
        raise InputError(
            f"at eps = {epsilon:g} the profile is constant at every radius probed: "
            "it is empty space, or a pulse too narrow to evolve"
        )
    return FirstCone(np.zeros_like, 1.0, octaves(1.0))


def _raw_profile(data: InitialData, epsilon: float) -> Profile:
    if data.function is not None:
        return as_profile(data.function, epsilon, data.parameters)
    formula = parse(str(data.formula))
    return lambda x: np.array(formula.evaluate({**data.parameters, "x": x, "eps": epsilon}))


def _scaled(cone: FirstCone, factor: float) -> FirstCone:
    return replace(cone, field=lambda x: factor * cone.field(x))
