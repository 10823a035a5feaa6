"""The user's own solver, as a problem that can travel to the workers."""

from __future__ import annotations

import inspect
import pkgutil
import sys
from collections.abc import Callable
from contextlib import redirect_stdout
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from .._core.errors import InputError
from .._core.options import Options
from .._core.settings import OwnSolver
from .problems import check_one_source, refuse_built_in_options


@dataclass(frozen=True)
class NamedSolver:
    """`module:function`, imported where it is called: a worker does not share the root's path."""

    name: str
    directory: Path  # looked in first

    def load(self) -> Any:
        if str(self.directory) not in sys.path:
            sys.path.insert(0, str(self.directory))
        with redirect_stdout(sys.stderr):  # standard output may be reserved for JSON
            return pkgutil.resolve_name(self.name)

    def __call__(self, epsilon: float, /, **parameters: float) -> Any:
        return self.load()(epsilon, **parameters)


def own_solver(options: Options) -> OwnSolver:
    check_one_source(options)
    parameters = options.get("parameters", {})
    refuse_built_in_options(options)

    solver = options["solver"]
    if isinstance(solver, str):
        solver = NamedSolver(solver, Path.cwd())
    if isinstance(solver, NamedSolver):
        name, function = solver.name, _imported(solver)
    else:
        name, function = _label(solver), solver
    _check_signature(name, function, parameters)
    return OwnSolver(name, solver, parameters)


def _imported(solver: NamedSolver) -> Any:
    try:
        return solver.load()
    except (Exception, SystemExit) as error:  # the module may be a script that exits
        cause = f"{type(error).__name__}: {error}"
        raise InputError(f"cannot import the solver {solver.name}: {cause}") from error


def _label(function: Any) -> str:
    function = getattr(function, "func", function)  # a functools.partial
    named = function if hasattr(function, "__qualname__") else type(function)
    return f"{named.__module__}:{named.__qualname__}"


def _check_signature(name: str, function: Callable[..., Any], parameters: Options) -> None:
    try:
        inspect.signature(function).bind(1.0, **parameters)
    except TypeError as error:
        call = ", ".join(["epsilon", *(f"{key}=..." for key in parameters)])
        raise InputError(f"the solver {name} cannot be called as f({call}): {error}") from None
    except ValueError:
        pass  # compiled functions may have no signature to inspect
