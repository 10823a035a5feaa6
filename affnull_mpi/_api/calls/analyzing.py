"""Fit stored searches. Nothing here loads the solver or MPI, or anything that a file names."""

from __future__ import annotations

from collections.abc import Iterable
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from affnull_mpi._core.declarations import pick
from affnull_mpi._core.options import converted
from affnull_mpi._core.settings import Drawing, PlotFormat

from ..docstrings import with_options
from ..results import Scan, Search
from .reading import as_path, made_directory, read_search

if TYPE_CHECKING:
    from affnull_mpi._ensemble.analysis import Analysis, Findings


@with_options
def analyze(
    search: Search | str | PathLike[str],
    *,
    plots: str | PathLike[str] | None = None,
    plot_format: PlotFormat = Drawing.plot_format,
    window: tuple[float, float] | None = None,
) -> Analysis:
    """Tell which kind of threshold a search has found, and measure its constants.

    What its runs cannot give is None, and a note says why.

    Args:
        search: a search, or the path of its file.

    Returns:
        An `Analysis`, with the `kind` and the constants, each with a `value` and an `error`.

    Raises:
        InputError: The file cannot be read, or holds no search.

    Example:
        >>> constants = analyze(search("lorentzian", output="run.h5"))
        >>> print(round(constants.gamma.value, 3), round(constants.delta_echoes.value, 2))
        0.374 3.45
    """
    options = converted({"plots": plots, "plot_format": plot_format, "window": window})
    path = search.path if isinstance(search, Search | Scan) else as_path("search", search)
    return examined([path], pick(Drawing, options), options.get("window"))[path].analysis


def examined(
    paths: Iterable[Path],
    drawing: Drawing,
    window: tuple[float, float] | None = None,
    processes: int = 1,
) -> dict[Path, Findings]:
    """Fit each search once, and draw the plots if they are asked for."""
    from affnull_mpi._ensemble.analysis import examine

    searches = {}
    for path in dict.fromkeys(paths):
        archive = read_search(path)
        if drawing.plots:
            made_directory(drawing.plots)
        found = examine(archive, window)
        # Only the plots need the runs, and thousands of searches would fill the memory.
        searches[path] = found if drawing.plots else found.without_evidence()
    if drawing.plots:
        from .plotting import save_searches

        save_searches(searches, drawing.plots, drawing.plot_format, processes)
    return searches
