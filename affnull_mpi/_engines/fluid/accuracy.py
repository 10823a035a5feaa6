"""What each level of accuracy means for a fluid."""

from typing import NamedTuple

from affnull_mpi._core.settings import Accuracy


class Level(NamedTuple):
    start: float  # aHR_m on the first slice. A threshold's error falls as its square.
    bias: float  # in a threshold, from rounding off a profile that is not smooth at the centre
    roughness: float  # the tenth difference of ln ρ that the core's grid aims at
    smoothness: float  # the points over which that grid's spacing bends
    pace: float  # the longest step, in local Hubble times
    cell: float  # the width in ln R of the exterior's cells, on the finer of its two grids


LEVELS: dict[Accuracy, Level] = {
    "default": Level(2e3, 3e-8, 1e-6, 6.0, 0.15, 0.032),
    "high": Level(1e4, 1e-9, 5e-8, 8.0, 0.11, 0.02),
    "highest": Level(5e4, 3e-11, 3e-9, 10.0, 0.08, 0.0125),
}
