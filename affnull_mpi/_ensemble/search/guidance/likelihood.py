"""How well a candidate ε* explains the runs so far.

A run at a distance δ from threshold reaches a smallest length ℓ: the radius of its hole, or
that of its peak curvature. We take ln ℓ to be a line in ln δ, plus a wiggle, plus a transient far
from threshold. The line is integrated out. The other two are a Gaussian process, whose size, period
and onset are a table of hypotheses for the runs to weigh. No exponent or period is assumed.
"""

from itertools import product
from math import log, pi, ulp
from typing import NamedTuple

import numpy as np

from affnull_mpi._core.records import Array
from affnull_mpi._shared.numerics.correlation import matern

SIZES = (0.025, 0.12, 0.6)  # of the wiggle, in ln ℓ
# A transient grows as (δ / onset)^power up to its onset, and from there it changes the slope.
TRANSIENTS = ((10, 0.5), (0.3, 0.5), (0.01, 0.5), (3e-3, 1), (3e-4, 1))
PERIODS = np.geomspace(1.5, 10, 28)  # in ln δ
COHERENCE = 3  # a wiggle keeps its phase for this many periods, which bridges the gaps in PERIODS
SMOOTH, MIXED, KINKED = 0.03, 0.1, 0.25  # the share of a wiggle that is rough
WIGGLE_LENGTH, ROUGH_LENGTH, TRANSIENT_LENGTH = 1.3, 0.8, 5.0  # of their correlations in ln δ
NOISE = 5e-5  # in ln ℓ

FEWEST_FOR_A_PERIOD = 5  # runs on one side
KEPT = 5  # hypotheses of each kind, for each side


class Side(NamedTuple):
    """The runs on one side of the bracket. Distances are in units of the threshold's size."""

    beyond: Array  # from that side's end of the bracket
    log_length: Array
    hypotheses: Array  # rows of size, onset, power, frequency, length, rough share and ln(prior)


def _hypotheses(shapes: list[tuple[float, float, float]]) -> Array:
    rows = [(size, *far, *shape) for size, far, shape in product(SIZES, TRANSIENTS, shapes)]
    return np.array([(*row, -log(len(rows))) for row in rows])


APERIODIC = _hypotheses([(0, WIGGLE_LENGTH, MIXED)])
PERIODIC = _hypotheses(
    [
        (2 * pi / period, COHERENCE * period, rough)
        for period in PERIODS
        for rough in (SMOOTH, KINKED)
    ]
)


def log_likelihood(sides: list[Side], distances: Array) -> Array:
    """For each candidate, given its distances (one row for each side) from the bracket's ends."""
    terms = _joint(*map(_evidence, sides, distances))
    return np.asarray(np.logaddexp.reduce(terms.reshape(-1, distances.shape[1])))


def with_best_hypotheses(sides: list[Side], distances: Array, blur: float) -> list[Side]:
    """Choose among all hypotheses at one candidate, since trying each on each would be slow.

    The candidate is only known to within `blur`.
    """
    plain = [_evidence(side, to_end, blur) for side, to_end in zip(sides, distances, strict=True)]

    def best(hypotheses: Array, own: Array, other: Array) -> Array:
        scores = np.logaddexp.reduce(_joint(own, other)[..., 0], axis=1)
        return hypotheses[np.argsort(-scores, kind="stable")[:KEPT]]

    chosen = []
    for side, to_end, own, other in zip(sides, distances, plain, plain[::-1], strict=True):
        kept = [best(side.hypotheses, own, other)]
        if len(side.beyond) >= FEWEST_FOR_A_PERIOD:
            periodic = _evidence(side._replace(hypotheses=PERIODIC), to_end, blur)
            kept.append(best(PERIODIC, periodic, other))
        chosen.append(side._replace(hypotheses=np.concatenate(kept)))
    return chosen


def _joint(first: Array, second: Array) -> Array:
    """ln(likelihood) for each pair of hypotheses, with the slope of both sides integrated out.

    The slope's prior, s² exp(−s²/2), says only that it is of order one and not zero.
    """
    xx, xy, rest = first[:, :, None] + second[:, None, :]
    variance = 1 / (xx + 1)
    slope = xy * variance
    return np.asarray((slope * xy - rest + np.log(variance)) / 2 + np.log(slope**2 + variance))


def _evidence(side: Side, to_end: Array, blur: float = 0.0) -> Array:
    """(xx, xy, rest) for each hypothesis and candidate, where the intercept is integrated out of
    −2 ln(prior · likelihood) = xx · slope² − 2 xy · slope + rest.
    """
    if len(side.beyond) == 0:
        return np.zeros((3, 1, len(to_end)))
    distance = side.beyond + to_end[:, None]
    x, y = np.log(distance), side.log_length - side.log_length[0]
    columns = np.stack(np.broadcast_arrays(1.0, x - x[:, :1], y), axis=-2)
    gram, log_determinant = _gram(_covariance(distance, side.hypotheses, blur), columns)
    ones = gram[..., :1, :1]
    gram = gram - gram[..., :, :1] * gram[..., :1, :] / ones
    volume = log_determinant + np.log(ones[..., 0, 0]) - 2 * side.hypotheses[:, -1:]
    return np.array([gram[..., 1, 1], gram[..., 1, 2], gram[..., 2, 2] + volume])


def _covariance(distance: Array, hypotheses: Array, blur: float) -> Array:
    """Of ln ℓ, indexed by hypothesis, candidate, run and run."""
    size, onset, power, _, _, rough, _ = hypotheses.T[..., None, None, None]
    # Many hypotheses share a wave, and its cosine is the slowest step.
    waves, wave_of = np.unique(hypotheses[:, 3] + 1j * hypotheses[:, 4], return_inverse=True)
    frequency, length = np.array([waves.real, waves.imag])[..., None, None, None]
    distance = distance[..., None]
    apart = np.abs(np.log(distance / distance.mT))
    wave = np.cos(frequency * apart) * np.exp(-((apart / length) ** 2) / 2)
    transient = np.log1p((distance / onset) ** power) / (2 * power)
    shift = np.minimum(blur / distance, 1)
    rounding = 4 * ulp(1.0) / distance
    return np.asarray(
        size**2 * (wave[wave_of] + rough**2 * matern(apart / ROUGH_LENGTH))
        + transient * transient.mT * matern(apart / TRANSIENT_LENGTH)
        + (shift * shift.mT + np.eye(distance.shape[1]) * (NOISE**2 + rounding**2))
    )


def _gram(covariance: Array, columns: Array) -> tuple[Array, Array]:
    """B C⁻¹ Bᵀ and ln det C. The Cholesky factor of C bordered by B holds both, in one call."""
    count, runs = columns.shape[-2:]
    bordered = np.zeros((*covariance.shape[:-2], runs + count, runs + count))
    bordered[..., :runs, :runs] = covariance
    bordered[..., runs:, :runs] = columns
    bordered[..., runs:, runs:] = 1e30 * np.eye(count)  # any corner that keeps it positive
    factor = np.linalg.cholesky(bordered)
    whitened, diagonal = factor[..., runs:, :runs], np.linalg.diagonal(factor)[..., :runs]
    return whitened @ whitened.mT, 2 * np.log(diagonal).sum(axis=-1)
