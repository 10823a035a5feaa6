"""The root's loop: any number of searches on one pool."""

from __future__ import annotations

import time
from collections import deque
from collections.abc import Sequence
from concurrent.futures import Future
from contextlib import suppress
from queue import Empty, Queue

from .._core.errors import Interrupted, MachineError
from .._core.records import Request, Result
from .._core.settings import Extras, FieldProblem
from .._pool import Pool
from .clock import Stop
from .progress import Progress
from .search import RunningSearch

_TICK_SECONDS = 0.1  # between looks at the clock while no result comes
_SAVE_SECONDS = 1.0  # the shortest time between saves
_SAVE_SHARE = 0.035  # of the root's time; saves that take long are spaced out to keep to it
_TASKS_PER_WORKER = 2  # one runs and one waits, so that no worker idles while the root saves


class Schedule:
    """Feeds the workers with whatever is ready. Its work for each result is constant."""

    def __init__(
        self,
        searches: Sequence[RunningSearch],
        pool: Pool,
        stop: Stop,
        progress: Progress,
        cap: float,
    ) -> None:
        self._searches, self._pool, self._stop, self._progress = searches, pool, stop, progress
        self._cap = cap
        # A round holds up its search and a ladder holds up nothing, so rounds go first.
        self._rounds: deque[tuple[RunningSearch, Request]] = deque()
        self._ladders: deque[tuple[RunningSearch, Request]] = deque()
        self._running: dict[Future[Result], tuple[RunningSearch, Request]] = {}
        self._finished: Queue[Future[Result]] = Queue()
        self._start = self._next_save = self._next_refresh = time.monotonic()
        self._save_times = deque([0.0], maxlen=2)
        self._end_times: dict[RunningSearch, float] = {}

    def run(self) -> None:
        for search in self._searches:
            self._enqueue(search, search.next_batch())
        try:
            self._save()
            self._warm_up()
            while len(self._end_times) < len(self._searches) and not self._stop():
                self._feed()
                with suppress(Empty):
                    self._collect(self._pool.wait(self._finished, _TICK_SECONDS))
                self._tick()
        except Interrupted as interruption:
            self._stop.request(str(interruption))
        finally:
            # Save before the workers stop: a launcher may kill us within half a second.
            self._salvage()
            self._save(final=True)
            self._log_remarks()
        if len(self._end_times) < len(self._searches):
            self._progress.say(f"stopped by {self._stop.reason}, and saved")

    def _warm_up(self) -> None:
        """Have one worker compile the kernels, so that the others only load them."""
        unfinished = [search for search in self._searches if search.waiting]
        if not unfinished or self._stop():
            return
        built_in = [search for search in unfinished if isinstance(search.job.problem, FieldProblem)]
        compiling, *others = self._pool.warm_up([search.parcel(None) for search in built_in])
        for future in (compiling, *others):
            future.add_done_callback(self._finished.put)
        while not compiling.done():
            with suppress(Empty):
                self._collect(self._pool.wait(self._finished, _TICK_SECONDS))
            if self._stop():
                self._progress.say("the workers were still starting, or compiling the kernel")
                return
            self._tick()
        compiling.result()

    def _enqueue(self, search: RunningSearch, batch: Sequence[Request]) -> None:
        queue = self._ladders if search.plan.independent else self._rounds
        queue.extend((search, request) for request in batch)
        self._progress.new_batch(search)
        if not batch:
            self._end_times[search] = time.monotonic()

    def _feed(self) -> None:
        while len(self._running) < _TASKS_PER_WORKER * self._pool.size and (
            queue := self._rounds or self._ladders
        ):
            search, request = queue.popleft()
            future = self._pool.submit(
                search.parcel(request.accuracy),
                request.epsilon,
                Extras(bool(request.keep), request.snapshots, cone_at_step=request.cone_at_step),
                search.archive.history.groups[request.restart] if request.restart else None,
                self._cap,
            )
            self._running[future] = search, request
            future.add_done_callback(self._finished.put)

    def _collect(self, future: Future[Result]) -> None:
        result = future.result()
        if future not in self._running:  # a worker has warmed up
            return
        search, request = self._running.pop(future)
        search.record(request, result)
        if not search.waiting:
            self._enqueue(search, search.next_batch())

    def _salvage(self) -> None:
        for future, (search, request) in self._running.items():
            if future.done() and not future.exception():
                search.record(request, future.result())

    def _log_remarks(self) -> None:
        while not self._pool.remarks.empty():
            text, is_warning = self._pool.remarks.get()
            (self._progress.warn if is_warning else self._progress.say)(text)

    def _tick(self) -> None:
        self._log_remarks()
        now = time.monotonic()
        if now >= self._next_save and any(search.unsaved for search in self._searches):
            self._feed()
            self._save()
        if now >= self._next_refresh:
            self._progress.refresh()
            self._next_refresh = now + _TICK_SECONDS

    def _save(self, final: bool = False) -> None:
        start = time.monotonic()
        capacity = self._pool.size * (start - self._start)
        busy = sum(search.busy_seconds for search in self._searches)
        errors = []
        for search in self._searches:
            if (final or not search.is_unchecked) and (
                search.unsaved or (final and search not in self._end_times)
            ):
                # Searches that share a pool share its idle time, in proportion to their work.
                share = search.busy_seconds / busy if busy else 0.0
                search.summarise(self._end_times.get(search, start) - self._start, share * capacity)
                try:
                    search.save()
                except MachineError as error:  # the other files may be on another disk
                    errors.append(error)
        # One slow save, as when a file server stalls, must not put off the next by minutes.
        self._save_times.append(time.monotonic() - start)
        self._next_save = start + max(_SAVE_SECONDS, min(self._save_times) / _SAVE_SHARE)
        if errors:
            raise errors[0]
