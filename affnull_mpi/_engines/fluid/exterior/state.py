"""What the exterior holds, on cells that are equally wide in ln R, or far out in R.

The metric is ds² = −α² dt² + (dR − αU dt)²/Γ² + R² dΩ, with 2M/R = 1 + U² − Γ². Its slices expand
as the background does, at the rate 3H. They are smooth across a shock, and they enter the horizon.
The normal observers see the energy density E, its flux S = ΓJ and the radial pressure P.
"""

from typing import Annotated

from affnull_mpi._core.records import Array

ENERGY, MOMENTUM = 0, 1  # E/ρ_b and J/ρ_b, so that the background stands still

# The single numbers that evolve. The tube's clock does so until it ends, and then the next three.
TUBE_CLOCK = 0
EDGE_RADIUS, EDGE_MASS, EDGE_GAMMA = 1, 2, 3
AGE = 4  # the normal observers' time at the inner edge, since the tube ended
TIME = 5  # the background's
SCALARS = 6

# The tube's splines against its clock: ln(R/a), Γ, the core's first three fields, and the fluid's
# acceleration over H.
TUBE_RADIUS, TUBE_GAMMA, TUBE_DENSITY, TUBE_EXPANSION, TUBE_VELOCITY, TUBE_PUSH = range(6)

MOST_CELLS = 4000
_ROOM = MOST_CELLS + 8
Row = Annotated[Array, float, (_ROOM,)]


class Exterior:
    """One record, so that the compiler knows that no two of its arrays overlap."""

    cells: int
    clock: float
    outer: float  # R/a at the outer edge
    bend: float  # L, the R/a beyond which cells are even in R; infinite for none
    is_driven: bool  # by the tube
    has_hole: bool  # after that; else the inner edge is a small ball of the background
    knot: int  # of the tube's splines, at which the last look-up ended
    conserved: Annotated[Array, float, (2, _ROOM)]
    scalars: Annotated[Array, float, (SCALARS,)]
    # The rest is room to work in.
    trial_clock: float
    duration: float  # the background's time in a unit of the clock
    trial: Annotated[Array, float, (2, _ROOM)]
    trial_scalars: Annotated[Array, float, (SCALARS,)]
    rates: Annotated[Array, float, (2, _ROOM)]
    scalar_rates: Annotated[Array, float, (SCALARS,)]
    # On the faces, of which the first is the inner edge.
    radius: Row
    velocity: Row  # U
    mass: Row
    gamma: Row
    lapse: Row
    coupling: Row  # of the lapses on its two sides
    slack: Row  # d ln R/dy
    drift: Row  # Ṙ/R
    fluxes: Annotated[Array, float, (2, _ROOM)]
    speed: Row  # of the fastest wave, against the face
    # In the cells, after one ghost: ρ, the fluid's momentum Wv for each unit of mass, w, and c.
    fluid: Annotated[Array, float, (4, _ROOM)]
    slopes: Annotated[Array, float, (4, _ROOM)]  # half the change of each across a cell
    cell_lapse: Row  # with the edges' values in place of ghosts
    # In the cells.
    volume: Row  # over 4π
    centroid: Row
    screening: Row
    load: Row
    slowing: Row  # the part of a step that the cell takes
    sweep: Row  # of the solve for the lapse
