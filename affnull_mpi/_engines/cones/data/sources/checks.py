"""Refuse a description of a family that makes no sense, before any member of it is built."""

import warnings
from collections.abc import Mapping
from dataclasses import replace
from math import inf, isfinite
from numbers import Integral, Real
from typing import get_args

from affnull_mpi._core.errors import InputError
from affnull_mpi._core.settings import InitialData, Physics, Radius, Surface, Table, Units
from affnull_mpi._core.text import suggestion
from affnull_mpi._engines.matter import Model, model_of
from affnull_mpi._shared.formula.evaluation import used_names
from affnull_mpi._shared.profiles.function import accepted_parameters
from affnull_mpi._shared.profiles.shapes.falloff import PAPER, check_field
from affnull_mpi._shared.profiles.shapes.shape import spread
from affnull_mpi._shared.tables.rows import holds_momenta

from .families import FAMILIES
from .fields import (
    NAMED_MOMENTA,
    expressions,
    field_expressions,
    field_shapes,
    is_added_to,
    is_complex,
    momenta,
)

_RADII = {"cone": ("affine", "areal"), "slice": ("areal", "isotropic")}  # the default comes first


def checked_data(data: InitialData, physics: Physics = PAPER) -> InitialData:
    """The same data with every default filled in, if they make sense in this theory."""
    if not physics.dimension > 3:
        raise InputError(f"the dimension must be above 3, not {physics.dimension:.15g}")
    data = completed(data, physics)
    model = model_of(physics, data.parameters, is_complex(data))
    if is_complex(data) and not model.complex_fields:
        raise InputError(
            "the data are complex, but the matter has no complex field: declare one in a "
            "Lagrangian by a term such as abs(grad(psi))^2"
        )
    if model.derived is None and (data.family is not None or data.table is not None):
        check_field(field_shapes(data, 0.5, physics, model)[0], physics)  # alike at any amplitude
    if physics.charge and not (is_complex(data) or _may_gain_charge(model)):
        warnings.warn(
            f"real data carry no charge, so the coupling e = {physics.charge:g} has no effect: "
            "give the field a phase that varies, as in eps * exp(-x^2 + 2*i*x)",
            stacklevel=2,
        )
    return data


def _may_gain_charge(model: Model) -> bool:
    """Real data may, if the Lagrangian turns one complex field's phase against another's."""
    return len(model.complex_fields) > 1


def completed(data: InitialData, physics: Physics) -> InitialData:
    """The data with their defaults, after the checks that need no values of the field."""
    sources = sum(one is not None for one in (data.family, data.formula, data.table, data.function))
    if sources != 1 and not (data.star and sources == 2):
        raise InputError("give exactly one of a family, a formula, a table and a function")
    if data.function is not None and not callable(data.function):
        raise InputError(f"the profile cannot be called: it is a {type(data.function).__name__}")
    model = model_of(physics, parameters := _numbers(data.parameters))
    data = replace(_with_conventions(data), parameters={**model.parameters, **parameters})
    if data.family is not None:
        data = _with_family(data, data.family.lower())
    _check_names(data, model)
    if data.star:
        _check_added_momentum(data, model)
    return data


def any_formula(physics: Physics, parameters: Mapping[str, float]) -> str:
    """Data that suit this matter, for when only the kind of problem counts."""
    model, formulas = model_of(physics, parameters, is_complex=bool(physics.charge)), []
    for name in model.fields:
        phase = " * (1 + i * x^2)" if name in model.complex_fields else ""
        formulas.append(f"{name} = eps * x^2 * exp(-x^2){phase}")
    return "; ".join(formulas)


def amplitude_range(data: InitialData) -> tuple[float, float]:
    """The open interval of the amplitudes that the family has."""
    return FAMILIES[data.family].amplitudes if data.family in FAMILIES else (-inf, inf)


