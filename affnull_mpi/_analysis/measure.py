"""From a stored search to γ, ϖ and Δ, with what the user must know about them."""

from __future__ import annotations

from dataclasses import replace
from math import exp, hypot
from typing import TYPE_CHECKING

from .._core.errors import InputError
from .._core.records import BRACKET_SERIES, MAIN_TABLE, Arrays, Estimate, Outcome, Row
from .._core.settings import Physics
from .._search import bracket_of
from .._search.ladder import Ladder, place_ladder
from . import screening
from .charge import fit_charge
from .echoes import echoing_period, real_series
from .results import Analysis, Findings
from .samples import FEWEST, select
from .scaling import Scaling, fit_scaling

if TYPE_CHECKING:
    from .._store import Archive

# Data with a long transient can follow a clean but false power law down to about this δ.
NEAR_ENOUGH = 1e-6
CONFLICT = 4  # error bars between two measures of one constant
_MORE = "More digits widen the range of δ, and more samples fill it."


def analyze_archive(archive: Archive) -> Analysis:
    """Measure the critical constants of a search, finished or not."""
    return examine(archive).analysis


def examine(archive: Archive) -> Findings:
    """The same, keeping the fits."""
    settings = archive.settings
    if settings.get("command") == "evolve":
        raise InputError("this file holds one evolution, not a search: draw it with `affnull plot`")
    rows = archive.history.tables.get(MAIN_TABLE, [])
    bracket = bracket_of(rows)
    if bracket is None:
        nothing = Analysis(notes=("The search has not bracketed a threshold.",))
        return Findings(settings, rows, nothing)

    ladder = place_ladder(rows, bracket)
    notes = screening.doubts(rows, ladder)
    holes = screening.with_mass(rows, settings, notes)
    mass = _law(holes, ladder, Outcome.COLLAPSE, "final_mass")
    threshold = _fitted_threshold(ladder, mass)
    if threshold:
        ladder = replace(ladder, centre=threshold.value)
    peaked = screening.above_the_floor(rows, bracket, notes)
    curvature = _law(peaked, ladder, Outcome.DISPERSAL, "max_curvature")
    charge = _charge_law(holes, ladder, settings.get("charge", Physics.charge), mass, notes)
    series = _bracket_series(archive)

    mass_is_length_to = settings.get("dimension", Physics.dimension) - 3
    analysis = Analysis(
        gamma=_times(1 / mass_is_length_to, mass.slope) if mass else None,
        varpi=mass.period if mass else None,
        delta=_times(2 / mass_is_length_to, mass.rise) if mass and mass.rise else None,
        gamma_curvature=_times(-0.5, curvature.slope) if curvature else None,
        delta_echoes=echoing_period(*series) if series else None,
        mass_exponent=mass.slope if mass else None,
        charge_exponent=charge.slope if charge else None,
        threshold=threshold,
    )
    centre = threshold or Estimate(bracket.middle, bracket.width / 2)
    found = Findings(settings, rows, analysis, bracket, centre, mass, charge, curvature, series)
    notes += [*_shortfalls(found), *_conflicts(analysis)]
    return replace(found, analysis=replace(analysis, notes=tuple(notes)))


def _law(rows: list[Row], ladder: Ladder, outcome: Outcome, column: str) -> Scaling | None:
    fitted, others = select(rows, ladder, outcome, column)
    return fit_scaling(fitted.logarithm(), others.logarithm(), _slack(ladder))


def _slack(ladder: Ladder) -> float:
    return ladder.bracket.width / ladder.bracket.size


def _fitted_threshold(ladder: Ladder, mass: Scaling | None) -> Estimate | None:
    if not (ladder.cut and mass):
        return None
    bracket = ladder.bracket
    value = ladder.centre + bracket.direction * bracket.size * mass.shift.value
    error = min(bracket.size * mass.shift.error, bracket.width)
    return Estimate(min(max(value, bracket.low), bracket.high), error)


def _charge_law(
    holes: list[Row], ladder: Ladder, coupling: float, mass: Scaling | None, notes: list[str]
) -> Scaling | None:
    if not (screening.have_charge(holes, coupling, notes) and mass):
        return None
    charges, _ = select(holes, ladder, Outcome.COLLAPSE, "final_charge")
    if (law := fit_charge(charges, mass, _slack(ladder))) is None:
        notes.append(f"No charge exponent: the runs near threshold are too few to show it. {_MORE}")
    return law


def _shortfalls(found: Findings) -> list[str]:
    notes = []
    if found.mass is None:
        notes.append(f"No γ, ϖ or Δ: under {FEWEST} runs near threshold have a mass. {_MORE}")
    elif found.mass.period is None:
        notes.append(f"No ϖ or Δ: {found.mass.missing}. {_MORE}")
    law = found.mass or found.curvature
    if law and (nearest := exp(law.samples.x[0])) > NEAR_ENOUGH:
        notes.append(
            f"The fits come no nearer to threshold than δ = {nearest:.0e}. The scaling may not be "
            "universal that far out, and the error bars cannot show it."
        )
    if found.settings.get("solver"):  # it gives no curvature and no series
        return notes
    if found.curvature is None:
        notes.append(f"No γ from curvature: under {FEWEST} runs near threshold show the law.")
    if found.analysis.delta_echoes is None:
        why = "share too few echoes" if found.series else "have not been recorded yet"
        notes.append(f"No Δ from echoes: the two runs of the bracket {why}.")
    return notes


def _conflicts(found: Analysis) -> list[str]:
    pairs = {"γ": (found.gamma, found.gamma_curvature), "Δ": (found.delta, found.delta_echoes)}
    return [
        f"The two measures of {symbol} disagree, so at least one error bar is too small."
        for symbol, (one, other) in pairs.items()
        if one and other and abs(one.value - other.value) > CONFLICT * hypot(one.error, other.error)
    ]


def _bracket_series(archive: Archive) -> tuple[Arrays, Arrays] | None:
    below, above = (archive.history.groups.get(name, {}) for name in BRACKET_SERIES.values())
    if "central_gradient" not in below.keys() & above.keys():
        return None
    below, above = real_series(below, above)
    return below, above


def _times(factor: float, estimate: Estimate) -> Estimate:
    return Estimate(factor * estimate.value, abs(factor) * estimate.error)
