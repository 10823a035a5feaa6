"""The inner edge: on the tube, at rest inside a horizon, or on a small ball about the centre."""

from math import pi, sqrt
from typing import NamedTuple

from affnull_mpi._core.records import Array

from ..compiled import exp, fused, scale_factor, thermodynamics
from .metric import solve_lapse
from .riemann import State, at_face, stresses
from .state import (
    AGE,
    EDGE_GAMMA,
    EDGE_MASS,
    EDGE_RADIUS,
    TUBE_CLOCK,
    TUBE_DENSITY,
    TUBE_EXPANSION,
    TUBE_GAMMA,
    TUBE_PUSH,
    TUBE_RADIUS,
    TUBE_VELOCITY,
    Exterior,
)

# An edge inside the horizon has this part of the lapse that was last found the next times further
# out. Γ there relaxes to the same: with much less the slices would near a cylinder, where R is no
# coordinate, and with much more their normals would fall past the fluid at nearly light's speed.
_RESTING_LAPSE, _FURTHER = 0.6, 8.0
_HELD = 1e12  # times the radius: a weight that holds the lapse at a value


class Tube(NamedTuple):
    knots: Array  # of the core's clock
    cubics: Array  # [knot, quantity, power], with the highest power first
    is_trapped: bool  # at its end; else it ends near the centre


@fused
def on_tube(grid: Exterior, tube: Tube, quantity: int) -> tuple[float, float]:
    """Its value and its rate in the core's clock."""
    clock = grid.trial_scalars[TUBE_CLOCK]
    while grid.knot < len(tube.cubics) - 1 and tube.knots[grid.knot + 1] < clock:
        grid.knot += 1
    while grid.knot > 0 and tube.knots[grid.knot] > clock:
        grid.knot -= 1
    value, rate = 0.0, 0.0
    for power in range(4):
        rate = rate * (clock - tube.knots[grid.knot]) + value
        value = value * (clock - tube.knots[grid.knot]) + tube.cubics[grid.knot, quantity, power]
    return value, rate


@fused
def place_edge(grid: Exterior, pieces: Array, tube: Tube) -> None:
    """Set R, U, M and Γ at the inner edge. On the tube, the slice is orthogonal to the fluid."""
    scalars = grid.trial_scalars
    if grid.is_driven:
        clock = scalars[TUBE_CLOCK]
        radius = scale_factor(pieces, clock) * exp(on_tube(grid, tube, TUBE_RADIUS)[0])
        gamma = on_tube(grid, tube, TUBE_GAMMA)[0]
        velocity = 0.5 * exp(-clock) * radius * (1 + on_tube(grid, tube, TUBE_VELOCITY)[0])
        mass = radius * (1 + velocity * velocity - gamma * gamma) / 2
    elif not grid.has_hole:
        radius, gamma = scalars[EDGE_RADIUS], 1.0
        velocity = 0.5 * exp(-grid.trial_clock) * radius
        mass = radius * velocity * velocity / 2
    else:
        radius, mass, gamma = scalars[EDGE_RADIUS], scalars[EDGE_MASS], scalars[EDGE_GAMMA]
        velocity = -sqrt(gamma * gamma - 1 + 2 * mass / radius)
    grid.radius[0], grid.velocity[0], grid.mass[0], grid.gamma[0] = radius, velocity, mass, gamma


@fused
def follow_tube(grid: Exterior, pieces: Array, tube: Tube, hubble: float, w_b: float) -> State:
    """Solve for the lapse, set the edge's motion, and return the fluid there.

    The normal stays with the fluid if its acceleration exceeds the fluid's by v (θ − 3H), where
    v is the tube's speed through the fluid. That is −c only as nearly as the ray was traced.
    """
    clock, contrast = grid.trial_scalars[TUBE_CLOCK], on_tube(grid, tube, TUBE_DENSITY)[0]
    own_hubble, (own_w, _, own_enthalpy) = 0.5 * exp(-clock), thermodynamics(pieces, -2 * clock)
    w, sound_squared, log_enthalpy = thermodynamics(pieces, contrast - 2 * clock)
    expansion = 3 * own_hubble * (1 + on_tube(grid, tube, TUBE_EXPANSION)[0])
    push = own_hubble * on_tube(grid, tube, TUBE_PUSH)[0]
    # The rates of the core's ln a, of its clock and of ln R, in the fluid's own time.
    folds = own_hubble * exp(log_enthalpy - own_enthalpy)
    ticking = 1.5 * (1 + own_w) * folds
    drift = folds + ticking * on_tube(grid, tube, TUBE_RADIUS)[1]
    speed = (drift * grid.radius[0] - grid.velocity[0]) / grid.gamma[0]
    acceleration = push + speed * (expansion - 3 * hubble)
    solve_lapse(grid, hubble, w_b, grid.radius[0] ** 2 * acceleration, 0.0)
    grid.scalar_rates[TUBE_CLOCK], grid.drift[0] = grid.lapse[0] * ticking, grid.lapse[0] * drift
    return 3 * own_hubble**2 / (8 * pi) * exp(contrast), 0.0, w, sqrt(sound_squared)


@fused
def follow_horizon(grid: Exterior, hubble: float, w_b: float) -> State:
    """The same, at rest in the horizon, where the lapse is given and Γ evolves.

    Along the normal, whose acceleration is g, the rate of Γ is Ug + 4πRS. ΓΓ′ = Uk − 4πRE + M/R².
    """
    radius, velocity, mass, gamma = grid.radius[0], grid.velocity[0], grid.mass[0], grid.gamma[0]
    further = 0
    while further < grid.cells and grid.radius[further] < _FURTHER * radius:
        further += 1
    held = _RESTING_LAPSE * grid.lapse[further]
    solve_lapse(grid, hubble, w_b, _HELD * radius, _HELD * radius * held)
    lapse, inside = grid.lapse[0], at_face(grid, 1, -1.0)
    rise = grid.coupling[0] * (grid.cell_lapse[1] - lapse)
    energy, flux, _ = stresses(inside)
    radial = 3 * hubble - 2 * velocity / radius
    slope = (velocity * radial - 4 * pi * radius * energy + mass / radius**2) / gamma
    along_normal = velocity * rise / (radius * radius * lapse) + 4 * pi * radius * flux
    grid.scalar_rates[EDGE_GAMMA] = lapse * (along_normal - velocity * slope)
    grid.scalar_rates[AGE], grid.drift[0] = lapse, 0.0
    return inside


@fused
def follow_ball(grid: Exterior, hubble: float, w_b: float) -> State:
    """The same, on a ball that expands with the slices, and reflects the fluid."""
    solve_lapse(grid, hubble, w_b, 0.0, 0.0)
    lapse, rates = grid.lapse[0], grid.scalar_rates
    grid.drift[0], rates[EDGE_RADIUS], rates[AGE] = lapse * hubble, lapse * grid.velocity[0], lapse
    density, u, w, c = at_face(grid, 1, -1.0)
    return density, -u, w, c
