"""What the theory asks of the data far out, with n = D − 2."""

from affnull_mpi._core.errors import InputError
from affnull_mpi._core.settings import Physics

from .shape import Shape

PAPER = Physics()  # four dimensions, and no charge
SLACK = 0.02  # of a power, which is measured over two decades
NO_OFFSET = 1e-11  # of the largest value: an offset below this is rounding


def radiation_power(physics: Physics) -> float:
    """Radiation falls as r^(−n/2)."""
    return (physics.dimension - 2) / 2


def check_field(field: Shape, physics: Physics) -> None:
    """Refuse a field that falls more slowly than radiation, or a charged one with an offset."""
    check_power("profile", field.falloff, radiation_power(physics), physics)
    if physics.charge and has_offset(field):
        raise InputError(
            "the profile tends to a constant other than zero. With a coupling that is another "
            "spacetime, in which the gauge field has a mass: subtract the constant"
        )


def check_momentum(momentum: Shape, field_power: float, physics: Physics) -> None:
    """A momentum counts as a gradient does, so it must fall faster than the field by one power."""
    if has_offset(momentum):
        raise InputError("the momentum does not vanish at large radius, so the mass is infinite")
    check_power("momentum", momentum.falloff, field_power + 1, physics)


def has_offset(shape: Shape) -> bool:
    return bool(shape.offset and abs(shape.offset) > NO_OFFSET * shape.largest)


def check_power(name: str, power: float, least: float, physics: Physics) -> None:
    if power < least * (1 - SLACK):
        infinite = "mass" if power < (least - 0.5) * (1 + SLACK) else "radiated power"
        raise InputError(
            f"the {name} falls off too slowly, as x^-{power:.3g}, so its {infinite} is infinite: "
            f"in {physics.dimension:g} dimensions it must fall at least as fast as x^-{least:g}"
        )
