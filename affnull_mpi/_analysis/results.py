"""What an analysis finds."""

from __future__ import annotations

from dataclasses import KW_ONLY, dataclass
from typing import TYPE_CHECKING, Any

from .._core.records import Arrays, Estimate, Row

if TYPE_CHECKING:
    from .._search import Bracket
    from .scaling import Scaling


@dataclass(frozen=True)
class Analysis:
    """The constants of a critical point, with δ = |ε − ε*|/|ε*|.

    Each has a `value` and an `error`, or is None if the search cannot give it.

    Attributes:
        gamma: γ, the exponent of length, from the final masses: a hole's radius scales as δ^γ.
        varpi: ϖ, the period in ln δ of the masses' wiggle about their power law.
        delta: The echoing period Δ = 2γϖ.
        gamma_curvature: γ again, from the peak central curvature of the runs that disperse.
        delta_echoes: Δ again, from the times at which Φ_λ changes sign at the centre.
        notes: What is missing or doubtful, and why.
        mass_exponent: (D − 3)γ, the power of δ that the mass scales with in D dimensions.
        charge_exponent: The power of δ that a hole's charge scales with.
        threshold: ε* at the search's resolution, as the masses place it. It is only fitted where
            unresolved runs kept the bracket wide, as they do on a fixed grid.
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
    series: tuple[Arrays, Arrays] | None = None  # of the runs below and above threshold, made real
