"""What a file says about the problem that it holds. All of it follows from the declarations."""

from pathlib import Path
from typing import Any

from affnull_mpi._core.declarations import as_stored, older_defaults
from affnull_mpi._core.settings import Branching, Extras, Goal, Span
from affnull_mpi._seams.engine import Engine, Settings
from affnull_mpi._seams.table import engine_for

# By the command that made a file: what it was asked for, and what the file is said to hold.
REQUESTS: dict[Any, type] = {"evolve": Extras, "search": Goal, "scan": Span, "star": Branching}
HOLDS: dict[Any, str] = {"evolve": "a single evolution", "search": "a search", "scan": "a scan"}
HOLDS["star"] = "a star"
# How each setting says that its table is in the inputs.
_TABLES = {"table": True, "star": True, "eos": "table"}


def describe(problem: Engine) -> Settings:
    """The settings that decide the result of an evolution."""
    return {"engine": problem.name} | problem.settings()


def with_defaults(stored: Settings) -> Settings:
    """A file's settings, with those that were declared after it was written."""
    engine, request = engine_for(stored), REQUESTS.get(stored.get("command"), Goal)
    older = {"engine": engine.name} | as_stored(older_defaults(request)) | engine.older_settings()
    return stored | {name: value for name, value in older.items() if name not in stored}


def as_meant(settings: Settings, provenance: list[dict[str, Any]]) -> Settings:
    """In version 0.1.0, a comment in a formula swallowed the lines after it too."""
    if not provenance or provenance[-1].get("versions", {}).get("affnull-mpi") != "0.1.0":
        return settings
    formulas = (name for name in ("formula", "momentum") if settings.get(name))
    return settings | {name: settings[name].partition("#")[0].strip() for name in formulas}


def passable(settings: Settings, path: Path) -> Settings:
    """The settings as arguments: the file at `path` stands for each table that it keeps."""
    kept = [name for name, held in _TABLES.items() if settings.get(name) == held]
    return settings | dict.fromkeys(kept, str(path))
