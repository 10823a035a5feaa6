"""What the names in a `Resolution` mean in numbers."""

from dataclasses import replace

from ..._core.errors import InputError
from ..._core.settings import Accuracy, Resolution
from .state import Gauge, Scheme

# cfl and tolerance with RK4, which is stable at cfl 6 and not at 8.
LEVELS: dict[Accuracy, tuple[float, float]] = {
    "default": (6.0, 1e-10),
    "high": (3.0, 1e-11),
    "highest": (1.5, 1e-12),
}
# The time step makes nearly all of that error. So from revision 2 on, the finer levels take a
# method of order 8 near its own limit, which is twice RK4's.
_EIGHTH_ORDER_CFL: dict[Accuracy, float] = {"high": 12.0, "highest": 11.0}

_PAPER_MODES = 150
# Of the data's size. The step shrinks with the map scale, so a small one only wastes time.
_LEAST_SCALE, _GREATEST_SCALE = 1e-3, 1e12


def first_scheme(resolution: Resolution, smooth: bool = True) -> Scheme:
    """The scheme that a run starts with."""
    cfl, tolerance = LEVELS[resolution.accuracy]
    scheme = Scheme(
        Gauge.CENTRAL.value, cfl, tolerance, resolution.grid == "adaptive", smooth=smooth
    )
    if resolution.revision > 1 and resolution.accuracy in _EIGHTH_ORDER_CFL:
        return scheme._replace(order=8, cfl=_EIGHTH_ORDER_CFL[resolution.accuracy])
    return scheme


def map_scale(resolution: Resolution, size: float) -> float:
    """L0 for data of this size."""
    scale = resolution.map_scale or size
    if not _LEAST_SCALE * size <= scale <= _GREATEST_SCALE * size:
        raise InputError(
            f"the map scale {scale:g} must be from {_LEAST_SCALE:g} to {_GREATEST_SCALE:g} times "
            f"the size of the data, which is about {size:.2g}; leave it out to use that size"
        )
    return scale


def checked(resolution: Resolution) -> Resolution:
    """The resolution with its defaults filled in, or an InputError that says what is wrong."""
    if resolution.grid != "adaptive":
        return replace(resolution, modes=resolution.modes or _PAPER_MODES)
    if resolution.modes is not None:
        raise InputError(
            "modes apply to the two-domain and one-domain grids; "
            "the adaptive grid is set by its accuracy"
        )
    return resolution
