"""Einstein's and Euler's equations on the exterior's slices, in conservation form.

A prime is ∂/∂R, h = U/R, and k = 3H − 2h is the rate at which radial lengths expand. The metric is
solved afresh on each slice, outward from the inner edge, so the constraints always hold.
"""

from math import expm1, inf, log, pi, sqrt
from typing import NamedTuple

from affnull_mpi._core.records import Array

from ..compiled import exp, fused, log_one_plus, scale_factor, thermodynamics
from .riemann import DENSITY, RAPIDITY, STIFFNESS, State, at_face, recover, set_flux, stresses
from .state import (
    AGE,
    EDGE_GAMMA,
    EDGE_MASS,
    EDGE_RADIUS,
    ENERGY,
    MOMENTUM,
    TIME,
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
def lay_out(grid: Exterior, scale: float) -> None:
    """Space the faces evenly in y, from the inner edge to the outer one, where a is `scale`.

    R = aL ln(1 + e^y), so cells are even in ln R inside the length L, and even in R outside it.
    """
    radius, cells, length = grid.radius, grid.cells, scale * grid.bend
    inner = radius[0]
    if grid.bend == inf:
        width = log(scale * grid.outer / inner) / cells
        for face in range(cells + 1):
            radius[face], grid.slack[face] = inner * exp(width * face), 1.0
    else:
        first, last = mesh_place(inner / length), mesh_place(grid.outer / grid.bend)
        for face in range(cells + 1):
            y = first + (last - first) / cells * face
            small = exp(-abs(y))
            lengths = max(y, 0.0) + log_one_plus(small)
            radius[face] = length * lengths
            grid.slack[face] = (1.0 if y > 0 else small) / ((1 + small) * lengths)
    for cell in range(cells):
        low, high = radius[cell], radius[cell + 1]
        squares = high * high + high * low + low * low
        grid.volume[cell] = (high - low) * squares * (1 / 3)
        grid.centroid[cell] = 0.75 * (high + low) * (high * high + low * low) / squares


@fused
def mesh_place(lengths: float) -> float:
    """y, at R = aL · lengths."""
    return lengths + log(-expm1(-lengths))


@fused
def solve_constraints(grid: Exterior, hubble: float, background: float) -> None:
    """(R²U)′ = R² (3H + 4πRJ) and M′ = 4πR² (E + UJ)"""
    radius, cells, inner = grid.radius, grid.cells, grid.radius[0]
    gravity, velocity, mass = 4 * pi * background, grid.velocity, grid.mass
    # The background's share is left out of the sums, whose rounding Γ² would magnify.
    swept = inner * inner * (velocity[0] - hubble * inner)
    for cell in range(cells):
        swept += grid.volume[cell] * gravity * grid.centroid[cell] * grid.trial[MOMENTUM, cell]
        grid.sweep[cell + 1] = swept
    for cell in range(cells):
        velocity[cell + 1] = (
            hubble * radius[cell + 1] + grid.sweep[cell + 1] / radius[cell + 1] ** 2
        )
    for cell in range(cells):
        moving = tangential(grid, cell) * grid.centroid[cell] * grid.trial[MOMENTUM, cell]
        grid.load[cell] = gravity * grid.volume[cell] * (grid.trial[ENERGY, cell] - 1 + moving)
    excess = mass[0] - hubble * hubble * inner**3 / 2
    for cell in range(cells):
        excess += grid.load[cell]
        mass[cell + 1] = excess
    for cell in range(cells):
        r = radius[cell + 1]
        peculiar = grid.sweep[cell + 1] / (r * r)
        square = 1 + peculiar * (2 * hubble * r + peculiar) - 2 * mass[cell + 1] / r
        grid.gamma[cell + 1] = sqrt(square)
        mass[cell + 1] += hubble * hubble * r**3 / 2


@fused
def tangential(grid: Exterior, cell: int) -> float:
    """h in a cell."""
    inner, outer = grid.radius[cell], grid.radius[cell + 1]
    return (grid.velocity[cell] * outer + grid.velocity[cell + 1] * inner) / (2 * inner * outer)


@fused
def solve_lapse(grid: Exterior, hubble: float, w_b: float, weight: float, load: float) -> None:
    """Δα = α (k² + 2h² + 4π (E + P + 2p)) + 3Ḣ

    At the inner edge R²Γα′ = weight · α − load, and at the outer one α = 1. Far outside the Hubble
    radius, each cell's lapse must follow from its own density, or the curvature would leak away.
    """
    cells, fluid, lapse, radius = grid.cells, grid.fluid, grid.cell_lapse, grid.radius
    for cell in range(cells):
        h, density = tangential(grid, cell), fluid[DENSITY, cell + 1]
        u, w = fluid[RAPIDITY, cell + 1], fluid[STIFFNESS, cell + 1]
        proper = 2 * grid.volume[cell] / (grid.gamma[cell] + grid.gamma[cell + 1])
        matter = 4 * pi * density * (1 + 3 * w + 2 * (1 + w) * u * u)
        grid.screening[cell] = proper * ((3 * hubble - 2 * h) ** 2 + 2 * h * h + matter)
        grid.load[cell] = proper * 4.5 * (1 + w_b) * hubble * hubble
    for cell in range(cells - 1):
        apart = (radius[cell + 2] - radius[cell]) / 2
        grid.coupling[cell + 1] = radius[cell + 1] ** 2 * grid.gamma[cell + 1] / apart
    for edge, near in (0, 1), (cells, cells - 1):
        apart = radius[edge] * abs(log(radius[edge] / radius[near])) / 2
        grid.coupling[edge] = radius[edge] ** 2 * grid.gamma[edge] / apart
    # Gauss's elimination, outward: α at each place is `lapse` plus `sweep` times α at the next.
    for place in range(cells + 1):
        inverse = 1 / (weight + grid.coupling[place])
        grid.sweep[place], lapse[place] = grid.coupling[place] * inverse, load * inverse
        weight = weight * grid.coupling[place] * inverse + grid.screening[place]
        load = load * grid.sweep[place] + grid.load[place]
    lapse[cells + 1] = outside = 1.0
    for place in range(cells, -1, -1):
        lapse[place] = outside = lapse[place] + grid.sweep[place] * outside
    for face in range(cells + 1):
        grid.lapse[face] = (lapse[face] + lapse[face + 1]) / 2
    grid.lapse[0], grid.lapse[cells] = lapse[0], 1.0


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


@fused
def evaluate(grid: Exterior, pieces: Array, tube: Tube) -> None:
    """The rates in τ of the trial state.

    Ė + (R² F_E)′/R² = α′ (UE − ΓS) + α (J (Uk + M/R²) − kP − 2hp)
    J̇ + (R² F_J)′/R² = −α′E − αkJ + 2αp/R
    """
    cells, clock, fluid = grid.cells, grid.trial_clock, grid.fluid
    hubble, w_b = 0.5 * exp(-clock), thermodynamics(pieces, -2 * clock)[0]
    background, duration = 3 * hubble * hubble / (8 * pi), 1 / (1.5 * (1 + w_b) * hubble)
    for scalar in range(len(grid.scalar_rates)):
        grid.scalar_rates[scalar] = 0.0
    place_edge(grid, pieces, tube)
    lay_out(grid, scale_factor(pieces, clock))
    solve_constraints(grid, hubble, background)
    recover(grid, pieces, background)
    if grid.is_driven:
        inside = follow_tube(grid, pieces, tube, hubble, w_b)
    elif grid.has_hole:
        inside = follow_horizon(grid, hubble, w_b)
    else:
        inside = follow_ball(grid, hubble, w_b)
    lag = (grid.drift[0] - hubble) / (grid.slack[0] * cells)
    for face in range(cells + 1):
        grid.drift[face] = hubble + lag * (cells - face) * grid.slack[face]
    set_flux(grid, 0, inside, at_face(grid, 1, -1.0))
    for cell in range(cells):
        set_flux(grid, cell + 1, at_face(grid, cell + 1, 1.0), at_face(grid, cell + 2, -1.0))

    for cell in range(cells):
        inner, outer, h = grid.radius[cell], grid.radius[cell + 1], tangential(grid, cell)
        radius, k = grid.centroid[cell], 3 * hubble - 2 * h
        gamma = (grid.gamma[cell] + grid.gamma[cell + 1]) / 2
        lapse, spread = grid.cell_lapse[cell + 1], 1 / grid.volume[cell]
        gradient = (grid.lapse[cell + 1] - grid.lapse[cell]) / (outer - inner)
        pull = radius * (grid.mass[cell] / inner**3 + grid.mass[cell + 1] / outer**3) / 2  # M/R²
        density, w = fluid[DENSITY, cell + 1], fluid[STIFFNESS, cell + 1]
        p, radial = w * density, density * (w + (1 + w) * fluid[RAPIDITY, cell + 1] ** 2)
        E, J = background * grid.trial[ENERGY, cell], background * grid.trial[MOMENTUM, cell]
        # α′U, in the form that undoes the same term in the fluxes.
        carried = (grid.lapse[cell + 1] - lapse) * outer * outer * grid.velocity[cell + 1]
        carried -= (grid.lapse[cell] - lapse) * inner * inner * grid.velocity[cell]
        work = carried * spread * E - gradient * gamma * gamma * J
        work += lapse * (J * (h * radius * k + pull) - k * radial - 2 * h * p)
        force = lapse * (p * (outer * outer - inner * inner) * spread - k * J) - gradient * E
        # The cell swells as its faces drift, and the unit ρ_b falls.
        swelling = (grid.drift[cell + 1] * outer**3 - grid.drift[cell] * inner**3) * spread
        gain = 3 * (1 + w_b) * hubble - swelling
        work += gain * E + (grid.fluxes[ENERGY, cell] - grid.fluxes[ENERGY, cell + 1]) * spread
        force += gain * J + (grid.fluxes[MOMENTUM, cell] - grid.fluxes[MOMENTUM, cell + 1]) * spread
        grid.rates[ENERGY, cell] = work * (duration / background)
        grid.rates[MOMENTUM, cell] = force * (duration / background)

    leaving = grid.fluxes[ENERGY, 0] + grid.velocity[0] * grid.fluxes[MOMENTUM, 0]
    grid.scalar_rates[EDGE_MASS], grid.scalar_rates[TIME] = -4 * pi * leaving, 1.0
    for scalar in range(len(grid.scalar_rates)):
        grid.scalar_rates[scalar] *= duration
    grid.duration = duration
