"""The root's loop: any number of searches on one pool."""

from collections.abc import Sequence
from concurrent.futures import Future
from contextlib import suppress
from math import ceil
from queue import Empty, Queue

from affnull_mpi._core.errors import InputError, Interrupted, MachineError
from affnull_mpi._core.records import Request, Result
from affnull_mpi._ensemble.pool import Pool, Refusal

from .clock import Stop
from .progress import Progress
from .roster import Roster
from .saving import Saver
from .search import RunningSearch
from .turns import Turns

_TICK_SECONDS = 0.1  # between looks at the clock while no result comes
_STOCK_SECONDS = 0.5  # of work that waits in the pool, so that no worker idles while the root saves
_WIDEST_ROUND = 4  # in shares of the workers: more amplitudes than that gain little


class Schedule:
    """Feeds the workers with whatever is ready. Its work for each result is nearly constant."""

    def __init__(
        self, roster: Roster, pool: Pool, stop: Stop, progress: Progress, cap: float
    ) -> None:
        self._roster, self._pool, self._stop, self._progress = roster, pool, stop, progress
        self._cap = cap
        self._turns = Turns()
        self._saver = Saver(pool.size, stop)
        self._running: dict[Future[Result], tuple[RunningSearch, Request]] = {}
        self._finished: Queue[Future[Result]] = Queue()
        self._run_seconds = _STOCK_SECONDS  # a moving mean
        self._next_refresh = 0.0

    def run(self) -> None:
        # A fault in the first searches is likely to be in all, so it is refused before any save.
        while self._roster.has_room:
            self._roster.admit()
        try:
            for search in list(self._roster.open):
                self._advance(search)
            self._warm_up()
            while self._roster.left and not self._stop():
                self._feed()
                self._wait(0.0 if self._roster.has_room else _TICK_SECONDS)
                if self._roster.has_room:
                    self._admit()
        except Interrupted as interruption:
            self._stop.request(str(interruption))
        finally:
            left = self._roster.left
            self._save_all()  # before the workers stop: a launcher may kill us in half a second
            self._log_remarks()
        if left:
            self._progress.say(f"stopped by {self._stop.reason}, and saved")

    def _warm_up(self) -> None:
        """Have one worker compile the kernels, so that the others only load them."""
        if not self._roster.left or self._stop():
            return
        self._saver.save_one()
        compiling, *others = self._pool.warm_up([job.problem for job in self._roster.jobs])
        for future in (compiling, *others):
            future.add_done_callback(self._finished.put)
        while not compiling.done():
            if self._stop():
                self._progress.say("the workers were still starting, or compiling the kernel")
                return
            self._wait(_TICK_SECONDS)
        compiling.result()

    def _admit(self) -> None:
        try:
            search = self._roster.admit()
        except InputError as error:
            self._progress.warn(f"{error}. The other searches go on")
            return
        if search:
            self._advance(search)

    def _advance(self, search: RunningSearch) -> None:
        """Plan its next batch. A round is wider than its share if workers would be idle."""
        share, idle = self._roster.share, self._pool.size - len(self._running) - len(self._turns)
        spare = min(idle, _WIDEST_ROUND * share) if self._running else 0
        self._enqueue(search, search.next_batch(max(share, spare)))

    def _enqueue(self, search: RunningSearch, batch: Sequence[Request]) -> None:
        self._progress.new_batch(search)
        self._saver.note(search)
        self._turns.offer(search, batch)
        if not batch:
            self._saver.save_last(search)
            self._roster.retire(search)

    def _feed(self) -> None:
        stock = ceil(self._pool.size * _STOCK_SECONDS / max(_STOCK_SECONDS, self._run_seconds))
        while len(self._running) < self._pool.size + stock and self._turns:
            search, under_way = self._turns.next_in_line()
            is_greedy = self._roster.left > 1 and under_way >= self._roster.share
            if is_greedy and len(self._running) >= self._pool.size and not search.is_quick:
                return  # from the stock it would take each worker that the others free
            search, request = self._turns.take()
            future = self._pool.submit(search.task(request), self._cap)
            self._running[future] = search, request
            future.add_done_callback(self._finished.put)

    def _wait(self, seconds: float) -> None:
        with suppress(Empty):
            self._collect(self._pool.wait(self._finished, seconds))
        self._log_remarks()
        self._saver.save_one()
        if (now := self._stop.elapsed()) >= self._next_refresh:
            self._progress.refresh()
            self._next_refresh = now + _TICK_SECONDS

    def _collect(self, future: Future[Result]) -> None:
        if future not in self._running:  # a worker has warmed up
            future.result()
            return
        search, request = self._running.pop(future)
        if search not in self._roster.open:  # it was refused, and this run was under way
            return
        try:
            result = future.result()
        except Refusal as refusal:
            search.fail(str(refusal))
            self._enqueue(search, ())
            return
        self._record(search, request, result)
        self._turns.finish(search)
        search.is_quick = result.row.seconds < _STOCK_SECONDS
        self._run_seconds += (result.row.seconds - self._run_seconds) / self._pool.size
        if not search.waiting:
            self._advance(search)

    def _record(self, search: RunningSearch, request: Request, result: Result) -> None:
        search.record(request, result)
        self._saver.note(search, result.row.seconds)

    def _log_remarks(self) -> None:
        while not self._pool.remarks.empty():
            text, is_warning = self._pool.remarks.get()
            (self._progress.warn if is_warning else self._progress.say)(text)

    def _save_all(self) -> None:
        for future, (search, request) in self._running.items():
            if future.done() and not future.exception() and search in self._roster.open:
                self._record(search, request, future.result())
        errors = []
        for search in sorted(self._roster.open, key=self._saver.is_unsaved, reverse=True):
            try:
                if not self._roster.is_settled(search):
                    self._saver.save_last(search)
                self._roster.retire(search)
            except MachineError as error:  # the other files may be on another disk
                errors.append(error)
        if errors:
            raise errors[0]
