"""The first bracket: check the one that is given, or widen geometrically until there is one."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from math import isinf

from affnull_mpi._core.records import JudgedRow, Row

from .bracket import NO_VALUE, by_amplitude, has_verdict, is_above, verdict_of
from .sections import spread

Interval = tuple[float, float]

# Powers of two away from the first guess: dense where thresholds usually are, and out to 1e±19.
OCTAVES = (1, 2, 3, 4, 6, 8, 11, 14, 18, 22, 27, 33, 40, 50, 64)
# Extreme data can be slow or impossible to evolve, so even many workers widen step by step.
MOST_GUESSES = 6
# A guess in the less likely direction, or of the less likely sign, waits this much longer.
UNLIKELY = 3
# The edge of a region where runs fail is located to this relative distance.
EDGE_WIDTH = 0.03
# A change of outcome is sharp, and the threshold of a condition may lie as near to it as this.
CHANGE_WIDTH = 1e-9
# An end of a given bracket that fails is retried these fractions of the width further in.
RETREATS = (0, 1 / 256, 1 / 32, 1 / 8, 1 / 4)
_NUMBER = re.compile(r"[-+]?\d[\d.]*(e[-+]?\d+)?")


def widen(rows: Sequence[Row], limits: Interval, count: int) -> list[float]:
    """The next guesses while all verdicts agree; none once the range is exhausted."""
    tried = {row.epsilon for row in rows}
    guesses = [*_edges_of_failure(rows), *_guesses(limits, upward=not any(map(is_above, rows)))]
    wide, narrow = _changes_of_outcome(rows)
    is_turn_of_the_narrow = len({row.round for row in rows}) % 2 == 0
    guesses = [*wide, *narrow, *guesses] if is_turn_of_the_narrow else [*wide, *guesses, *narrow]
    new = [e for e in dict.fromkeys(guesses) if limits[0] < e < limits[1] and e not in tried]
    return new[: min(count, MOST_GUESSES)]


def check(rows: Sequence[Row], given: Interval, count: int) -> list[float]:
    """The amplitudes still needed for a verdict at both ends. Spare workers start inside."""
    low, high = given
    tried = {row.epsilon for row in rows}
    decided = {row.epsilon for row in rows if has_verdict(row)}
    needed: list[float] = []
    for end, inward in ((low, high - low), (high, low - high)):
        stand_ins = [end + fraction * inward for fraction in RETREATS]
        if decided.isdisjoint(stand_ins):
            needed += [e for e in stand_ins if e not in tried][:1]
    if needed == [low, high]:
        needed += spread(low, high, count - 2)
    return [e for e in dict.fromkeys(needed) if e not in tried]


def describe(rows: Sequence[Row]) -> str:
    """What became of some runs that found no threshold."""
    rows = by_amplitude(rows)
    counts = Counter(map(verdict_of, rows))
    text = f"the runs from ε = {rows[0].epsilon:.15g} to {rows[-1].epsilon:.15g} gave "
    text += ", ".join(f"{count} × {outcome}" for outcome, count in counts.items())
    # What hides a threshold lies next to the verdicts. Absurd guesses fail for their own reasons.
    sound = [row.epsilon for row in rows if has_verdict(row) and row.epsilon]
    beside = [row for row in rows if any(1 / 2 <= row.epsilon / one <= 2 for one in sound)]
    return text + (commonest_failure(beside) or commonest_failure(rows))


def commonest_failure(rows: Sequence[Row]) -> str:
    """The commonest reason for failing, as a parenthesis; empty if there is none."""
    causes = by_cause(row for row in by_amplitude(rows) if row.reason and not has_verdict(row))
    return f" ({next(iter(causes))})" if causes else ""


def by_cause(failed: Iterable[Row]) -> dict[str, list[Row]]:
    """The runs under the first line of their reason, commonest first.

    Reasons that differ only in their numbers have one cause. A traceback stays in the file.
    """
    alike = defaultdict(list)
    for row in failed:
        alike[_NUMBER.sub("", _first_line(row))].append(row)
    groups = sorted(alike.values(), key=len, reverse=True)
    return {_first_line(rows[0]): rows for rows in groups}


def _first_line(row: Row) -> str:
    return row.reason.partition("\n")[0]


def _guesses(limits: Interval, upward: bool) -> list[float]:
    """Amplitudes in the order of their promise, if collapse usually needs a larger |ε|."""
    low, high = limits
    halves = [(0.0, high), (0.0, low)] if low < 0 < high else [sorted(limits, key=abs)]
    waits = {}
    for half, (near, far) in enumerate(halves):
        for sign in (1, -1):
            patience = 1 if (sign > 0) == upward else UNLIKELY
            for step, octaves in enumerate((0, *OCTAVES)):
                wait = (step * patience + 2 * UNLIKELY * half) * UNLIKELY**half
                waits[_between(near, far, 2.0 ** (sign * octaves))] = wait
    return sorted(waits, key=waits.__getitem__)


def _between(near: float, far: float, odds: float) -> float:
    """Map odds from 0 to ∞ onto the interval from `near` to `far`."""
    if isinf(far):
        return near + odds if far > 0 else near - odds
    return near + (far - near) * odds / (1 + odds)


def _changes_of_outcome(rows: Sequence[Row]) -> tuple[list[float], list[float]]:
    """A condition may hold, or have a value, only in a window between runs that end differently.

    These are the middles of the wide gaps between such runs, and of the narrow ones. The widest
    comes first, so that no change waits for another.
    """
    fates = {
        row.epsilon: row.outcome if has_verdict(row) else row.reason
        for row in rows
        if isinstance(row, JudgedRow) and (has_verdict(row) or row.reason.startswith(NO_VALUE))
    }
    gaps = {
        (low, high): (high - low) / max(-low, high)
        for low, high in pairwise(sorted(fates))
        if fates[low] != fates[high] and low * high > 0
    }
    widest = sorted(gaps, key=gaps.__getitem__, reverse=True)
    wide = [spread(*gap, 1)[0] for gap in widest if gaps[gap] > EDGE_WIDTH]
    narrow = [spread(*gap, 1)[0] for gap in widest if CHANGE_WIDTH < gaps[gap] <= EDGE_WIDTH]
    return wide, narrow


def _edges_of_failure(rows: Sequence[Row]) -> Iterator[float]:
    """The other verdict may hide between the last sound run and a stretch of failures."""
    ordered = by_amplitude(rows)
    for line in (ordered, ordered[::-1]):
        for sound, failed, beyond in zip(line, line[1:], line[2:], strict=False):
            if has_verdict(sound) and not has_verdict(failed) and not has_verdict(beyond):
                low, high = sorted((sound.epsilon, failed.epsilon))
                if low * high > 0 and high - low > EDGE_WIDTH * abs(low):
                    yield from spread(low, high, 1)
