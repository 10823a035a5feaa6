"""Put a task's first cone on its grid."""

import numpy as np

from .. import _data
from .._core.records import Array, Arrays
from .._core.settings import Resolution, Spacetimes
from .driver import Unresolved
from .geometry import interpolate, node_coordinates
from .resolution import LEVELS, map_scale
from .spacetime import Spacetime
from .state import Gauge, Scalars, Scheme

# H at which the horizon counts as formed. H is a difference of terms of order one, so this keeps
# half of its digits.
HORIZON_REDSHIFT = 1e-8
# r has a zero wherever Φ changes smoothly by π√2. Data this far beyond would overflow the solve.
_SURELY_TRAPPED = 10.0
# A fixed grid that misses the data by this much of their height is evolving other data.
_MAX_MISFIT = 1e-3

_FIXED_EDGES = {"one-domain": [0.0, 1.0], "two-domain": [0.0, 0.5, 1.0]}


class Trapped(Exception):
    """The first cone already holds a trapped sphere."""


def from_data(problem: Spacetimes, epsilon: float) -> Spacetime:
    resolution = problem.resolution
    cone = _data.first_cone(problem.data, epsilon)
    if cone.trapped:
        raise Trapped
    scale, scheme = map_scale(resolution, cone.size), _scheme(resolution)
    p, q, phi = _data.resolve(cone, scale, scheme.tolerance)
    if np.ptp(phi, axis=1).max() > _SURELY_TRAPPED:
        raise Trapped
    if resolution.modes is not None:
        resolved = *node_coordinates(p, q, phi.shape[1]), phi
        p = np.array(_FIXED_EDGES[resolution.grid])
        q = 1 - p
        with np.errstate(divide="ignore"):
            phi = cone.field(scale * np.divide(*node_coordinates(p, q, resolution.modes)))
        _check_fit(p, q, phi, resolved)
    return _opened(Spacetime(scheme, p, q, phi, Scalars(scale)))


def from_stored(resolution: Resolution, stored: Arrays, nudge: float) -> Spacetime:
    """Start again at u = 0 from a cone that `to_stored` gave, with Φ scaled by 1 + nudge."""
    p, q, phi, scale = (stored[f"cone/{name}"] for name in ("p", "q", "field", "scale"))
    return _opened(Spacetime(_scheme(resolution), p, q, phi + nudge * phi, Scalars(float(scale))))


def to_stored(spacetime: Spacetime) -> Arrays:
    cone = spacetime.geometry()
    return {
        "cone/p": cone.p_edges,
        "cone/q": cone.q_edges,
        "cone/field": cone.phi,
        "cone/scale": np.array(cone.scalars.scale),
    }


def _scheme(resolution: Resolution) -> Scheme:
    cfl, tolerance = LEVELS[resolution.accuracy]
    return Scheme(Gauge.CENTRAL.value, cfl, tolerance, resolution.grid == "adaptive")


def _check_fit(p: Array, q: Array, phi: Array, resolved: tuple[Array, Array, Array]) -> None:
    *points, exact = resolved
    misfit = np.abs(interpolate(p, q, phi, *points) - exact).max()
    if misfit > _MAX_MISFIT * np.abs(exact).max():
        raise Unresolved("the fixed grid does not resolve the initial data; use more modes")


def _opened(spacetime: Spacetime) -> Spacetime:
    # Refining would chase the pole of 1/w on a trapped cone, so look before refining.
    for refine in (False, True):
        spacetime.solve(refine)
        if spacetime.latest["H"] < HORIZON_REDSHIFT or (spacetime.geometry().s[:, 1:] <= 0).any():
            raise Trapped
    spacetime.expect_present_mass()
    return spacetime
