"""One member of a family, as the solver starts from it."""

from collections.abc import Sequence
from math import inf

import numpy as np

from affnull_mpi._core.errors import InputError
from affnull_mpi._core.settings import UNITS, InitialData, Physics
from affnull_mpi._engines.matter import Matter, free_scalar, model_of
from affnull_mpi._shared.profiles.shapes.falloff import (
    PAPER,
    check_field,
    check_momentum,
    has_offset,
)
from affnull_mpi._shared.profiles.shapes.shape import Shape, stacked

from .cone import FirstCone, from_areal
from .slice import constraints
from .slice.centre import zero_at_centre
from .slice.first_slice import FirstSlice, about_the_momentum, build_slice
from .sources.checks import amplitude_range, completed
from .sources.fields import field_shapes, is_complex, momenta, momentum_shape
from .vacuum import departures, regular


def first_cone(data: InitialData, epsilon: float, physics: Physics = PAPER) -> FirstCone:
    """The field on the cone u = 0, in the paper's units and against the affine radius."""
    data = _completed(data, epsilon, physics, "cone")
    matter, fields = _fields(data, epsilon, physics)
    _check_isolated(fields, data, epsilon, physics)
    cone = FirstCone(**vars(stacked(fields)), matter=matter)
    return from_areal(cone) if data.radius == "areal" else cone


def first_slice(data: InitialData, epsilon: float, physics: Physics = PAPER) -> FirstSlice:
    """The slice t = 0 with its constraints solved, in the paper's units and the areal radius."""
    data = _completed(data, epsilon, physics, "slice")
    matter, fields = _fields(data, epsilon, physics)
    model = model_of(physics, data.parameters)
    given, seconds = momenta(data, model.fields), []
    for a, (field, momentum) in enumerate(zip(fields, given, strict=True)):
        if momentum == "ingoing":
            seconds.append(field if matter.centre_powers[a] else _for_ingoing(field, data, epsilon))
        else:
            with about_the_momentum():
                shape = momentum_shape(data, epsilon, physics, model, a)
                seconds.append(regular(shape, matter, a, 0.0, _rounding(data, epsilon)))
            check_momentum(shape, matter.falloffs[a], physics)
    _check_isolated([*fields, *seconds], data, epsilon, physics)
    _check_empty_outside(fields, matter)
    constraint = constraints.isotropic if data.radius == "isotropic" else constraints.areal
    ingoing = [momentum == "ingoing" for momentum in given]
    return build_slice(
        stacked(fields), stacked(seconds), ingoing, constraint, matter, physics.charge
    )


def _completed(data: InitialData, epsilon: float, physics: Physics, surface: str) -> InitialData:
    data = completed(data, physics)
    if data.surface != surface:
        raise InputError(f"these data are given on a {data.surface}, not on a {surface}")
    low, high = amplitude_range(data)
    if not low < epsilon < high:
        raise InputError(f"epsilon must lie strictly between {low:g} and {high:g}, not {epsilon}")
    return data


def _fields(data: InitialData, epsilon: float, physics: Physics) -> tuple[Matter, list[Shape]]:
    model = model_of(physics, data.parameters)
    shapes = field_shapes(data, epsilon, physics, model)
    if model.derived is None:
        check_field(shapes[0], physics)
        return free_scalar(physics.dimension, is_complex(data), physics.bound_after or inf), shapes
    on_slice = data.surface == "slice"
    matter, shapes = departures(model, shapes, _rounding(data, epsilon), physics, on_slice)
    if data.units != "paper" and (
        matter.is_radial or matter.is_coupled or (matter.weights != 1).any()
    ):
        raise InputError(
            f"{data.units} units are for fields whose kinetic term is grad(phi)^2 alone: give "
            "these data as the Lagrangian has the fields"
        )
    return matter, shapes


def _rounding(data: InitialData, epsilon: float) -> float:
    """How far a table's digits may leave the field from its true value at the centre."""
    if data.table is None:
        return 0.0
    return float(4 * abs(epsilon) * UNITS[data.units] * np.abs(data.table.rounding[..., 0]).max())


def _for_ingoing(field: Shape, data: InitialData, epsilon: float) -> Shape:
    # The centre comes first: subtracting a constant cannot mend a field whose two ends differ.
    vanishing = zero_at_centre(field, _rounding(data, epsilon))
    if has_offset(field):
        raise InputError(
            "an ingoing momentum has a term Φ/r, so its mass is infinite unless the field vanishes "
            "at large radius: subtract the constant, or give the momentum as a formula"
        )
    return vanishing


def _check_empty_outside(fields: Sequence[Shape], matter: Matter) -> None:
    """A gauge field may end in another vacuum, but the march inward must begin in one."""
    far = np.array([field.field(np.array([inf])).real for field in fields])
    if far.any() and np.abs(matter.terms(np.ones(1), far).potential()).max() > 1e-12:
        raise InputError("on a slice, the fields must tend to a vacuum of the potential far out")


def _check_isolated(
    shapes: Sequence[Shape], data: InitialData, epsilon: float, physics: Physics
) -> None:
    """Empty space is believed only at an isolated amplitude: elsewhere a pulse has been missed."""
    if epsilon == 0 or not all(shape.is_empty for shape in shapes):
        return
    model, beside = model_of(physics, data.parameters), 1.001 * epsilon
    neighbours = field_shapes(data, beside, physics, model)
    neighbours += [
        momentum_shape(data, beside, physics, model, a) for a in range(len(model.fields))
    ]
    if all(shape.is_empty for shape in neighbours):
        raise InputError(
            f"at eps = {epsilon:g} the profile is constant at every radius probed: "
            "it is empty space, or a pulse too narrow to evolve"
        )
