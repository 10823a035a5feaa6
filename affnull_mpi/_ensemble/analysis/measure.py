"""From a stored search to the kind of its threshold and its constants, with what to beware of."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from math import hypot, inf, isclose
from typing import TYPE_CHECKING, Any

import numpy as np

from affnull_mpi._core.errors import InputError
from affnull_mpi._core.records import MAIN_TABLE, Estimate, Row
from affnull_mpi._ensemble.search import Bracket, bracket_of
from affnull_mpi._ensemble.search.bracket import below_threshold, holes_of
from affnull_mpi._ensemble.search.guidance.gauges import is_overgrown
from affnull_mpi._ensemble.search.ladder import Ladder, place_ladder
from affnull_mpi._ensemble.search.lingering import signs_of_a_star, trend
from affnull_mpi._seams.table import stored_problem

from . import amplitudes, kinds, remarks, screening, similarity
from .echoes import echoing_period
from .fits import drift
from .fits.charge import fit_charge
from .fits.samples import Samples, Window, select
from .fits.scaling import Scaling, fit_scaling, times
from .results import Analysis, Findings

if TYPE_CHECKING:
    from affnull_mpi._ensemble.store import Archive

Behaviour = similarity.Settled | similarity.Oscillating | None

WILD = 0.25  # a slope that drifts by this share of itself is no exponent
SAME_PERIOD = 0.02  # two measures of Δ seldom agree to this share by chance


def analyze_archive(archive: Archive, window: Window | None = None) -> Analysis:
    """Measure the critical constants of a search, finished or not, within a range of δ."""
    return examine(archive, window).analysis


def examine(archive: Archive, window: Window | None = None) -> Findings:
    """The same, keeping the fits."""
    settings = archive.settings
    if settings.get("command") == "evolve":
        raise InputError("this file holds one evolution, not a search: draw it with `affnull plot`")
    rows = archive.history.tables.get(MAIN_TABLE, [])
    bracket = bracket_of(rows)
    if bracket is None:
        nothing = Analysis(notes=("The search has not bracketed a threshold.",))
        return Findings(settings, rows, nothing)

    if settings.get("above"):
        return _of_a_condition(settings, rows, bracket)

    runs = _Runs(settings, rows, place_ladder(rows, bracket), window, bracket_probes(archive))
    found = runs.of_type_one() or runs.of_type_two()
    if runs.traits.at_threshold:
        found = amplitudes.added_to(found, archive.history, runs.notes)
    stopped = archive.summary.get("complete") is False and not archive.summary.get("failure")
    shortfalls = remarks.shortfalls(found, unfinished=stopped)
    notes = [*runs.notes, *shortfalls, *remarks.conflicts(found.analysis)]
    if runs.line_window and found.mass:  # it makes no claim to be the critical exponent
        notes = [*runs.notes, remarks.UNFINISHED] if stopped else runs.notes
    series = archive.history.bracket_runs if found.probes else None
    return replace(found, analysis=replace(found.analysis, notes=tuple(notes)), series=series)


def _of_a_condition(settings: dict[str, Any], rows: list[Row], bracket: Bracket) -> Findings:
    """The laws of collapse need not hold at such a threshold, so there are only its two sides."""
    from affnull_mpi._ensemble.condition import Condition

    condition = Condition.of(settings["above"], stored_problem(settings))
    ends = [
        remarks.on_an_end(row.outcome, condition.columns(row) | {"final_mass": row.final_mass})
        for row in (bracket.below, bracket.above)
    ]
    sure = [row.epsilon for row in rows if condition.is_sure_of(row)]
    low = max((epsilon for epsilon in sure if epsilon <= bracket.low), default=-inf)
    high = min((epsilon for epsilon in sure if epsilon >= bracket.high), default=inf)
    reach = max(bracket.middle - low, high - bracket.middle)
    threshold = Estimate(bracket.middle, reach) if reach < inf else None
    analysis = Analysis(
        threshold=threshold,
        evidence=f"just below it, {ends[0]}; just above it, {ends[1]}",
        notes=(remarks.NO_CONSTANTS_OF_A_CONDITION, remarks.on_the_bar_of_a_condition(threshold)),
    )
    return Findings(settings, rows, analysis, bracket, threshold)


def bracket_probes(archive: Archive) -> similarity.Ends | None:
    """The runs below and above threshold, if both have been recorded."""
    problem, probes = stored_problem(archive.settings), []
    for arrays in archive.history.bracket_runs:
        member, _ = problem.member(float(arrays.get("epsilon", 0.0)))
        probes.append(member.probe(arrays))
    below, above = probes
    return (below, above) if below and above else None


@dataclass
class _Runs:
    """A search with a bracket, and the notes made while it is measured."""

    settings: dict[str, Any]
    rows: list[Row]
    ladder: Ladder
    window: Window | None
    probes: similarity.Ends | None
    notes: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.traits = stored_problem(self.settings).member(self.ladder.bracket.middle)[0].traits
        self.mass_is_length_to = self.traits.mass_power
        self.notes += screening.doubts(self.rows, self.ladder)
        self.below = below_threshold(self.rows)
        # Those who ask for K in some range want the law that holds there, and not its limit.
        self.line_window = (self.window or self.traits.window) if self.traits.at_threshold else None

    def of_type_one(self) -> Findings | None:
        """None if any length falls toward threshold. Holes that still feed show a gap too."""
        holes = holes_of(self.rows)
        masses = self._samples(holes, "final_mass")
        lifetimes = self._samples(screening.with_lifetime(self.rows), "horizon_time")
        has_gap, lingers = signs_of_a_star(
            trend(self._radii(masses)),
            trend(self._curvature_radii(self.below)),
            trend(lifetimes.scaled(-1)),
        )
        gap = kinds.mass_gap(masses) if has_gap else None
        if not (lingers or gap):
            return None

        law = self._lifetime_law(lifetimes, holes) if lingers else None
        diagnosis = kinds.of_type_one(gap, lifetimes if lingers else None)
        analysis = Analysis(
            kind=diagnosis.kind,
            evidence=diagnosis.evidence,
            lifetime_exponent=times(-1, law.slope) if law else None,
            mass_gap=gap and self._still_feeding(gap, holes),
        )
        return self._findings(analysis, lifetime=law, level_masses=masses if gap else None)

    def of_type_two(self) -> Findings:
        holes = screening.with_mass(self.rows, self.traits.early_masses, self.notes)
        if self.traits.at_threshold:
            holes = [] if self.line_window else screening.nearer_half(holes, self.ladder)
        level = self._level_masses(holes)
        mass = self._law(holes, "final_mass", self._rise()) if level is None else None
        if threshold := _fitted_threshold(self.ladder, mass):
            self.ladder = replace(self.ladder, centre=threshold.value)
        peaked = screening.above_the_floor(self.below, self.ladder.bracket, self.notes)
        curvature = self._law(peaked, "max_curvature")
        seen = self._behaviour(mass, curvature)
        drifts = bool(mass and drift.lasting_drift(mass))
        diagnosis = kinds.of_type_two(seen, None if drifts else mass)
        mass, curvature = self._with_drift_covered(mass, curvature, diagnosis, seen)

        may_echo = diagnosis.kind != "continuous" and not diagnosis.changing
        if mass and not may_echo:
            mass = replace(mass, period=None, rise=None)
        if self.line_window:
            mass = self._best_line(self.line_window)
        charge = self._charge_law(holes, mass, drifts or diagnosis.changing)
        to_length = 1 / self.mass_is_length_to
        analysis = Analysis(
            kind=diagnosis.kind,
            evidence=diagnosis.evidence,
            gamma=times(to_length, mass.slope) if mass else None,
            varpi=mass.period if mass else None,
            delta=times(2 * to_length, mass.rise) if mass and mass.rise else None,
            gamma_curvature=times(-0.5, curvature.slope) if curvature else None,
            delta_echoes=echoing_period(*self.probes) if self.probes and may_echo else None,
            mass_exponent=mass.slope if mass else None,
            charge_exponent=charge.slope if charge else None,
            threshold=threshold,
            omega=seen.omega if isinstance(seen, similarity.Settled) else None,
            accumulation_time=seen.accumulation_time if seen and diagnosis.kind else None,
        )
        return self._findings(
            analysis, mass=mass, charge=charge, curvature=curvature, seen=seen, level_masses=level
        )

    def _behaviour(self, mass: Scaling | None, curvature: Scaling | None) -> Behaviour:
        """What the runs of the bracket do on their way to the singularity."""
        # They go further than a window's runs. One for a best line chooses only the masses.
        if self.window and self.probes and not self.line_window:
            peak = np.exp(curvature.samples.y[0]) if curvature else 0.0
            self.probes = similarity.down_to(self.probes, peak)
        seen = similarity.behaviour(self.probes) if self.probes else None
        if isinstance(seen, similarity.Settled) and not seen.turns and self._ripples_with(mass):
            return None  # these are echoes, too shallow for the runs alone to tell
        return seen

    def _with_drift_covered(
        self,
        mass: Scaling | None,
        curvature: Scaling | None,
        diagnosis: kinds.Diagnosis,
        seen: Behaviour,
    ) -> tuple[Scaling | None, Scaling | None]:
        """The fits' own bars cover only the scatter, and the transients that fade quickly."""
        if diagnosis.changing:
            mass, curvature = self._across_a_change(mass, curvature)
        else:
            mass, curvature = self._steady(mass, "γ"), self._steady(curvature, "γ from curvature")
        if diagnosis.kind != "discrete":  # so no wiggle explains the local slope
            mass, curvature = (law and drift.anchored(law) for law in (mass, curvature))
        if mass and curvature and isinstance(seen, similarity.Oscillating) and seen.depth < 1:
            # Echoes that have not reached their full depth tilt both laws alike.
            least = 2 * mass.slope.error / self.mass_is_length_to
            slope = Estimate(curvature.slope.value, max(curvature.slope.error, least))
            curvature = replace(curvature, slope=slope)
        if curvature and self.traits.at_threshold:
            mass, curvature = amplitudes.with_transients_covered(mass, curvature)
        return mass, curvature

    def _best_line(self, window: Window) -> Scaling | None:
        holes = [row for row in holes_of(self.rows) if row.settled]
        samples, _ = select(holes, self.ladder, "final_mass", window)
        if law := amplitudes.best_line(samples.logarithm()):
            self.notes.append(remarks.on_a_best_line(law))
        return law

    def _findings(self, analysis: Analysis, **laws: Any) -> Findings:
        bracket = self.ladder.bracket
        centre = analysis.threshold or Estimate(bracket.middle, bracket.width / 2)
        laws["probes"] = self.probes
        return Findings(self.settings, self.rows, analysis, bracket, centre, **laws)

    def _still_feeding(self, gap: Estimate, holes: list[Row]) -> Estimate:
        """The gap with a bar that reaches the mass left around holes that have not settled."""
        feeding = [row for row in holes if not row.settled]
        totals, masses = (self._samples(feeding, of) for of in ("bondi_mass_at_end", "final_mass"))
        if not totals:
            return gap
        most = totals.y[0]
        if masses.error is not None:  # it also counts what is bound, but has left the grid
            most = max(most, masses.y[0] * (1 + masses.error[0]))
        self.notes.append(remarks.STILL_FEEDING)
        return Estimate(gap.value, hypot(gap.error, most - gap.value))

    def _level_masses(self, holes: list[Row]) -> Samples | None:
        """The masses, if matter from further out keeps them from following the critical hole."""
        masses = self._samples(holes, "final_mass")
        radii = self._radii(masses)
        overgrown = self._samples([*filter(is_overgrown, holes)], "final_mass")
        hidden = overgrown and kinds.are_hidden(radii, self._curvature_radii(holes))
        is_level = trend(radii).is_level and not trend(radii).shrinks and kinds.mass_gap(masses)
        return masses if hidden or is_level else None

    def _radii(self, masses: Samples) -> Samples:
        return masses.logarithm().scaled(1 / self.mass_is_length_to)

    def _curvature_radii(self, rows: list[Row]) -> Samples:
        return self._samples(rows, "max_curvature").logarithm().scaled(-0.5)

    def _rise(self) -> float | None:
        """Of ln M in one period of its wiggle, if the bracket's runs echo."""
        if not (self.probes and (period := echoing_period(*self.probes))):
            return None
        seen = similarity.behaviour(self.probes)
        echoes = isinstance(seen, similarity.Oscillating) and seen.steady
        return self.mass_is_length_to * period.value / 2 if echoes else None

    def _ripples_with(self, mass: Scaling | None) -> bool:
        """Whether the bracket's runs have the period that the wiggle of the masses implies."""
        if not (mass and mass.rise and self.probes and (period := echoing_period(*self.probes))):
            return False
        implied = 2 * mass.rise.value / self.mass_is_length_to
        return isclose(implied, period.value, rel_tol=SAME_PERIOD)

    def _samples(self, rows: list[Row], column: str) -> Samples:
        return select(rows, self.ladder, column, self.window)[0]

    @property
    def _slack(self) -> float:
        return self.ladder.bracket.width / self.ladder.bracket.size

    def _law(self, rows: list[Row], column: str, rise: float | None = None) -> Scaling | None:
        """None unless the power stands out from zero."""
        fitted, others = select(rows, self.ladder, column, self.window)
        law = fit_scaling(fitted.logarithm(), others.logarithm(), self._slack, rise)
        return law if law and abs(law.slope.value) > law.slope.error else None

    def _lifetime_law(self, lifetimes: Samples, holes: list[Row]) -> Scaling | None:
        """The fit expects a slope of order one, as that of a logarithm is."""
        unit = float(np.ptp(lifetimes.y)) / lifetimes.span
        scaled = replace(lifetimes, error=None).scaled(1 / unit)
        law = fit_scaling(scaled, scaled[:0], self._slack)
        if law is None:
            return None
        feeding = [row for row in holes if row.mass_uncertainty > 0 and not row.settled]
        is_in_a_cloud = len(self._samples(feeding, "horizon_time")) >= len(lifetimes)
        if is_in_a_cloud and lifetimes.span >= drift.SHORTEST_SPAN:
            self.notes.append(remarks.STAR_CHANGES)
            return drift.spanning(law).scaled(unit)
        return self._steady(drift.anchored(law).scaled(unit), "σ")

    def _charge_law(self, holes: list[Row], mass: Scaling | None, drifts: bool) -> Scaling | None:
        if not (screening.have_charge(holes, self.traits.coupling, self.notes) and mass):
            return None
        if drifts:
            self.notes.append(remarks.DRIFTING_CHARGE)
            return None
        law = fit_charge(self._samples(holes, "final_charge"), mass, self._slack)
        if law is None:
            self.notes.append(remarks.NO_CHARGE_EXPONENT)
        return law

    def _steady(self, law: Scaling | None, name: str) -> Scaling | None:
        """The law with a bar that covers any lasting drift of its slope; None if that is wild."""
        if law is None or not (change := drift.lasting_drift(law)):
            return law
        share = change / abs(law.slope.value) if law.slope.value else inf
        self.notes.append(remarks.on_drift(name, share, withheld=share > WILD))
        return drift.widened(law, change) if share <= WILD else None

    def _across_a_change(
        self, mass: Scaling | None, curvature: Scaling | None
    ) -> tuple[Scaling | None, Scaling | None]:
        """Each with a bar that covers every local γ of both."""
        laws = (mass, self.mass_is_length_to), (curvature, -2)
        gammas = [drift.local_slopes(law).y / power for law, power in laws if law]
        change = float(np.ptp(gammas)) if gammas else 0.0
        first, second = (law and drift.widened(law, change * abs(power)) for law, power in laws)
        return first, second


def _fitted_threshold(ladder: Ladder, mass: Scaling | None) -> Estimate | None:
    if not (ladder.cut and mass):
        return None
    bracket = ladder.bracket
    value = ladder.centre + bracket.direction * bracket.size * mass.shift.value
    error = min(bracket.size * mass.shift.error, bracket.width)
    return Estimate(min(max(value, bracket.low), bracket.high), error)
