"""Whether the samples wiggle periodically, and with roughly what period. None is assumed."""

from dataclasses import replace

import numpy as np

from .least_squares import Form, fit, fit_period
from .samples import Samples

FEWEST_CYCLES = 2.0  # fewer cannot show that anything repeats
FEWEST_PER_CYCLE = 4  # samples
MOST_CYCLES = 200  # bounds the cost of the scan
MOST_HARMONICS = 5
FALSE_ALARM = 1e-6  # the chance that noise alone passes for a wiggle, at one period
FAINTEST = 1e-5  # a smaller wiggle could come from rounding ε
STEADY = 1.5  # the largest ratio of the wiggle's amplitudes in the two halves of the window
STRAY = 1.5  # noise alone puts runs between the rungs about as far off as the rungs themselves
# A multiple of the strongest period is the true one if it adds this much to the amplitude.
LEAST_SUBHARMONIC = 0.25

_TREND = Form(decay=0.5)  # takes up a slow bend, which a long wave would otherwise fit


def find_period(window: Samples, others: Samples) -> tuple[float | None, str]:
    """The period, or why there is none. `others` are samples off the window's regular spacing."""
    most = min(len(window) / FEWEST_PER_CYCLE, MOST_CYCLES)
    if most <= FEWEST_CYCLES + 1:
        return None, "the samples are too few to show a period"

    # The scan looks beyond what it can accept, so that it is not drawn to the nearest it can.
    trials = window.span / np.arange(FEWEST_CYCLES / 2, 2 * most, 0.2)
    waves = [fit(replace(_TREND, period=period, harmonics=1), window) for period in trials]
    wave = fit_period(min(waves, key=lambda wave: wave.misfit).form, window)
    period = wave.form.period
    if wave.amplitudes[0] < FAINTEST or not _improves(wave.form, _TREND, window):
        return None, "no periodic wiggle stands out from the power law"

    period *= _harmonic_number(period, window)
    cycles = window.span / period
    if cycles < FEWEST_CYCLES:
        return None, f"the fit spans {window.span:.1f} in ln δ, under two periods of any wiggle"
    if cycles > most or _is_alias(wave.form, window, others):
        return None, "the samples are too far apart for the wiggle"
    if not _is_steady(wave.form, window):
        return None, "the departure from the power law does not repeat itself"
    return period, ""


def hides_a_wiggle(rungs: Samples, others: Samples) -> bool:
    """Whether the runs between the rungs stray further from them than the rungs do from each other.

    Rungs that are about a period apart meet the wiggle at one phase, and take it for a plain law.
    """
    others = others[(rungs.x[0] < others.x) & (others.x < rungs.x[-1])]
    if not others:
        return False
    x, y = rungs.x, rungs.y
    bends = y[1:-1] - y[:-2] - (y[2:] - y[:-2]) * (x[1:-1] - x[:-2]) / (x[2:] - x[:-2])
    strays = others.y - np.interp(others.x, x, y)
    return bool(np.abs(strays).mean() > max(FAINTEST, STRAY * np.median(np.abs(bends))))


def most_harmonics(period: float, window: Samples) -> int:
    """As many as the spacing of the samples can tell apart, with samples to spare."""
    per_cycle = len(window) * period / window.span
    return int(max(1, min(MOST_HARMONICS, (per_cycle - 2) // 2, (len(window) - 8) // 3)))


def _improves(richer: Form, simpler: Form, window: Samples) -> bool:
    """The F test of the extra terms."""
    extra, spare = richer.terms - simpler.terms, len(window) - richer.terms - 1
    after, before = fit(richer, window).misfit, fit(simpler, window).misfit
    if spare <= 0 or after >= before:
        return False
    # Waves come in pairs, and then the tail of the F distribution is a short sum.
    left, k = after / before, np.arange(1, extra // 2)
    terms = np.cumprod((spare / 2 + k - 1) / k * (1 - left))
    return bool(left ** (spare / 2) * (1 + terms.sum()) < FALSE_ALARM)


def _harmonic_number(period: float, window: Samples) -> int:
    """Which harmonic of the true period the strongest wave is."""
    plain = replace(_TREND, period=period, harmonics=min(2, most_harmonics(period, window)))
    plain = fit_period(plain, window).form
    for multiple in (2, 3):
        if multiple * period > window.span:
            break
        form = replace(plain, period=multiple * period, harmonics=multiple * plain.harmonics)
        longer = fit_period(form, window)
        # A long wave is much like the trend, so it is measured by what it adds to the fit.
        gain = (fit(plain, window).misfit - longer.misfit) / np.sum(window.weights**2)
        strong = 2 * gain > (LEAST_SUBHARMONIC * longer.amplitudes[multiple - 1]) ** 2
        # A field with no symmetry under a change of sign tells its half-echoes apart, but only at
        # first: that long wave fades.
        if strong and _improves(longer.form, plain, window) and _is_steady(longer.form, window):
            return multiple
    return 1


def _is_steady(form: Form, window: Samples) -> bool:
    """Whether the first harmonic keeps its amplitude."""
    halves = (window.part(0, 0.5), window.part(0.5, 1))
    form = replace(form, decay=0, shift=False)
    wiggle = fit(replace(form, decay=_TREND.decay, shift=True), window)
    amplitudes = []
    for half in halves:
        rest = half.y - wiggle(half.x) + wiggle.wiggle(half.x)
        waves = form.waves(half.x) * half.weights[:, None]
        cosines, sines = np.linalg.lstsq(waves, rest * half.weights)[0].reshape(2, -1)
        amplitudes.append(np.hypot(cosines[0], sines[0]))
    return bool(max(amplitudes) < STEADY * min(amplitudes))


def _is_alias(form: Form, window: Samples, others: Samples) -> bool:
    """A wave faster than the rungs passes for a slow one on them, but not between them."""
    others = others[(window.x[0] < others.x) & (others.x < window.x[-1])]
    wave = fit(form, window)
    missed = others.y - wave(others.x)
    scatter = np.sqrt(np.mean((window.y - wave(window.x)) ** 2))
    return bool(missed @ missed > len(others) * max(wave.amplitudes[0] / 2, 3 * scatter) ** 2)
