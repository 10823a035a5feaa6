"""Searches for a threshold, on the cores of this machine or on the ranks of a launcher."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from math import inf
from os import PathLike
from typing import Any

from .. import _data, _pool, _runner, _search
from .._core import options as _options
from .._core.errors import InputError
from .._core.options import Options
from .._core.settings import Accuracy, Goal, Grid, Problem, Radius, Spacetimes, Strategy, Units
from .._store import Archive
from . import problems, solvers
from .results import Search, as_search

# Where to try the data when no bracket says where they matter.
_TRIAL_AMPLITUDES = (0.3, 0.003, 3.0, -0.3, 300.0)


def search(
    family: str | None = None,
    *,
    output: str | PathLike[str],
    formula: str | None = None,
    table: str | PathLike[str] | None = None,
    profile: Callable[..., Any] | None = None,
    solver: str | Callable[..., Any] | None = None,
    parameters: Mapping[str, float] | None = None,
    radius: Radius = "affine",
    units: Units = "paper",
    grid: Grid = "adaptive",
    modes: int | None = None,
    map_scale: float | None = None,
    accuracy: Accuracy = "default",
    bracket: tuple[float, float] | None = None,
    digits: int = Goal.digits,
    samples: int = Goal.samples,
    sections: int | None = None,
    strategy: Strategy = "guided",
    converge: bool = False,
    workers: int | None = None,
    time_limit: float | str | None = None,
    evolution_time_limit: float | str | None = None,
    overwrite: bool = False,
    progress: bool = True,
) -> Search | None:
    """Bracket the threshold of collapse, then run a ladder of amplitudes on each side of it.

    Give one of `family`, `formula`, `table`, `profile` and `solver`. The arguments that are not
    listed here are those of `evolve`. If `output` exists, the search resumes in it.

    Under mpirun every rank must call this function. Rank 0 gets the result, or the exception;
    the other ranks do the evolutions and get None.

    Args:
        output: The HDF5 file.
        solver: Your own solver, `solver(epsilon, **parameters)`, or its name "module:function".
            It returns "collapse" (or True) or "dispersal" (or False), alone or in a pair with
            the hole's mass. An exception or any other answer makes the run unresolved.
        bracket: Amplitudes (low, high) on each side of the threshold; by default they are found.
        digits: Narrow the bracket to a relative width of 10**-digits.
        samples: The rungs on each side of the ladder; 0 skips it.
        sections: The amplitudes in each round; by default one for each worker.
        strategy: Place them around a predicted threshold, or evenly.
        converge: Repeat the search at the higher accuracies, for the continuum threshold.
        workers: The processes to use without mpirun; by default one for each core.
        time_limit: Save and return, incomplete, within so many seconds, or text such as "2h".
            In a SLURM job the default is the time that the job has left.
        evolution_time_limit: An evolution that takes longer than this is unresolved.
        overwrite: Discard `output` if it exists.
        progress: Report progress on standard error.

    Raises:
        InputError: The arguments, the data or the file cannot be used, or there is no threshold
            to be found. Finished evolutions stay in the file.
    """
    options = dict(locals())
    del options["progress"]
    searches = run_searches(lambda: [_options.checked(options)], options, progress)
    if searches is None:
        return None
    if searches[0].failure:
        raise InputError(searches[0].failure)
    return searches[0]


def run_searches(
    describe: Callable[[], Sequence[Options]], limits: Options, progress: bool
) -> list[Search] | None:
    """Run on one pool the searches whose checked options `describe` gives, on the root alone."""
    finished = run_jobs(lambda: map(make_job, describe()), limits, progress)
    return None if finished is None else [as_search(job.path, file) for job, file in finished]


def run_jobs(
    describe: Callable[[], Iterable[_runner.Job]], limits: Options, progress: bool
) -> list[tuple[_runner.Job, Archive]] | None:
    """Each job with its archive, on the root. `limits` holds the unchecked options of the pool."""
    jobs: list[_runner.Job] = []

    def make_jobs() -> list[_runner.Job]:
        jobs.extend(describe())
        return jobs

    try:
        limits = _options.checked({name: limits.get(name) for name in _options.JOB})
    except InputError:
        if _pool.is_root():
            raise
        return None  # every rank has the same arguments, so none is left waiting
    archives = _runner.run(
        make_jobs, **{name: limits.get(name) for name in _options.JOB}, progress=progress
    )
    return None if archives is None else list(zip(jobs, archives, strict=True))


def make_job(options: Options) -> _runner.Job:
    """Check all that can be checked before a file is written, and choose the planner."""
    goal = problems.pick(Goal, options)
    problem: Problem
    if "solver" in options:
        problem, limits = solvers.own_solver(options), (-inf, inf)
    else:
        problem = problems.spacetimes(options)
        limits = low, high = _data.amplitude_range(problem.data)
        if not all(low < end < high for end in goal.bracket or ()):
            raise InputError(f"the bracket is out of range: these data need {low:g} < ε < {high:g}")
        trials = [epsilon for epsilon in _TRIAL_AMPLITUDES if low < epsilon < high]
        problems.check_evolvable(problem, goal.bracket or trials)
    if "output" not in options:
        raise InputError("there is no file to write: give an output, such as --output search.h5")
    if not goal.converge:
        planner = partial(_search.plan_search, limits=limits, series="solver" not in options)
    elif isinstance(problem, Spacetimes) and problem.resolution.grid == "adaptive":
        accuracy = problem.resolution.accuracy
        planner = partial(_search.plan_convergence, limits=limits, accuracy=accuracy)
    else:
        raise InputError("converge needs the adaptive grid: accuracy does not refine a fixed one")
    return _runner.Job(options["output"], problem, goal, planner, options.get("overwrite", False))
