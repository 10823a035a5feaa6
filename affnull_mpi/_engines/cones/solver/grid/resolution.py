"""What the names in a `Resolution` mean in numbers."""

from dataclasses import replace

from affnull_mpi._core.errors import InputError
from affnull_mpi._core.revisions import LATEST, numerics
from affnull_mpi._core.settings import Accuracy, Resolution

from .state import Gauge, Scheme

# cfl and tolerance with RK4, which is stable at cfl 6 and not at 8.
LEVELS: dict[Accuracy, tuple[float, float]] = {
    "default": (6.0, 1e-10),
    "high": (3.0, 1e-11),
    "highest": (1.5, 1e-12),
}
# The time step makes nearly all of that error. So the finer levels take a method of order 8
# near its own limit, which is twice RK4's.
EIGHTH_ORDER_CFL: dict[Accuracy, float] = {"high": 12.0, "highest": 11.0}

# The built-in families never reach this ratio of neighbouring widths. At 16 some fronts are chased.
_GRADING = 8.0
# The shortest waves on a domain grow by 1% as they cross it. Where a feature has thousands of
# domains to cross, the mesh would chase that noise without end.
_DAMPED = 1 / 128
# RK4 loses 1e-8 of a pulse's energy in each domain that the pulse crosses.
_NARROWEST_FOR_RK4 = 1 / 512

_PAPER_MODES = 150
# Of the data's size. The step shrinks with the map scale, so a small one only wastes time.
_LEAST_SCALE, _GREATEST_SCALE = 1e-3, 1e12


def first_scheme(resolution: Resolution, smooth: bool = True) -> Scheme:
    """The scheme that a run starts with."""
    cfl, tolerance = LEVELS[resolution.accuracy]
    scheme = Scheme(
        Gauge.CENTRAL.value, cfl, tolerance, resolution.grid == "adaptive", smooth=smooth
    )
    if numerics(resolution.revision).guarded_mesh:
        scheme = scheme._replace(grading=_GRADING, damped=_DAMPED)
    if numerics(resolution.revision).eighth_order and resolution.accuracy in EIGHTH_ORDER_CFL:
        return scheme._replace(order=8, cfl=EIGHTH_ORDER_CFL[resolution.accuracy])
    return scheme


def for_narrowest(scheme: Scheme, width: float) -> Scheme:
    """The scheme for data whose narrowest feature takes this part of its radius."""
    if scheme.damped and scheme.smooth and scheme.order == 4 and width < _NARROWEST_FOR_RK4:
        return scheme._replace(order=8, cfl=EIGHTH_ORDER_CFL["high"])
    return scheme


def map_scale(resolution: Resolution, size: float) -> float:
    """L0 for data of this size."""
    scale = resolution.map_scale or size
    if not _LEAST_SCALE * size <= scale <= _GREATEST_SCALE * size:
        raise InputError(
            f"the map scale {scale:.15g} must be from {_LEAST_SCALE:g} to {_GREATEST_SCALE:g} "
            f"times the size of the data, which is about {size:.2g}; leave it out to use that size"
        )
    return scale


def checked(resolution: Resolution) -> Resolution:
    """The resolution with its defaults filled in, or an InputError that says what is wrong."""
    if resolution.revision > LATEST:
        raise InputError("this search began with a newer numerical scheme: upgrade to resume it")
    if resolution.grid != "adaptive":
        return replace(resolution, modes=resolution.modes or _PAPER_MODES)
    if resolution.modes is not None:
        raise InputError(
            "modes apply to the two-domain and one-domain grids; "
            "the adaptive grid is set by its accuracy"
        )
    return resolution
