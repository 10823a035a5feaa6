"""The scheme and the map scale of a heavy field.

It swings at its own frequency for as long as it is followed. RK4 would damp a star unless its steps
were far shorter than stability needs, so every accuracy takes the method of order 8.
"""

from affnull_mpi._core.settings import Resolution
from affnull_mpi._engines.cones.data import FirstCone, FirstSlice
from affnull_mpi._engines.matter import Matter

from ..grid.resolution import EIGHTH_ORDER_CFL, map_scale
from ..grid.state import Scheme
from .edge import heights, is_heavy

# With no error from the time steps, this tolerance gives thresholds as good as RK4's default does.
DEFAULT_TOLERANCE = 1e-8
# Forces that are not linear even at this height vary faster than the field that the mesh follows.
_FINE_FORCES = 0.01
_DEFAULT_OPENING = 4.0  # a plain mass's first steps then keep the energy to about 1e-8
_LONG_CFL = 8.5  # is stable even on a narrow domain, where long steps have no margin to take
_FAINT = 0.1  # of the data's height: weaker waves are followed to the same absolute error


def scheme_for(scheme: Scheme, resolution: Resolution, first: FirstCone | FirstSlice) -> Scheme:
    """The usual scheme, changed if these are the data of a heavy field."""
    if not is_heavy(first.matter, resolution):
        return scheme
    faint = _FAINT * min(1.0, heights(first)[1].max()) or scheme.faint
    if resolution.accuracy != "default":
        faint = min(faint, scheme.faint)
    return heavy_scheme(scheme, resolution, first.matter, float(faint))


def heavy_scheme(scheme: Scheme, resolution: Resolution, matter: Matter, faint: float) -> Scheme:
    scheme = scheme._replace(comoving=True, faint=faint)
    if resolution.accuracy != "default":
        return scheme
    if (matter.probe * matter.weights).min() > _FINE_FORCES:
        scheme = scheme._replace(tolerance=DEFAULT_TOLERANCE)
    return scheme._replace(order=8, cfl=EIGHTH_ORDER_CFL["high"], opening=_DEFAULT_OPENING)


def with_long_steps(scheme: Scheme) -> Scheme:
    """For a heavy field, whose steps of order 8 have no error to speak of where nothing grows."""
    return scheme._replace(long_steps=True, cfl=_LONG_CFL)


def scale_for(resolution: Resolution, size: float, matter: Matter) -> float:
    """The field soon fills the whole reach, and a smaller scale would only shorten the steps."""
    scale = map_scale(resolution, size)
    if is_heavy(matter, resolution) and not resolution.map_scale:
        return max(scale, matter.reach / 2)
    return scale
