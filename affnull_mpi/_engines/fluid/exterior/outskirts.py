"""Whether the outskirts disperse too, where the core has lost sight of them.

The centre of a broad profile, or an inner peak, may bounce long before the rest has been decided.
The exterior then goes on alone, about a small smooth centre. It is too coarse to follow a new
critical collapse, so it gives a verdict only where nothing comes near to one.
"""

import numpy as np

from ..core.interior import Unresolved
from ..core.start import Universe
from ..data.peak import ceiling
from .edge import Tube
from .feeding import started

# Of the strong region, by the background's sound. A critical collapse is over after about two.
_CROSSINGS = 3.0
# Of the first compaction, the most that 2M/R of a falling sphere may be. At a threshold, the two
# are about equal.
_CLEAR = 0.6
_SAMPLING, _STEPS_PER_SAMPLE, _MOST_STEPS = 0.02, 50, 500_000


def follow_outskirts(universe: Universe, tube: Tube, width: float) -> int:
    """Return the steps taken, if they disperse. Else raise `Unresolved`."""
    peak, last_clock = universe.peak, max(0.0, tube.knots[-1]) + _SAMPLING
    while universe.sound_horizon(last_clock) < _CROSSINGS * peak.far_radius / peak.radius:
        last_clock += 10 * _SAMPLING
    limit = _CLEAR * ceiling(float(universe.eos.at(0.0).w)) * min(peak.strongest, 1.0)
    feeding = started(universe, tube, last_clock, width)
    grid = feeding.grid
    while feeding.steps < _MOST_STEPS:
        feeding.advance(grid.clock + _SAMPLING * (10 if grid.clock < 0 else 1), _STEPS_PER_SAMPLE)
        if grid.is_driven:
            continue
        compactness = 2 * feeding.on_faces("mass") / feeding.on_faces("radius")
        if np.where(feeding.on_faces("velocity") < 0, compactness, 0).max() > limit:
            raise Unresolved("matter outside the core falls in, which could yet form a hole")
        if grid.clock >= last_clock:
            return feeding.steps
    raise Unresolved(f"the exterior reached its limit of {_MOST_STEPS:,} steps")
