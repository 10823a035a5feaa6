"""Spherical critical collapse of any matter, in the affine-null formulation.

`evolve` runs one spacetime, `scan` a range of them, and `search` finds the threshold of collapse.
`load` opens their files, `analyze` measures the universal constants, `track` measures them to many
more digits, `critical` solves for the critical solution itself, `star` for a star, and `plot`
draws any of these results. Only the names in `__all__` are public.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from ._core.errors import InputError
from ._version import __version__

__all__ = [
    "Analysis",
    "CriticalSolution",
    "Estimate",
    "Evolution",
    "InputError",
    "Runs",
    "Scan",
    "Search",
    "Star",
    "Tracking",
    "__version__",
    "analyze",
    "critical",
    "evolve",
    "load",
    "plot",
    "scan",
    "search",
    "star",
    "track",
]

if TYPE_CHECKING:
    from ._api.calls.analyzing import analyze
    from ._api.calls.evolving import evolve
    from ._api.calls.plotting import plot
    from ._api.calls.reading import load
    from ._api.calls.scanning import scan
    from ._api.calls.searching import search
    from ._api.calls.solving import critical
    from ._api.calls.stars import star
    from ._api.calls.tracking import track
    from ._api.critical import CriticalSolution
    from ._api.results import Evolution, Scan, Search
    from ._api.runs import Runs
    from ._api.stars import Star
    from ._api.tracked import Tracking
    from ._core.records import Estimate
    from ._ensemble.analysis import Analysis
else:
    # Each name loads on first use, so that `affnull --help` waits for no numerical library.
    _MODULES = {
        "Analysis": "._ensemble.analysis",
        "CriticalSolution": "._api.critical",
        "Estimate": "._core.records",
        "Evolution": "._api.results",
        "Runs": "._api.runs",
        "Scan": "._api.results",
        "Search": "._api.results",
        "Star": "._api.stars",
        "Tracking": "._api.tracked",
        "analyze": "._api.calls.analyzing",
        "critical": "._api.calls.solving",
        "evolve": "._api.calls.evolving",
        "load": "._api.calls.reading",
        "plot": "._api.calls.plotting",
        "scan": "._api.calls.scanning",
        "search": "._api.calls.searching",
        "star": "._api.calls.stars",
        "track": "._api.calls.tracking",
    }

    def __getattr__(name):
        if name not in _MODULES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(_MODULES[name], __name__), name)

    def __dir__():
        return sorted({*globals(), *__all__})
