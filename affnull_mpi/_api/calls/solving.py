"""Solve for the critical solution, from the file of a search."""

from __future__ import annotations

from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from affnull_mpi._core.errors import InputError
from affnull_mpi._core.options import PROBLEM, Options, converted
from affnull_mpi._core.records import BRACKET_SERIES, MAIN_TABLE, Arrays, Plan, Task
from affnull_mpi._core.settings import Extras, Goal, PlotFormat
from affnull_mpi._ensemble import analysis, store
from affnull_mpi._ensemble.pool import run_here
from affnull_mpi._ensemble.search import bracket_of, replays
from affnull_mpi._seams.table import engine_for, stored_problem

from ..critical import CriticalSolution, as_critical
from ..docstrings import with_options
from ..results import Search
from . import finished
from .newton_job import NewtonJob, planned
from .plotting import critical_plots
from .reading import read_search
from .searching import unless_failed


@with_options
def critical(
    search: Search | str | PathLike[str] | None,
    *,
    follow: tuple[str, float, float, int] | None = None,
    plots: str | PathLike[str] | None = None,
    plot_format: PlotFormat = "png",
    workers: int | None = None,
    time_limit: float | str | None = None,
    evolution_time_limit: float | str | None = None,
    progress: bool = True,
) -> CriticalSolution | None:
    """Solve for the solution at a threshold, and for its small perturbations.

    It is self-similar, or at a threshold of type I a star.

    Newton's method starts from the search's own run. The solution is added to the search's file,
    and a second call resumes or extends the work. Under mpirun every rank calls it, as with
    `search`.

    Args:
        search: a search that has a bracket, or the path of its file. Only rank 0
            reads it, so the other ranks may pass the None that `search` gave them.
        follow: (name, start, stop, count): continue the solution from the search's value through
            so many evenly spaced values of a coupling, or of "dimension". By default the file
            keeps the branch that was last asked for.
        evolution_time_limit: give up on one step of the work after this long.
        progress: whether to report progress on standard error.

    Returns:
        The solution with its constants and its modes, or None on the ranks other than 0.

    Raises:
        InputError: The arguments or the file cannot be used, or Newton's method does not converge.

    Example:
        >>> solution = critical(search("lorentzian", output="critical.h5", samples=0))
        >>> print(round(solution.delta.value, 9), round(solution.gamma.value, 7))
        3.445452402 0.3739607
    """
    options = dict(locals())
    return unless_failed(run_critical(options.pop("search"), options, options.pop("progress")))


def run_critical(search: Any, given: Options, progress: bool) -> CriticalSolution | None:
    return finished.add_to(search, "solve", given, progress, _job, as_critical, critical_plots)


@dataclass(frozen=True, eq=False, kw_only=True)
class _CriticalJob(NewtonJob):
    """It adds to a search's file, and leaves that search's settings and state as they are."""

    runs: int  # that the search had when this job was made
    ends: dict[str, Arrays]  # the series of the bracket's runs, by group
    is_type_one: bool

    @property
    def epsilon(self) -> float:
        return float(self.ends[BRACKET_SERIES["below"]].get("epsilon", 0.0))

    def open(self) -> store.Archive:
        """The work begins afresh if the search has been narrowed since."""
        archive = store.reopen(self.path)
        if len(archive.history.tables[MAIN_TABLE]) != self.runs:
            raise InputError(f"{self.path} has just been changed by a search: try again")
        archive.history.groups |= {name: series for name, series in self.ends.items() if series}
        self.forget(archive, archive.summary.get("critical", {}).get("epsilon") != self.epsilon)
        return archive

    def summary(self, plan: Plan) -> dict[str, Any]:
        facts = {"epsilon": self.epsilon, "is_type_one": self.is_type_one}
        return {"critical": super().summary(plan)["critical"] | facts}


def _job(path: Path, options: Options) -> _CriticalJob:
    archive = read_search(path)
    rows = archive.history.tables[MAIN_TABLE]
    if failure := archive.summary.get("failure"):
        raise InputError(
            f"{path} holds a search that failed ({failure}): run `affnull search` to its end first"
        )
    _record_the_ends(path, archive)
    below, above = archive.history.bracket_runs
    found = analysis.analyze_archive(archive)
    problem, _ = stored_problem(archive.settings).member(float(below.get("epsilon", 0.0)))
    try:
        flow = problem.flow(below, above, found.kind)
    except InputError as error:
        raise InputError(f"{path} cannot be solved for its critical solution: {error}") from None
    follow = options.get("follow") or archive.summary.get("critical", {}).get("follow")
    stepper, planner = planned(flow, follow)
    return _CriticalJob(
        path,
        stepper,
        Goal(),
        planner=planner,
        follow=follow,
        runs=len(rows),
        ends=dict(zip(BRACKET_SERIES.values(), (below, above), strict=True)),
        is_type_one=found.kind == "type-I",
    )


def _record_the_ends(path: Path, archive: store.Archive) -> None:
    """A search that was stopped may lack the series of its bracket's runs, so they are made here.

    The user's own code is never run from a file. Then any series of a wider bracket must serve.
    """
    settings, history = archive.settings, archive.history
    rows = history.tables[MAIN_TABLE]
    if (bracket := bracket_of(rows)) is None:
        raise InputError(f"{path} holds no bracket yet: run `affnull search` further first")
    if archive.summary.get("complete") or settings.get("solver") or "fingerprint" in archive.inputs:
        return
    given = {name: one for name, one in store.passable(settings, path).items() if one is not False}
    names = given.keys() & {*PROBLEM, "vary", "epsilon"}
    problem = engine_for(settings).posed(converted({name: given[name] for name in names}))
    for request in replays(history, bracket, 0, rows):
        extras = Extras(series=True, snapshots=request.snapshots)
        arrays = run_here(Task(problem, request.epsilon, extras)).arrays
        history.groups[request.keep] = arrays | {"epsilon": np.array(request.epsilon)}
