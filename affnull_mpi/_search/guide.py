"""Where in the bracket the threshold probably lies, judging by how near to it each run came.

A run at a distance δ from threshold reaches a smallest length ℓ: the mass of its hole, or the
radius of its peak curvature. We take ln ℓ to be a line in ln δ, of unknown slope, plus a smooth
departure of unknown size (a Gaussian process). Each candidate ε* gives the runs other δ, and is
as likely as it makes them fit. The guide only chooses where to look: it decides no verdict.
"""

from collections.abc import Sequence
from math import inf, log, ulp
from typing import NamedTuple

import numpy as np

from .._records import Array, Outcome, Row
from .bracket import Bracket

# The departure from the line: its possible sizes in ln ℓ, each with its length in ln δ.
DEPARTURES = ((0.003, 2.0), (0.04, 2.0), (0.2, 1.5), (1.0, 1.0))
ROUGHNESS = 0.01  # the part of the departure that is not smooth at all
FAR_OFF, FAR_POWER = 1.0, 0.5  # a further departure of size FAR_OFF · δ^FAR_POWER
SLOPE_SIZE = 1.0  # the slope's prior only says that it is of order one

MOST_RUNS = 12  # on each side; the nearest say the most
SPACING, WIDENING = 0.15, 1.4  # the least gap in ln δ between those runs, and its growth
REACH = 16.0  # candidates come within e^(−REACH) widths of the bracket's ends
CANDIDATES, PASSES = 40, 3
DOUBT = 0.02  # the weight of the belief that the runs say nothing
LEAN = 0.0
TEMPER = 1.0


class Signal(NamedTuple):
    """The runs on one side of the bracket. Distances are in units of the threshold's size."""

    beyond: Array  # from that side's end of the bracket
    log_length: Array


def amplitudes(
    rows: Sequence[Row], bracket: Bracket, count: int, size: float, tolerance: float
) -> list[float]:
    """Amplitudes that divide the bracket into equally likely parts; none if no run gives a hint."""
    signals = _signals(rows, bracket, size)
    if sum(len(signal.beyond) for signal in signals) < 3:
        return []
    logits, cumulative = _posterior(signals, bracket.width / size)
    levels = (np.arange(count) + 1 + LEAN) / (count + 1)
    offsets = bracket.width / (1 + np.exp(-np.interp(levels, cumulative, logits)))

    # Parts narrower than the tolerance gain nothing, so spread out to catch the threshold instead.
    step = 0.9 * tolerance
    ranks = np.arange(count) - (count - 1) / 2
    centre = np.median(offsets)
    offsets = centre + np.sign(ranks) * np.maximum(np.abs(offsets - centre), np.abs(ranks) * step)
    offsets = np.clip(offsets, step, bracket.width - step)
    return [float(e) for e in bracket.below.epsilon + bracket.direction * offsets]


def _signals(rows: Sequence[Row], bracket: Bracket, size: float) -> tuple[Signal, Signal]:
    below = [
        (bracket.direction * (bracket.below.epsilon - row.epsilon), -log(row.max_curvature) / 2)
        for row in rows
        if row.outcome == Outcome.DISPERSAL and 0 < row.max_curvature < inf
    ]
    above = [
        (bracket.direction * (row.epsilon - bracket.above.epsilon), log(row.final_mass))
        for row in rows
        if row.outcome == Outcome.COLLAPSE and 0 < row.final_mass < inf
    ]
    return _nearest(below, bracket.width, size), _nearest(above, bracket.width, size)


def _nearest(runs: list[tuple[float, float]], width: float, size: float) -> Signal:
    """A few of the runs: close together near the bracket, and ever sparser away from it."""
    kept: list[tuple[float, float]] = []
    least, gap = 0.0, SPACING
    for beyond, log_length in sorted(runs):
        if beyond >= least and len(kept) < MOST_RUNS:
            kept.append((beyond / size, log_length))
            least, gap = (beyond + width * 1e-6) * np.exp(gap), gap * WIDENING
    return Signal(*np.reshape(kept, (-1, 2)).T)


def _posterior(signals: tuple[Signal, Signal], width: float) -> tuple[Array, Array]:
    """The cumulative probability of ε* against the logit of its place, from the dispersing end."""
    logits = log_likelihood = np.empty(0)
    new = np.linspace(-REACH, REACH, CANDIDATES)
    for _ in range(PASSES):  # each adds candidates where the last found the probability
        logits, first = np.unique(np.append(logits, new), return_index=True)
        log_likelihood = np.append(log_likelihood, _log_likelihood(signals, width, new))[first]
        fine = np.interp(np.arange(0, len(logits) - 1, 1 / 8), np.arange(len(logits)), logits)
        places = 1 / (1 + np.exp(-fine))
        density = np.exp(TEMPER * np.interp(fine, logits, log_likelihood - log_likelihood.max()))
        cumulative = np.append(0, np.cumsum((density[1:] + density[:-1]) * np.diff(places)))
        cumulative = (1 - DOUBT) * cumulative / cumulative[-1] + DOUBT * places
        new = np.interp((np.arange(CANDIDATES) + 0.5) / CANDIDATES, cumulative, fine)
    return fine, cumulative


def _log_likelihood(signals: tuple[Signal, Signal], width: float, logits: Array) -> Array:
    """For each candidate, averaged over the slope that the sides share and over the departures."""
    below, above = (
        _evidence(signal, width / (1 + np.exp(sign * logits)))
        for signal, sign in zip(signals, (-1, 1), strict=True)
    )
    xx, xy, rest = below[:, :, None] + above[:, None, :]
    xx = xx + SLOPE_SIZE**-2
    terms = -(rest - xy**2 / xx + np.log(xx)) / 2
    return np.asarray(np.logaddexp.reduce(terms.reshape(-1, len(logits))))


def _evidence(signal: Signal, to_end: Array) -> Array:
    """(xx, xy, rest) for each departure and candidate, where the intercept is integrated out of
    −2 ln(likelihood) = xx · slope² − 2 xy · slope + rest.
    """
    if len(signal.beyond) == 0:
        return np.zeros((3, 1, len(to_end)))
    delta = signal.beyond + to_end[:, None]
    x = np.log(delta)
    apart = np.abs(x[:, :, None] - x[:, None, :])
    far = FAR_OFF * np.minimum(delta, 1) ** FAR_POWER
    rounding = (4 * ulp(1.0) / delta) ** 2
    identity = np.eye(len(signal.beyond))
    common = far[:, :, None] * far[:, None, :] * _correlation(apart) + identity * rounding[:, None]
    covariance = common + np.array(
        [
            size**2 * (_correlation(apart / length) + ROUGHNESS**2 * identity)
            for size, length in DEPARTURES
        ]
    )

    y = np.broadcast_to(signal.log_length - signal.log_length[0], x.shape)
    columns = np.stack([np.ones_like(x), x - x[:, :1], y], axis=-1)
    gram = columns.swapaxes(-1, -2) @ np.linalg.solve(covariance, columns[None])
    ones = gram[..., :1, :1]
    gram = gram - gram[..., :, :1] * gram[..., :1, :] / ones
    volume = np.linalg.slogdet(covariance)[1] + np.log(ones[..., 0, 0])
    return np.array([gram[..., 1, 1], gram[..., 1, 2], gram[..., 2, 2] + volume])


def _correlation(apart: Array) -> Array:
    """Matérn's, of order 5/2."""
    s = np.sqrt(5) * apart
    return np.asarray((1 + s + s**2 / 3) * np.exp(-s))
