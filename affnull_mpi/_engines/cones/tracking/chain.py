"""Finished legs, laid end to end as one critical spacetime."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from affnull_mpi._core.records import Array, Arrays, Request
from affnull_mpi._core.settings import Accuracy
from affnull_mpi._engines.cones.probe import along_the_swing

from .extrema import Extrema, extrema
from .neighbours import Neighbours


@dataclass(frozen=True, eq=False)
class Leg:
    """The central series of the runs from one cone. Each starts at u = 0."""

    path: Arrays  # at threshold, up to the next leg's cone
    neighbours: Neighbours  # on each side of it

    @property
    def nudge(self) -> float:
        return float(self.path["epsilon"])

    @cached_property
    def turns(self) -> Extrema:
        return extrema(self.path)

    @property
    def real_field(self) -> Array:
        """The central field, with its overall phase taken out."""
        return along_the_swing(self.path, "central_field")


@dataclass
class Chain:
    """The finished legs at one accuracy, and what comes next."""

    accuracy: Accuracy
    legs: list[Leg] = field(default_factory=list)
    requests: tuple[Request, ...] = ()
    failure: str = ""

    def before_the_end(self, times: list[Array]) -> Array:
        """Each leg's times, counted back from the last cone, so that they keep their digits."""
        lengths = np.array([leg.path["u"][-1] for leg in self.legs])
        left = np.cumsum(lengths[::-1])[::-1]
        return np.concatenate([[], *(start - u for start, u in zip(left, times, strict=True))])

    def echo_times(self) -> Array:
        """The turning points, as u − (the last u), from where each comes sooner than the last."""
        u = -self.before_the_end([leg.turns.u for leg in self.legs])
        irregular = np.flatnonzero(np.diff(u, 2) >= 0)
        return u[irregular.max(initial=-1) + 1 :]

    @property
    def half_echoes(self) -> int:
        return max(0, len(self.echo_times()) - 1)
