"""Track the critical solution from the file of a finished search."""

from __future__ import annotations

from dataclasses import asdict, dataclass
from os import PathLike
from pathlib import Path
from typing import Any

from affnull_mpi._core.declarations import pick
from affnull_mpi._core.errors import InputError
from affnull_mpi._core.options import Options
from affnull_mpi._core.records import Arrays, Plan, Request
from affnull_mpi._core.settings import HALF_ECHOES, Goal, PlotFormat
from affnull_mpi._engines.cones import tracking
from affnull_mpi._engines.cones.engine import Cones
from affnull_mpi._ensemble import runner, store
from affnull_mpi._ensemble.analysis import bracket_probes, similarity

from ..docstrings import with_options
from ..results import Search, as_search
from ..tracked import Tracking, as_tracking
from . import finished
from .plotting import tracked_plots
from .reading import read_search
from .searching import unless_failed

_LEAST_DIGITS = 6  # the first nudge makes up the rest, and should stay small


@with_options
def track(
    search: Search | str | PathLike[str] | None,
    *,
    half_echoes: int = HALF_ECHOES,
    plots: str | PathLike[str] | None = None,
    plot_format: PlotFormat = "png",
    sections: int | None = None,
    workers: int | None = None,
    time_limit: float | str | None = None,
    evolution_time_limit: float | str | None = None,
    progress: bool = True,
) -> Tracking | None:
    """Follow the critical solution past the limit of double precision, for Δ, ϖ and γ.

    The runs are added to the search's file, and a second call resumes or extends them. Under
    mpirun every rank calls it, as with `search`.

    Args:
        search: a finished search on the adaptive grid, or the path of its file. Only rank 0
            reads it, so the other ranks may pass the None that `search` gave them.
        half_echoes: how many to follow. Each brings the constants several times closer.
        sections: the runs in each round that narrows a threshold by verdicts, as the first leg
            does. The default is one for each worker.
        progress: whether to report progress on standard error.

    Returns:
        The constants with their error bars, or None on the ranks other than 0.

    Raises:
        InputError: The arguments or the file cannot be used, or the threshold cannot be followed.

    Example:
        >>> found = track(search("tanh", output="tracked.h5", samples=0), half_echoes=12)
        >>> print(round(found.delta.value, 4), round(found.gamma.value, 4))
        3.4455 0.374
    """
    options = dict(locals())
    return unless_failed(run_tracking(options.pop("search"), options, options.pop("progress")))


def run_tracking(search: Any, given: Options, progress: bool) -> Tracking | None:
    return finished.add_to(search, "track", given, progress, _job, as_tracking, tracked_plots)


def _job(path: Path, options: Options) -> runner.Job:
    problem = _trackable(path, read_search(path))
    count = options.get("half_echoes", HALF_ECHOES)
    planner = tracking.Tracker(count, problem.resolution.accuracy, problem.traits.coupling)
    return _TrackingJob(path, problem, pick(Goal, options), planner)


@dataclass(frozen=True, eq=False)
class _TrackingJob(runner.Job):
    """It adds to a search's file, and leaves that search's settings and state as they are."""

    planner: tracking.Tracker

    def open(self) -> store.Archive:
        archive = store.reopen(self.path)
        _trackable(self.path, archive)
        if tracking.start_from(archive.history, finished.first_cone(archive)):
            archive.pending = [request for request in archive.pending if not self.owns(request)]
        return archive

    def owns(self, request: Request) -> bool:
        return bool(request.restart)

    def kept(self, request: Request, arrays: Arrays) -> Arrays:
        return tracking.worth_keeping(request, arrays)

    def summary(self, plan: Plan) -> dict[str, Any]:
        state = {"complete": plan.complete, "failure": plan.failure or None}
        asked = {"status": plan.status, "half_echoes": self.planner.half_echoes}
        found = {name: one and asdict(one) for name, one in self.planner.found.items()}
        return {"tracking": state | asked | found}


def _trackable(path: Path, archive: store.Archive) -> Cones:
    if archive.settings.get("lagrangian"):
        raise InputError(
            f"{path} cannot be tracked: that is built for the default scalar field. For other "
            "matter, `affnull critical` solves for the critical solution directly"
        )
    problem = finished.problem_of(path, archive, "tracked")
    low, high = as_search(path, archive).bracket or (0, 0)
    if high - low > 10.0**-_LEAST_DIGITS * max(abs(low), abs(high)):
        raise InputError(
            f"{path} has too wide a bracket to track: search on to {_LEAST_DIGITS} digits or more"
        )
    probes = bracket_probes(archive)
    if probes and isinstance(similarity.behaviour(probes), similarity.Settled):
        raise InputError(
            f"{path} has no echoes to track: as far as its bracket goes, the critical solution is "
            "continuously self-similar. `affnull critical` solves for it"
        )
    return problem
