"""Narrow a threshold that is already known roughly, from another resolution or an earlier cone."""

from collections.abc import Sequence
from dataclasses import replace

from affnull_mpi._core.records import Row
from affnull_mpi._core.settings import Goal

from .finding import Interval
from .narrowing import Step, narrow

_WIDEST = 1e-2  # relative; a threshold further off than this is another one


def narrow_nearby(
    rows: Sequence[Row],
    goal: Goal,
    centre: float,
    reach: float,
    *,
    limits: Interval,
    scale: float,
    widening: float = 1e3,
) -> Step:
    """`narrow`, from the bracket centre ± reach, which widens until it straddles."""
    while True:
        low = max(centre - reach, (centre + limits[0]) / 2)
        high = min(centre + reach, (centre + limits[1]) / 2)
        step = narrow(rows, replace(goal, bracket=(low, high)), limits=limits, scale=scale)
        reach *= widening
        if not step.failure or reach > _WIDEST * scale:
            return step
