"""What the seed needs to know of the run below threshold."""

from dataclasses import dataclass
from math import inf
from typing import Self

import numpy as np

from affnull_mpi._core.records import Arrays
from affnull_mpi._ensemble.analysis import similarity
from affnull_mpi._seams.probe import Probe

_FOCUSED = 1e3  # the growth of the curvature in the second half of a run; a star's only swings


@dataclass(frozen=True, eq=False)
class Run:
    """It is made again from its first cone, up to its greatest curvature."""

    first_cone: Arrays
    steps: int  # up to there
    until: float  # the central time there
    end: float  # u*, as far as it shows
    width: float  # of the bracket, relatively
    repeats: bool  # whether it echoes or settles
    shrinks: bool  # whether its curvature grows as that of a self-similar solution does
    settles: bool
    may_settle: bool  # unless it echoes steadily

    @classmethod
    def of(cls, below: Arrays, above: Arrays, probes: tuple[Probe, Probe] | None) -> Self:
        seen = similarity.behaviour(probes) if probes else None
        curvature = np.nan_to_num(np.abs(below["central_curvature"]))
        steps = max(1, int(curvature.argmax()))
        until, width = float(below["u"][steps]), inf
        if above:
            ends = [float(below["epsilon"]), float(above["epsilon"])]
            width = float(np.ptp(ends) / np.abs(ends).max())
        return cls(
            {name: array for name, array in below.items() if name.startswith("cone/")},
            steps,
            until,
            seen.end if seen else until,
            width,
            repeats=bool(seen),
            shrinks=bool(curvature[steps] > _FOCUSED * curvature[below["u"] <= until / 2].max()),
            settles=isinstance(seen, similarity.Settled),
            may_settle=not (isinstance(seen, similarity.Oscillating) and seen.steady),
        )
