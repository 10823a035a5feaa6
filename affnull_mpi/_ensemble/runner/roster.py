"""Which of a job's searches are open. Only those take memory and hold a claim on their file."""

from collections import Counter, deque
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from math import ceil, inf
from pathlib import Path
from typing import Any

from affnull_mpi._core.errors import InputError
from affnull_mpi._ensemble.store import Archive, Lease, check_writable, new_archive

from .clock import Stop
from .job import Job
from .search import RunningSearch

Keep = Callable[[Path, Archive], Any]  # what remains of a file once its job has ended

_SPARE_SEARCHES = 16  # beyond one for each worker, which is enough to keep all busy
_NOT_REACHED = "This job stopped before it opened the file, which may hold earlier runs."


class Roster:
    """Opens the searches in their order, and keeps of each only what `keep` makes of its file."""

    def __init__(self, jobs: Sequence[Job], workers: int, stop: Stop, keep: Keep) -> None:
        for job in jobs:
            check_writable(job.path)
        for path, count in Counter(job.path.resolve() for job in jobs).items():
            if count > 1:
                raise InputError(f"{count} searches would write {path}: give each its own output")
        self.jobs = jobs
        self.open: dict[RunningSearch, ExitStack] = {}
        self._workers, self._stop, self._keep = workers, stop, keep
        self._room = workers + _SPARE_SEARCHES
        # Each lease watches for an old claim from now on.
        self._waiting = deque((job, Lease(job.path, stop)) for job in jobs)
        self._kept: dict[Job, Any] = {}
        self._states: dict[Any, bytes] = {}

    @property
    def left(self) -> int:
        return len(self.open) + len(self._waiting)

    @property
    def has_room(self) -> bool:
        return bool(self._waiting) and len(self.open) < self._room

    @property
    def share(self) -> int:
        """The workers for each search, if all were to have as many."""
        return ceil(self._workers / max(1, self.left))

    def admit(self) -> RunningSearch | None:
        """Open the next search. InputError says why it has been dropped."""
        job, lease = self._waiting.popleft()
        is_second_visit = job in self._kept
        with ExitStack() as claim:
            try:
                claim.enter_context(lease)
                limit = inf if is_second_visit else self._stop.limit
                search = RunningSearch(job, lease, self.share, limit, self._states)
            except InputError as error:
                self._kept[job] = self._unopened(job, failure=str(error))
                raise
            if len(self.jobs) > self._room and not is_second_visit and search.needs_only_a_check():
                # Checking all that earlier jobs have finished could take up every later one.
                self._kept[job] = self._keep(job.path, search.archive)
                self._waiting.append((job, Lease(job.path, self._stop)))
                return None
            self.open[search] = claim.pop_all()
        return search

    def is_settled(self, search: RunningSearch) -> bool:
        """Whether its file stands as finished if its check never ends."""
        return search.job in self._kept and search.is_unchecked and not search.plan.failure

    def retire(self, search: RunningSearch) -> None:
        """Call it once the search is saved."""
        with self.open.pop(search):
            if not self.is_settled(search):
                self._kept[search.job] = self._keep(search.job.path, search.archive)

    def close(self) -> None:
        while self.open:
            self.open.popitem()[1].close()

    def kept(self) -> list[Any]:
        for job in set(self.jobs) - self._kept.keys():
            self._kept[job] = self._unopened(job, notes=[_NOT_REACHED])
        return [self._kept[job] for job in self.jobs]

    def _unopened(self, job: Job, **summary: Any) -> Any:
        archive = new_archive(job.problem, job.goal)
        archive.summary = summary
        return self._keep(job.path, archive)
