"""One search on the root: its archive, its planner, and the batch that is under way."""

from collections import Counter
from dataclasses import replace
from operator import attrgetter
from typing import Any

import numpy as np

from affnull_mpi._core.errors import InputError, MachineError
from affnull_mpi._core.records import MAIN_TABLE, Plan, Request, Result, Task
from affnull_mpi._core.settings import Accuracy, Extras
from affnull_mpi._ensemble.pool import Parcel, pack
from affnull_mpi._ensemble.search.bracket import FINDING, NARROWING, REPLAY
from affnull_mpi._ensemble.search.patience import without_shorter_run
from affnull_mpi._ensemble.store import write
from affnull_mpi._ensemble.store.lease import Lease

from .job import Job
from .recheck import CHECK, OWED, recheck_of

_UNPLANNED = Plan()  # it would pass for complete, so it is never saved


class RunningSearch:
    """Hands out batches of requests and takes in their results. It never waits."""

    def __init__(
        self, job: Job, lease: Lease, workers: int, time_limit: float, states: dict[Any, bytes]
    ) -> None:
        self.job = job
        self.archive = job.open()
        self.plan = _UNPLANNED
        self.busy_seconds = 0.0
        self.is_quick = False  # by its last run
        self._lease = lease
        self._problem = job.problem.as_stored(self.archive.settings, self.archive.inputs)
        self._parcels: dict[Accuracy | None, Parcel] = {
            None: pack(self._problem, self.archive.inputs, states)
        }
        self._earlier = self.archive.summary
        self._waiting: Counter[Request] = Counter()
        self._retries: list[Request] = []
        self._undone = tuple(filter(job.owns, self.archive.pending))
        self._others = [request for request in self.archive.pending if not job.owns(request)]
        self._touched = {MAIN_TABLE}  # a job that stopped may have left it unsorted
        self._check = recheck_of(job.problem, self.archive, workers, time_limit)
        self._has_advanced = not self._check

    @property
    def waiting(self) -> int:
        """How many different requests of the batch have no result yet."""
        return len(self._waiting)

    @property
    def is_unchecked(self) -> bool:
        """Whether the solver may yet be refused, or has been, so that the file is left alone."""
        return bool(self._check and self._check.comes_first)

    def needs_only_a_check(self) -> bool:
        is_finished = self._check and self._earlier.get("complete") and not self._undone
        return bool(is_finished) and self._planned(1).complete

    def next_batch(self, workers: int) -> tuple[Request, ...]:
        plan = Plan() if self.is_unchecked else self._resumed() or self._planned(workers)
        if self._check and plan.complete:
            check = self._check.plan(self.archive.history.tables[MAIN_TABLE])
            if check.complete:
                self._check = None
                return self.next_batch(workers)
            plan = replace(check, bracket=plan.bracket or self._earlier.get("bracket"))
        self.plan = replace(plan, requests=()) if plan.failure else plan
        self._waiting = Counter(self.plan.requests)
        return self.plan.requests

    def fail(self, cause: str) -> None:
        """End here. What the batch has left undone stays so, for a resume."""
        self.plan = replace(self.plan, requests=(), status="", failure=cause)

    def _resumed(self) -> Plan | None:
        """What the last start left undone, so that the path of the search is as if unbroken."""
        history, undone, self._undone = self.archive.history, self._undone, ()
        for table in history.tables.keys() & {request.table for request in undone}:
            history.tables[table] = [row for row in history.tables[table] if not row.retry]
        status = f"resuming with {len(undone)} evolutions left undone"
        return Plan(undone, bracket=self._earlier.get("bracket"), status=status) if undone else None

    def _planned(self, workers: int) -> Plan:
        history = self.archive.history
        while self._touched:  # the order of the rows must not depend on which came back first
            history.tables[self._touched.pop()].sort(key=attrgetter("round", "epsilon"))
        try:
            return self.job.plan(history, workers)
        except InputError as error:
            return replace(self.plan, status="", failure=str(error))

    def task(self, request: Request) -> Task[Parcel]:
        """A request as a worker receives it."""
        if (accuracy := request.accuracy) and accuracy not in self._parcels:
            self._parcels[accuracy] = pack(self._problem.at_accuracy(accuracy), self.archive.inputs)
        only_narrows = request.stage in (FINDING, NARROWING) and not request.keep
        only_narrows |= request.stage == REPLAY  # of such a run
        plain = Task(
            self._parcels[accuracy],
            request.epsilon,
            Extras(bool(request.keep), request.snapshots, cone_at_step=request.cone_at_step),
            verdict_only=only_narrows and not self.job.judge,  # a condition may use any column
            patience=request.patience,
        )
        return self.job.task(request, plain, self.archive)

    def record(self, request: Request, result: Result) -> None:
        history = self.archive.history
        if self.job.judge:
            result = Result(self.job.judge(result.row), result.arrays)
        if self._check and request.stage == CHECK:
            self._check.record(result.row)
        else:
            self._has_advanced = True
        if request.table:
            row = replace(result.row, stage=request.stage, round=request.round)
            table = history.tables.setdefault(request.table, [])
            if request.patience and request.stage == NARROWING:
                table[:] = without_shorter_run(table, row)
            table.append(row)
            self._touched.add(request.table)
        if request.keep:
            arrays = self.job.kept(request, result.arrays)
            history.groups[request.keep] = arrays | {"epsilon": np.array(request.epsilon)}
        if result.row.retry and request.stage != CHECK:
            self._retries.append(request)
        self._waiting[request] -= 1
        if not self._waiting[request]:
            del self._waiting[request]
        self.busy_seconds += result.row.seconds

    def summarise(self, wall_seconds: float, worker_seconds: float) -> None:
        """Bring the archive up to date, given what this run of the program has spent on it."""
        undone = [] if self.plan.independent else self._waiting.elements()
        undone = [request for request in undone if request.stage != CHECK]
        own = filter(self.job.owns, [*undone, *self._retries])
        self.archive.pending = [*self._undone, *own, *self._others]
        spent = {
            "wall_seconds": wall_seconds,
            "busy_seconds": self.busy_seconds,
            "worker_seconds": worker_seconds,
        }
        spent = {name: self._earlier.get(name, 0.0) + value for name, value in spent.items()}
        self.archive.summary = self._earlier | self.job.summary(self.plan) | spent
        self.archive.summary.pop(OWED, None)
        if self._check or (self.plan.requests and not self._has_advanced):
            self.archive.summary[OWED] = self._check.agreements if self._check else {}

    def save(self) -> None:
        if self.plan is _UNPLANNED or (self.is_unchecked and self.plan.failure):
            return
        try:
            self._lease.confirm()
            write(self.job.path, self.archive)
        except OSError as error:
            raise MachineError(
                f"cannot save {self.job.path}: {error.strerror or error}. "
                "The last save is unharmed, and the same command resumes from it"
            ) from error
