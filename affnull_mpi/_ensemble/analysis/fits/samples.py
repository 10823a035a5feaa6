"""The points of a scaling law: which rows may enter a fit, and their distance from threshold."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from affnull_mpi._core.records import Array, Row
from affnull_mpi._ensemble.search import LADDER
from affnull_mpi._ensemble.search.bracket import is_above
from affnull_mpi._ensemble.search.ladder import Ladder

FEWEST = 6  # points for a fit of any kind
Window = tuple[float, float]  # a range of δ


@dataclass(frozen=True)
class Samples:
    """A quantity y, or its logarithm, against increasing x = ln δ, where δ = |ε − ε*| / |ε*|."""

    x: Array
    y: Array
    error: Array | None = None  # of each ln |y|; None if all count alike

    def __len__(self) -> int:
        return len(self.x)

    def __getitem__(self, chosen: NDArray[Any] | slice) -> Samples:
        error = None if self.error is None else self.error[chosen]
        return Samples(self.x[chosen], self.y[chosen], error)

    @property
    def weights(self) -> Array:
        return np.ones_like(self.x) if self.error is None else 1 / self.error

    @property
    def span(self) -> float:
        return float(self.x[-1] - self.x[0])

    def part(self, start: float, stop: float) -> Samples:
        """The points between two fractions of the span."""
        fraction = (self.x - self.x[0]) / self.span
        return self[(start <= fraction) & (fraction <= stop)]

    def joined(self, other: Samples) -> Samples:
        """Both sets of points, in order. They keep their errors only if all have one."""
        x, first = np.unique(np.append(self.x, other.x), return_index=True)
        both = Samples(x, np.append(self.y, other.y)[first])
        if self.error is None or other.error is None:
            return both
        return replace(both, error=np.append(self.error, other.error)[first])

    def thinned(self, most: int) -> Samples:
        return self[:: 1 + (len(self) - 1) // most]

    def logarithm(self) -> Samples:
        """ln |y|. The errors are relative already."""
        return replace(self, y=np.log(np.abs(self.y)))

    def scaled(self, factor: float) -> Samples:
        error = None if self.error is None else abs(factor) * self.error
        return Samples(self.x, factor * self.y, error)

    def moved(self, shift: float) -> Samples:
        """As seen from a threshold that is nearer by this δ. Points that it passes are dropped."""
        kept = self[np.exp(self.x) > shift]
        return replace(kept, x=kept.x + np.log1p(-shift * np.exp(-kept.x)))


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
    errors = np.array([row.mass_uncertainty for row in rows])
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
