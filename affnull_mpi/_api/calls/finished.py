"""What the calls that add to the file of a finished search have in common."""

from dataclasses import replace
from os import PathLike
from pathlib import Path

from ... import _store
from ..._core.declarations import pick
from ..._core.errors import InputError
from ..._core.records import BRACKET_SERIES, Arrays
from ..._core.settings import FieldProblem, InitialData, Variation
from ..results import Search, as_search
from .reading import as_path


def path_of(search: object, verb: str) -> Path:
    if not isinstance(search, Search | str | PathLike):
        raise InputError(f"there is nothing to {verb}: give a search, or the path of its file")
    return search.path if isinstance(search, Search) else as_path("search", search)


def bracket_runs(archive: _store.Archive) -> tuple[Arrays, Arrays]:
    """The series of the runs below and above threshold."""
    below, above = (archive.history.groups.get(name, {}) for name in BRACKET_SERIES.values())
    return below, above


def first_cone(archive: _store.Archive) -> Arrays:
    """Of the run below threshold, with its amplitude."""
    below, _ = bracket_runs(archive)
    return {name: array for name, array in below.items() if name.startswith(("cone/", "epsilon"))}


def problem_of(path: Path, archive: _store.Archive, done: str) -> FieldProblem:
    """The file's problem. All that follows starts from the stored cone, so it needs no data."""
    resolution, search = _store.resolution_of(archive), as_search(path, archive)
    if resolution is None or resolution.grid != "adaptive":
        raise InputError(f"{path} cannot be {done}: that needs the built-in adaptive grid")
    if search.failure:
        raise InputError(
            f"{path} holds a search that failed ({search.failure}): "
            "run `affnull search` to its end first"
        )
    if not search.complete or not search.bracket or "cone/field" not in first_cone(archive):
        raise InputError(f"{path} holds no finished search: run `affnull search` to its end first")
    settings = archive.settings
    data = InitialData(parameters=settings["parameters"], surface=settings["surface"])
    problem = FieldProblem(data, resolution, _store.physics_of(archive), pick(Variation, settings))
    # What the search varied stays as it is on the first cone.
    return replace(problem.member(float(first_cone(archive)["epsilon"]))[0], variation=Variation())
