"""The ladder: amplitudes ε* ± δ, evenly spaced in ln δ, for the scaling laws.

Rungs come from one fixed sequence of exponents, each of which halves a gap that the earlier ones
left. A longer or deeper ladder therefore contains the rungs of a shorter one.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import count, groupby, islice
from math import ceil, log10

from affnull_mpi._core.records import Row

from . import band
from .bracket import LADDER, Bracket, brackets_by_round, has_verdict
from .finding import Interval

# The range of δ/|ε*|. Nearer than DEEPEST, or than CLEARANCE bracket widths, δ is too uncertain.
DEEPEST, HIGHEST, CLEARANCE = band.NEAREST, 1e-3, 100
# From a wide bracket the ladder reaches further out, to keep this range of δ, up to a limit.
LEAST_RANGE, FURTHEST = 1e4, 1e-1
DECADES = 16  # that the sequence covers; a power of two puts rungs on whole decades
# A ladder that a band cuts short makes up for it at the top. Its last decades may lie in the band,
# so they are run half a decade at a time, and given up after so many failures in a row.
HIGHEST_IF_CUT, DOUBTFUL_DECADES, FAILURES_IN_A_ROW = 1e-2, 2, 3


@dataclass(frozen=True)
class Ladder:
    """Where the rungs go. Distances are δ/|ε*|."""

    bracket: Bracket
    centre: float
    nearest: float
    furthest: float
    cut: bool = False  # by a band of failures, so that each side stops at its end of the bracket

    def distances(self) -> Iterator[float]:
        """The endless sequence of distances; empty if the bracket is too wide for a ladder."""
        if 2 * self.nearest > self.furthest:
            return
        for index in count():
            distance = 10.0 ** (-DECADES * _bits_reversed(index))
            if self.nearest <= distance < self.furthest:
                yield distance

    def missing_rungs(
        self, rows: Sequence[Row], samples: int, limits: Interval
    ) -> tuple[list[float], int]:
        """The amplitudes to run now, coarsest spacing first, and how many more may follow."""
        tried = {row.epsilon: row for row in rows}
        # A rung that was placed for an earlier, wider bracket still serves.
        trail = brackets_by_round(rows)
        rounds = sorted({row.round for row in rows if row.stage == LADDER})
        centres = [(self.centre, self.bracket.size)]
        centres += [(one.middle, one.size) for number in rounds if (one := trail.get(number - 1))]

        rungs: dict[float, float] = {}  # amplitudes by their offset, which is a signed distance
        for distance in islice(self.distances(), samples):
            for offset in (self.bracket.direction * distance, -self.bracket.direction * distance):
                choices = [centre + offset * size for centre, size in centres]
                epsilon = next((e for e in choices if e in tried), choices[0])
                if limits[0] < epsilon < limits[1] and not self.bracket.holds(epsilon):
                    rungs[offset] = epsilon

        sides = [self._waves(end, rungs, tried) for end in self.bracket.ends]
        due = {epsilon for waves in sides for wave in waves[:1] for epsilon in wave}
        later = sum(len(wave) for waves in sides for wave in waves[1:])
        return list(dict.fromkeys(e for e in rungs.values() if e in due)), later

    def _waves(
        self, end: float, rungs: dict[float, float], tried: dict[float, Row]
    ) -> list[list[float]]:
        """The missing rungs beyond one end of the bracket, in the batches that they are run in."""
        edge = (end - self.centre) / self.bracket.size
        upper = end == self.bracket.high
        inward = sorted((one for one in rungs if (one > 0) == upper), key=abs, reverse=True)

        def wave_of(offset: float) -> int:
            return max(0, ceil(2 * (DOUBTFUL_DECADES - log10(offset / edge)))) if self.cut else 0

        waves: list[list[float]] = []
        failures = 0
        for _, offsets in groupby(inward, wave_of):
            if failures >= FAILURES_IN_A_ROW and not waves:
                break
            wave = [rungs[offset] for offset in offsets]
            for row in filter(None, map(tried.get, wave)):
                failures = 0 if has_verdict(row) else failures + 1
            if missing := [epsilon for epsilon in wave if epsilon not in tried]:
                waves.append(missing)
        return waves


def place_ladder(rows: Sequence[Row], bracket: Bracket) -> Ladder:
    """The ladder well clear of the bracket, or else right up to a band that the holes see into.

    A cut ladder keeps the spacing of a whole one, since its runs are costly.
    """
    depth = band.depth(rows, bracket)
    if depth is None or depth > HIGHEST_IF_CUT * bracket.size:
        return _clear_of(bracket)
    furthest = min(FURTHEST, max(HIGHEST_IF_CUT, LEAST_RANGE * depth / bracket.size))
    centre = bracket.above.epsilon - bracket.direction * depth
    return Ladder(bracket, centre, furthest * DEEPEST / HIGHEST, furthest, cut=True)


def _clear_of(bracket: Bracket) -> Ladder:
    """The ladder that this bracket can support by itself."""
    nearest = max(DEEPEST, CLEARANCE * bracket.width / bracket.size)
    furthest = min(FURTHEST, max(HIGHEST, LEAST_RANGE * nearest))
    return Ladder(bracket, bracket.middle, nearest, furthest)


def _bits_reversed(index: int) -> float:
    """The van der Corput sequence: 0, 1/2, 1/4, 3/4, 1/8, ..."""
    return int(f"{index:b}"[::-1], 2) / (1 << index.bit_length())
