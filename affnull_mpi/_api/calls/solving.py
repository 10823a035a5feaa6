"""Solve for the critical solution, from the file of a finished search."""

from __future__ import annotations

from dataclasses import asdict, dataclass, replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from affnull_mpi._core.errors import InputError
from affnull_mpi._core.options import Options
from affnull_mpi._core.records import Arrays, Plan, Request, Result, Task
from affnull_mpi._core.settings import CriticalProblem, FieldProblem, Goal, PlotFormat, Variation
from affnull_mpi._core.spelling import plain_name
from affnull_mpi._core.text import suggestion
from affnull_mpi._engines import matter
from affnull_mpi._engines.cones.engine import Cones
from affnull_mpi._ensemble import analysis as _analysis
from affnull_mpi._ensemble import newton, runner, store
from affnull_mpi._ensemble.analysis import similarity

from ..critical import CriticalSolution, as_critical
from ..docstrings import with_options
from ..results import Search
from . import finished
from .plotting import critical_plots
from .reading import read_search
from .searching import unless_failed

_TYPE_ONE = (
    "the threshold is of type I, since {}. Its critical solution is a star, which is not "
    "self-similar: `affnull analyze` gives its constants"
)
_NUDGE = 1e-3  # of the way to the next value, to see that a parameter can change by any amount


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
    """Solve for the self-similar solution at a threshold, and for its small perturbations.

    Newton's method starts from the search's own run. The solution is added to the search's file,
    and a second call resumes or extends the work. Under mpirun every rank calls it, as with
    `search`.

    Args:
        search: a finished search on the adaptive grid, or the path of its file. Only rank 0
            reads it, so the other ranks may pass the None that `search` gave them.
        follow: (name, start, stop, count): continue the solution from the search's value through
            so many evenly spaced values of a coupling, or of "dimension". By default the file
            keeps the branch that was last asked for.
        evolution_time_limit: give up on one step of the work after this long.
        progress: whether to report progress on standard error.

    Returns:
        The solution with its constants and its modes, or None on the ranks other than 0.

    Raises:
        InputError: The arguments or the file cannot be used, the threshold is of type I, or
            Newton's method does not converge.

    Example:
        >>> solution = critical(search("lorentzian", output="critical.h5", samples=0))
        >>> print(round(solution.delta.value, 9), round(solution.gamma.value, 7))
        3.445452402 0.3739607
    """
    options = dict(locals())
    return unless_failed(run_critical(options.pop("search"), options, options.pop("progress")))


def run_critical(search: Any, given: Options, progress: bool) -> CriticalSolution | None:
    return finished.add_to(search, "solve", given, progress, _job, as_critical, critical_plots)


class _Steps(Cones, CriticalProblem):
    def solve(self, task: Task) -> Result:
        from affnull_mpi._ensemble.newton.solving.actions import carry_out

        return carry_out(self, task.restart or {})


@dataclass(frozen=True, eq=False)
class _CriticalJob(runner.Job):
    """It adds to a search's file, and leaves that search's settings and state as they are."""

    planner: newton.Planner
    follow: tuple[str, float, float, int] | None = None

    def open(self) -> store.Archive:
        """The work begins afresh if it found nothing, or if the search has been narrowed since."""
        archive, epsilon = store.reopen(self.path), float(self.planner.run["epsilon"])
        if finished.first_cone(archive).get("epsilon") != epsilon:
            raise InputError(f"{self.path} has just been changed by a search: try again")
        earlier = archive.summary.get("critical", {})
        is_lost = earlier.get("failure") and not (
            earlier["solution"] or newton.broken(archive.history)
        )
        newton.discard(archive.history, bool(is_lost) or earlier.get("epsilon") != epsilon)
        return archive

    def owns(self, request: Request) -> bool:
        return False  # none is left pending: the groups say which steps are done

    def given(self, request: Request, archive: store.Archive) -> Arrays:
        return self.planner.given(request)

    def summary(self, plan: Plan) -> dict[str, Any]:
        planner, found = self.planner, self.planner.solution
        reached = [value for value in planner.values if value in planner.branch]
        return {
            "critical": {
                "complete": plan.complete,
                "failure": plan.failure or None,
                "status": plan.status,
                "notes": list(plan.notes),
                "epsilon": float(planner.run["epsilon"]),
                "follow": self.follow,
                "is_type_one": bool(planner.refusal),
                "fields": _matter_of(self.problem, planner.run).names("field"),
                "solution": found and asdict(found.constants),
                "spectrum": found and found.spectrum,
                "branch": [{"value": one, **asdict(planner.branch[one])} for one in reached],
            }
        }


