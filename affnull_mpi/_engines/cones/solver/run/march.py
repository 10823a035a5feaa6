"""From data on a time slice to the light cone of its centre.

The outgoing cone that leaves the slice at the radius ρ has u = −ρ and λ = 0 there. Beyond the data
it is empty. Stepping inward, the field enters through that edge, and at ρ = 0 the cone is u = 0.
"""

import numpy as np

from affnull_mpi._core.records import StopCheck
from affnull_mpi._engines.cones.data import FirstSlice
from affnull_mpi._shared.compiler.memory import PACKED_NODES

from ..grid.state import Gauge, Scheme, Stops
from ..heavy.steps import DEFAULT_TOLERANCE, with_long_steps
from ..slicing.trail import Trail
from ..stepping.driver import Unresolved, chunks
from ..stepping.spacetime import Spacetime
from ..systems.general.system import GeneralSystem
from .failures import checkpoint, explained
from .start import HORIZON_REDSHIFT

# Of the data's size, unless the tolerance is looser: the first cone is off by as much.
_LAST_RADIUS = 1e-10
# The step is a fraction of the map scale. Far out, that scale follows ρ in jumps of this factor.
_ZOOM = 4.0
# Within this share of a heavy field's shortest length, the edge only closes in on the centre. Its
# steps are long from there on, since their usual share of ρ is made for a method of order 4.
_CORE = 0.1


def march_inward(
    data: FirstSlice,
    system: GeneralSystem,
    scheme: Scheme,
    scale: float,
    energy_limit: float,
    trail: Trail,
    should_stop: StopCheck,
) -> Spacetime:
    """Ends on the first cone, with this map scale, or where a horizon forms before it."""
    if data.adm_mass < 0:
        raise Unresolved(
            f"the mass is negative, {data.adm_mass:.3g}: the data lie on a negative potential"
        )
    outermost = float(data.edges[-1])
    zoomed = scale * _ZOOM ** max(0, int(np.log(outermost / scale) / np.log(_ZOOM)))
    scalars = system.scalars(zoomed)._replace(
        time=-outermost, expected_mass=data.adm_mass, expected_charge=data.charge
    )
    p, empty = np.array([0, 0.5, 1]), system.empty(2, PACKED_NODES)
    if 0 in system.falloffs:  # a gauge field may end in another vacuum
        empty += data.field[..., -1:, -1:]
    gauged = scheme._replace(gauge=Gauge.SLICE.value, adaptive=True)
    spacetime = Spacetime(system, gauged, p, 1 - p, empty, scalars)
    spacetime.solve()
    trail.follow(spacetime)
    while True:
        # The energy of an error grows with its radius, as r^(n − 1).
        faint = scheme.faint * (scale / zoomed) ** ((system.n - 1) / 2)
        spacetime.scheme = gauged._replace(faint=faint)
        last_radius = max(_LAST_RADIUS, scheme.tolerance) * data.size
        radius = zoomed / 2 if zoomed > scale else last_radius
        stops = Stops(energy_limit * data.adm_mass, HORIZON_REDSHIFT, time=-radius)
        core = _CORE / max(1 / data.size, system.matter.mass)
        is_heavy = scheme.comoving and scheme.tolerance >= DEFAULT_TOLERANCE
        if is_heavy and zoomed == scale and spacetime.scalars.time < -core < stops.time:
            _advance(spacetime, stops._replace(time=-core), should_stop)
            spacetime.scheme = with_long_steps(spacetime.scheme)
        if spacetime.latest["H"] >= HORIZON_REDSHIFT:
            _advance(spacetime, stops, should_stop)
        if zoomed == scale or spacetime.latest["H"] < HORIZON_REDSHIFT:
            return spacetime
        zoomed /= _ZOOM
        stretched = spacetime.geometry().stretched(_ZOOM)
        spacetime.replace_cone(*stretched, spacetime.scalars._replace(scale=zoomed))


def _advance(spacetime: Spacetime, stops: Stops, should_stop: StopCheck) -> None:
    again = checkpoint(spacetime)
    try:
        for _ in chunks(spacetime, stops, should_stop):
            again = checkpoint(spacetime)
    except Unresolved as failure:
        raise Unresolved(explained(str(failure), spacetime, again)) from None
