"""The band of amplitudes around ε* that a solver cannot resolve, as on any fixed grid.

A run in the band is wasted, and is often the slowest of all. So once the band is certain, only its
two edges are looked for. They need not lie alike: a hole stops the echoes, while a field that
disperses must be followed through its smallest echo and out again.
"""

from collections.abc import Sequence
from math import log2, prod

from .._core.records import Row
from . import guide
from .bracket import LADDER, Bracket, failures_inside, has_verdict
from .sections import spread

# Failures make a band once they are this unlikely to be bad luck, or this many. The chance
# is small because a bracket closes in on any cluster: at 1e-4, a solver that failed at random in
# one run of ten stopped one search in a hundred.
BAD_LUCK, ENOUGH_FAILURES = 1e-5, 12
CLOSE = 1 / 8  # of the bracket's width; an edge is known well enough to within this
# Each hole is sought this many times nearer to ε* than the last, and at most so many at once.
STRIDE, MOST_STRIDES = 2, 2
MOST_ROUNDS = 24  # after the first failure; masses that follow no law could lure the search on
NEAREST = 1e-12  # relative; nearer to ε* than this, rounding ε spoils δ


def is_certain(rows: Sequence[Row], bracket: Bracket) -> bool:
    """Whether the failures in the bracket are too many for the rate at which other runs failed.

    The chance of each further failure is given by Laplace's rule of succession.
    """
    rows = _narrowing(rows)
    inside = len(failures_inside(rows, bracket))
    others, unlucky = len(rows) - inside, sum(not has_verdict(row) for row in rows) - inside
    chance = prod((unlucky + 1 + i) / (others + 2 + i) for i in range(inside))
    return inside >= ENOUGH_FAILURES or chance < BAD_LUCK


def approach(rows: Sequence[Row], bracket: Bracket, count: int) -> list[float]:
    """Up to `count` amplitudes between the band and the bracket's ends; none if they have met."""
    failed = [row.epsilon for row in failures_inside(_narrowing(rows), bracket)]
    gaps = [(bracket.low, min(failed)), (max(failed), bracket.high)]
    wide = [(low, high) for low, high in gaps if high - low > CLOSE * bracket.width]
    wide.sort(key=lambda gap: gap[0] - gap[1])
    if wide:
        shares = (len(range(turn, count, len(wide))) for turn in range(len(wide)))
        return [e for gap, share in zip(wide, shares, strict=True) for e in spread(*gap, share)]
    return _smaller_holes(rows, bracket, count)


def depth(rows: Sequence[Row], bracket: Bracket) -> float | None:
    """How far ε* lies from the bracket's collapsing end, if a band hides it and holes can tell.

    The figure is coarse, so that rounding on another machine does not move the ladder.
    """
    rows = _narrowing(rows)
    if not (is_certain(rows, bracket) and any(row.settled for row in rows)):
        return None
    least = NEAREST * bracket.size
    if bracket.width < 10 * least or (place := guide.likeliest_place(rows, bracket)) is None:
        return None
    share = 2 ** (min(round(4 * log2(1 - place)), -1) / 4)
    return max(least, float(share * bracket.width))


def _smaller_holes(rows: Sequence[Row], bracket: Bracket, count: int) -> list[float]:
    """Follow the collapsing side inward, which may resolve far deeper than the bracket is wide."""
    rows = _narrowing(rows)
    failed, end = failures_inside(rows, bracket), bracket.above.epsilon
    spent = max(row.round for row in rows) - min(row.round for row in failed)
    if spent >= MOST_ROUNDS or (deepest := depth(rows, bracket)) is None:
        return []
    gap = min(abs(row.epsilon - end) for row in failed)
    aims = [deepest / STRIDE ** (1 + i) for i in range(min(count, MOST_STRIDES))]
    # A failure just beyond an aim marks the edge as well as one at the aim would.
    return [
        end - bracket.direction * (deepest - aim)
        for aim in aims
        if aim > NEAREST * bracket.size and deepest - aim / STRIDE < gap
    ]


def _narrowing(rows: Sequence[Row]) -> list[Row]:
    return [row for row in rows if row.stage != LADDER]
