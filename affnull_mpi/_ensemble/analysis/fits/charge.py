"""The power of δ that a hole's charge scales with.

Half an echo reverses the critical field. Most of the charge is the same either way, and that part
has the exponent. But the data leave a constant offset in the field where the echoes accumulate,
and the charge that it brings does reverse. Some of that scales only as the hole's area, so near
enough to threshold it can outgrow the rest and flip the sign of Q. Hence Q itself is fitted, not
its logarithm, with the reversing parts among its departures.

The charge's transients fade more slowly than the mass's, and a fit can take one for part of the
exponent without any misfit. That shows only in how the exponent moves with the range of δ.
"""

from dataclasses import replace
from math import hypot

import numpy as np

from affnull_mpi._core.records import Estimate

from . import departures
from .least_squares import Fit, Form, fit
from .period import most_harmonics
from .samples import FEWEST, Samples
from .scaling import MOST_SAMPLES, Scaling, fit_scaling

MOVES = 8  # of the exponent and the period
# Standard deviations in the error bar. It is twice that of the masses, since a reversing part can
# outweigh the rest, and its pattern is only a guess.
CAUTION = 3
FURTHEST_MOVE = 0.05  # of the exponent in one go
MOST_DRIFT = (
    0.05  # of the exponent; beyond it, the rungs have not told the parts of the charge apart
)


def fit_charge(samples: Samples, mass: Scaling, slack: float) -> Scaling | None:
    """The law of ln |Q|, from the signed charges; None if they are too few to tell the parts."""
    if len(samples) < FEWEST:
        return None
    if mass.period is None or samples.span < 2 * mass.period.value:
        logarithms = samples.logarithm()
        one_sign = np.all(samples.y > 0) or np.all(samples.y < 0)
        return fit_scaling(logarithms, logarithms[:0], slack) if one_sign else None

    law, share = _fit_parts(samples, mass), mass.period.value / samples.span
    shorter = samples.part(0, 1 - share), samples.part(share, 1)  # by a period at either end
    if min(map(len, shorter)) < FEWEST:
        return None
    exponent, others = law.slope.value, [_fit_parts(part, mass).slope for part in shorter]
    if max(abs(other.value - exponent) for other in others) > MOST_DRIFT * abs(exponent):
        return None
    # A shorter fit rules out a drift only as far as its own bar does, however well it agrees.
    errors = (hypot(other.value - exponent, max(other.error, law.slope.error)) for other in others)
    return replace(law, slope=Estimate(exponent, max(errors)))


def _fit_parts(samples: Samples, mass: Scaling) -> Scaling:
    """The part of Q that keeps its sign, beside those that reverse with the masses' period."""
    assert mass.period is not None
    logarithms = samples.logarithm()
    window, line = samples.thinned(MOST_SAMPLES), Form(shift=False)
    x, exponent, period = window.x, fit(line, logarithms).slope, mass.period.value
    harmonics, variances = most_harmonics(period, window), np.array(departures.SIZEABLE / 100)
    for _ in range(MOVES):
        scaled = window.y * np.exp(-exponent * x)
        size = float(np.sqrt(np.mean(scaled**2)))
        flat, waves = replace(window, y=scaled / size), Form(period, harmonics, shift=False)
        if variances.ndim == 0:
            coefficients = np.append(flat.y.mean(), np.zeros(waves.terms - 1))
            coefficients[2:] = fit(waves, flat).coefficients[2:]
        law = Fit(waves, flat, coefficients, 0.0)
        columns = waves.columns(x, flat)
        columns[:, 1] = law(x) * (x - x.mean())
        jacobian = np.column_stack([columns, -law.derivative(x) * (x - x.mean()) / period])
        prior = np.zeros(waves.terms + 2)
        prior[-2:] = np.array([1, mass.period.value - period]) / mass.period.error
        reversing = (0.0, 2 * mass.slope.value - exponent)
        patterns = departures.patterns_of(flat, period, reversing)
        step, covariance, variances, *_ = departures.solve(
            jacobian, flat.y - law(x), patterns, variances, prior
        )
        exponent += float(np.clip(step[1], -FURTHEST_MOVE, FURTHEST_MOVE))
        period += float(step[-1])
        step[1] = 0
        law = replace(law, coefficients=coefficients + step[:-1])
        coefficients = law.stretched(period, about=float(x.mean())).coefficients

    intercept = np.log(abs(coefficients[0]) * size)
    power_law = Fit(line, logarithms, np.array([intercept, exponent]), 0.0)
    # The charge goes as the hole's area, among other things, so it shares the doubt in that.
    error = hypot(CAUTION * float(np.sqrt(covariance[1, 1])), 2 * mass.slope.error)
    return Scaling(logarithms, power_law, Estimate(exponent, error), mass.shift)
