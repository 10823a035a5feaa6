"""What two runs from one cone, with slightly different nudges, say about the threshold and ϖ.

A swing is how far Φ moves from one turning point to the next. A shift of time, of Φ or of its
phase leaves it unchanged, and on the critical solution every swing is the same. Near it, the one
growing mode adds a part that is linear in the nudge, and e^ϖ times larger in each swing.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from math import ceil, inf, log, nan
from typing import NamedTuple

import numpy as np
from numpy.polynomial import Polynomial

from .._core.records import Array, Arrays
from .extrema import Extrema, extrema

# Runs whose swings differ by more than this have left the critical solution.
LARGEST_GAP = 0.4
# A run goes on for this much of a half-echo after a turning point, so that the turn is clear.
_OVERRUN = 0.2


class Threshold(NamedTuple):
    nudge: float
    doubt: float  # a bound on the nudge's error
    transient: float = inf  # how much the swings at threshold still change, for the data's sake


@dataclass(frozen=True, eq=False)
class Pair:
    """The central series of the two runs."""

    below: Arrays
    above: Arrays

    @cached_property
    def turns(self) -> tuple[Extrema, Extrema]:
        return extrema(self.below), extrema(self.above)

    @cached_property
    def swings(self) -> Array:
        """A row for each run, for as long as they stay close. Swing n ends at turn n + 1."""
        count = min(len(turns.u) for turns in self.turns)
        swings = np.abs(np.diff([turns.field[:count] for turns in self.turns]))
        close = np.logical_and.accumulate(np.abs(swings[1] - swings[0]) < LARGEST_GAP)
        return np.asarray(swings[:, close])

    @property
    def spacing(self) -> float:
        return float(self.above["epsilon"] - self.below["epsilon"])

    @property
    def gains(self) -> Array:
        """How much each swing changes with the nudge."""
        return np.asarray(np.abs((self.swings[1] - self.swings[0]) / self.spacing))

    @cached_property
    def threshold(self) -> Threshold:
        """The nudge at which two successive swings are equal, by a secant.

        An early pair of swings still differs because of the data, by less than the pair before it
        did. A late one is no longer linear in the nudge. The best lies between.
        """
        best = Threshold(nan, inf)
        changes = np.diff(self.swings).T
        for earlier, (low, high) in pairwise(changes):
            if low == high:
                continue
            fraction = low / (low - high)
            transient = abs(earlier[0] + fraction * (earlier[1] - earlier[0]))
            doubt = (transient + abs(low * high)) * abs(self.spacing / (high - low))
            if doubt < best.doubt:
                best = Threshold(self.below["epsilon"] + fraction * self.spacing, doubt, transient)
        return Threshold(*map(float, best))

    @cached_property
    def growth(self) -> float:
        """ϖ, from the map that takes each swing to the next: its slope at its fixed point is e^ϖ.

        The last three swings of the two runs give four points of it, and so a cubic.
        """
        if self.swings.shape[1] < 3 or not self.gains[-3:].all():
            return nan
        swings = self.swings[:, -3:] - self.swings[:, -3].mean()
        following = Polynomial.fit(swings[:, :-1].ravel(), swings[:, 1:].ravel(), 3)
        slope, fixed = following.deriv(), 0.0
        for _ in range(3):
            fixed -= (following(fixed) - fixed) / (slope(fixed) - 1)
        return log(abs(slope(fixed)))

    def steps_to_gap(self, gap: float, spacing: float, least_turns: int) -> int:
        """How long a pair from a later cone must run, to the last turn with less than this gap.

        That cone lies midway between two turns, and a nudge there changes Φ by about as much.
        """
        turns = max(least_turns, ceil(log(gap / spacing) / self.growth - 0.5))
        steps = self.turns[0].step[: self.swings.shape[1]]
        return ceil((turns - 0.5 + _OVERRUN) * np.diff(steps)[-2:].max())

    def last_step_with_gain(self, gain: float) -> int:
        """Midway from the last turn where a nudge has grown less than this, to the next turn.

        A stage never ends before its first turn. With no such place the result is 0.
        """
        lost = np.flatnonzero(self.gains > gain)
        return int(self.turns[0].step[lost[0] : lost[0] + 2].mean()) if lost.size else 0
