"""Whether a threshold is of type I. The guide and the analysis both ask here.

At a threshold of type II every length falls as a power of δ. At one of type I none does: the run
lingers near a star instead, for a time that grows as −ln δ.
"""

from math import inf, sqrt
from typing import NamedTuple

import numpy as np

from affnull_mpi._shared.numerics.samples import FEWEST, Samples

CLEAR = 4  # standard errors, from which a slope is not zero
# A line keeps this share of its slope from the far half of the range to the near half.
KEPT_SLOPE = 0.5
# With no masses to tell, lifetimes that converge as a small power of δ must not pass for a line.
KEPT_WITHOUT_MASSES = 0.85
# Exponents of length. Less than the first is a transient. More than the second is no mass gap.
LEAST_EXPONENT, LEVEL = 0.003, 0.03
LEAST_SPAN = 3.0  # of ln δ, over which a few runs give a rough slope


class Trend(NamedTuple):
    """The slope against ln δ in each half of the range. The default is what no runs show."""

    near: float = 0.0
    error: float = inf  # the standard error of the near slope
    far: float = 0.0

    def is_steady(self, kept: float = KEPT_SLOPE) -> bool:
        return self.near > max(CLEAR * self.error, kept * self.far)

    @property
    def is_known(self) -> bool:
        return self.error < inf

    # These are for the logarithm of a length.

    @property
    def shrinks(self) -> bool:
        """As a power of δ, all the way."""
        return self.is_steady() and self.near > LEAST_EXPONENT

    @property
    def is_level(self) -> bool:
        return max(abs(self.near), self.error) <= LEVEL

    @property
    def levels_off(self) -> bool:
        """It falls at first, and then stops. One that never falls may be the data's own."""
        return self.far > LEVEL and self.near < KEPT_SLOPE * self.far


class Signs(NamedTuple):
    """Those of type I that the runs show."""

    gap: bool = False  # the holes keep a finite size
    lingering: bool = False  # their lifetimes grow as −ln δ


def signs_of_a_star(holes: Trend, peaks: Trend, earliness: Trend) -> Signs:
    """From ln of the holes' radii, ln of the curvature radii below threshold, and −lifetime."""
    # A slow, steady fall of the holes could be a tiny exponent, unless the curvature rules it out.
    gap = holes.is_level and (peaks.levels_off or not holes.shrinks)
    if peaks.shrinks or (holes.is_known and not gap):
        return Signs()
    lingering = earliness.is_steady(KEPT_SLOPE if gap else KEPT_WITHOUT_MASSES)
    # Lifetimes that are known, and do not grow, mean that the runs were cut off.
    return Signs(gap, lingering) if lingering or not earliness.is_known else Signs()


def trend(samples: Samples, roughly: bool = False) -> Trend:
    """`roughly` judges fewer runs than a fit needs, by one slope, and is good only for a guess."""
    if len(samples) >= FEWEST:
        half = max(FEWEST - 2, len(samples) // 2)
        (near, error), (far, _) = _slope(samples[:half]), _slope(samples[-half:])
        return Trend(near, error, far)
    if roughly and len(samples) > 1 and samples.span >= LEAST_SPAN:
        slope, error = _slope(samples)
        return Trend(slope, error, slope)
    return Trend()


def _slope(samples: Samples) -> tuple[float, float]:
    x, y = samples.x - samples.x.mean(), samples.y - samples.y.mean()
    slope = float(x @ y / (x @ x))
    return slope, sqrt(np.sum((y - slope * x) ** 2) / max(1, len(x) - 2) / (x @ x))
