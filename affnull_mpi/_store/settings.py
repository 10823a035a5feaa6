"""What a file says about the problem that it holds, and whether a search may resume in it."""

from __future__ import annotations

import platform
from contextlib import suppress
from dataclasses import asdict, fields
from datetime import UTC, datetime
from importlib import metadata
from pathlib import Path
from typing import Any

import numpy as np

from .._core.errors import InputError
from .._core.records import MAIN_TABLE, Arrays, History
from .._core.settings import Extras, Goal, OwnSolver, Problem, Resolution
from .._version import __version__
from . import disk
from .archive import Archive
from .layout import read

_LIBRARIES = ("numpy", "scipy", "numba", "llvmlite", "h5py", "mpi4py")
_ADVICE = "Choose another output, or discard this file with --overwrite"

# Two machines may round a function differently; an edit changes it by more.
_SAME_FUNCTION = 1e-13


def new_archive(problem: Problem, request: Goal | Extras) -> Archive:
    """An archive with no results, for a search (a Goal) or for one evolution (its Extras)."""
    command = "search" if isinstance(request, Goal) else "evolve"
    return Archive(
        settings={"command": command, **_describe(problem), **asdict(request)},
        inputs=_inputs(problem),
        history=History(tables={MAIN_TABLE: []}),
        provenance=[_provenance()],
    )


def open_search(path: Path, problem: Problem, goal: Goal, overwrite: bool) -> Archive:
    """A new archive, or the one at `path` with the new goal. The file itself is not touched.

    The caller holds the file's lease, and has filled in the problem's defaults.
    """
    path = Path(path)
    disk.check_writable(path)
    fresh = new_archive(problem, goal)
    if overwrite or not path.exists():
        archive = fresh
    else:
        try:
            archive = read(path)
        except InputError as error:
            raise InputError(f"{error}. {_ADVICE}") from error
        if archive.settings.get("command") != "search":
            raise InputError(f"{path} holds a single evolution, not a search. {_ADVICE}")
        changes = _changed_settings(archive.settings, _describe(problem))
        if changes := changes or _changed_inputs(archive.inputs, fresh.inputs):
            raise InputError(f"{path} holds a different search: {'; '.join(changes)}. {_ADVICE}")
        given = tuple(archive.settings.get("bracket") or ()) or None
        if given != goal.bracket and not archive.summary.get("bracket"):
            archive.pending = []  # the checks of a mistaken bracket, which may never end
        archive.settings |= fresh.settings
        archive.provenance += fresh.provenance
    disk.remove_drafts(path)
    return archive


def reopen(path: Path) -> Archive:
    """The archive at `path`, to be added to under its own settings. The caller holds its lease."""
    archive = read(path)
    archive.provenance.append(_provenance())
    disk.remove_drafts(path)
    return archive


def resolution_of(archive: Archive) -> Resolution | None:
    """The resolution of the built-in solver, or None if the solver was the user's own."""
    if archive.settings.get("solver"):
        return None
    return Resolution(**{key.name: archive.settings[key.name] for key in fields(Resolution)})


def _describe(problem: Problem) -> dict[str, Any]:
    """The settings that decide the result of an evolution."""
    if isinstance(problem, OwnSolver):
        return {"solver": problem.name, "parameters": dict(problem.parameters)}
    data = problem.data
    return {
        "solver": None,
        "family": data.family,
        "formula": data.formula,
        "table": data.table is not None,
        "function": data.function is not None,
        "parameters": dict(data.parameters),
        "radius": data.radius,
        "units": data.units,
        "surface": data.surface,
        "momentum": data.momentum if isinstance(data.momentum, str) else "function",
        **asdict(problem.resolution),
        **asdict(problem.physics),
    }


def _inputs(problem: Problem) -> Arrays:
    if isinstance(problem, OwnSolver):
        return {}
    if problem.data.table is not None:
        return {f"table/{name}": array for name, array in asdict(problem.data.table).items()}
    if problem.data.function is not None:
        from .._data import fingerprint

        return {"fingerprint": fingerprint(problem.data)}
    return {}


def _changed_settings(stored: dict[str, Any], asked: dict[str, Any]) -> list[str]:
    def flat(settings: dict[str, Any]) -> dict[str, Any]:
        values = {name: settings.get(name) for name in asked}
        values["formula"] = "".join((values.get("formula") or "").split()) or None
        parameters = values.pop("parameters") or {}
        return values | {f"parameter {name}": value for name, value in parameters.items()}

    def show(value: object) -> str:
        return "not given" if value is None or value is False else str(value)

    old, new = flat(stored), flat(asked)
    names = [name for name in old | new if old.get(name) != new.get(name)]
    return [
        f"{name} is {show(old.get(name))} there and {show(new.get(name))} here"
        for name in (["solver"] if "solver" in names else names)
    ]


def _changed_inputs(stored: Arrays, asked: Arrays) -> list[str]:
    for name, new in asked.items():
        old = stored.get(name, np.empty(0))
        if name != "fingerprint":
            if not np.array_equal(old, new):
                return ["the table has changed"]
        elif old.shape != new.shape or not _same_samples(old, new):
            return ["the Python function has changed: it gives other values"]
    return []


def _same_samples(old: np.ndarray[Any, Any], new: np.ndarray[Any, Any]) -> bool:
    # A difference of large terms is rounded like them, hence the floor under small samples.
    floor = _SAME_FUNCTION * min(1.0, np.abs(old[np.isfinite(old)]).max(initial=0.0))
    return bool(np.allclose(old, new, rtol=_SAME_FUNCTION, atol=floor, equal_nan=True))


def _provenance() -> dict[str, Any]:
    versions = {"affnull-mpi": __version__, "python": platform.python_version()}
    for library in _LIBRARIES:
        with suppress(metadata.PackageNotFoundError):
            versions[library] = metadata.version(library)
    return {
        "started": datetime.now(UTC).isoformat(timespec="seconds"),
        "host": platform.node(),
        "machine": platform.machine(),
        "versions": versions,
    }
