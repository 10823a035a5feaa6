"""The fate of the outskirts, where the core has lost sight of them.

The centre of a broad profile, or an inner peak, may bounce long before the rest has been decided.
The exterior then goes on alone, about a small smooth ball. It is too coarse to follow a new
critical collapse, and its own threshold may be off by 2%, so it gives a verdict only well away.
"""

from collections.abc import Callable
from functools import partial
from math import inf

import numpy as np

from affnull_mpi._core.records import Outcome

from ..core.interior import Unresolved
from ..core.start import Universe
from ..data.peak import ceiling
from ..eos import hubble_rate
from .edge import Tube
from .feeding import Feeding, started
from .riemann import RAPIDITY

# Of the strong region, by the background's sound. A critical collapse is over after about two.
_CROSSINGS = 3.0
_LEAST_LAPSE, _OVERTIME = 0.6, 2.0  # the clock goes on by up to the second, to reach the first
# Near a threshold, the compaction keeps its height as it shrinks onto the ball, which then spoils
# it. So within the first times the ball's radius, it may reach only the second times that height.
_NEAR, _CLEAR = 4.0, 0.2
# Two grids must agree on a hole's mass to the first, at the second after it forms. As that goes as
# a low power of the distance from threshold, their thresholds then differ by far less than it.
_SAME_MASS, _GROWN = 0.05, 0.3
_SAMPLING, _STEPS_PER_SAMPLE, _MOST_STEPS = 0.02, 50, 500_000


def follow_outskirts(universe: Universe, tube: Tube, width: float) -> tuple[Outcome, int]:
    """Their fate and the steps taken, on cells of this width and twice it. Raises `Unresolved`."""
    peak, last_clock = universe.peak, max(0.0, tube.knots[-1]) + _SAMPLING
    while universe.sound_horizon(last_clock) < _CROSSINGS * peak.strong.radius / peak.radius:
        last_clock += 10 * _SAMPLING
    height = ceiling(float(universe.eos.at(0.0).w)) * min(peak.strong.closure, 1.0)
    coarse = started(universe, tube, last_clock, 2 * width)
    nearest = _follow(coarse, last_clock + _OVERTIME, partial(_has_ended, last_clock))
    if coarse.grid.has_hole:
        fine, grown = started(universe, tube, last_clock, width), coarse.grid.clock + _GROWN
        for feeding in coarse, fine:
            _follow(feeding, grown, lambda _: False)
        if fine.grid.has_hole and abs(coarse.horizon_mass() / fine.horizon_mass() - 1) < _SAME_MASS:
            return Outcome.COLLAPSE, coarse.steps + fine.steps
    elif _has_ended(last_clock, coarse) and nearest < _CLEAR * height:
        return Outcome.DISPERSAL, coarse.steps
    raise Unresolved("the matter outside the core is too near a threshold to tell")


def _has_ended(last_clock: float, feeding: Feeding) -> bool:
    """In a hole, or late and with no place left behind in time, as a collapse would be."""
    grid, is_level = feeding.grid, feeding.on_faces("lapse").min() > _LEAST_LAPSE
    return bool(grid.has_hole or (grid.clock >= last_clock and is_level and not grid.is_driven))


def _follow(feeding: Feeding, clock: float, until: Callable[[Feeding], bool]) -> float:
    """To this clock at most. Return the largest compaction that came near the ball."""
    grid, nearest = feeding.grid, -inf
    while grid.clock < clock and not until(feeding):
        if feeding.steps > _MOST_STEPS:
            raise Unresolved(f"the exterior reached its limit of {_MOST_STEPS:,} steps")
        sampling = _SAMPLING * (10 if grid.is_driven else 1)
        feeding.advance(min(clock, grid.clock + sampling), _STEPS_PER_SAMPLE)
        if not grid.is_driven:
            nearest = max(nearest, _compaction_near_ball(feeding))
    return nearest


def _compaction_near_ball(feeding: Feeding) -> float:
    """Of fluid that lags behind Hubble's flow: a wind from the core has been decided already."""
    radius, mass, velocity, gamma = map(feeding.on_faces, ("radius", "mass", "velocity", "gamma"))
    u, flow = feeding.grid.fluid[RAPIDITY, : len(radius)], hubble_rate(feeding.grid.clock) * radius
    lags = np.hypot(1, u) * velocity + u * gamma < flow
    return float((2 * mass / radius - flow**2)[lags & (radius < _NEAR * radius[0])].max(initial=0))
