"""Amplitude in, result out. Knows nothing of MPI, files or searches.

Each folder imports only those listed before it:

    compiler   turns array notation into vector instructions, and caches the result
    grid       the domains of a cone, calculus on them, and the rules that refine them
    systems    the physics: the equations, and what is measured on each cone
    stepping   Runge–Kutta steps, and the compiled loop that takes them
    heavy      the outer edge of a massive field, its scheme, and what stays bound
    slicing    slices of constant time, and cones at chosen times
    run        from a first cone to a verdict, a final mass and the records
    fixed      the paper's fixed grids

`evolution` and `from_slice` put these together for one task, and `replay` and `shrinking` for the
solver of critical solutions. numba loads on first use.
"""

from affnull_mpi._core.records import Result, StopCheck, Task
from affnull_mpi._core.settings import FieldProblem

from .grid.resolution import LEVELS, map_scale
from .systems.choice import checked_problem, require_paper_system

__all__ = ["LEVELS", "checked_problem", "map_scale", "prepare", "solve"]


def prepare(problem: FieldProblem) -> None:
    """Compile the kernels that this problem needs, or load them from the cache."""
    from .evolution import load_kernels

    load_kernels(checked_problem(problem))


def solve(task: Task, should_stop: StopCheck = lambda: False) -> Result:
    """Run one evolution. Raises `Interrupted` soon after `should_stop` says so."""
    assert isinstance(task.problem, FieldProblem)
    problem = checked_problem(task.problem)
    if task.extras.interior:
        require_paper_system(problem, "the interior")

    from .evolution import evolve

    return evolve(problem, task, should_stop)
