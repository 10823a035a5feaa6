"""Work on stored files. Nothing here loads the solver or MPI, or anything that a file names."""

from __future__ import annotations

from collections.abc import Iterable
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from .. import _store
from .._core import converters
from .._core.declarations import pick
from .._core.errors import InputError
from .._core.options import converted
from .._core.records import MAIN_TABLE, Result
from .._core.settings import Drawing, PlotFormat
from .docstrings import with_options
from .results import EVOLUTION_SERIES, Evolution, Search, as_evolution, as_search

if TYPE_CHECKING:
    from .._analysis import Analysis, Findings


def load(path: str | PathLike[str]) -> Search | Evolution:
    """Read a file that `search` or `evolve` wrote. A running search may be read at any time.

    Args:
        path: the HDF5 file.

    Returns:
        A `Search` or an `Evolution`, like the one that was returned when the file was written.

    Raises:
        InputError: The file is missing, damaged, of a newer format, or another program's.

    Example:
        >>> run = evolve("lorentzian", 1.0, output="weak.h5", overwrite=True)
        >>> print(load("weak.h5").outcome)
        dispersal
    """
    file = _as_path("path", path)
    archive = _store.read(file)
    result = single_evolution(archive)
    return as_evolution(result) if result else as_search(file, archive)


@with_options
def analyze(
    search: Search | str | PathLike[str],
    *,
    plots: str | PathLike[str] | None = None,
    plot_format: PlotFormat = Drawing.plot_format,
) -> Analysis:
    """Measure γ, ϖ and Δ from a search. What its runs cannot give is None, and a note says why.

    Args:
        search: a search, or the path of its file.

    Returns:
        An `Analysis`, in which each constant has a `value` and an `error`.

    Raises:
        InputError: The file cannot be read, or holds no search.

    Example:
        >>> constants = analyze(search("lorentzian", output="run.h5"))
        >>> print(round(constants.gamma.value, 3), round(constants.delta_echoes.value, 2))
        0.374 3.45
    """
    drawing = pick(Drawing, converted({"plots": plots, "plot_format": plot_format}))
    path = search.path if isinstance(search, Search) else _as_path("search", search)
    return examined([path], drawing)[path].analysis


def examined(paths: Iterable[Path], drawing: Drawing) -> dict[Path, Findings]:
    """Fit each search once, and draw the plots if they are asked for."""
    archives = {path: read_search(path) for path in paths}
    if drawing.plots:
        made_directory(drawing.plots)

    from .._analysis import examine  # after the refusals, which need not wait for scipy

    searches = {path: examine(archive) for path, archive in archives.items()}
    if drawing.plots:
        from .plotting import save_searches

        save_searches(searches, drawing.plots, drawing.plot_format)
    return searches


def _as_path(name: str, value: object) -> Path:
    path: Path = converters.apply(converters.path, name, value)
    return path


def single_evolution(archive: _store.Archive) -> Result | None:
    """The result that `evolve` stored, or None if the archive is a search."""
    if archive.settings.get("command") != "evolve":
        return None
    history = archive.history
    return Result(history.tables[MAIN_TABLE][0], history.groups[EVOLUTION_SERIES])


def read_search(path: Path) -> _store.Archive:
    archive = _store.read(path)
    if single_evolution(archive):
        raise InputError(f"{path} holds a single evolution, not a search: `affnull plot` draws it")
    return archive


def made_directory(path: Path) -> Path:
    try:
        path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make the directory {path}: {error.strerror}") from error
    return path
