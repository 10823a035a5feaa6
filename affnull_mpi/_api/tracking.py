"""Track the critical solution from the file of a finished search."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

from .. import _plots, _runner, _store, _tracking
from .._core import options as _options
from .._core.errors import InputError
from .._core.options import Options
from .._core.records import BRACKET_SERIES, Arrays, Estimate, Plan, Request
from .._core.settings import HALF_ECHOES, Goal, InitialData, Resolution, Spacetimes
from . import problems
from .reading import plot_directory, read_search
from .results import Search
from .searching import run_jobs

_LEAST_DIGITS = 6  # the first nudge makes up the rest, and should stay small


@dataclass(frozen=True)
class Tracking:
    """The universal constants, measured on the critical solution. They are None until `complete`.

    Attributes:
        path: The HDF5 file.
        delta: The echoing period Δ, from the spacing of the echoes.
        varpi: The wiggle's period ϖ, from the growth of the gap between neighbouring runs.
        gamma: The exponent γ = Δ/(2ϖ).
        half_echoes: How many were followed, at the last accuracy reached.
        complete: False if it failed, or was stopped; the same call resumes one that was stopped.
        failure: Why it failed; else empty.
        nudges: For each accuracy, the η by which each stage scaled Φ to (1 + η) Φ.
    """

    path: Path
    delta: Estimate | None
    varpi: Estimate | None
    gamma: Estimate | None
    half_echoes: int
    complete: bool
    failure: str
    nudges: dict[str, tuple[float, ...]] = field(repr=False)


def track(
    search: Search | str | PathLike[str] | None,
    *,
    half_echoes: int = HALF_ECHOES,
    plots: str | PathLike[str] | None = None,
    sections: int | None = None,
    workers: int | None = None,
    time_limit: float | str | None = None,
    evolution_time_limit: float | str | None = None,
    progress: bool = True,
) -> Tracking | None:
    """Follow the critical solution past the limit of double precision, for Δ, ϖ and γ.

    The runs are added to the search's file, and a second call resumes or extends them. The other
    arguments, and the use under mpirun, are those of `search`.

    Args:
        search: A finished search on the adaptive grid, or the path of its file. Only rank 0
            reads it, so the other ranks may pass the None that `search` gave them.
        half_echoes: How many to follow. Each brings Δ nearly five times closer.
        plots: A directory to draw the plots in; it is made if need be.

    Raises:
        InputError: The arguments or the file cannot be used, or the threshold cannot be followed.
    """
    options = dict(locals())
    result = run_tracking(options.pop("search"), options, options.pop("progress"))
    if result is not None and result.failure:
        raise InputError(result.failure)
    return result


def run_tracking(search: Any, given: Options, progress: bool) -> Tracking | None:
    options: Options = {}

    def make_jobs() -> list[_runner.Job]:
        options.update(_options.checked(given))
        if not isinstance(search, Search | str | PathLike):
            raise InputError("there is nothing to track: give a search, or the path of its file")
        path = search.path if isinstance(search, Search) else Path(search).expanduser()
        resolution = _trackable(path, read_search(path))
        if "plots" in options:
            plot_directory(options["plots"])
        count = options.setdefault("half_echoes", HALF_ECHOES)
        planner = partial(_tracking.plan_tracking, half_echoes=count, accuracy=resolution.accuracy)
        # Every run starts from a stored cone, so the data themselves are not needed.
        problem = Spacetimes(InitialData(), resolution)
        return [_TrackingJob(path, problem, problems.pick(Goal, options), planner)]

    finished = run_jobs(make_jobs, given, progress)
    return None if finished is None else _conclude(*finished[0], options)


class _TrackingJob(_runner.Job):
    """It adds to a search's file, and leaves that search's settings and state as they are."""

    def open(self) -> _store.Archive:
        archive = _store.reopen(self.path)
        _trackable(self.path, archive)
        if _tracking.start_from(archive.history, _first_cone(archive)):
            archive.pending = [request for request in archive.pending if not self.owns(request)]
        return archive

    def owns(self, request: Request) -> bool:
        return bool(request.restart)

    def summary(self, plan: Plan) -> dict[str, Any]:
        state = {"complete": not (plan.requests or plan.failure), "failure": plan.failure or None}
        return {"tracking": state | {"status": plan.status}}


def _first_cone(archive: _store.Archive) -> Arrays:
    series = archive.history.groups.get(BRACKET_SERIES["below"], {})
    return {name: array for name, array in series.items() if name.startswith(("cone/", "epsilon"))}


def _trackable(path: Path, archive: _store.Archive) -> Resolution:
    resolution = _store.resolution_of(archive)
    if resolution is None or resolution.grid != "adaptive":
        raise InputError(f"{path} cannot be tracked: that needs the built-in adaptive grid")
    if not archive.summary.get("complete") or "cone/field" not in _first_cone(archive):
        raise InputError(f"{path} holds no finished search: run `affnull search` to its end first")
    low, high = archive.summary["bracket"]
    if high - low > 10.0**-_LEAST_DIGITS * max(abs(low), abs(high)):
        raise InputError(
            f"{path} has too wide a bracket to track: search on to {_LEAST_DIGITS} digits or more"
        )
    return resolution


def _conclude(job: _runner.Job, archive: _store.Archive, options: Options) -> Tracking:
    accuracy = archive.settings["accuracy"]
    chains = _tracking.follow_levels(archive.history, job.goal, options["half_echoes"], accuracy)
    last = chains[-1]
    found = None if last.requests or last.failure else _tracking.constants(*chains[-2:])
    if found and "plots" in options:
        _plots.plot_tracking(chains, found, options["plots"])
    delta, varpi, gamma = found or (None, None, None)
    nudges = {str(one.accuracy): tuple(stage.nudge for stage in one.stages) for one in chains}
    path = job.path.absolute()
    return Tracking(path, delta, varpi, gamma, last.half_echoes, bool(found), last.failure, nudges)
