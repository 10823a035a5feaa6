"""Which system of equations a problem needs, and which problems none can solve."""

from __future__ import annotations

import os
from dataclasses import replace
from typing import TYPE_CHECKING

from .._core.errors import InputError
from .._core.settings import Physics, Spacetimes
from .resolution import checked

if TYPE_CHECKING:
    from .system import System


def checked_problem(problem: Spacetimes) -> Spacetimes:
    """The problem with its defaults filled in, or an InputError that says what is wrong."""
    if os.environ.get("NUMBA_DISABLE_JIT", "0").strip() not in ("", "0"):
        raise InputError("NUMBA_DISABLE_JIT is set, but the solver only runs compiled: unset it")
    if problem.physics != Physics() or problem.data.surface != "cone":
        raise InputError("the solver cannot do this yet")
    return replace(problem, resolution=checked(problem.resolution))


def system_for(physics: Physics, is_complex: bool) -> System:
    from .paper.system import PaperSystem

    return PaperSystem()
