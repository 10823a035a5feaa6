"""Δ, ϖ and γ from chains of stages, with errors from their convergence in echoes and accuracy."""

from collections.abc import Sequence
from math import hypot, inf, nan, sqrt
from typing import NamedTuple

import numpy as np

from .._analysis.echoes import periods
from .._core.records import Array, Estimate
from .chain import Chain

# A sequence is still converging while each of its last changes is this much below the previous.
_STEADY_FALL, _LAST_CHANGES = 3, 4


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


def deltas(chain: Chain) -> Array:
    """Δ from each two successive half-echoes."""
    return periods(chain.echo_times())


def varpis(chain: Chain) -> Array:
    """ϖ from each stage."""
    return np.array([stage.neighbours.growth for stage in chain.stages])


def limit(values: Sequence[float] | Array) -> Estimate:
    """Where a sequence settles: its last term while it still converges, and else a mean.

    The mean is of as many last terms as give the least error. Their scatter takes in one term
    more, so that it also covers a transient.
    """
    values = np.asarray(values)[np.isfinite(values)]
    changes = np.abs(np.diff(values))[-_LAST_CHANGES:]
    if len(changes) > 1 and (changes[:-1] > _STEADY_FALL * changes[1:]).all():
        return Estimate(float(values[-1]), float(changes[-1]) / (_STEADY_FALL - 1))
    estimates = [
        Estimate(float(values[-n:].mean()), float(values[-n - 1 :].std(ddof=1)) / sqrt(n))
        for n in range(2 if len(values) > 2 else 1, len(values))
    ]
    return min(estimates, key=lambda one: one.error, default=Estimate(nan, inf))


def _finer(coarse: Array, fine: Array) -> Estimate:
    """The finer sequence's limit. The whole difference from the coarser one joins its error."""
    other, best = limit(coarse), limit(fine)
    return Estimate(best.value, hypot(best.error, best.value - other.value))
