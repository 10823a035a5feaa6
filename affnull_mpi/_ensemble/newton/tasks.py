"""How a step reaches a worker: as a task of an engine that only takes steps."""

from dataclasses import dataclass
from typing import TypeVar

from affnull_mpi._core.process.collector import spare_the_collector
from affnull_mpi._core.records import Result, Task
from affnull_mpi._seams.engine import Parametric
from affnull_mpi._seams.flow import Flow
from affnull_mpi._seams.orbits import Step

_Problem = TypeVar("_Problem")


@dataclass(frozen=True, eq=False, kw_only=True)
class StepTask(Task[_Problem]):
    """Its epsilon is the value of any parameter that is followed."""

    step: Step


@dataclass(frozen=True, eq=False, kw_only=True)
class Stepper(Parametric):
    """No file names it: its results are added to those of the engine that gave the flow."""

    flow_to_solve: Flow
    followed: str = ""

    name = "newton"

    @classmethod
    def start_worker(cls) -> None:
        spare_the_collector()

    def prepare(self) -> None:
        self.flow_to_solve.prepare()

    def solve(self, task: Task) -> Result:
        from .solving.actions import carry_out

        assert isinstance(task, StepTask)
        flow = self.flow_to_solve
        if self.followed:
            flow = flow.changed(self.followed, task.epsilon)
        return carry_out(flow, task.step)
