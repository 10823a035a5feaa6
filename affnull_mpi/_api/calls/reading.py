"""Read stored files. Nothing here loads the solver or MPI, or anything that a file names."""

from __future__ import annotations

from os import PathLike
from pathlib import Path

from affnull_mpi._core import converters
from affnull_mpi._core.errors import InputError
from affnull_mpi._core.records import MAIN_TABLE, Result
from affnull_mpi._ensemble import store

from ..results import EVOLUTION_SERIES, Evolution, Scan, Search, as_evolution, as_scan, as_search
from ..stars import Star, as_star


def load(path: str | PathLike[str]) -> Search | Scan | Evolution | Star:
    """Read a file that `search`, `scan`, `evolve` or `star` wrote, or is still writing.

    Args:
        path: the HDF5 file.

    Returns:
        A `Search`, a `Scan`, an `Evolution` or a `Star`, like the one returned with the file.

    Raises:
        InputError: The file is missing, damaged, of a newer format, or another program's.

    Example:
        >>> run = evolve("lorentzian", 1.0, output="weak.h5", overwrite=True)
        >>> print(load("weak.h5").outcome)
        dispersal
    """
    file = as_path("path", path)
    archive = store.read(file)
    if is_star(archive):
        return as_star(file, archive)
    result = single_evolution(archive)
    if result is None:
        return (as_scan if is_scan(archive) else as_search)(file, archive)
    return as_evolution(result, store.passable(archive.settings, file.absolute()))


def as_path(name: str, value: object) -> Path:
    path: Path = converters.apply(converters.path, name, value)
    return path


def single_evolution(archive: store.Archive) -> Result | None:
    """The result that `evolve` stored, or None if the archive is of another command."""
    if archive.settings.get("command") != "evolve":
        return None
    history = archive.history
    return Result(history.tables[MAIN_TABLE][0], history.groups[EVOLUTION_SERIES])


def is_scan(archive: store.Archive) -> bool:
    return archive.settings.get("command") == "scan"


def is_star(archive: store.Archive) -> bool:
    return archive.settings.get("command") == "star"


def read_search(path: Path, *, or_scan: bool = False) -> store.Archive:
    archive = store.read(path)
    if single_evolution(archive) or is_star(archive) or (is_scan(archive) and not or_scan):
        held = store.HOLDS[archive.settings["command"]]
        raise InputError(f"{path} holds {held}, not a search: `affnull plot` draws it")
    return archive


def made_directory(path: Path) -> Path:
    try:
        path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make the directory {path}: {error.strerror}") from error
    return path
