"""The constants from the legs, with errors from their convergence in echoes and accuracy."""

from collections.abc import Sequence
from math import hypot, inf, isfinite, nan, sqrt
from typing import NamedTuple

import numpy as np

from affnull_mpi._core.records import Array, Estimate
from affnull_mpi._ensemble.analysis.echoes import periods

from .chain import Chain
from .neighbours import BEST_GAP

# A sequence is still converging while each of its last changes is this much below the previous.
_STEADY_FALL, _LAST_CHANGES = 2, 4
_TRUSTED_FALL = 3  # a faster one may not last
_BEST_FALL = 5  # a last change that falls further may be a chance cancellation
_FEWEST_IN_A_MEAN = 3  # two can agree by chance, on the crest of a slow transient
_FEWEST_IN_A_POOL = 5  # legs of both accuracies; fewer cannot show which of them strays
_STRAY = 7  # median deviations from the median, or about five standard ones
# A term of fifth order, with a factor of one, tilts the cubic of every leg alike by this much.
_BEYOND_THE_CUBIC = (BEST_GAP / 2) ** 2 * (BEST_GAP / 4) ** 2
_LEAST_ANGLE = 3e-5  # between swings; round-off spoils the ratio of smaller ones


class Constants(NamedTuple):
    delta: Estimate
    varpi: Estimate
    gamma: Estimate


def constants(coarse: Chain, fine: Chain) -> Constants:
    delta = _finer(deltas(coarse), deltas(fine))
    varpi = noisy_limit(varpis(coarse), varpis(fine))
    varpi = Estimate(varpi.value, hypot(varpi.error, _BEYOND_THE_CUBIC))
    gamma = delta.value / (2 * varpi.value)
    error = gamma * hypot(delta.error / delta.value, varpi.error / varpi.value)
    return Constants(delta, varpi, Estimate(gamma, error))


def charge_exponent(coarse: Chain, fine: Chain) -> Estimate | None:
    """A hole's charge goes as its radius squared, times the part of Φ that is out of phase.

    None if that part is too small to measure.
    """
    decay = _finer(phase_decays(coarse), phase_decays(fine))
    if not isfinite(decay.error):
        return None
    delta, varpi, _ = constants(coarse, fine)
    exponent = (delta.value + decay.value) / varpi.value
    error = hypot(delta.error, decay.error, exponent * varpi.error) / varpi.value
    return Estimate(exponent, error)


def deltas(chain: Chain) -> Array:
    """Δ from each two successive half-echoes."""
    return periods(chain.echo_times())


def varpis(chain: Chain) -> Array:
    """ϖ from each leg."""
    return np.array([leg.neighbours.growth for leg in chain.legs])


def phase_decays(chain: Chain) -> Array:
    """ln of the factor by which the angle between successive swings of Φ falls in a half-echo."""
    swings = np.diff(np.concatenate([leg.turns.field for leg in chain.legs]))
    angles = np.abs(np.angle(-swings[1:] / swings[:-1]))
    clear = np.flatnonzero(angles > _LEAST_ANGLE)
    return -np.diff(np.log(angles[: clear.max(initial=-1) + 1]))


def limit(values: Sequence[float] | Array) -> Estimate:
    """Where a sequence settles: its last term while it still converges, and else a mean.

    The mean is of as many last terms as give the least error.
    """
    values = np.asarray(values)[np.isfinite(values)]
    if _still_converges(values):
        changes = _last_changes(values)
        ratio = max(1 / _TRUSTED_FALL, *(changes[1:] / changes[:-1]))
        last = max(changes[-1], changes[-2] / _BEST_FALL)
        return Estimate(float(values[-1]), float(last * ratio / (1 - ratio)))
    counts = range(max(1, min(_FEWEST_IN_A_MEAN, len(values) - 1)), len(values))
    means = (_mean_of_last(values, count) for count in counts)
    return min(means, key=lambda one: one.error, default=Estimate(nan, inf))


def noisy_limit(coarse: Array, fine: Array) -> Estimate:
    """Where two short sequences settle, whose noise does not fall with the accuracy."""
    return _pooled(coarse, fine) or _finer(coarse, fine)


def _last_changes(values: Array) -> Array:
    return np.abs(np.diff(values))[-_LAST_CHANGES:]


def _still_converges(values: Array) -> bool:
    changes = _last_changes(values)
    return len(changes) > 1 and bool((changes[:-1] > _STEADY_FALL * changes[1:]).all())


def _pooled(coarse: Array, fine: Array) -> Estimate | None:
    """The mean of two sequences that have reached their noise; None if they have not.

    Each alone has too few legs to judge its scatter. Strays are left out: the first legs remember
    the data, and in others the four runs may have refined their meshes at different moments. Half
    the gap between the two means covers the resolution.
    """
    kept = [one[np.isfinite(one)] for one in (coarse, fine)]
    if all(map(_still_converges, kept)):
        return None
    while len(pool := np.concatenate(kept)) >= _FEWEST_IN_A_POOL and min(map(len, kept)) > 1:
        centre = np.median(pool)
        reach = _STRAY * np.median(np.abs(pool - centre))
        if np.abs(pool - centre).max() <= reach:
            # What is left of a transient is the same at both accuracies, so it counts once.
            independent = 1 if all(map(_drifts, kept)) else len(pool) / 2
            gap = kept[1].mean() - kept[0].mean()
            error = hypot(pool.std(ddof=1) / sqrt(independent), gap / 2)
            return Estimate(float(pool.mean()), error)
        kept = [one[np.abs(one - centre) <= reach] for one in kept]
    return None


def _mean_of_last(values: Array, count: int) -> Estimate:
    """The scatter takes in one term more, to cover a transient. A drift does not average out."""
    last, scatter = values[-count:], float(values[-count - 1 :].std(ddof=1))
    return Estimate(float(last.mean()), scatter if _drifts(last) else scatter / sqrt(count))


def _drifts(values: Array) -> bool:
    return len(values) > 2 and len(set(np.sign(np.diff(values)))) == 1


def _finer(coarse: Array, fine: Array) -> Estimate:
    """The finer sequence's limit. The whole difference from the coarser one joins its error."""
    other, best = limit(coarse), limit(fine)
    return Estimate(best.value, hypot(best.error, best.value - other.value))
