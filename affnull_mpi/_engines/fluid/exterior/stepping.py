"""The compiled loop of the exterior: Heun's method."""

from math import inf
from typing import NamedTuple

from affnull_mpi._core.records import Array

from ..compiled import fused
from .edge import Tube
from .equations import evaluate
from .riemann import FASTEST
from .state import (
    AGE,
    EDGE_GAMMA,
    EDGE_MASS,
    EDGE_RADIUS,
    ENERGY,
    MOMENTUM,
    SCALARS,
    TUBE_CLOCK,
    Exterior,
)

_COURANT = 0.6
# The edge leaves the tube for the first falling sphere with this 2M/R, which is less than that at
# the tube's end. As the hole grows, it moves on to any with the next.
_TRAPPED, _DEEP = 1.005, 1.1
_EMPTIEST = 1e-10  # of the background's energy, or the void behind a wind would underflow


class Stops(NamedTuple):
    """How to step, and when to return."""

    longest: float  # step of the clock
    # Within this times the hole's age, the flow is steady but for the fall of ρ_b. There a cell
    # takes only as much of each step as is stable, so that a small hole does not set the step.
    steady: float
    # That would draw out a burst, as when a shock converges on the hole. So it also holds only
    # within a radius that light crosses while the hole grows by this fraction.
    calm: float
    clock: float
    steps: int


def advance(grid: Exterior, pieces: Array, tube: Tube, stops: Stops) -> int:
    """Step until a stop is met, and leave the geometry of the last slice. Return the count."""
    steps, step, is_second_stage = 0, 0.0, False
    while True:  # with a single call of `evaluate`, since each call is compiled whole
        if not is_second_stage:
            _begin(grid)
        evaluate(grid, pieces, tube)
        if is_second_stage:
            _finish(grid, step)
            steps, is_second_stage = steps + 1, False
            continue
        if _moves_edge(grid, tube, stops):
            continue
        if steps == stops.steps or not grid.clock < stops.clock:
            return steps
        step, is_second_stage = _longest_step(grid, stops), True
        _push(grid, step)


@fused
def _begin(grid: Exterior) -> None:
    grid.trial_clock = grid.clock
    for cell in range(grid.cells):
        grid.trial[ENERGY, cell] = grid.conserved[ENERGY, cell]
        grid.trial[MOMENTUM, cell] = grid.conserved[MOMENTUM, cell]
    for scalar in range(SCALARS):
        grid.trial_scalars[scalar] = grid.scalars[scalar]


@fused
def _push(grid: Exterior, step: float) -> None:
    """One of Euler's steps, on the trial state."""
    grid.trial_clock += step
    for cell in range(grid.cells):
        own = step * grid.slowing[cell]
        energy = max(grid.trial[ENERGY, cell] + own * grid.rates[ENERGY, cell], _EMPTIEST)
        limit = 2 * FASTEST * energy / (grid.gamma[cell] + grid.gamma[cell + 1])
        momentum = grid.trial[MOMENTUM, cell] + own * grid.rates[MOMENTUM, cell]
        grid.trial[ENERGY, cell] = energy
        grid.trial[MOMENTUM, cell] = min(max(momentum, -limit), limit)
    grid.scalar_rates[EDGE_GAMMA] *= grid.slowing[0]
    for scalar in range(SCALARS):
        grid.trial_scalars[scalar] += step * grid.scalar_rates[scalar]


@fused
def _finish(grid: Exterior, step: float) -> None:
    _push(grid, step)
    grid.clock += step
    for field in ENERGY, MOMENTUM:
        for cell in range(grid.cells):
            both = grid.conserved[field, cell] + grid.trial[field, cell]
            grid.conserved[field, cell] = both / 2
    for scalar in range(SCALARS):
        grid.scalars[scalar] = (grid.scalars[scalar] + grid.trial_scalars[scalar]) / 2


@fused
def _longest_step(grid: Exterior, stops: Stops) -> float:
    """Also set how much of it each cell takes."""
    steady, step = 0.0, min(stops.longest, stops.clock - grid.clock)
    if grid.has_hole:
        growth = abs(grid.scalar_rates[EDGE_MASS]) / (grid.mass[0] * grid.scalar_rates[AGE])
        steady = min(stops.steady * grid.scalars[AGE], stops.calm / growth)
    for cell in range(grid.cells):
        speed = max(grid.speed[cell], grid.speed[cell + 1]) * grid.duration
        grid.slowing[cell] = _COURANT * (grid.radius[cell + 1] - grid.radius[cell]) / speed
    for cell in range(grid.cells):
        step = min(step, grid.slowing[cell] if grid.radius[cell] > steady else inf)
    for cell in range(grid.cells):
        grid.slowing[cell] = min(1.0, grid.slowing[cell] / step)
    return step


@fused
def _moves_edge(grid: Exterior, tube: Tube, stops: Stops) -> bool:
    """Move it into a horizon, off a tube that has reached the centre, or out as the ball ages."""
    face = _trapped_face(grid)
    if face >= 0:
        grid.has_hole = True
    elif grid.is_driven:
        has_ended = grid.scalars[TUBE_CLOCK] >= tube.knots[-1] and not tube.is_trapped
        face = 0 if has_ended else -1
    elif not grid.has_hole and grid.radius[1] < stops.steady * grid.scalars[AGE]:
        face = 1
    if face >= 0:
        _excise(grid, face)
    return face >= 0


@fused
def _trapped_face(grid: Exterior) -> int:
    """The outermost that should become the inner edge, or −1 if the present one will do."""
    least = _DEEP if grid.has_hole else _TRAPPED
    for face in range(grid.cells // 2, 0 if grid.has_hole else -1, -1):
        if 2 * grid.mass[face] > least * grid.radius[face] and grid.velocity[face] < 0:
            return face
    return -1


@fused
def _excise(grid: Exterior, face: int) -> None:
    """Drop the cells inside this face. The others keep their places."""
    grid.is_driven, grid.cells, scalars = False, grid.cells - face, grid.scalars
    scalars[EDGE_RADIUS], scalars[EDGE_MASS] = grid.radius[face], grid.mass[face]
    scalars[EDGE_GAMMA] = grid.gamma[face]
    for field in ENERGY, MOMENTUM:
        for cell in range(grid.cells):
            grid.conserved[field, cell] = grid.conserved[field, cell + face]
