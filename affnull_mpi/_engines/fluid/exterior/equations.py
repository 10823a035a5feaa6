"""Euler's equations on the exterior's slices, in conservation form. The symbols are `metric`'s."""

from math import pi

from affnull_mpi._core.records import Array

from ..compiled import exp, fused, scale_factor, thermodynamics
from .edge import Tube, follow_ball, follow_horizon, follow_tube, place_edge
from .metric import lay_out, solve_constraints, tangential
from .riemann import DENSITY, RAPIDITY, STIFFNESS, at_face, recover, set_flux
from .state import EDGE_MASS, ENERGY, MOMENTUM, TIME, Exterior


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
