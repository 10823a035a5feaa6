"""A quantity against the logarithm of the distance from threshold."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from affnull_mpi._core.records import Array

FEWEST = 6  # points for a fit of any kind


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
