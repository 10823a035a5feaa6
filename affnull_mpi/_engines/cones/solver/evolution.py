"""One task: make its first cone, and run it with the right system on the right grid."""

from affnull_mpi._core.records import Outcome, Result, Row, StopCheck, Task
from affnull_mpi._core.settings import FieldProblem
from affnull_mpi._engines.cones import data
from affnull_mpi._engines.matter import free_scalar
from affnull_mpi._shared.compiler.memory import PACKED_NODES

from .fixed import fixed_grid
from .heavy.edge import first_data
from .run import start
from .run.legs import LegRun
from .run.verdicts import Run
from .stepping.driver import Unresolved
from .stepping.kernel import kernel
from .systems import choice


def evolve(problem: FieldProblem, task: Task, should_stop: StopCheck) -> Result:
    try:
        if task.restart is None and problem.data.surface == "slice":
            from .from_slice import evolve_slice

            return evolve_slice(problem, task, should_stop)
        return _opened(problem, task, should_stop).result()
    except start.Trapped as cause:
        return Result(Row(task.epsilon, Outcome.TRAPPED, str(cause)), {})
    except Unresolved as failure:
        return Result(Row(task.epsilon, Outcome.UNRESOLVED, str(failure)), {})


def load_kernels(problem: FieldProblem) -> None:
    system = choice.system_for(choice.stand_in(problem))
    kernel(system, PACKED_NODES, adaptive=True)
    if problem.resolution.modes:
        kernel(system, problem.resolution.modes, adaptive=False)
    if problem.data.surface == "slice":
        kernel(choice.system_for(free_scalar(4.0, True)), PACKED_NODES, adaptive=True)


def _opened(problem: FieldProblem, task: Task, should_stop: StopCheck) -> Run:
    if task.restart is not None:
        return LegRun(start.from_stored(problem, task.restart, task.epsilon), task, should_stop)
    cone = first_data(data.first_cone, problem, task)
    system, resolution = choice.system_for(cone.matter), problem.resolution
    if resolution.modes:
        opened = fixed_grid.opened(system, resolution, cone)
        run: Run = fixed_grid.FixedRun(opened, task, should_stop)
    else:
        run = Run(start.from_data(system, resolution, cone), task, should_stop)
    run.trail.data = cone
    return run
