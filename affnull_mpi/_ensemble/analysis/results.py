"""What an analysis finds."""

from __future__ import annotations

from dataclasses import KW_ONLY, dataclass, fields
from functools import cached_property
from typing import Any

from affnull_mpi._core.declarations import pick
from affnull_mpi._core.records import Array, Arrays, Estimate, Row
from affnull_mpi._core.settings import Physics
from affnull_mpi._ensemble.search import Bracket
from affnull_mpi._seams.engine import Engine
from affnull_mpi._seams.table import stored_problem

from .fits.samples import Samples
from .fits.scaling import Scaling
from .kinds import Kind
from .similarity import Ends, Oscillating, Settled


@dataclass(frozen=True)
class Analysis:
    """The kind of a threshold and its constants, with δ = |ε − ε*|/|ε*|.

    Each constant has a `value` and an `error`. It is None if the search cannot give it, or if this
    kind of threshold has no such constant.

    Attributes:
        gamma: γ, the exponent of length, from the final masses: a hole's radius scales as δ^γ.
        varpi: ϖ, the period in ln δ of the masses' wiggle about their power law.
        delta: The echoing period Δ = 2γϖ.
        gamma_curvature: γ again, from the peak central curvature of the runs that disperse.
        delta_echoes: Δ again, from the times of the echoes at the centre.
        notes: What is missing or doubtful, and why.
        mass_exponent: (D − 3)γ, the power of δ that the mass scales with in D dimensions.
        charge_exponent: The power of δ that a hole's charge scales with.
        threshold: ε* at the search's resolution, as the masses place it. It is only fitted where
            unresolved runs kept the bracket wide, as they do on a fixed grid. For a search with
            `above`, it is the bracket's middle and half its width.
        kind: "discrete" or "continuous" for a self-similar solution, or "type-I" for a star. It is
            None if the runs cannot tell, or pass from one solution to another.
        evidence: What the runs show, which decided the kind.
        omega: ω, the rate at which the fields of a continuous solution turn in τ = −ln(u* − u).
        lifetime_exponent: σ, for type I: the horizon forms at the central time −σ ln δ + constant.
        mass_gap: The mass that the holes of type I tend to.
        accumulation_time: u*, the central time at which a self-similar solution is singular.
        compaction_threshold: δ_c, the peak of a fluid's compaction at threshold. Its bar covers
            the start and the grid as well as the bracket, and so do those of the next two.
        linear_compaction_threshold: The linear part of that compaction.
        peak_radius: R_m, the areal radius of that peak, in the unit of the data's x.
        mass_coefficient: K in M = K M_H (δ − δ_c)^γ, where this δ is the peak compaction.
        linear_mass_coefficient: K in the same law with the linear compaction.
        scaling_range: The least and the greatest δ − δ_c between which that law holds to 1%.
    """

    gamma: Estimate | None = None
    varpi: Estimate | None = None
    delta: Estimate | None = None
    gamma_curvature: Estimate | None = None
    delta_echoes: Estimate | None = None
    notes: tuple[str, ...] = ()
    _: KW_ONLY
    mass_exponent: Estimate | None = None
    charge_exponent: Estimate | None = None
    threshold: Estimate | None = None
    kind: Kind | None = None
    evidence: str = ""
    omega: Estimate | None = None
    lifetime_exponent: Estimate | None = None
    mass_gap: Estimate | None = None
    accumulation_time: Estimate | None = None
    compaction_threshold: Estimate | None = None
    linear_compaction_threshold: Estimate | None = None
    peak_radius: Estimate | None = None
    mass_coefficient: Estimate | None = None
    linear_mass_coefficient: Estimate | None = None
    scaling_range: tuple[float, float] | None = None


_NAMES = [one.name for one in fields(Analysis)]
_OF_SOME_ENGINES = _NAMES[_NAMES.index("compaction_threshold") :]
ESTIMATES = tuple(one.name for one in fields(Analysis) if "Estimate" in str(one.type))


@dataclass(frozen=True)
class Findings:
    """An analysis with the evidence behind it, for the plots."""

    settings: dict[str, Any]
    rows: list[Row]
    analysis: Analysis
    bracket: Bracket | None = None
    threshold: Estimate | None = None  # that δ is measured from: fitted, or the bracket's middle
    mass: Scaling | None = None  # of ln M, whose slope is the mass exponent
    charge: Scaling | None = None  # of ln |Q|
    curvature: Scaling | None = None
    series: tuple[Arrays, Arrays] | None = None  # of the bracket's ends, as they are stored
    probes: Ends | None = None  # of those
    seen: Settled | Oscillating | None = None  # in them
    lifetime: Scaling | None = None
    level_masses: Samples | None = None  # if they follow no power law, but level off
    departures: tuple[Array, Array] | None = None  # from the law with K, against the first measure

    @cached_property
    def problem(self) -> Engine:
        return stored_problem(self.settings)

    @property
    def physics(self) -> Physics:
        return pick(Physics, self.settings)

    @property
    def reported(self) -> list[str]:
        """The attributes of its analysis, less those that mean nothing for this engine."""
        has_measures = bool(self.problem.traits.at_threshold)
        return [name for name in _NAMES if has_measures or name not in _OF_SOME_ENGINES]

    def without_evidence(self) -> Findings:
        return Findings(self.settings, [], self.analysis, self.bracket, self.threshold)
