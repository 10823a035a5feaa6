"""The figures of searches, scans and critical solutions. An engine draws its own evolutions.

Each `of_` function names the plots of one kind of result. `save` writes them to files, and `show`
draws one on the user's axes. Matplotlib loads on first use.
"""

from affnull_mpi._shared.plotting.drawing import Plot, Plots, relabelled, save, save_as, show

from .condition import of_condition
from .critical import of_critical, of_star
from .scan import of_scan
from .searches.comparison import of_searches
from .searches.convergence import of_levels
from .searches.search import of_search

__all__ = [
    "Plot",
    "Plots",
    "of_condition",
    "of_critical",
    "of_levels",
    "of_scan",
    "of_search",
    "of_searches",
    "of_star",
    "relabelled",
    "save",
    "save_as",
    "show",
]
