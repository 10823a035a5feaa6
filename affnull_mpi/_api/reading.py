"""Work on stored files. Nothing here loads the solver or MPI, or anything that a file names."""

from __future__ import annotations

from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from .. import _store
from .._core.errors import InputError
from .._core.records import MAIN_TABLE, Result
from .results import EVOLUTION_SERIES, Evolution, Search, as_evolution, as_search

if TYPE_CHECKING:
    from .._analysis import Analysis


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
    file = Path(path).expanduser()
    archive = _store.read(file)
    result = single_evolution(archive)
    return as_evolution(result) if result else as_search(file, archive)


def analyze(
    search: Search | str | PathLike[str], *, plots: str | PathLike[str] | None = None
) -> Analysis:
    """Measure γ, ϖ and Δ from a search. What its runs cannot give is None, and a note says why.

    Args:
        search: A search, or the path of its file.
        plots: A directory to draw the plots in; it is made if need be.

    Raises:
        InputError: The file cannot be read, or holds no search.
    """
    from .. import _analysis, _plots

    archive = read_search(search.path if isinstance(search, Search) else Path(search).expanduser())
    if plots is not None:
        _plots.plot_analysis(archive, plot_directory(Path(plots).expanduser()))
    return _analysis.analyze_archive(archive)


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


plot_directory = made_directory
