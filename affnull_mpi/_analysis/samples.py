"""The points of a scaling law: which rows may enter a fit, and their distance from threshold."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._core.records import Array, Outcome, Row
from .._search import LADDER, Bracket
from .._search.ladder import reach

FEWEST = 6  # points for a fit of any kind


@dataclass(frozen=True)
class Samples:
    """y = ln(quantity) against increasing x = ln δ, where δ = |ε − ε*| / |ε*|."""

    x: Array
    y: Array

    def __len__(self) -> int:
        return len(self.x)

    def __getitem__(self, chosen: NDArray[Any] | slice) -> Samples:
        return Samples(self.x[chosen], self.y[chosen])

    @property
    def span(self) -> float:
        return float(self.x[-1] - self.x[0])

    def part(self, start: float, stop: float) -> Samples:
        """The points between two fractions of the span."""
        fraction = (self.x - self.x[0]) / self.span
        return self[(start <= fraction) & (fraction <= stop)]


def select(
    rows: Sequence[Row], bracket: Bracket, outcome: Outcome, column: str
) -> tuple[Samples, Samples]:
    """The points to fit, and the others in the same range, which can check the fit.

    The rungs are fitted if there are enough of them. Unlike the runs of the multisection, they
    are evenly spread and do not depend on the number of workers.
    """
    rows = [row for row in rows if row.outcome == outcome]
    side = bracket.direction * (1 if outcome == Outcome.COLLAPSE else -1)
    delta = np.array([side * (row.epsilon - bracket.middle) / bracket.size for row in rows])
    values = np.array([getattr(row, column) for row in rows], dtype=float)
    rung = np.array([row.stage == LADDER for row in rows], dtype=bool)

    nearest, furthest = reach(bracket)
    # The margin admits the lowest rung however it was rounded.
    usable = (delta > 0.9 * nearest) & np.isfinite(values) & (values > 0)
    in_range = usable & (delta < furthest)
    fitted = usable & rung if np.sum(usable & rung) >= FEWEST else in_range

    def gather(chosen: NDArray[np.bool_]) -> Samples:
        x, first = np.unique(np.log(delta[chosen]), return_index=True)
        return Samples(x, np.log(values[chosen][first]))

    return gather(fitted), gather(in_range & ~fitted)
