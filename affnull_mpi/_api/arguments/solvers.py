"""The user's own solver, as a problem that can travel to the workers."""

import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Any

from affnull_mpi._core.declarations import pick
from affnull_mpi._core.errors import InputError
from affnull_mpi._core.options import Options
from affnull_mpi._core.settings import OwnSolver, Variation
from affnull_mpi._shared.functions import NamedSolver, as_declared, label

from .problems import check_one_source, refuse_built_in_options


def own_solver(options: Options) -> OwnSolver:
    check_one_source(options)
    parameters = options.get("parameters", {})
    refuse_built_in_options(options)

    solver = options["solver"]
    if isinstance(solver, str):
        solver = NamedSolver(solver, Path.cwd())
    name = label(solver)
    function = _imported(solver) if isinstance(solver, NamedSolver) else solver
    parameters = as_declared(function, parameters)
    _check_signature(name, function, parameters)
    variation = pick(Variation, options)
    if variation.vary:
        (declared,) = as_declared(function, {variation.vary: 0.0})
        variation = Variation(declared, variation.epsilon)
    return OwnSolver(name, solver, parameters, options.get("same_solver", False), variation)


def _imported(solver: NamedSolver) -> Any:
    try:
        return solver.load()
    except (Exception, SystemExit) as error:  # the module may be a script that exits
        cause = f"{type(error).__name__}: {error}"
        raise InputError(f"cannot import the solver {solver.name}: {cause}") from error


def _check_signature(name: str, function: Callable[..., Any], parameters: Options) -> None:
    try:
        inspect.signature(function).bind(1.0, **parameters)
    except TypeError as error:
        call = ", ".join(["epsilon", *(f"{key}=..." for key in parameters)])
        raise InputError(f"the solver {name} cannot be called as f({call}): {error}") from None
    except ValueError:
        pass  # compiled functions may have no signature to inspect
