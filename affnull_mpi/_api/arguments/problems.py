"""From checked options to the settings of the solver and the search."""

from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

from affnull_mpi._core.declarations import pick
from affnull_mpi._core.errors import InputError
from affnull_mpi._core.options import PROBLEM, SOURCES, Options
from affnull_mpi._core.settings import (
    FieldProblem,
    InitialData,
    Physics,
    Resolution,
    Table,
    Variation,
)
from affnull_mpi._engines import matter
from affnull_mpi._engines.cones import data as _data
from affnull_mpi._engines.cones import solver

_, _PROBE_TOLERANCE = solver.LEVELS["default"]


def check_one_source(options: Options) -> None:
    given = [name for name in SOURCES if name in options]
    if not given:
        raise InputError("there are no initial data: give a family, a formula or a table")
    if len(given) > 1:
        raise InputError(f"{' and '.join(given)} exclude each other: give one of them")


def refuse_built_in_options(options: Options) -> None:
    """For the user's own solver, which would ignore them."""
    defaults = vars(InitialData()) | vars(Physics()) | vars(Resolution())
    defaults |= {"radius": "affine", "converge": False}
    for name in [*PROBLEM, "converge"]:
        if name != "parameters" and name in options and options[name] != defaults.get(name):
            raise InputError(f"{name} applies to the built-in solver only, not to your own")


def chosen_physics(options: Options) -> Physics:
    typed = {"matter": None} if "lagrangian" in options else {}
    return matter.checked_physics(pick(Physics, typed | options))


def field_problem(options: Options) -> FieldProblem:
    """The problem for the built-in solver, with all defaults filled in."""
    check_one_source(options)
    physics = chosen_physics(options)
    data = _data.checked_data(_initial_data(options, physics), physics)
    variation = pick(Variation, options) if "vary" in options else Variation()
    problem = FieldProblem(data, pick(Resolution, options), physics, variation)
    return solver.checked_problem(problem)


def _initial_data(options: Options, physics: Physics) -> InitialData:
    sources: dict[str, Any] = {"function": options.get("profile")}
    if "table" in options and _is_hdf5(options["table"]):
        sources["table"] = _stored_table(options)
    elif "table" in options:
        fields = matter.model_of(physics, options.get("parameters", {})).fields
        sources["table"] = _data.read_table(options["table"], options.get("columns"), fields)
    elif "columns" in options:
        raise InputError("columns are those of a table, and no table is given")
    return pick(InitialData, options | sources)


def _is_hdf5(path: Path) -> bool:
    with suppress(OSError):
        if path.is_file():  # a pipe can be read only once
            with path.open("rb") as file:
                return file.read(4) == b"\x89HDF"
    return False


def _stored_table(options: Options) -> Table:
    from affnull_mpi._ensemble import store  # h5py would slow a run that stores nothing

    if not (table := store.table_in(store.read(options["table"]).inputs)):
        raise InputError(f"{options['table']} was not made from a table, so it keeps none")
    if "columns" in options:
        raise InputError(f"{options['table']} keeps only the chosen columns: leave out columns")
    return table


def check_evolvable(problem: FieldProblem, amplitudes: Iterable[float]) -> None:
    """Refuse data that can be meshed at none of these amplitudes, before a file is made for them.

    One failure proves nothing, since ε may be a width or stand in a denominator.
    """
    errors = []
    for epsilon in amplitudes:
        try:
            if _starts_untrapped(*problem.member(epsilon)):
                return
        except InputError as error:
            errors.append(error)
    if errors:
        raise errors[0]


def _starts_untrapped(problem: FieldProblem, epsilon: float) -> bool:
    """Raises InputError if this member of the family cannot be put on a mesh."""
    if problem.data.surface == "slice":
        return not _data.first_slice(problem.data, epsilon, problem.physics).trapped
    cone = _data.first_cone(problem.data, epsilon, problem.physics)
    if not cone.trapped:
        _data.resolve(cone, solver.map_scale(problem.resolution, cone.size), _PROBE_TOLERANCE)
    return not cone.trapped
