"""Find the vacuum at which the data rest, and measure each field from it.

A scalar rests at its value far out, and a gauge field at its value at the centre. A scalar that
the centre holds at another value winds.
"""

import warnings
from collections.abc import Sequence
from dataclasses import replace
from math import factorial, inf
from typing import Any

import numpy as np

from affnull_mpi._core.errors import InputError
from affnull_mpi._core.records import Array
from affnull_mpi._core.settings import Physics
from affnull_mpi._engines.matter import (
    Matter,
    Model,
    about_vacuum,
    faults_at,
    in_own_basis,
    weights_near,
    wound,
)
from affnull_mpi._shared.numerics import chebyshev
from affnull_mpi._shared.numerics.mesh import NODES, roughness
from affnull_mpi._shared.profiles.shapes.falloff import check_power
from affnull_mpi._shared.profiles.shapes.shape import (
    Shape,
    combined,
    octaves,
    real_and_imaginary,
    stacked,
)

# Of a field's largest departure: the most that the data may be changed, to put them in the vacuum.
MAX_CHANGE = 1e-6
_REGULAR = 1e-11  # likewise: a misfit at the centre that needs no mending
_MENDED_WITHIN = 1 / 8  # of the data's size
_MOST_HALVINGS = 12
_ROUNDING = 2e-16
# Of the largest departure: what may lie beyond half of a massive field's reach, and beyond all of
# it without a warning.
_UNSEEN, _NEGLIGIBLE = 1e-2, 1e-6
# The default limit on time for features of L or for winding, over their radius or the data's size.
_CROSSINGS = 50.0
_NARROWEST_FEATURE = 1e-4  # of the data's size. The time step is a hundredth of the width

_T = chebyshev.nodes(NODES)


def resting_value(shape: Shape, gauge: bool) -> Any:
    """It is complex if the shape is."""
    return np.asarray(shape.offset + (shape.field(np.zeros(1))[0] if gauge else 0.0)).item()


def in_parts(model: Model, shapes: Sequence[Shape]) -> list[Shape]:
    """From a shape for each field to one for each real part."""
    parts = []
    for name, shape in zip(model.fields, shapes, strict=True):
        if name in model.complex_fields:
            parts += real_and_imaginary(shape)
        elif not np.iscomplexobj(shape.field(np.ones(1))):
            parts.append(shape)
        elif (both := real_and_imaginary(shape))[1].is_empty and not both[1].offset:
            parts.append(both[0])
        else:
            raise InputError(
                f"the data for {name} are complex, but the Lagrangian's {name} is real: declare a "
                f"complex field by the term abs(grad({name}))^2"
            )
    return parts


def as_evolved(model: Model, parts: Sequence[Shape]) -> list[Shape]:
    """From the typed parts to those of the model's own basis."""
    return [combined(row, parts) for row in model.evolved(np.eye(len(parts)))]


def departures(
    model: Model, parts: Sequence[Shape], uncertainty: float, physics: Physics, on_slice: bool
) -> tuple[Matter, list[Shape]]:
    """From the typed parts. `uncertainty` is that of their values, if they come from a table."""
    model = in_own_basis(model, tuple(map(resting_value, parts, model.gauge)))
    shapes, doubts = as_evolved(model, parts), evolved_errors(model, uncertainty)
    near = tuple(map(resting_value, shapes, model.gauge))
    weights = weights_near(model, near)
    changes = [MAX_CHANGE * shape.largest + shape.rounding for shape in shapes] + doubts
    leeway = float((weights * changes).max())
    matter = about_vacuum(model, near, leeway, physics.bound_after, on_slice)
    central = np.array([resting_value(shape, gauge=True) for shape in shapes])
    matter, found = wound(matter, central - matter.vacuum, leeway), []
    for a, (name, shape) in enumerate(zip(matter.labels, shapes, strict=True)):
        far = float(shape.offset) - matter.vacuum[a]
        shape = replace(shape, offset=0.0)
        if matter.model.falloffs[a] == 0:  # radiation changes its value at null infinity
            shape = _plus(shape, far)
        elif abs(far) * weights[a] > leeway:
            raise InputError(
                f"{name} must return far out to its value at the centre, {matter.vacuum[a]:g}: in "
                f"{physics.dimension:g} dimensions a gauge field that does not has infinite mass"
            )
        check_power(f"field {name}", shape.falloff, matter.model.falloffs[a] or 1, physics)
        if held := matter.at_centre[a]:
            found.append(_regular_about(held, shape, matter, a, doubts[a]))
        else:
            found.append(regular(shape, matter, a, matter.vacuum[a], doubts[a]))
        _check_reach(found[-1], name, matter)
    _check_values(matter, found)
    return _with_a_limit_on_time(matter, stacked(found).size), found


def evolved_errors(model: Model, uncertainty: float) -> Array:
    """Of each evolved part, if each typed one has this."""
    return np.asarray(uncertainty * np.abs(model.evolved(np.eye(len(model.parts)))).sum(axis=1))


def locator_shape(matter: Matter, size: float) -> Shape:
    """A mesh that resolves this also resolves the features of the Lagrangian."""
    total = len(matter.features)
    return Shape(lambda r: matter.locator(np.minimum(r, 1e100)) - total, size, octaves(size))


