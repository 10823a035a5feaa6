"""Find the vacuum at which the data rest, and measure each field from it.

A scalar rests at its value far out, and a gauge field at its value at the centre.
"""

import warnings
from collections.abc import Sequence
from dataclasses import replace
from math import factorial, inf

import numpy as np

from affnull_mpi._core.errors import InputError
from affnull_mpi._core.records import Array
from affnull_mpi._core.settings import Physics
from affnull_mpi._engines.matter import Matter, Model, about_vacuum
from affnull_mpi._shared.numerics import chebyshev
from affnull_mpi._shared.numerics.mesh import NODES, roughness
from affnull_mpi._shared.profiles.shapes.falloff import check_power
from affnull_mpi._shared.profiles.shapes.shape import Shape

# Of a field's largest departure: the most that the data may be changed, to put them in the vacuum.
MAX_CHANGE = 1e-6
_REGULAR = 1e-11  # likewise: a misfit at the centre that needs no mending
_MENDED_WITHIN = 1 / 8  # of the data's size
_MOST_HALVINGS = 12
_ROUNDING = 2e-16
# Of the largest departure: what may lie beyond half of a massive field's reach, and beyond all of
# it without a warning.
_UNSEEN, _NEGLIGIBLE = 1e-2, 1e-6

_T = chebyshev.nodes(NODES)


def resting_value(shape: Shape, gauge: bool) -> float:
    return float((shape.offset + (shape.field(np.zeros(1))[0] if gauge else 0)).real)


def departures(
    model: Model, shapes: Sequence[Shape], uncertainty: float, physics: Physics, on_slice: bool
) -> tuple[Matter, list[Shape]]:
    """`uncertainty` is that of the values, if they come from a table."""
    near = tuple(map(resting_value, shapes, model.gauge))
    leeway = MAX_CHANGE * max(shape.largest for shape in shapes) + uncertainty
    matter = about_vacuum(model, near, leeway, physics.bound_after, on_slice)
    found = []
    for a, (name, shape) in enumerate(zip(model.fields, shapes, strict=True)):
        far = float(shape.offset.real) - matter.vacuum[a]
        shape = replace(shape, offset=0.0)
        if matter.falloffs[a] == 0:  # radiation changes its value at null infinity
            shape = _plus(shape, far)
        elif abs(far) > leeway:
            raise InputError(
                f"{name} must return far out to its value at the centre, {matter.vacuum[a]:g}: in "
                f"{physics.dimension:g} dimensions a gauge field that does not has infinite mass"
            )
        check_power(f"field {name}", shape.falloff, matter.falloffs[a] or 1, physics)
        found.append(regular(shape, matter, a, matter.vacuum[a], uncertainty))
        _check_reach(found[-1], name, matter)
    _check_kinetic(matter, found)
    return matter, found


def regular(shape: Shape, matter: Matter, a: int, vacuum: float, uncertainty: float = 0.0) -> Shape:
    """Field a or its momentum, leaving the centre exactly as its power of the radius.

    It then has all its digits there, though it was given as a sum with the value `vacuum`.
    """
    if not (power := matter.centre_powers[a]) or shape.is_empty:
        return shape
    noise = _ROUNDING * abs(vacuum)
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
    if not change <= MAX_CHANGE * shape.largest + 100 * uncertainty:
        name, vacuum = matter.fields[a], matter.vacuum[a]
        raise InputError(
            f"the data for {name} are singular at the centre: there this model needs {name} to be "
            f"{vacuum:g}, its vacuum value, plus terms of order x^{power} or higher"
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


def _check_kinetic(matter: Matter, shapes: Sequence[Shape]) -> None:
    radii = np.concatenate(
        [shape.landmarks[:: 1 + len(shape.landmarks) // 500] for shape in shapes]
    )
    kinetic = matter.kinetic(radii, np.array([shape.field(radii) for shape in shapes]))
    positive = np.linalg.eigvalsh(np.nan_to_num(kinetic, posinf=0))[:, 0] > 0
    if not positive.all():
        raise InputError(
            f"the kinetic term is not positive for the values that the data have near the radius "
            f"{radii[~positive].min():.3g}"
        )
