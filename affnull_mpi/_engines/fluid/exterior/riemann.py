"""The fluid in a cell, and the flux between two: Harten, Lax and van Leer's, at second order."""

from math import copysign, log, sqrt

from affnull_mpi._core.records import Array

from ..compiled import fused, thermodynamics
from .state import ENERGY, MOMENTUM, Exterior

DENSITY, RAPIDITY, STIFFNESS, SOUND = range(4)  # the rows of `fluid`
# Of E, the most that S may be. Truncation errors decide E − S long before, in a wind so fast that
# it carries its energy as light would.
FASTEST = 1 - 1e-9
_ITERATIONS = 3  # for w(ρ), from its value at the last stage

State = tuple[float, float, float, float]  # ρ, Wv, w and c


@fused
def pressure_of(energy: float, flux: float, w: float) -> float:
    """The root p of S² = (E + p)(E − p/w)."""
    half, rest = (1 - w) * energy / 2, w * (energy - flux) * (energy + flux)
    return rest / (half + sqrt(half * half + rest))


@fused
def recover(grid: Exterior, pieces: Array, background: float) -> None:
    """The fluid in each cell from the trial E and J, and its limited slopes."""
    fluid, cells = grid.fluid, grid.cells
    if len(pieces) > 1:
        for cell in range(cells):
            energy, flux = _energy_and_flux(grid, cell)
            w, sound_squared = fluid[STIFFNESS, cell + 1], 0.0
            for _ in range(_ITERATIONS):
                level = log(pressure_of(energy, flux, w) / w) - 2 * grid.trial_clock
                last, (w, sound_squared, _) = w, thermodynamics(pieces, level)
                if abs(w - last) * flux * flux <= 1e-6 * energy * energy:
                    break
            fluid[STIFFNESS, cell + 1], fluid[SOUND, cell + 1] = w, sqrt(sound_squared)
    for cell in range(cells):
        (energy, flux), w = _energy_and_flux(grid, cell), fluid[STIFFNESS, cell + 1]
        pressure = pressure_of(energy, flux, w)
        fluid[DENSITY, cell + 1] = background * pressure / w
        fluid[RAPIDITY, cell + 1] = flux / sqrt((energy + pressure) * (pressure + pressure / w))
    for row in range(4 if len(pieces) > 1 else 2):
        values, slopes = fluid[row], grid.slopes[row]
        values[0], values[cells + 1] = 2 * values[1] - values[2], values[cells]
        if row == DENSITY:
            values[0] = values[1] * values[1] / values[2]
        for cell in range(cells):
            here = values[cell + 1]
            slopes[cell + 1] = limited(here - values[cell], values[cell + 2] - here) / 2


@fused
def _energy_and_flux(grid: Exterior, cell: int) -> tuple[float, float]:
    energy, gamma = grid.trial[ENERGY, cell], (grid.gamma[cell] + grid.gamma[cell + 1]) / 2
    return energy, min(max(gamma * grid.trial[MOMENTUM, cell], -FASTEST * energy), FASTEST * energy)


@fused
def limited(left: float, right: float) -> float:
    """Van Leer's monotonised central slope."""
    slope = min(2 * abs(left), 2 * abs(right), abs(left + right) / 2)
    return copysign(slope, left) if left * right > 0 else 0.0


@fused
def at_face(grid: Exterior, place: int, side: float) -> State:
    """The fluid of the cell at this place in `fluid`, at its inner (−1) or outer (+1) face."""
    fluid, slopes = grid.fluid, grid.slopes
    return (
        fluid[DENSITY, place] + side * slopes[DENSITY, place],
        fluid[RAPIDITY, place] + side * slopes[RAPIDITY, place],
        fluid[STIFFNESS, place] + side * slopes[STIFFNESS, place],
        fluid[SOUND, place] + side * slopes[SOUND, place],
    )


@fused
def stresses(state: State) -> tuple[float, float, float]:
    """E = ρ + (ρ + p) u², S = (ρ + p) W u and P = p + (ρ + p) u², where u = Wv."""
    density, u, w, _ = state
    inertia = (1 + w) * density * u
    return density + inertia * u, inertia * sqrt(1 + u * u), w * density + inertia * u


@fused
def sound_speeds(state: State) -> tuple[float, float]:
    """(v ∓ c)/(1 ∓ vc)"""
    _, u, _, c = state
    lorentz = sqrt(1 + u * u)
    both = 1 / (lorentz * lorentz - (u * c) ** 2)
    along, spread = u * lorentz * (1 - c * c) * both, c * both
    return along - spread, along + spread


@fused
def set_flux(grid: Exterior, face: int, left: State, right: State) -> None:
    """Of E and J through a moving face: α (UE + ΓS) − ṘE and α (UJ + P) − ṘJ, times R²."""
    radius, lapse, gamma = grid.radius[face], grid.lapse[face], grid.gamma[face]
    carried, light = lapse * grid.velocity[face] - grid.drift[face] * radius, lapse * gamma
    (left_in, left_out), (right_in, right_out) = sound_speeds(left), sound_speeds(right)
    inward = min(0.0, carried + light * min(left_in, right_in))
    outward = max(0.0, carried + light * max(left_out, right_out))
    (e_left, s_left, p_left), (e_right, s_right, p_right) = stresses(left), stresses(right)
    area = radius * radius / (outward - inward)
    from_left = outward * ((carried - inward) * e_left + light * s_left)
    from_right = inward * ((carried - outward) * e_right + light * s_right)
    grid.fluxes[ENERGY, face] = area * (from_left - from_right)
    from_left = outward * ((carried - inward) * s_left + light * p_left)
    from_right = inward * ((carried - outward) * s_right + light * p_right)
    grid.fluxes[MOMENTUM, face] = area * (from_left - from_right) / gamma
    grid.speed[face] = max(outward, -inward)
