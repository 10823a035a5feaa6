"""Searches for a threshold, on the cores of this machine or on the ranks of a launcher."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from functools import partial
from math import inf
from os import PathLike
from pathlib import Path
from typing import Any, TypeVar

from affnull_mpi._core.declarations import pick
from affnull_mpi._core.errors import InputError
from affnull_mpi._core.options import JOB, Options, converted
from affnull_mpi._core.process.launcher import is_root
from affnull_mpi._core.records import MAIN_TABLE, History, Plan, Row
from affnull_mpi._core.settings import (
    Accuracy,
    Goal,
    Grid,
    InitialData,
    Physics,
    Profile,
    Radius,
    Resolution,
    Strategy,
    Surface,
    Units,
)
from affnull_mpi._ensemble import runner, store
from affnull_mpi._ensemble import search as _search
from affnull_mpi._ensemble.search.confirming import confirmed
from affnull_mpi._seams.engine import Engine
from affnull_mpi._seams.table import engine_for

from ..arguments import varying
from ..arguments.recorded import passed_back
from ..docstrings import with_options
from ..results import Search, as_search

_Result = TypeVar("_Result")

# Where to try the data when no bracket says where they matter.
_TRIAL_AMPLITUDES = (0.3, 0.003, 3.0, -0.3, 300.0)


@with_options
def search(
    family: str | None = None,
    *,
    output: str | PathLike[str],
    formula: str | None = None,
    table: str | PathLike[str] | None = None,
    columns: str | Sequence[str | int] | None = None,
    profile: Profile | None = None,
    star: str | PathLike[str] | None = None,
    solver: str | Callable[..., Any] | None = None,
    parameters: Mapping[str, float] | None = None,
    radius: Radius | None = None,
    units: Units = InitialData.units,
    surface: Surface = InitialData.surface,
    momentum: str | Profile = InitialData.momentum,
    dimension: float = Physics.dimension,
    charge: float = Physics.charge,
    matter: str | None = None,
    lagrangian: str | None = None,
    bound_after: float | None = None,
    eos: str | PathLike[str] | None = None,
    hubble_mass: float | None = None,
    grid: Grid = Resolution.grid,
    modes: int | None = None,
    map_scale: float | None = None,
    accuracy: Accuracy = Resolution.accuracy,
    vary: str | None = None,
    epsilon: float | None = None,
    bracket: tuple[float, float] | None = None,
    digits: int = Goal.digits,
    samples: int | None = None,
    sections: int | None = None,
    strategy: Strategy = Goal.strategy,
    converge: bool = False,
    above: str | None = None,
    same_solver: bool = False,
    workers: int | None = None,
    time_limit: float | str | None = None,
    evolution_time_limit: float | str | None = None,
    overwrite: bool = False,
    progress: bool = True,
    **recorded: Any,
) -> Search | None:
    """Bracket the threshold of collapse, then run a ladder of amplitudes on each side of it.

    Give one of `family`, `formula`, `table`, `profile`, `star` and `solver`. If `output` exists,
    the search resumes in it. The ladder is a set of runs ever closer to the threshold, which
    `analyze` fits.

    Under mpirun every rank must call this function. Rank 0 gets the result, or the exception;
    the other ranks do the evolutions and get None.

    Args:
        momentum: Π on a slice: "zero", "ingoing", a formula, or a function like `profile`.
        solver: your own solver, `solver(epsilon, **parameters)`, or its name "module:function".
            It returns "collapse" (or True) or "dispersal" (or False), alone or in a pair with
            the hole's mass, or a dict with "outcome", "mass", "lifetime" and further numbers,
            which become columns. The dict may also have the arrays "time" and "curvature", at the
            centre. An exception or any other answer makes the run unresolved.
        time_limit: save and return, incomplete, within so many seconds, or text such as "2h".
            In a SLURM job the default is the time that the job has left.
        epsilon: the fixed amplitude of a search that varies something else.
        progress: report progress on standard error.
        recorded: the other entries of a result's `settings`, so that those can be passed back.

    Returns:
        A `Search`, with the bracket, every run and whether it is complete. Other ranks get None.

    Raises:
        InputError: The arguments, the data or the file cannot be used, or there is no threshold
            to be found. Finished evolutions stay in the file.

    Example:
        >>> found = search("lorentzian", output="quick.h5", digits=4, samples=0, workers=1)
        >>> print(found.complete, round(found.bracket[0], 3))
        True 2.273
    """
    options = passed_back(locals())
    del options["progress"]
    searches = run_searches(lambda: [converted(options)], options, progress)
    return unless_failed(searches[0]) if searches else None


def unless_failed(result: _Result) -> _Result:
    """A function raises the failure that a command reports beside its other results."""
    if failure := getattr(result, "failure", ""):
        raise InputError(failure)
    return result


def run_searches(
    describe: Callable[[], Sequence[Options]],
    given: Options,
    progress: bool,
    keep: Callable[[Search], Any] = lambda search: search,
) -> list[Any] | None:
    """Run on one pool the searches whose checked options `describe` gives, on the root alone.

    Of each there remains only what `keep` makes of it, so that thousands fit in memory.
    """
    return run_jobs(
        lambda: map(make_job, describe()), given, progress, lambda *file: keep(as_search(*file))
    )


def run_jobs(
    describe: Callable[[], Iterable[runner.Job]],
    given: Options,
    progress: bool,
    keep: Callable[[Path, store.Archive], Any],
) -> list[Any] | None:
    """What `keep` makes of each file, on the root. `given` holds this rank's unchecked options."""
    try:
        limits = converted({name: given.get(name) for name in JOB})
    except InputError:
        if is_root():
            raise
        return None  # every rank has the same arguments, so none is left waiting
    return runner.run(describe, keep, **limits, progress=progress, output=given.get("output"))


