"""Plain multisection, which steps around the amplitudes that have failed."""

import heapq
from collections.abc import Sequence
from itertools import pairwise
from math import copysign

from affnull_mpi._core.records import Row

from .bracket import Bracket

WIDE_RATIO = 4  # ends further apart than this factor are divided geometrically
# Next to a sound run another is likelier to succeed than between two failures.
OUTER_WEIGHT = 3


def spread(low: float, high: float, count: int) -> list[float]:
    """Amplitudes that divide an interval evenly."""
    fractions = [(i + 1) / (count + 1) for i in range(count)]
    if _is_wide(low, high):
        return [copysign(abs(low) ** (1 - f) * abs(high) ** f, low) for f in fractions]
    return [low + (high - low) * fraction for fraction in fractions]


def _is_wide(low: float, high: float) -> bool:
    return low * high > 0 and max(low / high, high / low) > WIDE_RATIO


def uniform(bracket: Bracket, failed: Sequence[Row], count: int) -> list[float]:
    """Share out `count` amplitudes among the gaps that the failures leave in the bracket."""
    gaps = list(pairwise(sorted({*bracket.ends, *(row.epsilon for row in failed)})))
    claims = [
        (high - low) * (OUTER_WEIGHT if low == bracket.low or high == bracket.high else 1)
        for low, high in gaps
    ]
    shares = [0] * len(gaps)
    queue = sorted((-claim, i) for i, claim in enumerate(claims))
    for _ in range(count):
        i = queue[0][1]
        shares[i] += 1
        heapq.heapreplace(queue, (-claims[i] / (shares[i] + 1), i))
    return [e for gap, share in zip(gaps, shares, strict=True) for e in spread(*gap, share)]