def _job(path: Path, options: Options) -> _CriticalJob:
    archive = read_search(path)
    follow = options.get("follow") or archive.summary.get("critical", {}).get("follow")
    searched = finished.problem_of(path, archive, "solved for its critical solution")
    couplings = matter.model_of(searched.physics, searched.data.parameters).parameters
    data = replace(searched.data, parameters=dict(couplings))
    problem = _Steps(data, searched.resolution, searched.physics)
    planner = newton.Planner(_run_to_seed_from(archive))
    if (analysis := _analysis.analyze_archive(archive)).kind == "type-I":
        planner.refusal = _TYPE_ONE.format(analysis.evidence)
    if follow:
        planner.name, planner.value = _followed(problem, follow[0])
        values = (float(f"{value:.14g}") for value in np.linspace(*follow[1:]))
        planner.values = list(dict.fromkeys(values))
        problem = replace(problem, variation=Variation(planner.name, 0.0))
        _check_branch(problem, planner)
    return _CriticalJob(path, problem, Goal(), planner, follow=follow)


def _run_to_seed_from(archive: store.Archive) -> Arrays:
    """The run below threshold is made again up to its greatest curvature."""
    below, above = archive.history.bracket_runs
    probes = _analysis.bracket_probes(archive)
    seen = similarity.behaviour(probes) if probes else None
    steps = max(1, int(np.argmax(np.nan_to_num(np.abs(below["central_curvature"])))))
    until, settles = below["u"][steps], isinstance(seen, similarity.Settled)
    facts = {"steps": steps, "until": until, "end": seen.end if seen else until, "settles": settles}
    echoes = isinstance(seen, similarity.Oscillating) and seen.steady
    facts |= {"repeats": bool(seen), "may_settle": not echoes}
    ends = [float(run["epsilon"]) for run in (below, above) if run]
    facts["width"] = np.ptp(ends) / np.abs(ends).max() if above else np.inf
    return finished.first_cone(archive) | {name: np.array(one) for name, one in facts.items()}


def _followed(problem: FieldProblem, asked: str) -> tuple[str, float]:
    """The parameter as the file spells it, and its value there."""
    known = {"dimension": problem.physics.dimension, **problem.data.parameters}
    for name, value in known.items():
        if plain_name(name) == plain_name(asked):
            return name, value
    if asked == "charge":
        raise InputError("the charge cannot be followed: it drops out of a self-similar solution")
    raise InputError(
        f"{asked!r} cannot be followed{suggestion(asked, known)}: the critical solution of this "
        f"matter depends only on {' and '.join(known)}"
    )


def _check_branch(problem: FieldProblem, planner: newton.Planner) -> None:
    ends = {min(planner.values), max(planner.values)} - {planner.value}
    for value in (*ends, *(planner.value + _NUDGE * (end - planner.value) for end in ends)):
        member = problem.member(value)[0]
        try:
            if not member.physics.dimension > 3:
                raise InputError("black holes need more than three dimensions")
            matter.checked_physics(member.physics)
            _matter_of(member, planner.run)
        except InputError as error:
            where = f"{planner.name} cannot be followed through {value:g}"
            raise InputError(f"{where}: {error}") from None


def _matter_of(problem: Any, run: Arrays) -> matter.Matter:
    return matter.stored_matter(problem, run, leeway=np.inf)
