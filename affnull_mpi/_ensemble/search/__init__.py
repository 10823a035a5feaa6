"""Which amplitudes to evolve next: pure functions of the rows so far, in any order."""

from .bracket import LADDER, Bracket, bracket_of
from .convergence import convergence_levels, critical_amplitude, plan_convergence
from .narrowing import narrow, narrow_nearby
from .patience import patient
from .plan import plan_search, replays
from .scan import plan_scan

__all__ = [
    "LADDER",
    "Bracket",
    "bracket_of",
    "convergence_levels",
    "critical_amplitude",
    "narrow",
    "narrow_nearby",
    "patient",
    "plan_convergence",
    "plan_scan",
    "plan_search",
    "replays",
]
