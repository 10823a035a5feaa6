"""One evolution, in this process."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from affnull_mpi._core.declarations import pick
from affnull_mpi._core.errors import InputError
from affnull_mpi._core.options import FILE, Options, converted
from affnull_mpi._core.process.launcher import is_root
from affnull_mpi._core.records import MAIN_TABLE, Result, Task
from affnull_mpi._core.settings import (
    Accuracy,
    Extras,
    Grid,
    InitialData,
    Physics,
    Profile,
    Radius,
    Resolution,
    Surface,
    Units,
)
from affnull_mpi._ensemble import pool
from affnull_mpi._seams.table import engine_for

from ..arguments.recorded import passed_back
from ..docstrings import with_options
from ..results import EVOLUTION_SERIES, Evolution, as_evolution

if TYPE_CHECKING:
    from affnull_mpi._ensemble.store import Archive


@with_options
def evolve(
    family: str | None = None,
    epsilon: float | None = None,
    *,
    formula: str | None = None,
    table: str | PathLike[str] | None = None,
    columns: str | Sequence[str | int] | None = None,
    profile: Profile | None = None,
    star: str | PathLike[str] | None = None,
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
    until: float = 0.0,
    settle: float = 0.0,
    interior: bool = False,
    snapshots: int = 0,
    at: Sequence[float] = (),
    slices: Sequence[float] = (),
    output: str | PathLike[str] | None = None,
    overwrite: bool = False,
    progress: bool = True,
    **recorded: Any,
) -> Evolution:
    """Evolve one spacetime to its outcome: collapse, dispersal, bound, trapped or unresolved.

    Give `epsilon`, and one of `family`, `formula`, `table`, `profile` and `star`. Under mpirun
    every rank that calls this function runs it, and rank 0 alone writes `output`.

    Args:
        momentum: Π on a slice: "zero", "ingoing", a formula, or a function like `profile`.
        progress: taken as by the other calls, though one evolution reports none.
        recorded: the other entries of a result's `settings`, so that those can be passed back.

    Returns:
        An `Evolution`, with the outcome, the masses, and the series that were recorded on the way.

    Raises:
        InputError: The arguments or the data cannot be used; the message says why.

    Example:
        >>> run = evolve("lorentzian", 2.5)
        >>> print(run.outcome, round(run.final_mass, 4))
        collapse 0.3682
    """
    options = passed_back(locals())
    del options["progress"]
    return run_evolution(converted(options) | {"series": True})


def run_evolution(options: Options) -> Evolution:
    problem = engine_for(options).posed(options)
    if "star" in options and not options.keys() & {"formula", "profile"}:
        options = {"epsilon": 1.0} | options  # the star itself
    if "epsilon" not in options:
        raise InputError("there is no amplitude: give epsilon")
    path = options.get("output") if is_root() else None
    extras = pick(Extras, {"series": path is not None} | options)
    task = Task(problem, options["epsilon"], extras)
    if path is None:
        result = pool.run_here(task)
    else:
        result = _run_and_store(task, path, options.get("overwrite", False))
    given = {name: value for name, value in options.items() if name not in (*FILE, "series")}
    return as_evolution(result, given)


def _run_and_store(task: Task, path: Path, overwrite: bool) -> Result:
    from affnull_mpi._ensemble import store  # h5py would slow a run that stores nothing

    store.check_writable(path)
    with store.Lease(path):  # a search, or another evolution, may be writing there
        if path.exists() and not overwrite:
            raise InputError(f"{path} exists. Choose another output, or give --overwrite")
        archive = store.new_archive(task.problem, task.extras)
        result = pool.run_here(task)
        store.write(path, with_result(archive, result))
    return result


def with_result(archive: Archive, result: Result) -> Archive:
    """The new archive of a single evolution, filled in."""
    archive.settings["epsilon"] = result.row.epsilon
    archive.history.tables[MAIN_TABLE] = [result.row]
    archive.history.groups[EVOLUTION_SERIES] = result.arrays
    archive.summary["complete"] = True
    return archive
