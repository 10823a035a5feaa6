"""What the calls that add to the file of a finished search have in common."""

from collections.abc import Callable
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import TypeVar

from affnull_mpi._core.errors import InputError
from affnull_mpi._core.options import Options, converted
from affnull_mpi._core.records import Arrays
from affnull_mpi._core.settings import InitialData, Variation
from affnull_mpi._engines.cones.engine import Cones
from affnull_mpi._ensemble import plots, runner, store
from affnull_mpi._seams.table import stored_problem

from ..critical import CriticalSolution
from ..results import Search, as_search
from ..tracked import Tracking
from .reading import as_path, made_directory
from .searching import run_jobs

_Result = TypeVar("_Result", Tracking, CriticalSolution)


def add_to(
    search: object,
    verb: str,
    given: Options,
    progress: bool,
    make_job: Callable[[Path, Options], runner.Job],
    as_result: Callable[[Path, store.Archive], _Result | None],
    plots_of: Callable[[store.Archive], plots.Plots],
) -> _Result | None:
    """Run one job on a search's file, and draw it if that is asked. Only the root has a result."""
    options: Options = {}

    def make_jobs() -> list[runner.Job]:
        options.update(converted(given))
        if not isinstance(search, Search | str | PathLike):
            raise InputError(f"there is nothing to {verb}: give a search, or the path of its file")
        path = search.path if isinstance(search, Search) else as_path("search", search)
        if condition := store.read(path).settings.get("above"):
            raise InputError(
                f"there is nothing to {verb} in {path}: it divides its runs by {condition}, and a "
                "critical solution needs a threshold of collapse. Search without --above"
            )
        job = make_job(path, options)
        if "plots" in options:
            made_directory(options["plots"])
        return [job]

    if (done := run_jobs(make_jobs, given, progress, lambda *file: file)) is None:
        return None
    ((path, archive),) = done
    result = as_result(path, archive)
    if result and result.complete and "plots" in options:
        plots.save(plots_of(archive), options["plots"], options.get("plot_format", "png"))
    return result


def first_cone(archive: store.Archive) -> Arrays:
    """Of the run below threshold, with its amplitude."""
    below, _ = archive.history.bracket_runs
    return {name: array for name, array in below.items() if name.startswith(("cone/", "epsilon"))}


def problem_of(path: Path, archive: store.Archive, done: str) -> Cones:
    """The file's problem. All that follows starts from the stored cone, so it needs no data."""
    problem, search = stored_problem(archive.settings), as_search(path, archive)
    if not isinstance(problem, Cones) or problem.resolution.grid != "adaptive":
        raise InputError(f"{path} cannot be {done}: that needs fields on the adaptive grid")
    if search.failure:
        raise InputError(
            f"{path} holds a search that failed ({search.failure}): "
            "run `affnull search` to its end first"
        )
    if not search.complete or not search.bracket or "cone/field" not in first_cone(archive):
        raise InputError(f"{path} holds no finished search: run `affnull search` to its end first")
    data = InitialData(parameters=problem.data.parameters, surface=problem.data.surface)
    problem = replace(problem, data=data)
    # What the search varied stays as it is on the first cone.
    return replace(problem.member(float(first_cone(archive)["epsilon"]))[0], variation=Variation())
