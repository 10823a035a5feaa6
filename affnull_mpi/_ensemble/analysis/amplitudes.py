"""The threshold and the scaling law in other measures of the data than ε.

An engine may record such measures as columns. Each is a smooth function of ε, so the runs near
threshold give its value and its slope there.
"""

from collections.abc import Sequence
from dataclasses import replace
from math import exp, hypot, inf, isfinite, log
from typing import Any, NamedTuple

import numpy as np

from affnull_mpi._core.records import Array, Estimate, History, Row
from affnull_mpi._ensemble.search import Bracket, critical_amplitude
from affnull_mpi._ensemble.search.bracket import holes_of
from affnull_mpi._ensemble.search.confirming import checked_amplitude

from .fits.drift import local_slopes
from .fits.least_squares import Form, fit
from .fits.samples import FEWEST, Samples
from .fits.scaling import Scaling
from .results import Findings

HOLDS = 0.01  # the law holds where the masses are this near to it
_NEAR = 1e-3  # the δ within which a parabola is as good as the measure itself
_SURE = 0.01  # a slope must be known to this share of itself to rescale a law
_COMPUTED = 3e-9  # the share of a measure that an engine may miss, alike at every amplitude
_UNCHECKED = (
    "No values at threshold: their error bars need runs at a second accuracy, which the search "
    "makes last. Resume it, or add --converge."
)


class Measure(NamedTuple):
    """One measure of the data, at threshold."""

    column: str
    at_threshold: Estimate
    slope: Estimate  # by δ, toward the side that collapses


def added_to(found: Findings, history: History, notes: list[str]) -> Findings:
    """With the constants that the engine's measures give. What is missing is added to `notes`."""
    traits, bracket, settings = found.problem.traits, found.bracket, found.settings
    assert bracket
    centre = critical_amplitude(history, settings["accuracy"], settings["revision"])
    if (centre := centre or checked_amplitude(history, bracket)) is None:
        notes.append(_UNCHECKED)
        return found
    measures = {
        column: measure_of(found.rows, column, bracket, centre)
        for column in traits.at_threshold.values()
    }
    constants: dict[str, Any] = {
        name: measure.at_threshold
        for name, column in traits.at_threshold.items()
        if (measure := measures[column])
    }
    found = replace(found, threshold=centre)
    if found.mass and found.analysis.kind != "type-I":
        # The masses share the bracket's resolution, so they are measured from its own threshold.
        own = Estimate(bracket.middle, bracket.width / 2)
        holes = [row for row in holes_of(found.rows) if row.settled]
        mass_error = float(np.nan_to_num(np.median([row.mass_uncertainty for row in holes])))
        for name, column in traits.coefficients.items():
            measure = measure_of(found.rows, column, bracket, own)
            if not (measure and (K := coefficient(found.mass, measure, mass_error))):
                notes.append(f"No K against {column}: it does not rise through the threshold.")
                continue
            constants[name] = K
            if name == next(iter(traits.coefficients)):
                seen = departures(holes, measure, bracket, K.value, found.mass.slope.value)
                least = measure.slope.value * exp(found.mass.samples.x[0])
                constants["scaling_range"] = range_of_law(*seen, least)
                found = replace(found, departures=seen)
    return replace(found, analysis=replace(found.analysis, **constants))


def measure_of(
    rows: Sequence[Row], column: str, bracket: Bracket, centre: Estimate
) -> Measure | None:
    """`centre` is ε*, with the error that the measure's is to cover."""
    x, y = _against_distance(rows, column, bracket, centre.value)
    if len(x) < 2:
        return None
    count = max(4, np.sum(np.abs(x) < _NEAR))
    x, y = x[:count], y[:count]
    line = np.polynomial.Polynomial.fit(x, y, 1)
    curve = np.polynomial.Polynomial.fit(x, y, 2) if len(x) > 3 else line
    slope, scatter = float(curve.deriv()(0)), float(np.abs(curve(x) - y).max())
    error = hypot(slope * centre.error / bracket.size, scatter, _COMPUTED * curve(0))
    doubt = hypot(slope - line.deriv()(0), scatter / np.ptp(x))
    return Measure(column, Estimate(float(curve(0)), error), Estimate(slope, doubt))


