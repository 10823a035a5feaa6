"""What the seed needs to know of the run below threshold."""

from dataclasses import dataclass
from math import inf
from typing import Self

import numpy as np

from affnull_mpi._core.records import Arrays
from affnull_mpi._ensemble.analysis import similarity
from affnull_mpi._seams.probe import Probe


@dataclass(frozen=True, eq=False)
class Run:
    """It is made again from its first cone, up to its greatest curvature."""

    first_cone: Arrays
    steps: int  # up to there
    until: float  # the central time there
    end: float  # u*, as far as it shows
    width: float  # of the bracket, relatively
    repeats: bool  # whether it echoes or settles
    settles: bool
    may_settle: bool  # unless it echoes steadily

    @classmethod
    def of(cls, below: Arrays, above: Arrays, probes: tuple[Probe, Probe] | None) -> Self:
        seen = similarity.behaviour(probes) if probes else None
        steps = max(1, int(np.argmax(np.nan_to_num(np.abs(below["central_curvature"])))))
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
            settles=isinstance(seen, similarity.Settled),
            may_settle=not (isinstance(seen, similarity.Oscillating) and seen.steady),
        )
