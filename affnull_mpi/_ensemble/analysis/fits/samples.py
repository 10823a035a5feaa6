"""The points of a scaling law: which rows may enter a fit, and their distance from threshold."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from affnull_mpi._core.records import Row
from affnull_mpi._ensemble.search import LADDER
from affnull_mpi._ensemble.search.bracket import is_above
from affnull_mpi._ensemble.search.ladder import Ladder
from affnull_mpi._shared.numerics.samples import FEWEST, Samples

__all__ = ["FEWEST", "Samples", "Window", "select"]

Window = tuple[float, float]  # a range of δ


def select(
    rows: Sequence[Row], ladder: Ladder, column: str, window: Window | None = None
) -> tuple[Samples, Samples]:
    """The points to fit, and the others in the same range, which can check the fit.

    The rungs are fitted if there are enough of them. Unlike the runs of the multisection, they
    are evenly spread and do not depend on the number of workers.
    """
    bracket = ladder.bracket
    side = np.array([bracket.direction * (1 if is_above(row) else -1) for row in rows])
    distance = side * (np.array([row.epsilon for row in rows]) - ladder.centre) / bracket.size
    values = np.array([getattr(row, column) for row in rows], dtype=float)
    errors = np.array([row.mass_uncertainty if column == "final_mass" else np.nan for row in rows])
    rung = np.array([row.stage == LADDER for row in rows], dtype=bool)

    # The margin admits a rung at either end, however it was rounded.
    usable = (distance > 0.9 * ladder.nearest) & np.isfinite(values) & (values != 0)
    if window:
        usable &= (distance > 0.99 * window[0]) & (distance < 1.01 * window[1])
    in_range = usable & (distance < (1.01 * window[1] if window else ladder.furthest))
    fitted = usable & rung if np.sum(usable & rung) >= FEWEST else in_range

    def gather(chosen: NDArray[np.bool_]) -> Samples:
        x, first = np.unique(np.log(distance[chosen]), return_index=True)
        error = errors[chosen][first]
        stated = np.isfinite(error) & (error > 0)
        # A run that could not judge its own error counts as the worst that could.
        known = np.where(stated, error, error[stated].max()) if stated.any() else None
        return Samples(x, values[chosen][first], known)

    return gather(fitted), gather(in_range & ~fitted)