def with_transients_covered(
    mass: Scaling | None, curvature: Scaling
) -> tuple[Scaling | None, Scaling]:
    """Both laws, with bars that reach the γ of the curvature nearest to threshold.

    The masses are fitted on half a ladder, which may lie on the crest of a transient. The curvature
    has the same transients with other weights, so the two differ until those have faded. Its own
    rungs are so clean that the guess at how a transient fades is its main error.
    """
    deepest = float(local_slopes(curvature).y[0])
    return mass and _reaching(mass, -deepest / 2), _reaching(curvature, deepest)


def _reaching(law: Scaling, slope: float) -> Scaling:
    value = law.slope.value
    return replace(law, slope=Estimate(value, hypot(law.slope.error, value - slope)))


def best_line(samples: Samples) -> Scaling | None:
    """The power law that these masses are nearest to, whatever they do beyond.

    Its bar reaches the slope of either half of them, and so covers how far they are from any law.
    """
    if len(samples) < FEWEST:
        return None
    line = Form(inf, 0, shift=False)
    alike, half = replace(samples, error=None), (len(samples) + 1) // 2
    whole, *halves = (fit(line, part) for part in (alike, alike[:half], alike[-half:]))
    drift = max(abs(one.slope - whole.slope) for one in halves)
    noise = 0.0 if samples.error is None else 2 * samples.error.max() / samples.span
    return Scaling(samples, whole, Estimate(whole.slope, hypot(drift, noise)), Estimate(0.0, 0.0))


def coefficient(law: Scaling, measure: Measure, mass_error: float) -> Estimate | None:
    """K in M = K (measure − its threshold)^γ. None if the measure does not rise through there.

    The law is best known amid its runs, and K is its value far from them. So the error of the
    exponent counts over all the way between.
    """
    slope, samples = measure.slope, law.samples
    if not slope.error < _SURE * slope.value:
        return None
    middle = float(np.average(samples.x, weights=samples.weights**2))
    lever = middle + log(slope.value)
    value = exp(float(law.fit.line(np.array(middle))) - law.slope.value * lever)
    scatter = float(np.median(np.abs(samples.y - law.fit(samples.x))))
    rescaling = law.slope.value * slope.error / slope.value
    return Estimate(value, value * hypot(law.slope.error * lever, scatter, mass_error, rescaling))


def departures(
    holes: Sequence[Row], measure: Measure, bracket: Bracket, K: float, exponent: float
) -> tuple[Array, Array]:
    """How far above its threshold each hole's measure is, and its mass over the law's, less 1."""
    known = [row for row in holes if isfinite(_value(row, measure.column))]
    known.sort(key=lambda row: bracket.direction * row.epsilon)
    excess = np.array([_value(row, measure.column) for row in known]) - measure.at_threshold.value
    masses = np.array([row.final_mass for row in known])
    return excess[excess > 0], masses[excess > 0] / (K * excess[excess > 0] ** exponent) - 1


def range_of_law(excess: Array, departure: Array, least: float) -> tuple[float, float] | None:
    """The longest unbroken stretch of holes that keep to the law, if it has at least three.

    It must reach the `least` excess that was fitted: further in, the law fits only by chance.
    """
    keeps = np.concatenate([[False], np.abs(departure) <= HOLDS, [False]])
    stretches = np.flatnonzero(np.diff(keeps)).reshape(-1, 2)
    starts, stops = stretches[excess[stretches[:, 1] - 1] >= least].T
    if not starts.size or (stops - starts).max() < 3:
        return None
    longest = (stops - starts).argmax()
    return float(excess[starts[longest]]), float(excess[stops[longest] - 1])


def _value(row: Row, column: str) -> float:
    return float(getattr(row, "further", {}).get(column, np.nan))


def _against_distance(
    rows: Sequence[Row], column: str, bracket: Bracket, centre: float
) -> tuple[Array, Array]:
    """The signed δ and the measure of each amplitude that has one, nearest first."""
    values = {row.epsilon: _value(row, column) for row in rows if isfinite(_value(row, column))}
    x = bracket.direction * (np.array([*values]) - centre) / bracket.size
    order = np.argsort(np.abs(x))
    return x[order], np.array([*values.values()])[order]
