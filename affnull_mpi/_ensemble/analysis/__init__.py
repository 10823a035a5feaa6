"""Fits from a stored search. Nothing here needs MPI or the solver."""

from . import sweeps
from .fits.scaling import Scaling
from .measure import analyze_archive, bracket_probes, examine
from .results import ESTIMATES, Analysis, Findings

__all__ = [
    "ESTIMATES",
    "Analysis",
    "Findings",
    "Scaling",
    "analyze_archive",
    "bracket_probes",
    "examine",
    "sweeps",
]