def _with_a_limit_on_time(matter: Matter, size: float) -> Matter:
    """A feature may hold the field as a wall does, and a field that winds can never leave."""
    for radius, width in matter.features:
        if width < _NARROWEST_FEATURE * size:
            raise InputError(
                f"the Lagrangian has a feature at the radius {radius:.3g} that is too narrow to "
                f"evolve beside data of the size {size:.2g}"
            )
    if (matter.features or matter.winding) and matter.time_limit == inf:
        extent = max([size, *(feature.radius for feature in matter.features)])
        return replace(matter, time_limit=float(f"{_CROSSINGS * extent:.1g}"))
    return matter


def regular(shape: Shape, matter: Matter, a: int, vacuum: float, uncertainty: float = 0.0) -> Shape:
    """Field a or its momentum, leaving the centre exactly as its power of the radius.

    It then has all its digits there, though it was given as a sum with the value `vacuum`.
    """
    if not (power := matter.centre_powers[a]) or shape.is_empty:
        return shape
    noise = _ROUNDING * abs(vacuum) + shape.rounding
    edge, values = _first_piece(shape, noise)
    misfit = np.abs(values - chebyshev.with_zero(NODES, power) @ values).max()
    if misfit > _REGULAR * shape.largest + 1e3 * noise:  # the tail of a shell, or a table's noise
        shape = _without_lower_powers(shape, edge, values, matter, a, uncertainty)
        edge, values = _first_piece(shape, noise)
    quotient = chebyshev.quotient(NODES, power) @ values

    def field(x: Array) -> Array:
        found, inside = np.array(shape.field(x), float), x < edge
        t = x[inside] / edge
        found[inside] = t**power * (chebyshev.interpolation(NODES, t) @ quotient)
        return found

    return replace(shape, field=field)


def _regular_about(held: float, shape: Shape, matter: Matter, a: int, uncertainty: float) -> Shape:
    """Likewise a field that winds. Away from the centre it keeps the digits of its tail."""
    inner = replace(_plus(shape, -held), noise=shape.noise + _ROUNDING * abs(held))
    mended = regular(inner, matter, a, matter.vacuum[a] + held, uncertainty + _ROUNDING * abs(held))

    def field(x: Array) -> Array:
        return np.where(x < shape.size, mended.field(x) + held, shape.field(x))

    return replace(shape, field=field)


def _first_piece(shape: Shape, noise: float) -> tuple[float, Array]:
    """A radius within which one polynomial has the field to rounding, and its values there."""
    limit = 10 * _ROUNDING * shape.largest + noise
    for edge in shape.size * 0.5 ** np.arange(2, _MOST_HALVINGS):
        if roughness(values := shape.field(edge * _T)) <= limit:
            break
    return float(edge), values


def _without_lower_powers(
    shape: Shape, edge: float, values: Array, matter: Matter, a: int, uncertainty: float
) -> Shape:
    derivative, power = chebyshev.derivative(NODES), matter.centre_powers[a]
    series = [
        (np.linalg.matrix_power(derivative, j) @ values)[0] / factorial(j) for j in range(power)
    ]

    def lower_powers(x: Array) -> Array:
        reach = _MENDED_WITHIN * shape.size
        x = np.minimum(x, 4 * reach)
        return np.asarray(np.polyval(series[::-1], x / edge) * np.exp(-((x / reach) ** 6)))

    change = np.abs(lower_powers(shape.size * _MENDED_WITHIN * _T)).max()
    if not change <= MAX_CHANGE * shape.largest + 100 * (uncertainty + shape.rounding):
        name, vacuum = matter.labels[a], matter.vacuum[a] + matter.at_centre[a]
        raise InputError(
            f"the data for {name} are singular at the centre: there this model needs {name} to be "
            f"{vacuum:g}, its vacuum value, plus terms of order x^{power} or higher. A field that "
            "winds may start from another vacuum"
        )
    return replace(shape, field=lambda x: shape.field(x) - lower_powers(x))


def _plus(shape: Shape, constant: float) -> Shape:
    return replace(shape, field=lambda x: shape.field(x) + constant)


def _check_reach(shape: Shape, name: str, matter: Matter) -> None:
    if matter.reach == inf or shape.is_empty:
        return
    radii = np.union1d(shape.landmarks, [matter.reach / 2, matter.reach])
    height = np.abs(shape.field(radii)) / shape.largest
    if height[radii >= matter.reach / 2].max() > _UNSEEN:
        raise InputError(
            f"the data for {name} reach beyond the radius {matter.reach / 2:g}, from which they "
            f"could not fall in before the limit on time, {matter.time_limit:g}: raise bound_after"
        )
    if height[radii >= matter.reach].max() > _NEGLIGIBLE:
        warnings.warn(
            f"the tail of {name} beyond the radius {matter.reach:g} is evolved without its "
            "potential. That cannot change a verdict, but the masses of whole cones lack its share",
            stacklevel=2,
        )


def _check_values(matter: Matter, shapes: Sequence[Shape]) -> None:
    """What holds in the vacuum must hold for the values that the data have."""
    marks = [shape.landmarks[:: 1 + len(shape.landmarks) // 500] for shape in shapes]
    radii = np.concatenate([*marks, [feature.radius for feature in matter.features]])
    values = np.array([shape.field(radii) for shape in shapes])
    for fault, is_there in faults_at(matter, radii, values).items():
        if is_there.any():
            raise InputError(
                f"{fault} for the values that the data have near the radius "
                f"{radii[is_there].min():.3g}"
            )
