"""Fits from a stored search. Nothing here needs MPI or the solver."""

from .measure import analyze_archive, examine
from .results import Analysis, Findings
from .scaling import Scaling

__all__ = ["Analysis", "Findings", "Scaling", "analyze_archive", "examine"]
