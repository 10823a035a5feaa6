"""Go on past the event horizon, through the apparent horizon, towards r = 0.

The cone now ends at an edge through which no light enters, so it needs no boundary condition. Each
time that edge nears the singularity the outer domains are dropped, until only the centre is left.
"""

from collections.abc import Callable

import numpy as np
from scipy.optimize import brentq

from affnull_mpi._core.records import Arrays, StopCheck

from ..grid.state import Gauge, Stops
from ..slicing.trail import Trail
from ..stepping.driver import Unresolved, chunks
from ..stepping.spacetime import Spacetime
from ..systems.paper.geometry import PaperGeometry

# 1 − 2m/r where the cone is first cut: late enough in advanced time for the hole to be grown.
_EDGE_GAP = 1e-2
# r at the edge over the largest r on the cone. At the first, the curvature there is 1e8 times the
# horizon's and the edge is moved in, to the second.
_SINGULAR_EDGE, _SAFE_EDGE = 0.04, 0.5
# The run ends once the whole cone is this much smaller than the hole.
_FINAL_SIZE = 0.02
# A cone is resolved while the mass at its edge matches the energy that has crossed it.
_ENERGY_LIMIT = 1e-4
_STEPS_BETWEEN_LOOKS = 16

_COLUMNS = "u", "horizon_affine", "horizon_mass", "edge_affine", "edge_radius", "max_kretschmann"


def approach_singularity(
    spacetime: Spacetime, trail: Trail, should_stop: StopCheck, watch: Callable[[Spacetime], None]
) -> tuple[Arrays, int, str]:
    """The track of the apparent horizon and of the edge, the steps taken, and why they stopped."""
    at_event_horizon, interior = _geometry(spacetime), _inside_the_hole(spacetime)
    hole_radius, track = 2 * interior.latest["bondi_mass"], []
    reason = f"the whole cone had shrunk to {_FINAL_SIZE:g} of the hole's radius"
    trail.follow(interior)
    try:
        for _ in chunks(interior, Stops(np.inf), should_stop, _STEPS_BETWEEN_LOOKS):
            if abs(interior.latest["mass_error"]) > _ENERGY_LIMIT * interior.latest["bondi_mass"]:
                raise Unresolved("the energy balance failed near r = 0")
            cone = _geometry(interior)
            L0, size = cone.scalars.scale, cone.radius.max()
            edge = L0 * cone.affine[-1, -1], L0 * cone.radius[-1, -1]
            track.append(
                (cone.scalars.time, *apparent_horizon(cone), *edge, cone.kretschmann.max())
            )
            watch(interior)
            if L0 * size < _FINAL_SIZE * hole_radius:
                break
            if cone.radius[-1, -1] < _SINGULAR_EDGE * size:
                safe = np.flatnonzero(cone.radius[:, -1] > _SAFE_EDGE * size).max(initial=0)
                interior.replace_cone(*cone.innermost(safe + 1), cone.scalars)
                interior.expect_present_mass()
    except Unresolved as failure:
        reason = str(failure)
    columns = dict(zip(_COLUMNS, np.reshape(track, (-1, len(_COLUMNS))).T, strict=True))
    masses = columns["horizon_mass"][np.isfinite(columns["horizon_mass"])]
    growth = columns["max_kretschmann"].max(initial=0) / at_event_horizon.kretschmann.max()
    columns["apparent_horizon_mass"] = np.array(masses[0] if masses.size else np.nan)
    columns["curvature_growth"] = np.array(growth)
    return {f"interior/{name}": values for name, values in columns.items()}, interior.steps, reason


def apparent_horizon(cone: PaperGeometry) -> tuple[float, float]:
    """λ where ∂r/∂λ = 0, and the mass r/2 there, in the user's units. NaN if there is none."""
    if cone.expansion[-1, -1] >= 0:
        return np.nan, np.nan
    # ∂r/∂λ only falls, from 1 at the vertex.
    affine, after = cone.affine.ravel(), int(np.argmax(cone.expansion.ravel() < 0))
    around = affine[max(after - 2, 0)], affine[min(after + 2, affine.size - 1)]
    root = brentq(lambda x: cone.at(cone.expansion, np.array(x)), *around, xtol=1e-13 * around[1])
    radius = cone.at(cone.s, np.array(root)) * (1 + root)
    return float(cone.scalars.scale * root), float(cone.scalars.scale * radius / 2)


def _inside_the_hole(spacetime: Spacetime) -> Spacetime:
    """The last cone, ending just outside the horizon."""
    cone = _geometry(spacetime)
    edge = np.flatnonzero(cone.horizon_gap[:, 0] < _EDGE_GAP)[-1]
    scheme = spacetime.scheme._replace(gauge=Gauge.INTERIOR.value)
    interior = Spacetime(spacetime.system, scheme, *cone.innermost(edge), cone.scalars)
    interior.solve()
    interior.expect_present_mass()
    return interior


def _geometry(spacetime: Spacetime) -> PaperGeometry:
    cone = spacetime.geometry()
    assert isinstance(cone, PaperGeometry)
    return cone
