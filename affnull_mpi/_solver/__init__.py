"""Amplitude in, result out. Knows nothing of MPI, files or searches.

The physics is in `paper/equations.py` and `nested/equations.py`, behind `seam` and `system`; all
else is written once. `run` has the verdicts. numba loads on first use.
"""

from .._core.records import Result, StopCheck, Task
from .._core.settings import Spacetimes
from .choice import checked_problem, require_paper_system
from .resolution import LEVELS, map_scale

__all__ = ["LEVELS", "checked_problem", "map_scale", "prepare", "solve"]


def prepare(problem: Spacetimes) -> None:
    """Compile the kernels that this problem needs, or load them from the cache."""
    from .evolution import load_kernels

    load_kernels(checked_problem(problem))


def solve(task: Task, should_stop: StopCheck = lambda: False) -> Result:
    """Run one evolution. Raises `Interrupted` soon after `should_stop` says so."""
    assert isinstance(task.problem, Spacetimes)
    problem = checked_problem(task.problem)
    if task.extras.interior:
        require_paper_system(problem, "the interior")

    from .evolution import evolve

    return evolve(problem, task, should_stop)
