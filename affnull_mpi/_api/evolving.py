"""One evolution, in this process."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .. import _pool
from .._core import options as _options
from .._core.errors import InputError
from .._core.records import MAIN_TABLE, Result, Task
from .._core.settings import Accuracy, Extras, Grid, Radius, Units
from . import problems
from .results import EVOLUTION_SERIES, Evolution, as_evolution

if TYPE_CHECKING:
    from .._store import Archive


def evolve(
    family: str | None = None,
    epsilon: float | None = None,
    *,
    formula: str | None = None,
    table: str | PathLike[str] | None = None,
    profile: Callable[..., Any] | None = None,
    parameters: Mapping[str, float] | None = None,
    radius: Radius = "affine",
    units: Units = "paper",
    grid: Grid = "adaptive",
    modes: int | None = None,
    map_scale: float | None = None,
    accuracy: Accuracy = "default",
    until: float = 0.0,
    settle: float = 0.0,
    interior: bool = False,
    snapshots: int = 0,
    output: str | PathLike[str] | None = None,
    overwrite: bool = False,
) -> Evolution:
    """Evolve one spacetime to its outcome: collapse, dispersal, trapped or unresolved.

    Give `epsilon`, and one of `family`, `formula`, `table` and `profile`. Under mpirun every
    rank that calls this function runs it, and rank 0 alone writes `output`.

    Args:
        family: "lorentzian", "tanh", "chebyshev" or "gaussian".
        epsilon: The amplitude ε.
        formula: The field in terms of x, eps and parameters, such as "eps * exp(-x^2)".
        table: A text file of two columns: the radius, and a profile that ε scales.
        profile: The field as a function `profile(x, eps, **parameters)`.
        parameters: Values for the parameters of the family, formula or profile.
        radius: Whether x is the affine parameter λ or the areal radius r.
        units: Whether the field is the paper's Φ, or φ = Φ/√(8π) as where G = 1.
        grid: The adaptive mesh, or one of the paper's fixed grids.
        modes: The nodes in each domain of a fixed grid.
        map_scale: The radius L0 at the middle of the grid; by default the size of the data.
        accuracy: The time step and the mesh's tolerance.
        until: The central time to which a dispersing run goes on.
        settle: The Bondi time to go on for, once a horizon has formed.
        interior: Go on inside the horizon, towards the singularity.
        snapshots: Record the fields on about this many cones.
        output: An HDF5 file to store the result in.
        overwrite: Replace `output` if it exists.

    Raises:
        InputError: The arguments or the data cannot be used; the message says why.

    Example:
        >>> run = evolve("lorentzian", 2.5)
        >>> print(run.outcome, round(run.final_mass, 4))
        collapse 0.3682
    """
    return run_evolution(_options.checked(locals()) | {"series": True})


def run_evolution(options: _options.Options) -> Evolution:
    problem = problems.spacetimes(options)
    if "epsilon" not in options:
        raise InputError("there is no amplitude: give epsilon")
    path = options.get("output") if _pool.is_root() else None
    extras = problems.pick(Extras, {"series": path is not None} | options)
    task = Task(problem, options["epsilon"], extras)
    if path is None:
        return as_evolution(_pool.run_here(task))
    return as_evolution(_run_and_store(task, path, options.get("overwrite", False)))


def _run_and_store(task: Task, path: Path, overwrite: bool) -> Result:
    from .. import _store  # h5py would slow the start of a run that stores nothing

    _store.check_writable(path)
    with _store.Lease(path):  # a search, or another evolution, may be writing there
        if path.exists() and not overwrite:
            raise InputError(f"{path} exists. Choose another output, or give --overwrite")
        archive = _store.new_archive(task.problem, task.extras)
        result = _pool.run_here(task)
        _store.write(path, with_result(archive, result))
    return result


def with_result(archive: Archive, result: Result) -> Archive:
    """The new archive of a single evolution, filled in."""
    archive.settings["epsilon"] = result.row.epsilon
    archive.history.tables[MAIN_TABLE] = [result.row]
    archive.history.groups[EVOLUTION_SERIES] = result.arrays
    archive.summary["complete"] = True
    return archive
