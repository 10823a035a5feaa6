"""What an analysis finds."""

from __future__ import annotations

from dataclasses import KW_ONLY, dataclass, fields
from functools import cached_property
from typing import Any

from affnull_mpi._core.declarations import pick
from affnull_mpi._core.records import Arrays, Estimate, Row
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
            unresolved runs kept the bracket wide, as they do on a fixed grid.
        kind: "discrete" or "continuous" for a self-similar solution, or "type-I" for a star. It is
            None if the runs cannot tell, or pass from one solution to another.
        evidence: What the runs show, which decided the kind.
        omega: ω, the rate at which the fields of a continuous solution turn in τ = −ln(u* − u).
        lifetime_exponent: σ, for type I: the horizon forms at the central time −σ ln δ + constant.
        mass_gap: The mass that the holes of type I tend to.
        accumulation_time: u*, the central time at which a self-similar solution is singular.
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

    @cached_property
    def problem(self) -> Engine:
        return stored_problem(self.settings)

    @property
    def physics(self) -> Physics:
        return pick(Physics, self.settings)

    def without_evidence(self) -> Findings:
        return Findings(self.settings, [], self.analysis, self.bracket, self.threshold)
