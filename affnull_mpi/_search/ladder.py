"""The ladder: amplitudes ε* ± δ, evenly spaced in ln δ, for the scaling laws.

Rungs come from one fixed sequence of exponents, each of which halves a gap that the earlier ones
left. A longer or deeper ladder therefore contains the rungs of a shorter one.
"""

from collections.abc import Iterator, Sequence
from itertools import count, islice

from .._core.records import Row
from .bracket import LADDER, Bracket, brackets_by_round
from .finding import Interval

# The range of δ/|ε*|. Nearer than DEEPEST, or than CLEARANCE bracket widths, δ is too uncertain.
DEEPEST, HIGHEST, CLEARANCE = 1e-12, 1e-3, 100
# From a wide bracket the ladder reaches further out, to keep this range of δ, up to a limit.
LEAST_RANGE, FURTHEST = 1e4, 1e-1
DECADES = 16  # that the sequence covers; a power of two puts rungs on whole decades


def missing_rungs(
    rows: Sequence[Row], bracket: Bracket, samples: int, limits: Interval
) -> list[float]:
    """The amplitudes that the ladder still lacks, coarsest spacing first."""
    tried = {row.epsilon for row in rows}
    # A rung that was hung from an earlier, wider bracket still serves.
    trail = brackets_by_round(rows)
    rounds = {row.round for row in rows if row.stage == LADDER}
    centres = [trail[number - 1] for number in rounds if number - 1 in trail]

    missing = []
    for distance in islice(distances(bracket), samples):
        for offset in (bracket.direction * distance, -bracket.direction * distance):
            epsilon = _rung(bracket, offset)
            done = epsilon in tried or any(_rung(centre, offset) in tried for centre in centres)
            if not done and limits[0] < epsilon < limits[1]:
                missing.append(epsilon)
    return list(dict.fromkeys(missing))


def reach(bracket: Bracket) -> Interval:
    """The range of δ/|ε*| over which this bracket can support a scaling law."""
    nearest = max(DEEPEST, CLEARANCE * bracket.width / bracket.size)
    return nearest, min(FURTHEST, max(HIGHEST, LEAST_RANGE * nearest))


def distances(bracket: Bracket) -> Iterator[float]:
    """The endless sequence of δ/|ε*|; empty if the bracket is too wide for a ladder."""
    nearest, furthest = reach(bracket)
    if 2 * nearest > furthest:
        return
    for index in count():
        distance = 10.0 ** (-DECADES * _bits_reversed(index))
        if nearest <= distance < furthest:
            yield distance


def _rung(bracket: Bracket, offset: float) -> float:
    return bracket.middle + offset * bracket.size


def _bits_reversed(index: int) -> float:
    """The van der Corput sequence: 0, 1/2, 1/4, 3/4, 1/8, ..."""
    return int(f"{index:b}"[::-1], 2) / (1 << index.bit_length())
