"""Where in the bracket the threshold probably lies, judging by how near to it each run came.

The guide only chooses where to look: it decides no verdict. A place in the bracket runs from 0 at
the end that disperses to 1 at the other.
"""

from collections.abc import Sequence
from math import exp, log1p
from typing import NamedTuple

import numpy as np

from affnull_mpi._core.records import Array, Row

from ..bracket import Bracket
from .gauges import Readings, readings
from .likelihood import APERIODIC, Side, log_likelihood, with_best_hypotheses

FEWEST_RUNS = 3  # that can say anything about a line
MOST_RUNS = 14  # on each side; the nearest say the most
SPACING, WIDENING = 0.15, 1.27  # the least gap in ln δ between those runs, and its growth
# A weak run can end before its field reaches the centre, and so report an absurd length. No law
# is taken to be steeper than this, give or take so much in ln ℓ.
STEEPEST, LEEWAY = 2, 8
REACH = 16.0  # candidates come within e^(−REACH) widths of the bracket's ends
CANDIDATES = 24  # in each pass
DOUBT = 0.02  # the weight of the belief that the runs say nothing
# Far from threshold a false law can fit well, so this share of the belief is this much wider.
HEDGE, HEDGE_WIDTH = 0.3, 5


class Belief(NamedTuple):
    """The cumulative probability that ε* lies before each place."""

    places: Array
    cumulative: Array

    def quantiles(self, count: int) -> Array:
        """The places that divide it into equally likely parts."""
        return np.asarray(
            np.interp(np.arange(1, count + 1) / (count + 1), self.cumulative, self.places)
        )


def amplitudes(
    rows: Sequence[Row], bracket: Bracket, count: int, size: float, tolerance: float
) -> list[float]:
    """Amplitudes that divide the bracket into equally likely parts; none if no run gives a hint."""
    if (belief := _belief(rows, bracket, size)) is None:
        return []
    offsets = bracket.width * _hedged(belief).quantiles(count)

    # Parts narrower than the tolerance gain nothing, so spread out to catch the threshold instead.
    step = 0.9 * tolerance
    ranks = np.arange(count) - (count - 1) / 2
    centre = np.median(offsets)
    offsets = centre + np.sign(ranks) * np.maximum(np.abs(offsets - centre), np.abs(ranks) * step)
    offsets = np.clip(offsets, step, bracket.width - step)
    return [float(e) for e in bracket.below.epsilon + bracket.direction * offsets]


def likeliest_place(rows: Sequence[Row], bracket: Bracket) -> float | None:
    """The median of the belief; None if no run gives a hint."""
    belief = _belief(rows, bracket, bracket.size)
    return None if belief is None else float(belief.quantiles(1)[0])


def _nearest(runs: Readings, width: float, size: float) -> Side:
    """A few of the runs: close together near the bracket, and ever sparser away from it."""
    kept: Readings = []
    least, gap = 0.0, SPACING
    for beyond, log_length in sorted(runs):
        if not least <= beyond < size or len(kept) == MOST_RUNS:
            continue
        if not kept or log_length < kept[0][1] + STEEPEST * log1p(beyond / width) + LEEWAY:
            kept.append((beyond / size, log_length))
            least, gap = (beyond + width * 1e-6) * exp(gap), gap * WIDENING
    distances, log_lengths = np.reshape(kept, (-1, 2)).T
    return Side(distances, log_lengths, APERIODIC)


def _belief(rows: Sequence[Row], bracket: Bracket, size: float) -> Belief | None:
    """Locate ε* roughly, see from there whether the runs wiggle, and locate it again."""
    sides = [_nearest(runs, bracket.width, size) for runs in readings(rows, bracket)]
    width = bracket.width / size
    if sum(len(side.beyond) for side in sides) < FEWEST_RUNS:
        return None
    everywhere = _place(np.linspace(-REACH, REACH, CANDIDATES))
    rough = _scan(sides, width, everywhere)
    low, _, middle, _, high = rough.quantiles(5)
    distances = _distances(np.array([middle]), width)
    sides = with_best_hypotheses(sides, distances, blur=width * (high - low) / 2)
    return _scan(sides, width, np.append(everywhere[::2], rough.quantiles(CANDIDATES)))


def _scan(sides: list[Side], width: float, candidates: Array) -> Belief:
    """Try the candidates, and then more where those found the probability."""
    scores = log_likelihood(sides, _distances(candidates, width))
    more = _between(candidates, scores).quantiles(CANDIDATES)
    scores = np.append(scores, log_likelihood(sides, _distances(more, width)))
    return _between(np.append(candidates, more), scores)


def _between(candidates: Array, scores: Array) -> Belief:
    """The belief from a flat prior and ln(likelihood), which is taken as linear in the logit."""
    logits, first = np.unique(np.log(candidates / (1 - candidates)), return_index=True)
    fine = np.interp(np.arange(0, len(logits) - 0.9, 1 / 8), np.arange(len(logits)), logits)
    places, density = _place(fine), np.exp(np.interp(fine, logits, scores[first] - scores.max()))
    cumulative = np.append(0, np.cumsum((density[1:] + density[:-1]) * np.diff(places)))
    return Belief(places, (1 - DOUBT) * cumulative / cumulative[-1] + DOUBT * places)


def _hedged(belief: Belief) -> Belief:
    middle = belief.quantiles(1)
    stretched = middle + HEDGE_WIDTH * (belief.places - middle)
    places = np.union1d(belief.places, stretched[(stretched > 0) & (stretched < 1)])
    narrow, wide = (np.interp(places, at, belief.cumulative) for at in (belief.places, stretched))
    cumulative = (1 - HEDGE) * narrow + HEDGE * (wide - wide[0])
    return Belief(places, cumulative / cumulative[-1])


def _place(logits: Array) -> Array:
    return np.asarray(1 / (1 + np.exp(-logits)))


def _distances(places: Array, width: float) -> Array:
    """From the end that disperses, and from the other."""
    return width * np.array([places, 1 - places])
