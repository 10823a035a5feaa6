"""What the core holds on its grid, whose points lie at ξ = ½, 1½, 2½ and so on.

With ds² = −A² dt² + B² dξ² + R² dΩ, every field is even in ξ, and measures a departure from the
flat background. So the background is exact, and an early start loses no digits.
"""

from typing import Annotated

import numpy as np

from affnull_mpi._core.records import Array

DENSITY = 0  # ln(ρ/ρ_b)
EXPANSION = 1  # θ/(3H) − 1, where θ is the divergence of the fluid's velocity
VELOCITY = 2  # U/(HR) − 1, where U is the rate of R in the fluid's proper time
CURVATURE = 3  # (1 − Γ)/(HR)², where Γ = R′/B
RADIUS = 4  # ln(R/(aξ))
LENGTH = 5  # ln(B/a)
FIELDS = 6

MOST_POINTS = 2040
GHOSTS = 8  # on each side, of which stencils use six. The first point then starts a cache line.
_ROOM = MOST_POINTS + 2 * GHOSTS
_STAGES = 12

# One for each step.
OBSERVATION = np.dtype(
    [
        (name, float)
        for name in (
            "clock",
            "time",  # the proper time at the centre
            "density",  # the field DENSITY there
            "expansion",  # and the field EXPANSION
            "trapping",  # the largest 2M/R of any sphere that is falling in
            "roughness",  # the largest on the grid
        )
    ]
)


class Core:
    """One record, so that the compiler knows that no two of its arrays overlap."""

    points: int
    clock: float
    time: float  # the proper time at the centre
    contraction: float  # the logarithm of the factor by which the grid has shrunk in the fluid
    fields: Annotated[Array, float, (FIELDS, _ROOM)]
    roughness: Annotated[Array, float, (_ROOM,)]  # of each point, as of the last observation
    # The rest is room to work in.
    trial: Annotated[Array, float, (FIELDS, _ROOM)]
    rates: Annotated[Array, float, (_STAGES, FIELDS, _ROOM)]
    time_rates: Annotated[Array, float, (_STAGES,)]
    contraction_rates: Annotated[Array, float, (_STAGES,)]
    log_lapse: Annotated[Array, float, (_ROOM,)]
    stiffening: Annotated[Array, float, (_ROOM,)]  # w − w_b
    sound: Annotated[Array, float, (_ROOM,)]  # its speed
    speed: Annotated[Array, float, (_ROOM,)]  # of the fastest signal, in points for each unit of τ
    pace: Annotated[Array, float, (_ROOM,)]  # the square of the local Hubble rate, in that unit
