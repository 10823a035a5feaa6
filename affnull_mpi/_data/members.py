"""One member of a family, as the solver starts from it."""

from .._core.errors import InputError
from .._core.settings import InitialData, Physics
from .cone import FirstCone, from_areal
from .shapes.falloff import PAPER, check_field, check_momentum, has_offset
from .shapes.shape import Shape
from .slice import constraints
from .slice.centre import zero_at_centre
from .slice.first_slice import FirstSlice, about_the_momentum, build_slice
from .sources.checks import amplitude_range, completed
from .sources.fields import UNITS, field_shape, momentum_shape


def first_cone(data: InitialData, epsilon: float, physics: Physics = PAPER) -> FirstCone:
    """The field on the cone u = 0, in the paper's units and against the affine radius."""
    data = _completed(data, epsilon, "cone")
    field = _field(data, epsilon, physics)
    if field.is_empty:
        _check_isolated(epsilon, field_shape(data, 1.001 * epsilon, physics))
    cone = FirstCone(**vars(field))
    return from_areal(cone, physics.dimension - 2) if data.radius == "areal" else cone


def first_slice(data: InitialData, epsilon: float, physics: Physics = PAPER) -> FirstSlice:
    """The slice t = 0 with its constraints solved, in the paper's units and the areal radius."""
    data = _completed(data, epsilon, "slice")
    field, momentum = _field(data, epsilon, physics), _momentum(data, epsilon, physics)
    if field.is_empty and momentum.is_empty:
        beside = 1.001 * epsilon
        _check_isolated(epsilon, field_shape(data, beside, physics), momentum_shape(data, beside))
    if data.momentum == "ingoing":
        momentum = _for_ingoing(field, data, epsilon)
    constraint = constraints.isotropic if data.radius == "isotropic" else constraints.areal
    return build_slice(field, momentum, data.momentum == "ingoing", constraint, physics)


def _completed(data: InitialData, epsilon: float, surface: str) -> InitialData:
    data = completed(data)
    if data.surface != surface:
        raise InputError(f"these data are given on a {data.surface}, not on a {surface}")
    low, high = amplitude_range(data)
    if not low < epsilon < high:
        raise InputError(f"epsilon must lie strictly between {low:g} and {high:g}, not {epsilon}")
    return data


def _field(data: InitialData, epsilon: float, physics: Physics) -> Shape:
    field = field_shape(data, epsilon, physics)
    check_field(field, physics)
    return field


def _momentum(data: InitialData, epsilon: float, physics: Physics) -> Shape:
    with about_the_momentum():
        momentum = momentum_shape(data, epsilon)
    check_momentum(momentum, physics)
    return momentum


def _for_ingoing(field: Shape, data: InitialData, epsilon: float) -> Shape:
    rounding = 0.0 if data.table is None else 4 * abs(data.table.rounding[0])
    # The centre comes first: subtracting a constant cannot mend a field whose two ends differ.
    regular = zero_at_centre(field, abs(epsilon) * UNITS[data.units] * rounding)
    if has_offset(field):
        raise InputError(
            "an ingoing momentum has a term Φ/r, so its mass is infinite unless the field vanishes "
            "at large radius: subtract the constant, or give the momentum as a formula"
        )
    return regular


def _check_isolated(epsilon: float, *neighbours: Shape) -> None:
    """Empty space is believed only at an isolated amplitude: elsewhere a pulse has been missed."""
    if epsilon != 0 and all(shape.is_empty for shape in neighbours):
        raise InputError(
            f"at eps = {epsilon:g} the profile is constant at every radius probed: "
            "it is empty space, or a pulse too narrow to evolve"
        )
