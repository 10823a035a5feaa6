"""What the runner is asked to do with one file."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from .._core.records import Arrays, History, Plan, Request
from .._core.settings import Goal, Problem
from .._store import Archive, open_search


@dataclass(frozen=True, eq=False)
class Job:
    """A search to carry out, or to go on with if its file exists. Tracking is a subclass."""

    path: Path
    problem: Problem
    goal: Goal
    planner: Callable[[History, Goal], Plan]
    overwrite: bool = False

    def open(self) -> Archive:
        return open_search(self.path, self.problem, self.goal, self.overwrite)

    def owns(self, request: Request) -> bool:
        """Whether a request left pending in the file is this job's to finish."""
        return not request.restart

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
        }
