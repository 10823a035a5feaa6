"""The exponent and period of a scaling law, with error bars from many reasonable fits.

The residuals are systematic, so the covariance of one fit says too little. The window, the number
of harmonics and the corrections are varied too, and the spread of the results joins the error.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np

from .._core.records import Array, Estimate
from .model import Fit, Model, fit, fit_period
from .period import find_period, most_harmonics
from .samples import FEWEST, Samples

MOST_SAMPLES = 2000  # more would only slow the fits
# Windows, as fractions of the range of ln δ. The top of a ladder is not yet universal.
STARTS, STOPS = (0.0, 0.1), (0.65, 0.72, 0.8)
LINE_WINDOWS = ((0, 0.8), (0, 0.5), (0.25, 0.75), (0.5, 1))
# What is not yet universal: the power of δ with which it fades, and whether it changes the wiggle.
TRANSIENTS = ((0.0, False), (0.3, False), (0.6, False), (0.3, True), (0.6, True))
# A fit with this many times the usual error has too many terms for its window, and only scatters.
BLUNT = 5


@dataclass(frozen=True)
class Scaling:
    """What the samples say about y = slope · ln δ + c + f(ln δ)."""

    samples: Samples
    fit: Fit  # the best over the widest window, to draw
    slope: Estimate
    period: Estimate | None = None
    rise: Estimate | None = None  # slope × period, whose errors are correlated
    missing: str = ""  # why there is no period


def fit_scaling(samples: Samples, others: Samples) -> Scaling | None:
    """None if the samples are too few. `others` are not fitted, but can expose a false period."""
    if len(samples) < FEWEST:
        return None
    thinned = samples[:: 1 + len(samples) // MOST_SAMPLES]
    period, missing = find_period(thinned.part(0, max(STOPS)), others)
    if period is None:
        return _power_law(samples, thinned, missing)

    fits = []
    for start, stop, (decay, drift), fewer in product(STARTS, STOPS, TRANSIENTS, (0, 1)):
        window = thinned.part(start, stop)
        harmonics = max(1, most_harmonics(period, window) - fewer)
        model = Model(period, harmonics, decay, drift)
        if len(window) > model.terms + 2:
            fits.append(fit_period(model, window))
    values = np.array([(one.slope, one.model.period) for one in fits])
    covariances = np.array([one.covariance() for one in fits])
    gradient = values.mean(axis=0)[::-1]
    return Scaling(
        samples,
        min(fits, key=lambda one: (-len(one.window), one.misfit)),
        slope=_combine(values[:, 0], covariances[:, 0, 0]),
        period=_combine(values[:, 1], covariances[:, 1, 1]),
        rise=_combine(values.prod(axis=1), covariances @ gradient @ gradient),
    )


def _power_law(samples: Samples, thinned: Samples, missing: str) -> Scaling:
    """A straight line. A bend or an unseen wiggle tilts it, and its parts even more."""
    line = Model(shift=False)
    parts = [thinned.part(*window) for window in LINE_WINDOWS]
    whole = fit(line, parts[0] if len(parts[0]) >= FEWEST else thinned)
    tilts = [fit(line, part).slope - whole.slope for part in parts if len(part) > line.terms]
    error = np.sqrt(np.max(np.square(tilts), initial=0) + whole.covariance()[0, 0])
    return Scaling(samples, whole, Estimate(whole.slope, float(error)), missing=missing)


def _combine(values: Array, variances: Array) -> Estimate:
    """The median, with the spread of the fits and the noise of a typical one for its error."""
    value, noise = np.median(values), np.median(variances)
    sharp = variances <= BLUNT**2 * noise
    return Estimate(float(value), float(np.sqrt(np.mean((values[sharp] - value) ** 2) + noise)))
