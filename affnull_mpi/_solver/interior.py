"""Go on past the event horizon, through the apparent horizon, towards r = 0.

The cone now ends on an ingoing light ray, so it needs no boundary condition. Each time that edge
nears the singularity the outer domains are dropped, and the cone shrinks to the centre.
"""

from collections.abc import Callable

import numpy as np
from numpy.polynomial import Chebyshev

from .. import _chebyshev
from .._records import Arrays, StopCheck
from .driver import Unresolved, chunks
from .slices import Slice, widths
from .spacetime import Spacetime
from .state import Gauge, Stops

# 1 − 2m/r where the cone is first cut: late enough in advanced time for the hole to be grown.
_EDGE_GAP = 1e-2
# r at the edge over the largest r on the cone. At the first, the curvature there is 1e8 times the
# horizon's and the edge is moved in, to the second.
_SINGULAR_EDGE, _SAFE_EDGE = 0.04, 0.5
# The run ends once the whole cone is this much smaller than the hole.
_FINAL_SIZE = 0.02
# The two forms of the mass must agree this well for a cone to count as resolved.
_MAX_MASS_MISMATCH = 1e-5
_STEPS_BETWEEN_LOOKS = 16

_COLUMNS = "u", "horizon_affine", "horizon_mass", "edge_affine", "edge_radius", "max_kretschmann"


def inside_the_hole(spacetime: Spacetime) -> Spacetime:
    """The last cone, ending just outside the horizon."""
    cone = spacetime.slice()
    edge = np.flatnonzero(cone.horizon_gap[:, 0] < _EDGE_GAP)[-1]
    scheme = spacetime.scheme._replace(gauge=Gauge.INTERIOR.value)
    kept = cone.p_edges[: edge + 1], cone.q_edges[: edge + 1], cone.phi[:edge]
    interior = Spacetime(scheme, *kept, cone.scalars)
    interior.solve()
    return interior


def approach_singularity(
    spacetime: Spacetime, should_stop: StopCheck, watch: Callable[[Spacetime], None]
) -> tuple[Arrays, str]:
    """The track of the apparent horizon and of the edge, and why the run stopped."""
    interior = inside_the_hole(spacetime)
    hole_radius, track = interior.slice().radius.max(), []
    reason = f"the whole cone shrank to {_FINAL_SIZE:g} of the hole's radius"
    try:
        for _ in chunks(interior, Stops(np.inf), should_stop, _STEPS_BETWEEN_LOOKS):
            cone = interior.slice()
            track.append(_measure(cone))
            watch(interior)
            size = cone.radius.max()
            if size * cone.scalars.scale < _FINAL_SIZE * hole_radius * spacetime.scalars.scale:
                break
            if cone.radius[-1, -1] < _SINGULAR_EDGE * size:
                safe = np.flatnonzero(cone.radius[:, -1] > _SAFE_EDGE * size)[-1]
                interior.keep_domains(0, safe + 1, cone.scalars)
    except Unresolved as failure:
        reason = str(failure)
    columns = dict(zip(_COLUMNS, np.reshape(track, (-1, len(_COLUMNS))).T, strict=True))
    masses = columns["horizon_mass"][np.isfinite(columns["horizon_mass"])]
    growth = columns["max_kretschmann"].max(initial=0) / spacetime.slice().kretschmann.max()
    columns["apparent_horizon_mass"] = np.array(masses[0] if masses.size else np.nan)
    columns["curvature_growth"] = np.array(growth)
    return {f"interior/{name}": values for name, values in columns.items()}, reason


def apparent_horizon(cone: Slice) -> tuple[float, float]:
    """λ where ∂r/∂λ = 0, and the mass r/2 there, in the user's units. NaN if there is none."""
    trapped = np.flatnonzero(cone.expansion[:, -1] < 0)
    if not trapped.size:
        return np.nan, np.nan
    d, t = trapped[0], _chebyshev.nodes(cone.phi.shape[1])
    roots = Chebyshev.fit(t, cone.expansion[d], len(t) - 1, domain=(0, 1)).roots()
    estimate = np.interp(0, -cone.expansion[d], t)
    step = roots[np.abs(roots - estimate).argmin()].real * widths(cone.p_edges, cone.q_edges)[d]
    affine = np.array((cone.p_edges[d] + step) / (cone.q_edges[d] - step))
    radius = cone.at(cone.s, affine) * (1 + affine)
    return float(cone.scalars.scale * affine), float(cone.scalars.scale * radius / 2)


def _measure(cone: Slice) -> tuple[float, ...]:
    """One row of the track, from a cone that is still resolved."""
    mass = cone.radius[-1, -1] * (1 - cone.horizon_gap[-1, -1]) / 2
    if not (cone.s[:, 1:] > 0).all() or abs(mass / cone.mass[-1, -1] - 1) > _MAX_MASS_MISMATCH:
        raise Unresolved("resolution was lost near r = 0")
    edge = cone.scalars.scale * cone.affine[-1, -1], cone.scalars.scale * cone.radius[-1, -1]
    return cone.scalars.time, *apparent_horizon(cone), *edge, cone.kretschmann.max()
