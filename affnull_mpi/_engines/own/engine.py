"""The user's own solver, as an engine."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Self

from affnull_mpi._core.declarations import pick
from affnull_mpi._core.errors import InputError
from affnull_mpi._core.options import PROBLEM, Options, check_one_source, given_beyond_defaults
from affnull_mpi._core.records import Arrays, Result, Row, Task
from affnull_mpi._core.settings import Variation
from affnull_mpi._seams.engine import Parametric, Settings, Traits
from affnull_mpi._seams.probe import Probe
from affnull_mpi._shared.functions import NamedSolver, as_declared, label

from . import answers


@dataclass(frozen=True, eq=False)
class OwnSolver(Parametric):
    """A problem that `function(epsilon, **parameters)` solves."""

    name = "own"

    label: str = ""  # stored in the file, and never imported from there
    function: Callable[..., Any] | None = None
    vouched: bool = False  # a resume does not compare it with the file's

    @classmethod
    def posed(cls, options: Options) -> Self:
        check_one_source(options)
        for name in given_beyond_defaults(options, [*PROBLEM, "converge"]):
            if name != "parameters":
                raise InputError(f"{name} applies to the built-in solver only, not to your own")
        solver = options["solver"]
        if isinstance(solver, str):
            solver = NamedSolver(solver, Path.cwd())
        function = _imported(solver) if isinstance(solver, NamedSolver) else solver
        parameters = as_declared(function, options.get("parameters", {}))
        _check_signature(label(solver), function, parameters)
        variation = pick(Variation, options)
        if variation.vary:
            (declared,) = as_declared(function, {variation.vary: 0.0})
            variation = replace(variation, vary=declared)
        vouched = options.get("same_solver", False)
        return cls(label(solver), solver, vouched, parameters=parameters, variation=variation)

    @classmethod
    def stored(cls, settings: Mapping[str, Any]) -> Self:
        return replace(super().stored(settings), label=settings["solver"])

    def settings(self) -> Settings:
        return {"solver": self.label, "parameters": dict(self.parameters)} | vars(self.variation)

    def excused(self) -> tuple[str, ...]:
        return ("solver",) if self.vouched else ()  # it may have been renamed

    @property
    def is_opaque(self) -> bool:
        return not self.vouched

    @property
    def may_be_mended(self) -> bool:
        return True

    def functions(self) -> list[Callable[..., Any]]:
        return [self.function] if self.function else []

    def solve(self, task: Task) -> Result:
        assert self.function
        row, arrays = answers.understood(
            task.epsilon, self.function(task.epsilon, **self.parameters)
        )
        return Result(row, arrays if task.extras.series else {})

    @property
    def traits(self) -> Traits:
        return Traits(f"that of {self.label}", has_any_columns=True)

    def has_series(self, row: Row) -> bool:
        return answers.has_series(row)

    def probe(self, arrays: Arrays) -> Probe | None:
        return Probe(arrays["time"], arrays["curvature"]) if "time" in arrays else None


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
