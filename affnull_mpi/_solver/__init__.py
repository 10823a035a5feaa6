"""Amplitude in, result out. Knows nothing of MPI, files or searches.

Read `equations` for the physics and `evolution` for the verdicts. numba loads on first use.
"""

from dataclasses import replace

from .._core.errors import InputError
from .._core.records import Result, StopCheck, Task
from .._core.settings import Resolution, Spacetimes
from .resolution import LEVELS, checked, map_scale

__all__ = ["LEVELS", "checked", "map_scale", "prepare", "solve"]


def prepare(resolution: Resolution) -> None:
    """Compile the kernel for this grid, or load it from the cache."""
    from .spacetime import kernel

    kernel(resolution.grid == "adaptive")


def solve(task: Task, should_stop: StopCheck = lambda: False) -> Result:
    """Run one evolution. Raises `Interrupted` soon after `should_stop` says so."""
    assert isinstance(task.problem, Spacetimes)
    problem = replace(task.problem, resolution=checked(task.problem.resolution))
    if problem.resolution.grid != "adaptive" and (task.extras.settle or task.extras.interior):
        raise InputError("only the adaptive grid can go on once the horizon has formed")

    from .evolution import evolve

    return evolve(problem, task, should_stop)
