"""What runs from one cone, with slightly different nudges, say about the threshold and ϖ.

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

from affnull_mpi._core.records import Array, Arrays

from .extrema import Extrema, extrema

# Runs whose swings differ by more than this have left the critical solution.
LARGEST_GAP = 0.4
# The best gap for ϖ. Round-off spoils a smaller one, and terms beyond the cubic a larger one.
BEST_GAP = 0.04
_TURNS_FOR_A_SECANT = 4  # they make three swings: two to compare, and one to bound the error


class Threshold(NamedTuple):
    nudge: float
    doubt: float  # a bound on the nudge's error
    transient: float = inf  # how much the swings at threshold still change, for the data's sake


@dataclass(frozen=True, eq=False)
class Neighbours:
    """The central series of two or four runs, in the order of their nudges."""

    runs: tuple[Arrays, ...]

    @cached_property
    def turns(self) -> list[Extrema]:
        return [extrema(run) for run in self.runs]

    @cached_property
    def swings(self) -> Array:
        """A row for each run, for as long as they stay close. Swing n ends at turn n + 1."""
        count = min(len(turns.u) for turns in self.turns)
        swings = np.abs(np.diff([turns.field[:count] for turns in self.turns]))
        return np.asarray(swings[:, np.logical_and.accumulate(np.ptp(swings, 0) < LARGEST_GAP)])

    @property
    def gains(self) -> Array:
        """How much each swing changes with the nudge."""
        spacing = abs(self.runs[-1]["epsilon"] - self.runs[0]["epsilon"])
        return np.asarray(np.ptp(self.swings, 0) / spacing)

    @cached_property
    def threshold(self) -> Threshold:
        """The nudge at which two successive swings are equal, by a secant or a cubic.

        Early swings still differ because of the data, though by less than those before them did.
        Late ones are too large for the polynomial. The best lie between.
        """
        nudges, best = np.array([run["epsilon"] for run in self.runs]), Threshold(nan, inf)
        for earlier, changes in pairwise(np.diff(self.swings).T):
            if len(set(changes)) < len(changes):
                continue
            weights = np.array([_weight_at_zero(changes, one) for one in changes])
            transient = abs(weights @ earlier)
            doubt = (transient + abs(changes.prod())) * np.ptp(nudges) / np.ptp(changes)
            if doubt < best.doubt:
                nudge = nudges[0] + weights @ (nudges - nudges[0])
                best = Threshold(float(nudge), float(doubt), float(transient))
        return best

    @cached_property
    def growth(self) -> float:
        """ϖ, from the map that takes each swing to the next: its slope at its fixed point is e^ϖ.

        Four runs give four points of that map, and so a cubic. A leg of the first release has
        two runs, and they give the four points over two half-echoes.
        """
        swings, needed = self.swings, 1 + 4 // len(self.runs)
        if len(self.runs) == 4:
            swings = swings[:, np.ptp(swings, 0) < 3 * BEST_GAP]
        swings = swings[:, -needed:]
        if swings.shape[1] < needed or len(np.unique(swings[:, :-1])) < 4:
            return nan
        swings = swings - swings[:, 0].mean()
        following = Polynomial.fit(swings[:, :-1].ravel(), swings[:, 1:].ravel(), 3)
        slope, fixed = following.deriv(), 0.0
        for _ in range(3):
            fixed -= (following(fixed) - fixed) / (slope(fixed) - 1)
        return log(abs(slope(fixed)))

    def steps_to_turn(self, number: int) -> int:
        """How long a run from a later cone takes to that turn, or to enough for a secant.

        The cone lies midway between two turns, and the run goes a little beyond its last.
        """
        steps = self.turns[0].step[: self.swings.shape[1] + 1]
        return ceil((max(number, _TURNS_FOR_A_SECANT) - 0.3) * int(np.diff(steps)[-3:].max()))

    def last_step_with_gain(self, gain: float) -> int:
        """Midway from the last turn where a nudge has grown less than this, to the next turn.

        A leg never ends before its first turn. With no such place the result is 0.
        """
        lost = np.flatnonzero(self.gains > gain)
        return int(self.turns[0].step[lost[0] : lost[0] + 2].mean()) if lost.size else 0


def _weight_at_zero(nodes: Array, node: float) -> float:
    """Lagrange's, of the value at one of the nodes."""
    others = nodes[nodes != node]
    return float(np.prod(others / (others - node)))
