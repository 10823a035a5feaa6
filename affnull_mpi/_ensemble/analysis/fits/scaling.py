"""A scaling law from one fit of all the rungs, weighted by how they depart from it.

Deep rungs are noisy and shallow ones are not yet universal, so each counts for what it can give.
The threshold is fitted too, and its uncertainty is part of every error bar.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from affnull_mpi._core.records import Array, Estimate

from . import departures
from .least_squares import Fit, Form, fit
from .period import FEWEST_CYCLES, find_period, hides_a_wiggle, most_harmonics
from .samples import FEWEST, Samples

MOST_SAMPLES = 300  # the cost grows as their cube
MOVES = 5  # of the threshold and the period
FURTHEST_MOVE = 0.5  # of the threshold in one go, as a share of the least δ
# The variances come from the same rungs, and the patterns only resemble the truth. Trials on
# made-up and on cut ladders need this factor for two error bars to hold nearly always.
CAUTION = 1.5
# A slow transient still tilts the deepest period, and how it fades beyond is a guess. This share of
# that tilt joins the slope's standard deviation.
UNSEEN_SHARE = 1 / 3
UNIVERSAL_SHARE = 0.8  # of the range of ln δ, where the period is looked for; the top may mislead
FEWEST_PER_KNOWN_CYCLE = 3  # samples, where no alias can be taken for the period
MOST_SLIP = 0.1  # of a cycle over the whole range; a period that is less sure is no wiggle's
LEAST_ERROR = 0.1  # of the wiggle; in the search for a period no rung is trusted further


@dataclass(frozen=True)
class Scaling:
    """What the samples say about y = slope · ln δ + c + f(ln δ)."""

    samples: Samples  # as seen from the fitted threshold, each with its estimated noise
    fit: Fit  # the universal law, without the departures from it
    slope: Estimate
    shift: Estimate  # of the threshold toward the samples, relative to |ε*|
    period: Estimate | None = None
    rise: Estimate | None = None  # slope × period, whose errors are correlated
    transient: Array | None = None  # the fitted, smooth departure from `fit` at each sample
    missing: str = ""  # why there is no period

    def scaled(self, factor: float) -> "Scaling":
        """The law of y times a positive factor."""
        samples = self.samples.scaled(factor)
        return replace(
            self,
            samples=samples,
            fit=replace(self.fit, window=samples, coefficients=factor * self.fit.coefficients),
            slope=times(factor, self.slope),
            rise=self.rise and times(factor, self.rise),
            transient=None if self.transient is None else factor * self.transient,
        )


class _Weighed(NamedTuple):
    fit: Fit  # its window holds the samples as seen from the fitted threshold, with their noise
    shift: float
    covariance: Array  # of the slope, the period and the shift
    transient: Array


def fit_scaling(
    samples: Samples, others: Samples, slack: float, rise: float | None = None
) -> Scaling | None:
    """None if the samples are too few. `others` can expose a false period, or a hidden one.

    They are fitted only in the second case. The threshold is known to within a δ of `slack`. If
    no period stands out, the one over which y changes by about `rise` is tried, and kept if the
    samples pin it down.
    """
    if len(samples) < FEWEST:
        return None
    thinned = samples.thinned(MOST_SAMPLES)
    found = _weigh(thinned, None, 0.0, slack)
    seen = _with_noise(samples, found)
    floor = LEAST_ERROR * np.std(seen.y - found.fit.line(seen.x)) + departures.ROUNDING
    seen = replace(seen, error=np.hypot(1 / seen.weights, floor))
    period, missing = find_period(seen.part(0, UNIVERSAL_SHARE), others.moved(found.shift))
    if period is not None:
        found = _weigh(thinned, period, found.shift, slack)
    elif rise and (faint := _faint_wiggle(thinned, rise / found.fit.slope, found.shift, slack)):
        found, period, missing = faint, faint.fit.form.period, ""
    elif hides_a_wiggle(samples, others):
        samples = samples.joined(others)
        found = _weigh(samples.thinned(MOST_SAMPLES), None, found.shift, slack)

    def estimate(value: float, *gradient: float) -> Estimate:
        return Estimate(
            float(value), CAUTION * float(np.sqrt(found.covariance @ gradient @ gradient))
        )

    slope, fitted_period = found.fit.slope, found.fit.form.period
    seen = _with_noise(samples, found)
    return Scaling(
        seen,
        replace(found.fit, window=seen),
        slope=estimate(slope, 1, 0, 0),
        period=estimate(fitted_period, 0, 1, 0) if period else None,
        rise=estimate(slope * fitted_period, fitted_period, slope, 0) if period else None,
        shift=estimate(found.shift, 0, 0, 1),
        transient=np.interp(seen.x, found.fit.window.x, found.transient),
        missing=missing,
    )


def times(factor: float, estimate: Estimate) -> Estimate:
    return Estimate(factor * estimate.value, abs(factor) * estimate.error)


def _weigh(samples: Samples, period: float | None, shift: float, slack: float) -> _Weighed:
    """Gauss–Newton steps in the law's parameters, while the variances of its departures settle."""
    window = samples.moved(shift)
    harmonics = most_harmonics(period, window) if period else 0
    law = fit(Form(period or np.inf, harmonics, shift=False), replace(window, error=None))
    variances = np.array(law.misfit / len(window) / 100 + departures.ROUNDING**2)
    for _ in range(MOVES):
        x, form, least = window.x, law.form, float(np.exp(window.x[0]))
        columns = [form.columns(x, window), -law.derivative(x) * np.exp(x[0] - x)]
        if period:
            columns.append((law.slope - law.derivative(x)) * (x - x.mean()) / form.period)
        jacobian, residuals = np.column_stack(columns), window.y - law(x)
        patterns = departures.patterns_of(window, form.period if period else None)
        prior = np.zeros(jacobian.shape[1] + 1)
        prior[[form.terms, -1]] = least / slack, -shift / slack
        step, covariance, variances, noise, smooth = departures.solve(
            jacobian, residuals, patterns, variances, prior
        )

        law = replace(law, coefficients=law.coefficients + step[: form.terms])
        shift += least * float(np.clip(step[form.terms], -FURTHEST_MOVE, FURTHEST_MOVE))
        window = samples.moved(shift)
        if period:
            law = law.stretched(form.period + float(step[-1]), about=float(x.mean()))

    if period:
        tilt = (np.interp(x[0] + period, x, smooth) - smooth[0]) / period
        covariance[1, 1] += (UNSEEN_SHARE * tilt) ** 2
    chosen, units = [1, -1, form.terms], np.array([1, bool(period), least])
    law = replace(law, window=replace(window, error=noise))
    return _Weighed(law, shift, covariance[np.ix_(chosen, chosen)] * np.outer(units, units), smooth)


def _faint_wiggle(samples: Samples, period: float, shift: float, slack: float) -> _Weighed | None:
    """The fit from this period, if the samples themselves then pin it down."""
    cycles = samples.span / period
    if not FEWEST_CYCLES <= cycles <= len(samples) / FEWEST_PER_KNOWN_CYCLE:
        return None
    found = _weigh(samples, period, shift, slack)
    doubt = abs(found.fit.form.period - period) + CAUTION * np.sqrt(found.covariance[1, 1])
    return found if cycles * doubt / period < MOST_SLIP else None


def _with_noise(samples: Samples, found: _Weighed) -> Samples:
    """All the samples, as the fit of a thinned set sees them."""
    seen, window = samples.moved(found.shift), found.fit.window
    return replace(seen, error=np.interp(seen.x, window.x, 1 / window.weights))
