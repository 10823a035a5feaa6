"""One member of a family, as the solver starts from it."""

from .._core.errors import InputError
from .._core.settings import InitialData, Physics
from .areal import from_areal
from .checks import amplitude_range, completed
from .cone import FirstCone, Shape
from .falloff import PAPER, check_field
from .source import field_shape


def first_cone(data: InitialData, epsilon: float, physics: Physics = PAPER) -> FirstCone:
    """The field on the cone u = 0, in the paper's units and against the affine radius."""
    data = _completed(data, epsilon, "cone")
    field = _field(data, epsilon, physics)
    if field.is_empty:
        _check_isolated(epsilon, field_shape(data, 1.001 * epsilon, physics))
    cone = FirstCone(**vars(field))
    return from_areal(cone, physics.dimension - 2) if data.radius == "areal" else cone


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


def _check_isolated(epsilon: float, *neighbours: Shape) -> None:
    """Empty space is believed only at an isolated amplitude: elsewhere a pulse has been missed."""
    if epsilon != 0 and all(shape.is_empty for shape in neighbours):
        raise InputError(
            f"at eps = {epsilon:g} the profile is constant at every radius probed: "
            "it is empty space, or a pulse too narrow to evolve"
        )
