"""Every figure, drawn from a stored result."""

from .evolution import plot_evolution
from .search import plot_analysis, plot_comparison
from .tracking import plot_tracking

__all__ = ["plot_analysis", "plot_comparison", "plot_evolution", "plot_tracking"]
