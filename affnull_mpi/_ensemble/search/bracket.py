"""What the verdicts prove: the bracket, round by round, and where they contradict it."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

from affnull_mpi._core.records import ABOVE, JudgedRow, Outcome, Row

# What a run is for, as the column `stage` of its row says.
FINDING, NARROWING, LADDER, REPLAY = "bracket", "search", "ladder", "series"
NO_VALUE = "the condition has no value"  # how the reason begins for a sound run that has no side

SMALLEST_SIZE = 1e-30  # a threshold at ε = 0 has no relative width, so sizes stop here

_ABOVE = (Outcome.COLLAPSE, Outcome.TRAPPED)
_VERDICTS = (Outcome.DISPERSAL, Outcome.BOUND, *_ABOVE)


@dataclass(frozen=True)
class Bracket:
    """Two runs with a threshold between them. Either may have the larger amplitude."""

    below: Row  # disperses or stays bound, or fails the search's condition
    above: Row  # collapses or is trapped, or meets that condition

    @cached_property
    def low(self) -> float:
        return min(self.below.epsilon, self.above.epsilon)

    @cached_property
    def high(self) -> float:
        return max(self.below.epsilon, self.above.epsilon)

    @property
    def ends(self) -> tuple[float, float]:
        return self.low, self.high

    @property
    def width(self) -> float:
        return self.high - self.low

    @property
    def middle(self) -> float:
        return self.low + self.width / 2

    @property
    def direction(self) -> int:
        """+1 if collapse lies on the high side, −1 if on the low side."""
        return 1 if self.above.epsilon > self.below.epsilon else -1

    @property
    def size(self) -> float:
        """What a relative width is relative to."""
        return max(abs(self.middle), SMALLEST_SIZE)

    def holds(self, epsilon: float) -> bool:
        return self.low < epsilon < self.high


def has_verdict(row: Row) -> bool:
    return row.outcome in _VERDICTS


def is_above(row: Row) -> bool:
    if isinstance(row, JudgedRow):
        return row.further[ABOVE] == 1
    return row.outcome in _ABOVE


def verdict_of(row: Row) -> str:
    """In a word or a few: its outcome, and its side if a condition gave it that."""
    if isinstance(row, JudgedRow) and has_verdict(row):
        return f"{row.outcome} {'above' if is_above(row) else 'below'}"
    return row.outcome


def below_threshold(rows: Iterable[Row]) -> list[Row]:
    return [row for row in rows if has_verdict(row) and not is_above(row)]


def holes_of(rows: Iterable[Row]) -> list[Row]:
    """The runs that formed a hole. Data that were trapped from the start did not."""
    return [row for row in rows if row.outcome == Outcome.COLLAPSE]


def failures_inside(rows: Iterable[Row], bracket: Bracket) -> list[Row]:
    return [row for row in rows if not has_verdict(row) and bracket.holds(row.epsilon)]


def by_amplitude(rows: Iterable[Row]) -> list[Row]:
    return sorted(rows, key=lambda row: (row.epsilon, row.round, row.outcome))


def bracket_of(rows: Sequence[Row]) -> Bracket | None:
    """The narrowest bracket of the threshold that the search follows."""
    trail = brackets_by_round(rows)
    return trail[max(trail)] if trail else None


def brackets_by_round(rows: Sequence[Row]) -> dict[int, Bracket]:
    """The bracket after each round that had one. Each lies within the one before.

    Among several thresholds the search keeps to the first that it meets, coming from dispersal.
    Rungs take no part, so that a ladder cannot move its own centre.
    """
    rounds = defaultdict(list)
    for row in rows:
        if row.stage != LADDER:
            rounds[row.round].append(row)

    trail: dict[int, Bracket] = {}
    bracket: Bracket | None = None
    known: list[Row] = []
    for number in sorted(rounds):
        new = filter(has_verdict, rounds[number])
        if bracket is None:
            known += new
            bracket = min(_crossings(known), key=_weakest_first, default=None)
        else:
            inside = [row for row in new if bracket.holds(row.epsilon)]
            crossings = list(_crossings([bracket.below, bracket.above, *inside]))
            bracket = crossings[0 if bracket.direction > 0 else -1]
        if bracket is not None:
            trail[number] = bracket
    return trail


def contradictions(rows: Iterable[Row], bracket: Bracket) -> list[Row]:
    """The runs that collapse on the bracket's dispersing side, or disperse on the other."""
    middle, direction = bracket.middle, bracket.direction
    return by_amplitude(
        row
        for row in rows
        if has_verdict(row)
        and is_above(row) != (direction * (row.epsilon - middle) > 0)
        and row not in (bracket.below, bracket.above)  # the middle can round to either
    )


def _crossings(rows: Iterable[Row]) -> Iterator[Bracket]:
    for left, right in pairwise(by_amplitude(rows)):
        if is_above(left) != is_above(right) and left.epsilon != right.epsilon:
            yield Bracket(right, left) if is_above(left) else Bracket(left, right)


def _weakest_first(bracket: Bracket) -> tuple[bool, float]:
    return bracket.middle < 0, abs(bracket.middle)
