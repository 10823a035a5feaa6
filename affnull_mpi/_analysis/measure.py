"""From a stored search to γ, ϖ and Δ, with what the user must know about them."""

from __future__ import annotations

from dataclasses import dataclass, replace
from math import hypot
from typing import TYPE_CHECKING

from .._core.errors import InputError
from .._core.records import BRACKET_SERIES, MAIN_TABLE, Arrays, Estimate, Outcome, Row
from .._search import LADDER, Bracket, bracket_of
from .._search.bracket import contradictions
from .._search.ladder import reach
from .echoes import echoing_period
from .samples import FEWEST, select
from .scaling import Scaling, fit_scaling

if TYPE_CHECKING:
    from .._store import Archive

# Data with a long transient can follow a clean but false power law down to about this δ.
NEAR_ENOUGH = 1e-6
# Peak curvatures that agree this well, over this factor in δ, do not come from the echoes.
FLAT, FLOOR_SPAN = 1.01, 100
CONFLICT = 4  # error bars between two measures of one constant


@dataclass(frozen=True)
class Analysis:
    """The constants of a critical point. Each is None if the search cannot give it."""

    gamma: Estimate | None = None  # M ∝ δ^γ, from the final masses
    varpi: Estimate | None = None  # the period in ln δ of the masses' wiggle
    delta: Estimate | None = None  # Δ = 2γϖ
    gamma_curvature: Estimate | None = None  # from the peak curvature of dispersing runs
    delta_echoes: Estimate | None = None  # from the zeros of Φ_λ at the centre
    notes: tuple[str, ...] = ()  # what is missing or doubtful, and why


@dataclass(frozen=True)
class Findings:
    """An analysis with the evidence behind it, for the plots."""

    rows: list[Row]
    analysis: Analysis
    bracket: Bracket | None = None
    mass: Scaling | None = None
    curvature: Scaling | None = None
    series: tuple[Arrays, Arrays] | None = None  # of the runs below and above threshold


def analyze_archive(archive: Archive) -> Analysis:
    """Measure the critical constants of a search, finished or not."""
    return examine(archive).analysis


def examine(archive: Archive) -> Findings:
    """The same, keeping the fits."""
    if archive.settings.get("command") == "evolve":
        raise InputError("this file holds one evolution, not a search: draw it with `affnull plot`")
    rows = archive.history.tables.get(MAIN_TABLE, [])
    bracket = bracket_of(rows)
    if bracket is None:
        return Findings(rows, Analysis(notes=("The search has not bracketed a threshold.",)))

    built_in = not archive.settings.get("solver")
    notes = _doubts(rows, bracket)
    weighed = _rows_with_mass(rows, archive.settings.get("grid") if built_in else None, notes)
    mass = fit_scaling(*select(weighed, bracket, Outcome.COLLAPSE, "final_mass"))
    peaked = _rows_above_the_floor(rows, bracket, notes)
    curvature = fit_scaling(*select(peaked, bracket, Outcome.DISPERSAL, "max_curvature"))
    series = _bracket_series(archive)
    echoes = echoing_period(*series) if series else None

    more = "More digits widen the range of δ, and more samples fill it."
    if mass is None:
        notes.append(f"No γ, ϖ or Δ: under {FEWEST} runs near threshold have a mass. {more}")
    elif mass.period is None:
        notes.append(f"No ϖ or Δ: {mass.missing}. {more}")
    if (mass or curvature) and (nearest := reach(bracket)[0]) > NEAR_ENOUGH:
        notes.append(
            f"The fits come no nearer to threshold than δ = {nearest:.0e}. The scaling may not be "
            "universal that far out, and the error bars cannot show it."
        )
    if built_in and curvature is None:
        notes.append(f"No γ from curvature: under {FEWEST} runs near threshold show the law.")
    if built_in and echoes is None:
        why = "share too few echoes" if series else "have not been recorded yet"
        notes.append(f"No Δ from echoes: the two runs of the bracket {why}.")

    analysis = Analysis(
        gamma=mass.slope if mass else None,
        varpi=mass.period if mass else None,
        delta=_times(2, mass.rise) if mass and mass.rise else None,
        gamma_curvature=_times(-0.5, curvature.slope) if curvature else None,
        delta_echoes=echoes,
    )
    analysis = replace(analysis, notes=(*notes, *_conflicts(analysis)))
    return Findings(rows, analysis, bracket, mass, curvature, series)


def _rows_with_mass(rows: list[Row], grid: str | None, notes: list[str]) -> list[Row]:
    collapsed = [row for row in rows if row.outcome == Outcome.COLLAPSE]
    if grid == "adaptive":
        settled = [row for row in collapsed if row.settled]
        if unsettled := sum(row.stage == LADDER and not row.settled for row in collapsed):
            notes.append(f"{unsettled} rungs are left out because their mass had not settled.")
        return settled
    if grid is not None:
        notes.append(
            f"On the {grid} grid the mass is read as the horizon forms, so it includes radiation "
            "that is still outside the hole. That biases γ, ϖ and Δ beyond their error bars; "
            "the adaptive grid does not."
        )
    return collapsed


def _rows_above_the_floor(rows: list[Row], bracket: Bracket, notes: list[str]) -> list[Row]:
    """A sharp feature of the data can hide the echoes' curvature, though it never collapses."""
    rungs = [row for row in rows if row.stage == LADDER and row.outcome == Outcome.DISPERSAL]
    floor = FLAT * min((row.max_curvature for row in rungs), default=0.0)
    flat = [abs(row.epsilon - bracket.middle) for row in rungs if row.max_curvature <= floor]
    if not flat or max(flat) < FLOOR_SPAN * min(flat):
        return rows
    notes.append(
        f"{len(flat)} rungs are left out of γ from curvature: their peak curvature does not "
        "depend on δ, so it belongs to some other feature of the data."
    )
    return [row for row in rows if row.max_curvature > floor]


def _conflicts(found: Analysis) -> list[str]:
    pairs = {"γ": (found.gamma, found.gamma_curvature), "Δ": (found.delta, found.delta_echoes)}
    return [
        f"The two measures of {symbol} disagree, so at least one error bar is too small."
        for symbol, (one, other) in pairs.items()
        if one and other and abs(one.value - other.value) > CONFLICT * hypot(one.error, other.error)
    ]


def _doubts(rows: list[Row], bracket: Bracket) -> list[str]:
    notes = []
    if failed := sum(row.stage == LADDER and row.outcome == Outcome.UNRESOLVED for row in rows):
        notes.append(f"{failed} rungs are left out because they are unresolved.")
    nearest, furthest = reach(bracket)
    if wrong := sum(
        nearest <= abs(row.epsilon - bracket.middle) / bracket.size < furthest
        for row in contradictions(rows, bracket)
    ):
        notes.append(
            f"{wrong} runs in the range of the fits have the verdict of the other side. They are "
            "left out, but the scaling law of a single threshold may not apply."
        )
    return notes


def _bracket_series(archive: Archive) -> tuple[Arrays, Arrays] | None:
    below, above = (archive.history.groups.get(name, {}) for name in BRACKET_SERIES.values())
    return (below, above) if "central_gradient" in below.keys() & above.keys() else None


def _times(factor: float, estimate: Estimate) -> Estimate:
    return Estimate(factor * estimate.value, abs(factor) * estimate.error)
