"""Which system of equations a problem needs, and which problems none can solve."""

from __future__ import annotations

import os
from dataclasses import replace
from typing import TYPE_CHECKING

from affnull_mpi._core.errors import InputError
from affnull_mpi._core.settings import FieldProblem
from affnull_mpi._engines.cones import data
from affnull_mpi._engines.matter import Matter, free_scalar

from ..grid.resolution import checked

if TYPE_CHECKING:
    from .system import System


# The range in which searches have been shown to work.
_LEAST_DIMENSION, _GREATEST_DIMENSION = 3.25, 7.0


def checked_problem(problem: FieldProblem) -> FieldProblem:
    """The problem with its defaults filled in, or an InputError that says what is wrong."""
    if os.environ.get("NUMBA_DISABLE_JIT", "0").strip() not in ("", "0"):
        raise InputError("NUMBA_DISABLE_JIT is set, but the solver only runs compiled: unset it")
    dimension, resolution = problem.physics.dimension, checked(problem.resolution)
    if not _LEAST_DIMENSION <= dimension <= _GREATEST_DIMENSION:
        cause = "the critical solution is too nearly a horizon itself to tell from one"
        if dimension > _GREATEST_DIMENSION:
            cause = "small errors focus at the centre, and the mesh chases them without end"
        raise InputError(
            f"the dimension must be from {_LEAST_DIMENSION:g} to {_GREATEST_DIMENSION:g}, not "
            f"{dimension:.16g}: beyond that, {cause}"
        )
    if problem.physics.charge and dimension != 4:
        raise InputError(f"charge needs four dimensions, not {dimension:.16g}")
    if resolution.grid != "adaptive":
        require_paper_system(problem, f"the {resolution.grid} grid")
    return replace(problem, resolution=resolution)


def require_paper_system(problem: FieldProblem, feature: str) -> None:
    if problem.physics.lagrangian:
        raise InputError(
            f"{feature} is built for the default scalar field only, not for other matter"
        )
    if (dimension := problem.physics.dimension) != 4:
        raise InputError(f"{feature} is built for four dimensions only, not for {dimension:.16g}")
    if data.is_complex(problem.data):
        raise InputError(f"{feature} is built for a real field only, and these data are complex")


def stand_in(problem: FieldProblem) -> Matter:
    """Matter that needs the problem's kernel. The general one is the same for all."""
    is_general = problem.physics.lagrangian is not None or data.is_complex(problem.data)
    return free_scalar(problem.physics.dimension, is_general)


def system_for(matter: Matter) -> System:
    """The paper's system solves the default scalar, if it is real and in four dimensions."""
    if matter.model.derived is None and matter.model.n == 2 and len(matter.fields) == 1:
        from .paper.system import PaperSystem

        return PaperSystem(matter)
    from .general.system import GeneralSystem

    return GeneralSystem(matter)
