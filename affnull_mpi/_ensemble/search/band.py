"""The band of amplitudes around ε* that a solver cannot resolve, as on any fixed grid.

A run in the band is wasted, and is often the slowest of all. So once a band is likely, only its
two edges are looked for. They need not lie alike: a hole stops the echoes, while a field that
disperses must be followed through its smallest echo and out again.
"""

from collections.abc import Sequence
from math import log2, prod

from affnull_mpi._core.records import Row

from .bracket import FINDING, LADDER, Bracket, failures_inside, has_verdict
from .guidance import guide
from .sections import spread, uniform

# Failures make a band likely once they have so small a chance of being bad luck, or are so many.
LIKELY = 1e-5, 12
# A solver that has also failed this many widths from the bracket fails at random. A search gives it
# some 500 places for a cluster, ten in each of its 50 bisections, so a band needs more proof.
STRAY, PROVEN = 10, (1e-9, 40)
CLOSE = 1 / 8  # of the bracket's width; an edge is known well enough to within this
# Each hole is sought this many times nearer to ε* than the last, and at most so many at once.
STRIDE, MOST_STRIDES = 2, 2
MOST_ROUNDS = 24  # after the first failure; masses that follow no law could lure the search on
NEAREST = 1e-12  # relative; nearer to ε* than this, rounding ε spoils δ


def is_likely(rows: Sequence[Row], bracket: Bracket) -> bool:
    """Whether the failures in the bracket are too many for the rate at which other runs failed."""
    return _beyond_bad_luck(_narrowing(rows), bracket, *LIKELY)


def approach(rows: Sequence[Row], bracket: Bracket, count: int) -> list[float]:
    """Up to `count` amplitudes that may still narrow the bracket; none if the band fills it."""
    rows = _narrowing(rows)
    failed = failures_inside(rows, bracket)
    if _fails_at_random(rows, bracket) and not _beyond_bad_luck(rows, bracket, *PROVEN):
        return uniform(bracket, failed, count)
    inside = [row.epsilon for row in failed]
    gaps = [(bracket.low, min(inside)), (max(inside), bracket.high)]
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
    if not (is_likely(rows, bracket) and any(row.settled for row in rows)):
        return None
    least = NEAREST * bracket.size
    if bracket.width < 10 * least or (place := guide.likeliest_place(rows, bracket)) is None:
        return None
    share = 2 ** (min(round(4 * log2(1 - place)), -1) / 4)
    return max(least, float(share * bracket.width))


def _beyond_bad_luck(rows: Sequence[Row], bracket: Bracket, least: float, enough: int) -> bool:
    """The chance of each further failure is given by Laplace's rule of succession."""
    inside = len(failures_inside(rows, bracket))
    others, unlucky = len(rows) - inside, sum(not has_verdict(row) for row in rows) - inside
    chance = prod((unlucky + 1 + i) / (others + 2 + i) for i in range(inside))
    return inside >= enough or chance < least


def _fails_at_random(rows: Sequence[Row], bracket: Bracket) -> bool:
    """The first guesses do not count: they may be extreme enough to fail for a reason."""
    return any(
        abs(row.epsilon - bracket.middle) > STRAY * bracket.width
        for row in rows
        if row.stage != FINDING and not has_verdict(row)
    )


def _smaller_holes(rows: Sequence[Row], bracket: Bracket, count: int) -> list[float]:
    """Follow the collapsing side inward, which may resolve far deeper than the bracket is wide."""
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
