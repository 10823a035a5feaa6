"""Fits and plots from a stored search. Nothing here needs MPI or the solver."""

from .evolution_plots import plot_evolution
from .measure import Analysis, analyze_archive
from .search_plots import plot_analysis, plot_comparison

__all__ = ["Analysis", "analyze_archive", "plot_analysis", "plot_comparison", "plot_evolution"]
