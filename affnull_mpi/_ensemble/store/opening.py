"""Beginning a file, and deciding whether a search may resume in one."""

import platform
from contextlib import suppress
from dataclasses import asdict, replace
from datetime import UTC, datetime
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

from affnull_mpi._core.errors import InputError
from affnull_mpi._core.process.commit import commit
from affnull_mpi._core.records import MAIN_TABLE, History
from affnull_mpi._core.settings import Branching, Extras, Goal, Span
from affnull_mpi._core.spelling import plain_name
from affnull_mpi._ensemble.search.bracket import FINDING, NARROWING, has_verdict
from affnull_mpi._seams.engine import Engine, Settings
from affnull_mpi._version import __version__

from . import disk
from .archive import Archive
from .layout import NotOurFile, read
from .settings import HOLDS, REQUESTS, describe

_LIBRARIES = ("numpy", "scipy", "numba", "llvmlite", "h5py", "mpi4py")
_ADVICE = "Choose another output, or discard this file with --overwrite"


def new_archive(problem: Engine, request: Goal | Span | Extras | Branching) -> Archive:
    """An archive with no results, for a search, a scan, one evolution or a star."""
    command = next(name for name, kind in REQUESTS.items() if isinstance(request, kind))
    return Archive(
        settings={"command": command, **describe(problem), **asdict(request)},
        inputs=problem.inputs(),
        history=History(tables={MAIN_TABLE: []}),
        provenance=[_provenance()],
    )


def open_search(
    path: Path, problem: Engine, goal: Goal | Span | Branching, overwrite: bool
) -> Archive:
    """A new archive, or the one at `path` with the new goal. The file itself is not touched.

    The caller has filled in the problem's defaults, and holds the file's lease if it will save.
    """
    path = Path(path)
    disk.check_writable(path)
    archive = fresh = new_archive(problem, goal)
    if not overwrite and disk.patiently(path.exists):
        archive = _same_search(path, problem, fresh)
        has_worked = any(map(has_verdict, archive.history.tables[MAIN_TABLE]))
        other_sides = _other_condition(archive.settings, fresh.settings)
        if other_sides and has_worked:
            raise InputError(f"{path} divides its runs in another way: {other_sides}. {_ADVICE}")
        has_failed = problem.may_be_mended and archive.summary.get("failure")
        if (has_failed or other_sides) and not has_worked:
            archive = replace(fresh, provenance=archive.provenance)
        if tuple(archive.settings.get("bracket") or ()) != (vars(goal).get("bracket") or ()):
            # The checks of a mistaken bracket may never end.
            archive.pending = [request for request in archive.pending if request.stage != FINDING]
        if isinstance(goal, Goal) and goal.digits < archive.settings.get("digits", 0):
            # The bracket may be narrow enough already. If it is not, the planner asks again.
            archive.pending = [request for request in archive.pending if request.stage != NARROWING]
        # What the file says of its problem stays as it is, since stored arrays may depend on it.
        renewed = (*asdict(goal), *problem.excused())
        archive.settings = fresh.settings | archive.settings
        archive.settings |= {name: fresh.settings[name] for name in renewed}
        archive.provenance.append(_provenance(resumes=True))
    return archive


def reopen(path: Path) -> Archive:
    """The archive at `path`, to be added to under its own settings. The caller holds its lease."""
    archive = read(path)
    archive.provenance.append(_provenance())
    return archive


def _same_search(path: Path, problem: Engine, fresh: Archive) -> Archive:
    try:
        archive = read(path)
    except NotOurFile as error:
        raise InputError(f"{error}. {_ADVICE}") from error
    if (held := archive.settings.get("command")) != (command := fresh.settings["command"]):
        raise InputError(f"{path} holds {HOLDS.get(held, held)}, not a {command}. {_ADVICE}")
    problem = problem.as_stored(archive.settings, archive.inputs)
    asked = describe(problem)
    for name in problem.excused():
        del asked[name]
    changes = _changed_settings(archive.settings, asked) or problem.changed_inputs(archive.inputs)
    if changes:
        raise InputError(f"{path} holds a different {command}: {'; '.join(changes)}. {_ADVICE}")
    if unknown := sorted(archive.settings.keys() - fresh.settings.keys()):
        raise InputError(
            f"{path} was begun by a later version of affnull-mpi, with settings that this one "
            f"would ignore ({', '.join(unknown)}): upgrade it"
        )
    return archive


def _other_condition(stored: Settings, asked: Settings) -> str:
    """How the condition has changed, if it means something else."""
    there, here = stored.get("above"), asked.get("above")
    if there and here:
        from affnull_mpi._shared.formula.meaning import same_meaning

        if same_meaning(there, here, asked.get("parameters") or ()):
            return ""
    if there == here:
        return ""
    return f"above is {there or 'not given'} there and {here or 'not given'} here"


def _changed_settings(stored: Settings, asked: Settings) -> list[str]:
    def flat(settings: Settings) -> Settings:
        values = {name: settings.get(name) for name in asked}
        parameters = values.pop("parameters", None) or {}
        values["vary"] = plain_name(values.get("vary") or "") or None
        return values | {f"parameter {plain_name(name)}": parameters[name] for name in parameters}

    def show(value: object) -> str:
        return "not given" if value is None or value is False else str(value)

    old, new = flat(stored), flat(asked)
    names = [name for name in old | new if old.get(name) != new.get(name)]
    # Another solver has other settings altogether, which would bury the cause.
    causes = [name for name in ("solver", "engine") if name in names][:1] or names
    return [
        f"{name} is {show(old.get(name))} there and {show(new.get(name))} here" for name in causes
    ]


@cache
def _versions() -> dict[str, str]:
    versions = {"affnull-mpi": __version__, "python": platform.python_version()}
    for library in _LIBRARIES:
        with suppress(metadata.PackageNotFoundError, OSError):
            versions[library] = metadata.version(library)
    return versions


def _provenance(resumes: bool = False) -> dict[str, Any]:
    return {
        "resumes": resumes,
        "started": datetime.now(UTC).isoformat(timespec="seconds"),
        "host": platform.node(),
        "machine": platform.machine(),
        "versions": dict(_versions()),
        "commit": commit(),
    }
