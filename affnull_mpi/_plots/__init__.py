"""Every figure. Each `of_` function names the plots of one kind of result.

`save` writes them to files, and `show` draws one on the user's axes. Matplotlib loads on first use.
"""

from .comparison import of_searches
from .convergence import of_levels
from .drawing import Plot, Plots, relabelled, save, save_as, show
from .evolution import of_evolution
from .scan import of_scan
from .search import of_search
from .tracking import of_tracking

__all__ = [
    "Plot",
    "Plots",
    "of_evolution",
    "of_levels",
    "of_scan",
    "of_search",
    "of_searches",
    "of_tracking",
    "relabelled",
    "save",
    "save_as",
    "show",
]
