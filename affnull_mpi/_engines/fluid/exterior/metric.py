"""The mesh and the metric of one slice, solved afresh outward from the inner edge.

So the constraints always hold. A prime is ∂/∂R, h = U/R, and k = 3H − 2h is the rate at which
radial lengths expand.
"""

from math import expm1, inf, log, pi, sqrt

from ..compiled import exp, fused, log_one_plus
from .riemann import DENSITY, RAPIDITY, STIFFNESS
from .state import (
    ENERGY,
    MOMENTUM,
    Exterior,
)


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
