"""Fits from a stored search. Nothing here needs MPI or the solver."""

from .measure import Analysis, analyze_archive

__all__ = ["Analysis", "analyze_archive"]