def _with_conventions(data: InitialData) -> InitialData:
    _check_choice("surface", data.surface, get_args(Surface))
    _check_choice("units", data.units, get_args(Units))
    radius = data.radius or _RADII[data.surface][0]
    _check_choice("radius", radius, get_args(Radius))
    if radius not in _RADII[data.surface]:
        raise InputError(
            f"a {data.surface} has no {radius} radius: there the radius must be "
            f"{' or '.join(_RADII[data.surface])}. Did you mean the other surface?"
        )
    momentum = data.momentum
    if isinstance(momentum, str) and momentum.strip().lower() in NAMED_MOMENTA:
        momentum = momentum.strip().lower()
    if momentum != "zero" and data.surface == "cone":
        raise InputError("a cone takes no momentum, since the field fixes it: set surface to slice")
    if momentum == "table":
        _check_has_momenta(data.table)
    if momentum != "zero" and radius == "isotropic":
        raise InputError(
            "the isotropic radius is for time-symmetric data, so the momentum must be zero: "
            "give data with a momentum against the areal radius"
        )
    return replace(data, radius=radius, momentum=momentum)  # type: ignore[arg-type]


def _check_has_momenta(table: Table | None) -> None:
    if table is None:
        raise InputError("the momentum is to come from the table, and no table is given")
    if not holds_momenta(table):
        raise InputError("the table was stored without a momentum: read it from its text file")


def _check_added_momentum(data: InitialData, model: Model) -> None:
    assert data.table is not None
    for name, momentum in zip(model.fields, momenta(data, model.fields), strict=True):
        if momentum == "table":
            raise InputError("a star has its own momentum, to which only a formula can add")
        if momentum == "ingoing" and spread(data.table.of(name).values):
            raise InputError(
                f"an ingoing momentum would set the star's own {name} moving too: write that of "
                "the added pulse as a formula"
            )


def _check_choice(name: str, value: str, choices: tuple[str, ...]) -> None:
    if value not in choices:
        raise InputError(f"{name} must be {' or '.join(choices)}, not {value!r}")


def _numbers(parameters: Mapping[str, object]) -> dict[str, float]:
    numbers: dict[str, float] = {}
    for name, value in parameters.items():
        if name in ("x", "eps"):
            raise InputError(f"a parameter cannot be called {name!r}: that is a variable")
        if isinstance(value, bool) or not isinstance(value, Real) or not isfinite(value):
            raise InputError(f"parameter {name} must be a finite number, not {value!r}")
        numbers[name] = int(value) if isinstance(value, Integral) else float(value)
    return numbers


def _with_family(data: InitialData, name: str) -> InitialData:
    if name not in FAMILIES:
        raise InputError(
            f"unknown family {data.family!r}{suggestion(name, FAMILIES)}; "
            f"there are {', '.join(FAMILIES)}"
        )
    if FAMILIES[name].prescribes_radius and (data.radius, data.units) != ("affine", "paper"):
        raise InputError(
            f"family {name} prescribes r(λ) on a cone, not a field, so it takes no surface, radius "
            "or units. For a field with that profile, write a formula"
        )
    return replace(data, family=name, parameters={**FAMILIES[name].defaults, **data.parameters})


def _check_names(data: InitialData, model: Model) -> None:
    """Refuse a name without a value, and a parameter that neither the data nor the model uses."""
    momentum = data.momentum
    if isinstance(momentum, str) and momentum not in NAMED_MOMENTA and momentum.isalpha():
        raise InputError(
            f"momentum must be {', '.join(NAMED_MOMENTA)} or a formula in x, not "
            f"{momentum[:40]!r}{suggestion(momentum, NAMED_MOMENTA)}"
        )
    own = FAMILIES[data.family].defaults if data.family is not None else {}
    field_expressions(data, model.fields), momenta(data, model.fields)
    is_typed = data.formula is not None or is_added_to(data)
    used = {*model.parameters} | (set() if is_typed else {"x", "eps", *own})
    for expression in expressions(data):
        if callable(expression):
            used |= {"x", "eps", *accepted_parameters(expression, data.parameters)}
        else:
            used |= used_names(expression, data.parameters)
    for name in sorted({"x", "eps", *data.parameters} - used):
        if data.family is not None:
            raise InputError(
                f"family {data.family} has no parameter {name!r}{suggestion(name, own)}; "
                f"it has {', '.join(own) or 'none'}"
            )
        if data.table is not None and not is_typed:
            if data.star:
                raise InputError(f"the star's matter has no parameter {name!r}")
            raise InputError(f"a table has no parameters, but {name!r} was given")
        role = {"x": "the radius", "eps": "the amplitude"}.get(name, "the parameter")
        source = "formula" if data.function is None else "profile function"
        hint = suggestion(name, used) if name in data.parameters else ""
        raise InputError(f"the {source} does not use {role} {name!r}{hint}")
