"""How a law's slope changes with δ, and the error bar that this calls for.

The fits allow for transients that fade toward threshold. One that fades too slowly to be told from
the power law, or that grows as the runs pass to another critical solution, shows only here.
"""

from dataclasses import replace
from math import exp, hypot

import numpy as np

from affnull_mpi._core.records import Estimate

from .samples import Samples
from .scaling import Scaling

POINTS = 41  # of the local slope
WINDOWS = 6  # that a law with no period, or with under three, is cut into
SLOWEST = 0.08  # power of δ; the fits cannot take out a transient that fades more slowly
ONE_WAY = 0.7  # a drift's net change is at least this share of all its ups and downs
SHORTEST_SPAN = 12  # in ln δ; over less, part of one long wiggle would pass for a drift
CLEAR = 4  # standard deviations of the noise, from which a change of slope is real


def local_slopes(law: Scaling) -> Samples:
    """The slope against ln δ, with its noise: from the means of two neighbouring periods."""
    samples = law.samples
    width = samples.span / WINDOWS
    if law.period and 3 * law.period.value < samples.span:  # whole periods, so the wiggle cancels
        width = law.period.value * max(1, round(width / law.period.value))
    fine = np.linspace(samples.x[0], samples.x[-1], 50 * POINTS)
    rest = np.interp(fine, samples.x, samples.y - law.fit(samples.x))
    integral = np.append(0, np.cumsum((rest[1:] + rest[:-1]) / 2 * np.diff(fine)))
    x = np.linspace(samples.x[0] + width, samples.x[-1] - width, POINTS)
    before, at, after = (np.interp(x + side * width, fine, integral) for side in (-1, 0, 1))
    in_each = max(1.0, len(samples) * width / samples.span)
    # Rounding grows as 1/δ, so the deepest few rungs of a stretch can hold most of its noise.
    nearer = x[:, None] - width * np.linspace(0, 1, 9)
    variance = np.interp(nearer, samples.x, samples.weights**-2.0).mean(axis=1)
    noise = np.sqrt(2 * variance / in_each) / width
    return Samples(x, law.fit.slope + (after - 2 * at + before) / width**2, noise)


def lasting_drift(law: Scaling) -> float:
    """The range of the local slope, if it moves one way and does not settle toward threshold.

    Else it is 0: what swings to and fro is a wiggle, which the fit has allowed for.
    """
    slopes = local_slopes(law)
    steps = np.diff(slopes.y[::5])
    if abs(steps.sum()) < ONE_WAY * np.abs(steps).sum():
        return 0.0
    if not law.period and law.samples.span < SHORTEST_SPAN:
        return 0.0
    deep, shallow = np.ptp(slopes.part(0, 0.5).y), np.ptp(slopes.part(0.5, 1).y)
    lasts = deep > exp(-SLOWEST * slopes.span / 2) * shallow
    is_real = deep > max(CLEAR / slopes.weights.min(), law.slope.error)
    return float(np.ptp(slopes.y)) if lasts and is_real else 0.0


def anchored(law: Scaling) -> Scaling:
    """The law with a bar that reaches the slope nearest to threshold, beyond that slope's noise.

    A transient that swings slowly can leave the fit on its wrong side.
    """
    slopes = local_slopes(law)
    reach = abs(slopes.y[0] - law.slope.value) - 1 / slopes.weights[0]
    return replace(law, slope=Estimate(law.slope.value, max(law.slope.error, float(reach))))


def spanning(law: Scaling) -> Scaling:
    """The law with a bar that covers every local slope, for a slope that has no limit to reach."""
    slopes = local_slopes(law).y
    error = max(float(np.ptp(slopes)) / 2, law.slope.error)
    return replace(law, slope=Estimate(float(slopes.min() + slopes.max()) / 2, error))


def widened(law: Scaling, drift: float) -> Scaling:
    """The law with the slope nearest to threshold, and this much more error in it.

    The fitted slope would carry the drift on, beyond the runs.
    """
    slope = Estimate(float(local_slopes(law).y[0]), hypot(law.slope.error, drift))
    if law.period is None:
        return replace(law, slope=slope)
    error = hypot(slope.error * law.period.value, slope.value * law.period.error)
    return replace(law, slope=slope, rise=Estimate(slope.value * law.period.value, error))
