"""What a file says about the problem that it holds. All of it follows from the declarations."""

from collections.abc import Mapping
from dataclasses import fields
from pathlib import Path
from typing import Any

from affnull_mpi._core.declarations import older_defaults, pick
from affnull_mpi._core.settings import (
    Extras,
    FieldProblem,
    Goal,
    InitialData,
    OwnSolver,
    Physics,
    Problem,
    Resolution,
    Span,
    Variation,
)

from .archive import Archive

Settings = dict[str, Any]

# By the command that made a file: what it was asked for, and what the file is said to hold.
REQUESTS: dict[Any, type] = {"evolve": Extras, "search": Goal, "scan": Span}
HOLDS: dict[Any, str] = {"evolve": "a single evolution", "search": "a search", "scan": "a scan"}
_STORED_AS_INPUTS = ("table", "function")  # the settings only say whether there is one


def describe(problem: Problem) -> Settings:
    """The settings that decide the result of an evolution."""
    if isinstance(problem, OwnSolver):
        own = {"solver": problem.name, "parameters": dict(problem.parameters)}
        return own | vars(problem.variation)
    settings: Settings = {"solver": None}
    for part in fields(FieldProblem):
        settings |= _plain(vars(getattr(problem, part.name)))
    return settings


def with_defaults(stored: Settings) -> Settings:
    """A file's settings, with those that were declared after it was written."""
    kinds: list[type] = [REQUESTS.get(stored.get("command"), Goal)]
    if not stored.get("solver"):
        kinds += [InitialData, Resolution, Physics]
    settings = dict(stored)
    for kind in [*kinds, Variation]:
        for name, value in _plain(older_defaults(kind)).items():
            settings.setdefault(name, value)
    return settings


def as_meant(settings: Settings, provenance: list[dict[str, Any]]) -> Settings:
    """In version 0.1.0, a comment in a formula swallowed the lines after it too."""
    if not provenance or provenance[-1].get("versions", {}).get("affnull-mpi") != "0.1.0":
        return settings
    formulas = (name for name in ("formula", "momentum") if settings.get(name))
    return settings | {name: settings[name].partition("#")[0].strip() for name in formulas}


def passable(settings: Settings, path: Path) -> Settings:
    """The settings as arguments: the file at `path` stands for the table that it keeps."""
    return settings | ({"table": str(path)} if settings.get("table") else {})


def resolution_of(archive: Archive) -> Resolution | None:
    """The resolution of the built-in solver, or None if the solver was the user's own."""
    return None if archive.settings.get("solver") else pick(Resolution, archive.settings)


def physics_of(archive: Archive) -> Physics:
    """The theory; the default one if the solver was the user's own."""
    return pick(Physics, archive.settings)


def _plain(values: Mapping[str, Any]) -> Settings:
    """As they come back from JSON."""

    def plain(name: str, value: Any) -> Any:
        if name in _STORED_AS_INPUTS:
            return value is not None
        if isinstance(value, Mapping):
            return dict(value)
        if isinstance(value, tuple):
            return list(value)
        return "function" if callable(value) else value

    return {name: plain(name, value) for name, value in values.items()}
