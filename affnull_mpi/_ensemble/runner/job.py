"""What the runner is asked to do with one file."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from affnull_mpi._core.records import Arrays, History, Plan, Request, Row, Task
from affnull_mpi._core.settings import Goal, Span
from affnull_mpi._ensemble.pool import Parcel
from affnull_mpi._ensemble.store import Archive, open_search
from affnull_mpi._seams.engine import Engine

from .recheck import OWED


@dataclass(frozen=True, eq=False)
class Job:
    """A search or a scan, which resumes if its file exists. `track` and `critical` subclass it."""

    path: Path
    problem: Engine
    goal: Goal | Span
    planner: Callable[[History, Any], Plan]  # of the history and the goal
    overwrite: bool = False
    judge: Callable[[Row], Row] | None = None  # gives each run its side, by the goal's condition

    def open(self) -> Archive:
        return open_search(self.path, self.problem, self.goal, self.overwrite)

    def plan(self, history: History, workers: int) -> Plan:
        goal = self.goal
        if isinstance(goal, Goal) and not goal.sections:
            goal = replace(goal, sections=workers)
        return self.planner(history, goal)

    def standing(self) -> Archive:
        """The file as this job would find it, with a summary that says whether work is left."""
        archive = self.open()
        plan = self.plan(archive.history, 1)
        if OWED in archive.summary and not plan.failure:
            return archive  # as the last job left it: unchecked, and so not complete
        archive.summary |= self.summary(plan)
        return archive

    def owns(self, request: Request) -> bool:
        """Whether a request that is left undone waits in the file for this job to finish."""
        return not request.restart

    def task(self, request: Request, plain: Task[Parcel], archive: Archive) -> Task[Parcel]:
        """With whatever the request starts from, in place of the data."""
        if request.restart:
            return replace(plain, restart=archive.history.groups[request.restart])
        return plain

    def kept(self, request: Request, arrays: Arrays) -> Arrays:
        """Those of a run's arrays that go into the group which it keeps."""
        return arrays

    def summary(self, plan: Plan) -> dict[str, Any]:
        """This job's entries in the file's summary."""
        return {
            "bracket": plan.bracket and list(plan.bracket),
            "complete": plan.complete,
            "notes": list(plan.notes),
            "failure": plan.failure,
        } | ({"levels": list(plan.levels)} if plan.levels else {})
