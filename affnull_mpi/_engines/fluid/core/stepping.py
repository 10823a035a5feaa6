"""The compiled loop of the core: Dormand and Prince's method of order eight."""

from math import sqrt
from typing import Any, NamedTuple

from affnull_mpi._core.records import Array
from affnull_mpi._shared.compiler.tableaux import WEIGHTS

from ..compiled import exp, fused, scale_factor
from .equations import evaluate
from .state import CURVATURE, DENSITY, EXPANSION, FIELDS, GHOSTS, RADIUS, VELOCITY, Core
from .stencils import REACH, at_centre, fill_ghosts, ripple

_WEIGHTS = WEIGHTS[8].copy()
_TIMES = _WEIGHTS.sum(axis=1)
_EDGE_LAYER = 2 * REACH  # points whose roughness is that of the closure, and is on its way out
_ROUGHENING = 8.0  # a new grid that starts above the stop is kept until it is this much rougher
_FAINTEST = 1e-300  # a contrast that stands in for none


class Stops(NamedTuple):
    """How to step, and when to return."""

    courant: float  # the step times the highest frequency; the method is stable up to 5.9
    pace: float  # the step times the fastest local Hubble rate
    roughness: float
    contraction: float
    trapping: float
    time: float  # the last step is cut to end close to this central time


def advance(core: Core, pieces: Array, stops: Stops, observations: Any, history: Array) -> int:
    """Take a step for each observation, or until a stop is met. Return how many were taken.

    `history` receives the fields with their ghosts after each step, if it has room for them.
    """
    for count in range(len(observations)):
        _step(core, pieces, stops)
        seen = observations[count]
        _observe(core, pieces, seen)
        if count < len(history):
            for field in range(FIELDS):
                for i in range(core.points + 2 * GHOSTS):
                    history[count, field, i] = core.fields[field, i]
        roughest = max(stops.roughness, _ROUGHENING * observations[0].roughness)
        is_quiet = seen.roughness < roughest and seen.trapping < stops.trapping
        if not is_quiet or core.contraction > stops.contraction or core.time >= stops.time:
            return count + 1
    return len(observations)


@fused
def _step(core: Core, pieces: Array, stops: Stops) -> None:
    _copy(core.fields, core.trial, core.points)
    step, elapsed = 0.0, 0.0
    for stage in range(len(_WEIGHTS)):
        evaluate(core, pieces, core.clock + elapsed, stage)
        if stage == 0:
            step = _longest_step(core, stops)
        _combine(core, stage, step)
        elapsed = step * _TIMES[stage]
    _copy(core.trial, core.fields, core.points)
    core.clock += step
    for stage in range(len(_WEIGHTS)):
        core.time += step * _WEIGHTS[-1, stage] * core.time_rates[stage]
        core.contraction += step * _WEIGHTS[-1, stage] * core.contraction_rates[stage]


@fused
def _copy(source: Array, target: Array, points: int) -> None:
    for field in range(FIELDS):
        for point in range(points):
            target[field, GHOSTS + point] = source[field, GHOSTS + point]


@fused
def _combine(core: Core, stage: int, step: float) -> None:
    """Set the trial fields for the next stage."""
    _copy(core.fields, core.trial, core.points)
    for earlier in range(stage + 1):
        weight = step * _WEIGHTS[stage, earlier]
        if weight:
            for field in range(FIELDS):
                trial, rates = core.trial[field], core.rates[earlier, field]
                for point in range(core.points):
                    trial[GHOSTS + point] += weight * rates[GHOSTS + point]


@fused
def _longest_step(core: Core, stops: Stops) -> float:
    speed, pace = 0.0, 0.0
    for point in range(core.points):
        speed, pace = max(speed, core.speed[GHOSTS + point]), max(pace, core.pace[GHOSTS + point])
    left = (stops.time - core.time) / core.time_rates[0]
    return min(stops.courant / speed, stops.pace / sqrt(pace), left)


@fused
def _observe(core: Core, pieces: Array, seen: Any) -> None:
    fields, points = core.fields, core.points
    for field in range(FIELDS):
        fill_ghosts(fields[field], points)
    seen.clock, seen.time = core.clock, core.time
    seen.density, seen.expansion = at_centre(fields[DENSITY]), at_centre(fields[EXPANSION])
    size = scale_factor(pieces, core.clock) * 0.5 * exp(-core.clock)  # aH
    contrast, trapping, roughest = _FAINTEST, 0.0, 0.0
    for point in range(points):
        i = GHOSTS + point
        contrast = max(contrast, abs(fields[DENSITY, i]))
        if fields[VELOCITY, i] < -1:
            hubble_radii = size * (point + 0.5) * exp(fields[RADIUS, i])
            gamma = 1 - fields[CURVATURE, i] * hubble_radii**2
            trapping = max(trapping, 1 + ((1 + fields[VELOCITY, i]) * hubble_radii) ** 2 - gamma**2)
    # A small contrast will grow, and its error with it.
    weight = 1 / min(contrast, 1.0)
    for point in range(points):
        i = GHOSTS + point
        scale = max(1.0, exp(fields[DENSITY, i]), abs(fields[CURVATURE, i]))
        ripples = abs(ripple(fields[DENSITY], i)) + abs(ripple(fields[CURVATURE], i)) / scale
        core.roughness[i] = weight * ripples
    for i in range(GHOSTS, GHOSTS + points - _EDGE_LAYER):
        if not core.roughness[i] <= roughest and roughest == roughest:  # NaN wins
            roughest = core.roughness[i]
    for i in range(GHOSTS + points - _EDGE_LAYER, GHOSTS + points):
        core.roughness[i] = core.roughness[GHOSTS + points - _EDGE_LAYER - 1]
    seen.trapping, seen.roughness = trapping, roughest