def standing(options: Options) -> Search:
    """Where a search stands against these checked options. Nothing is run or written."""
    job = make_job(options)
    return as_search(job.path, job.standing())


def checked_problem(options: Options, ends: str) -> tuple[Engine, tuple[float, float], float]:
    """Check all that can be checked before a file is written. `ends` is a name for the bracket.

    With the problem come the limits of what is varied, and a first guess at it.
    """
    stored = _stored_settings(options)
    options, start = varying.with_variation(options, stored)
    bracket = options.get("bracket")
    if options.get("same_solver") and "solver" not in options:
        raise InputError("same_solver vouches for a solver of your own, and none is given")
    engine = engine_for(options)
    if stored.get("engine") == engine.name and "revision" in stored:
        # A search that resumes keeps the numerical scheme with which it began.
        options = {"revision": stored["revision"]} | options
    problem, is_varied = engine.posed(options), "vary" in options
    limits = low, high = (-inf, inf) if is_varied else problem.limits()
    if not all(low < end < high for end in bracket or ()):
        raise InputError(f"{ends} is out of range: these data need {low:g} < ε < {high:g}")
    trials = [epsilon for epsilon in _TRIAL_AMPLITUDES if low < epsilon < high]
    problem.check(bracket or ([start, *trials] if is_varied else trials))
    if "output" not in options:
        raise InputError("there is no file to write: give an output, such as --output search.h5")
    return problem, limits, start


def make_job(options: Options) -> runner.Job:
    """A checked search, with its planner."""
    problem, limits, start = checked_problem(options, "the bracket")
    no_fits = {"samples": 0} if "above" in options else {}
    goal, judge = pick(Goal, no_fits | options), judge_of(options, problem)
    accuracy = options.get("accuracy", Resolution.accuracy)
    if goal.converge:
        problem.at_accuracy(accuracy)  # which refuses, if it has only one
    planner = partial(_plan_search, problem, limits, accuracy)
    plan = varying.planning(planner, problem.variation, start)
    return runner.Job(
        options["output"], problem, goal, plan, options.get("overwrite", False), judge
    )


def judge_of(options: Options, problem: Engine) -> Callable[[Row], Row] | None:
    """What gives each run its side, if a condition does."""
    if "above" not in options:
        return None
    from affnull_mpi._ensemble.condition import Condition

    return Condition.of(options["above"], problem).judged


def _plan_search(
    problem: Engine, limits: tuple[float, float], accuracy: Accuracy, history: History, goal: Goal
) -> Plan:
    if goal.converge:
        plan = _search.plan_convergence(history, goal, limits=limits, accuracy=accuracy)
    else:
        series = any(map(problem.has_series, history.tables.get(MAIN_TABLE, [])))
        plan = _search.plan_search(history, goal, limits=limits, series=series)
    if goal.above:  # what follows is for a threshold of collapse
        return plan
    if problem.traits.is_patient:
        plan = _search.patient(plan, history)
    if problem.traits.at_threshold:
        return confirmed(plan, history, goal, limits=limits, accuracy=accuracy)
    return plan


def _stored_settings(options: Options) -> Options:
    """Those of the file in which the search resumes, if it does."""
    if "output" in options and not options.get("overwrite"):
        with suppress(InputError):  # there is no file, or the job will say what is wrong with it
            return store.read(options["output"]).settings
    return {}
