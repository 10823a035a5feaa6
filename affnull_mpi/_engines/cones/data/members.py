"""One member of a family, as the solver starts from it."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from math import inf

import numpy as np

from affnull_mpi._core.errors import InputError
from affnull_mpi._core.records import Array
from affnull_mpi._core.settings import UNITS, InitialData, Physics
from affnull_mpi._engines.matter import Matter, Model, free_scalar, model_of
from affnull_mpi._shared.profiles.shapes.falloff import (
    NO_OFFSET,
    PAPER,
    check_field,
    check_momentum,
)
from affnull_mpi._shared.profiles.shapes.shape import Shape, combined, stacked

from .cone import FirstCone, from_areal
from .slice import constraints
from .slice.centre import zero_at_centre
from .slice.first_slice import FirstSlice, about_the_momentum, build_slice
from .sources.checks import amplitude_range, completed
from .sources.fields import field_shapes, is_added_to, is_complex, momenta, momentum_shape
from .vacuum import as_evolved, departures, evolved_errors, in_parts, regular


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
    with _about_a_scaled_star(data, epsilon):
        matter, fields = _fields(data, epsilon, physics)
        _check_empty_outside(fields, matter)
    momentum = _explicit_momenta(data, epsilon, physics, matter)
    ingoing = _ingoing_part(data, matter.model)
    falling = _for_ingoing(ingoing, fields, matter, _rounding(data, epsilon))
    _check_isolated([*fields, *momentum], data, epsilon, physics)
    constraint = constraints.isotropic if data.radius == "isotropic" else constraints.areal
    shapes = stacked(fields), stacked(momentum), stacked(falling)
    return build_slice(*shapes, ingoing, constraint, matter)


@contextmanager
def _about_a_scaled_star(data: InitialData, epsilon: float) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        if not data.star or is_added_to(data) or epsilon == 1:
            raise
        raise InputError(
            f"{error}. Here ε scales the star, which is impossible if it joins two vacua: add a "
            "formula to such a star instead"
        ) from None


def _completed(data: InitialData, epsilon: float, physics: Physics, surface: str) -> InitialData:
    data = completed(data, physics)
    if data.surface != surface:
        raise InputError(f"these data are given on a {data.surface}, not on a {surface}")
    low, high = amplitude_range(data)
    if not low < epsilon < high:
        raise InputError(f"epsilon must lie strictly between {low:g} and {high:g}, not {epsilon}")
    return data


def _fields(data: InitialData, epsilon: float, physics: Physics) -> tuple[Matter, list[Shape]]:
    model = model_of(physics, data.parameters, is_complex(data))
    shapes = field_shapes(data, epsilon, physics, model)
    parts, on_slice = in_parts(model, shapes), data.surface == "slice"
    if model.derived is None:
        check_field(shapes[0], physics)
        limit = physics.bound_after or inf
        return free_scalar(physics.dimension, is_complex(data), limit, physics.charge), parts
    matter, shapes = departures(model, parts, _rounding(data, epsilon), physics, on_slice)
    is_plain = not (matter.is_radial or matter.is_coupled) and matter.model.basis is None
    if data.units != "paper" and not (is_plain and (matter.weights == 1).all()):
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


def _explicit_momenta(
    data: InitialData, epsilon: float, physics: Physics, matter: Matter
) -> list[Shape]:
    """Of each evolved field, apart from what is ingoing."""
    model = matter.model
    doubts = evolved_errors(model, _rounding(data, epsilon))
    with about_the_momentum():
        typed = [momentum_shape(data, epsilon, physics, model, a) for a in range(len(model.fields))]
        shapes = as_evolved(model, in_parts(model, typed))
        found = [regular(shape, matter, a, 0.0, doubts[a]) for a, shape in enumerate(shapes)]
    for name, shape in zip(model.fields, typed, strict=True):
        check_momentum(shape, matter.model.falloffs[model.rows_of(name)[0]], physics)
    return found


def _ingoing_part(data: InitialData, model: Model) -> Array:
    """The matrix that takes from the evolved fields the part whose momentum is ingoing."""
    given = zip(model.fields, momenta(data, model.fields), strict=True)
    chosen = [float(each == "ingoing") for name, each in given for _ in model.parts_of(name)]
    if len(set(chosen)) == 1:
        return np.diag(chosen)
    return model.evolved(np.diag(chosen) @ model.typed(np.eye(len(chosen))))


def _for_ingoing(
    ingoing: Array, fields: Sequence[Shape], matter: Matter, uncertainty: float
) -> list[Shape]:
    """The Φ of each ingoing momentum's term Φ/r."""
    shapes, found = [combined(row, fields) for row in ingoing], []
    largest = (matter.weights * [shape.largest for shape in shapes]).max() / matter.weights
    doubts = evolved_errors(matter.model, uncertainty)
    for a, shape in enumerate(shapes):
        if matter.winding and ingoing[a] @ matter.at_centre:
            raise InputError(
                "an ingoing momentum has a term Φ/r, which is singular for a field that winds: "
                "give the momentum as a formula"
            )
        if matter.centre_powers[a]:
            found.append(shape if shape is fields[a] else regular(shape, matter, a, 0.0, doubts[a]))
            continue
        # The centre comes first: subtracting a constant cannot mend a field whose two ends differ.
        found.append(zero_at_centre(shape, largest[a], doubts[a]))
        if abs(shape.offset) > NO_OFFSET * largest[a]:
            raise InputError(
                "an ingoing momentum has a term Φ/r, so its mass is infinite unless the field "
                "vanishes at large radius: subtract the constant, or give the momentum as a formula"
            )
    return found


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
