"""One search on the root: its archive, its planner, and the batch that is under way."""

from __future__ import annotations

from collections import Counter
from dataclasses import replace
from operator import attrgetter

import numpy as np

from .._core.errors import InputError, MachineError
from .._core.records import Plan, Request, Result
from .._core.settings import Accuracy, FieldProblem
from .._pool import Parcel, pack
from .._store import write
from .._store.lease import Lease
from .job import Job


class RunningSearch:
    """Hands out batches of requests and takes in their results. It never waits."""

    def __init__(self, job: Job, lease: Lease, sections: int) -> None:
        self.job = job
        self.archive = job.open()
        self.plan = Plan()
        self.unsaved = True
        self.busy_seconds = 0.0
        self._lease = lease
        self._goal = replace(job.goal, sections=job.goal.sections or sections)
        self._parcels: dict[Accuracy | None, Parcel] = {None: pack(job.problem)}
        self._earlier = self.archive.summary
        self._waiting: Counter[Request] = Counter()
        self._retries: list[Request] = []
        self._others = [request for request in self.archive.pending if not job.owns(request)]
        self._touched: set[str] = set()

    @property
    def waiting(self) -> int:
        """How many different requests of the batch have no result yet."""
        return len(self._waiting)

    def first_batch(self) -> tuple[Request, ...]:
        """What the last run left undone, so that the path of the search is as if unbroken."""
        history = self.archive.history
        pending = tuple(filter(self.job.owns, self.archive.pending))
        if not pending:
            return self._adopt(self.job.planner(history, self._goal))
        for table in history.tables.keys() & {request.table for request in pending}:
            history.tables[table] = [row for row in history.tables[table] if not row.retry]
        bracket = self._earlier.get("bracket")
        return self._adopt(
            Plan(
                pending,
                bracket=tuple(bracket) if bracket else None,
                status=f"resuming with {len(pending)} evolutions left undone",
            )
        )

    def next_batch(self) -> tuple[Request, ...]:
        history = self.archive.history
        while self._touched:  # the order of the rows must not depend on which came back first
            history.tables[self._touched.pop()].sort(key=attrgetter("round", "epsilon"))
        try:
            return self._adopt(self.job.planner(history, self._goal))
        except InputError as error:
            return self._adopt(replace(self.plan, status="", failure=str(error)))

    def _adopt(self, plan: Plan) -> tuple[Request, ...]:
        self.plan = replace(plan, requests=()) if plan.failure else plan
        self._waiting = Counter(self.plan.requests)
        self.unsaved = True
        return self.plan.requests

    def parcel(self, accuracy: Accuracy | None) -> Parcel:
        """The problem as the workers receive it, at another accuracy if one is given."""
        if accuracy not in self._parcels:
            problem = self.job.problem
            assert isinstance(problem, FieldProblem)
            resolution = replace(problem.resolution, accuracy=accuracy or "default")
            self._parcels[accuracy] = pack(replace(problem, resolution=resolution))
        return self._parcels[accuracy]

    def record(self, request: Request, result: Result) -> None:
        history = self.archive.history
        if request.table:
            row = replace(result.row, stage=request.stage, round=request.round)
            history.tables.setdefault(request.table, []).append(row)
            self._touched.add(request.table)
        if request.keep:
            arrays = self.job.kept(request, result.arrays)
            history.groups[request.keep] = arrays | {"epsilon": np.array(request.epsilon)}
        if result.row.retry:
            self._retries.append(request)
        self._waiting[request] -= 1
        if not self._waiting[request]:
            del self._waiting[request]
        self.busy_seconds += result.row.seconds
        self.unsaved = True

    def summarise(self, wall_seconds: float, worker_seconds: float) -> None:
        """Bring the archive up to date, given what this run of the program has spent on it."""
        undone = [] if self.plan.independent else self._waiting.elements()
        self.archive.pending = [*undone, *self._retries, *self._others]
        spent = {
            "wall_seconds": wall_seconds,
            "busy_seconds": self.busy_seconds,
            "worker_seconds": worker_seconds,
        }
        spent = {name: self._earlier.get(name, 0.0) + value for name, value in spent.items()}
        self.archive.summary = self._earlier | self.job.summary(self.plan) | spent

    def save(self) -> None:
        try:
            self._lease.confirm()
            write(self.job.path, self.archive)
        except OSError as error:
            raise MachineError(
                f"cannot save {self.job.path}: {error.strerror or error}. "
                "The last save is unharmed, and the same command resumes from it"
            ) from error
        self.unsaved = False
