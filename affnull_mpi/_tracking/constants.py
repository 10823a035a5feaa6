"""The constants from the stages, with errors from their convergence in echoes and accuracy."""

from collections.abc import Sequence
from math import hypot, inf, isfinite, nan, sqrt
from typing import NamedTuple

import numpy as np

from .._analysis.echoes import periods
from .._core.records import Array, Estimate
from .chain import Chain

# A sequence is still converging while each of its last changes is this much below the previous.
_STEADY_FALL, _LAST_CHANGES = 2, 4
_TRUSTED_FALL = 3  # a faster one may not last
_BEST_FALL = 5  # a last change that falls further may be a chance cancellation
_FEWEST_IN_A_MEAN = 3  # two can agree by chance, on the crest of a slow transient
_LEAST_ANGLE = 3e-5  # between swings; round-off spoils the ratio of smaller ones


class Constants(NamedTuple):
    delta: Estimate
    varpi: Estimate
    gamma: Estimate


def constants(coarse: Chain, fine: Chain) -> Constants:
    delta = _finer(deltas(coarse), deltas(fine))
    varpi = _finer(varpis(coarse), varpis(fine))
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
    """ϖ from each stage."""
    return np.array([stage.neighbours.growth for stage in chain.stages])


def phase_decays(chain: Chain) -> Array:
    """ln of the factor by which the angle between successive swings of Φ falls in a half-echo."""
    swings = np.diff(np.concatenate([stage.turns.field for stage in chain.stages]))
    angles = np.abs(np.angle(-swings[1:] / swings[:-1]))
    clear = np.flatnonzero(angles > _LEAST_ANGLE)
    return -np.diff(np.log(angles[: clear.max(initial=-1) + 1]))


def limit(values: Sequence[float] | Array) -> Estimate:
    """Where a sequence settles: its last term while it still converges, and else a mean.

    The mean is of as many last terms as give the least error.
    """
    values = np.asarray(values)[np.isfinite(values)]
    changes = np.abs(np.diff(values))[-_LAST_CHANGES:]
    if len(changes) > 1 and (changes[:-1] > _STEADY_FALL * changes[1:]).all():
        ratio = max(1 / _TRUSTED_FALL, *(changes[1:] / changes[:-1]))
        last = max(changes[-1], changes[-2] / _BEST_FALL)
        return Estimate(float(values[-1]), float(last * ratio / (1 - ratio)))
    counts = range(max(1, min(_FEWEST_IN_A_MEAN, len(values) - 1)), len(values))
    means = (_mean_of_last(values, count) for count in counts)
    return min(means, key=lambda one: one.error, default=Estimate(nan, inf))


def _mean_of_last(values: Array, count: int) -> Estimate:
    """The scatter takes in one term more, to cover a transient. A drift does not average out."""
    last, scatter = values[-count:], float(values[-count - 1 :].std(ddof=1))
    drifts = count > 2 and len(set(np.sign(np.diff(last)))) == 1
    return Estimate(float(last.mean()), scatter if drifts else scatter / sqrt(count))


def _finer(coarse: Array, fine: Array) -> Estimate:
    """The finer sequence's limit. The whole difference from the coarser one joins its error."""
    other, best = limit(coarse), limit(fine)
    return Estimate(best.value, hypot(best.error, best.value - other.value))
