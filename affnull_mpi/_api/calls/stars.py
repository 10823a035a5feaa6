"""Solve for a star, and for a branch through it."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from affnull_mpi._core.errors import InputError
from affnull_mpi._core.options import Options, converted
from affnull_mpi._core.process.launcher import launch
from affnull_mpi._core.records import Plan
from affnull_mpi._core.settings import Branching, Goal, Physics, PlotFormat, StarShape, Units
from affnull_mpi._engines.stars.engine import Stars
from affnull_mpi._ensemble import plots as _plots
from affnull_mpi._ensemble import runner, store

from ..docstrings import with_options
from ..stars import Star, as_star
from .newton_job import NewtonJob, planned
from .plotting import star_plots
from .reading import made_directory
from .searching import run_jobs, unless_failed


@with_options
def star(
    *,
    matter: str | None = None,
    lagrangian: str | None = None,
    parameters: Mapping[str, float] | None = None,
    formula: str | None = None,
    central: float | complex | str | None = None,
    nodes: int = StarShape.nodes,
    units: Units = StarShape.units,
    dimension: float = Physics.dimension,
    charge: float = Physics.charge,
    follow: tuple[str, float, float, int] | None = None,
    output: str | PathLike[str] | None = None,
    overwrite: bool = False,
    plots: str | PathLike[str] | None = None,
    plot_format: PlotFormat = "png",
    workers: int | None = None,
    time_limit: float | str | None = None,
    evolution_time_limit: float | str | None = None,
    progress: bool = True,
    **recorded: Any,
) -> Star | None:
    """Solve for a static, a boson or an oscillating star, and for its small perturbations.

    Give `formula` for a static star, and `central` for one that moves. Under mpirun every rank
    calls it, as with `search`.

    Args:
        formula: a rough guess at a static star's fields, in x, which chooses its vacua and its
            zeros. With `central` it may only give the constant values of a vacuum.
        follow: (name, start, stop, count): continue the star through so many evenly spaced values
            of "central", a coupling, "charge" or "dimension", and around any turning points.
        output: the HDF5 file to write, if any. If it exists, the work resumes in it.
        workers: the number of worker processes (default: one, or for a branch one for each core).
        evolution_time_limit: give up on one step of the work after this long.
        progress: whether to report progress on standard error.
        recorded: the other entries of a result's `settings`, so that those can be passed back.

    Returns:
        The star with its constants and its modes, or None on the ranks other than 0.

    Raises:
        InputError: The arguments or the file cannot be used, or no star is found.

    Example:
        >>> found = star(lagrangian="abs(grad(psi))^2 + abs(psi)^2", central=0.2)
        >>> print(round(found.mass.value, 6), round(found.omega.value, 6), found.stable)
        0.584041 0.913667 True
    """
    options = dict(locals())
    if unknown := options.pop("recorded").keys() - {"command", "engine"}:
        raise TypeError(f"got an unexpected keyword argument {min(unknown)!r}")
    return unless_failed(run_star(options, options.pop("progress")))


def run_star(given: Options, progress: bool) -> Star | None:
    options: Options = {}
    if not (given.get("workers") or given.get("follow") or launch()):
        given = given | {"workers": 1}  # others would take longer to start than they save
    with TemporaryDirectory(prefix="affnull-") as scratch:

        def make_jobs() -> list[runner.Job]:
            options.update(converted(given))
            job = _job(options.get("output", Path(scratch, "star.h5")), options)
            if "plots" in options:
                made_directory(options["plots"])
            return [job]

        done = run_jobs(make_jobs, given, progress, lambda _, archive: archive)
    if done is None:
        return None
    found = as_star(options.get("output"), *done)
    if found.complete and "plots" in options:
        _plots.save(star_plots(found), options["plots"], options.get("plot_format", "png"))
    return found


@dataclass(frozen=True, eq=False, kw_only=True)
class _StarJob(NewtonJob):
    stars: Stars

    def open(self) -> store.Archive:
        overwrite = self.overwrite or _holds_a_failure(self.path)
        archive = store.open_search(self.path, self.stars, Branching(self.follow), overwrite)
        self.forget(archive, everything=False)
        return archive

    def summary(self, plan: Plan) -> dict[str, Any]:
        return super().summary(plan) | {"complete": plan.complete, "failure": plan.failure}


def _job(path: Path, options: Options) -> _StarJob:
    stars, follow = Stars.posed(options), options.get("follow")
    stepper, planner = planned(stars.star(), follow)
    overwrite = options.get("overwrite", False)
    return _StarJob(
        path, stepper, Goal(), overwrite=overwrite, planner=planner, follow=follow, stars=stars
    )


def _holds_a_failure(path: Path) -> bool:
    """Such a file holds nothing that another guess could lose."""
    with suppress(InputError):
        archive = store.read(path)
        found = archive.summary.get("critical", {})
        is_star = archive.settings["command"] == "star"
        return bool(is_star and found.get("failure") and not found.get("solution"))
    return False
