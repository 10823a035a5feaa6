"""Plain evolutions over a range of amplitudes, with the pool and the file of a search."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from os import PathLike
from typing import Any

from affnull_mpi._core.declarations import pick
from affnull_mpi._core.errors import InputError
from affnull_mpi._core.options import Options, converted
from affnull_mpi._core.settings import (
    Accuracy,
    Grid,
    InitialData,
    Physics,
    Profile,
    Radius,
    Resolution,
    Span,
    Surface,
    Units,
)
from affnull_mpi._ensemble import runner, search

from ..arguments.recorded import passed_back
from ..docstrings import with_options
from ..results import Scan, as_scan
from .searching import checked_problem, judge_of, run_jobs, unless_failed


@with_options
def scan(
    family: str | None = None,
    *,
    range: tuple[float, float, int],
    output: str | PathLike[str],
    log: bool = False,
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
    above: str | None = None,
    same_solver: bool = False,
    workers: int | None = None,
    time_limit: float | str | None = None,
    evolution_time_limit: float | str | None = None,
    overwrite: bool = False,
    progress: bool = True,
    **recorded: Any,
) -> Scan | None:
    """Evolve a family at evenly spaced amplitudes, to see how its holes depend on them.

    Give one of `family`, `formula`, `table`, `profile`, `star` and `solver`. If `output` exists,
    the scan resumes in it, and another `range` adds its runs. Under mpirun it is called as `search`
    is.

    Args:
        range: (low, high, count): so many amplitudes, with both ends among them.
        momentum: Π on a slice: "zero", "ingoing", a formula, or a function like `profile`.
        solver: your own solver, as for `search`.
        vary: scan this parameter, or the charge, in place of ε.
        epsilon: the fixed amplitude of a scan that varies something else.
        time_limit: save and return, incomplete, within so many seconds, or text such as "2h".
        progress: report progress on standard error.
        recorded: the other entries of a result's `settings`, so that those can be passed back.

    Returns:
        A `Scan`, with every run and whether it is complete. The other ranks get None.

    Raises:
        InputError: The arguments, the data or the file cannot be used, or every run failed.

    Example:
        >>> found = scan("lorentzian", range=(2, 3, 3), output="scan.h5", workers=1)
        >>> print(*found.runs.outcome)
        dispersal collapse trapped
    """
    options = passed_back(locals())
    return unless_failed(run_scan(options, options.pop("progress")))


def run_scan(given: Options, progress: bool) -> Scan | None:
    scans = run_jobs(lambda: [_make_job(converted(given))], given, progress, as_scan)
    return scans[0] if scans else None


def _make_job(options: Options) -> runner.Job:
    span = pick(Span, options)
    if span.range is None:
        raise InputError("there is nothing to scan: give a range, such as --range 1 3 21")
    low, high, _ = span.range
    if span.log and low <= 0 <= high:
        raise InputError(f"a logarithmic scan cannot reach 0, and its range is {low:g} to {high:g}")
    problem, *_ = checked_problem(options | {"bracket": (low, high)}, "the scan")
    overwrite, judge = options.get("overwrite", False), judge_of(options, problem)
    return runner.Job(options["output"], problem, span, search.plan_scan, overwrite, judge)
