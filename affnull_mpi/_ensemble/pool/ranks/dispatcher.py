"""The root's side of a pool of ranks.

mpi4py.futures cannot do this job: it does not say which rank has a task, and both its start and
its end wait for every rank.
"""

import itertools
import os
import socket
import threading
import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import Executor, Future, InvalidStateError
from contextlib import suppress
from pathlib import Path
from queue import Queue
from typing import Any, NamedTuple, TypeVar

from affnull_mpi._core.errors import InputError, Interrupted

from ..patience import Backoff, WakingClock, patience
from . import exiting
from .joining import EVERY_RANK_MUST_CALL
from .messages import Answer, Arrival, Beat, Call, End, Goodbye, Remark, Signalled
from .world import World

T = TypeVar("T")

_tickets = itertools.count()  # never used twice, so that no answer to an earlier pool can match


class _Order(NamedTuple):
    call: Call
    future: Future[Any]


class Dispatcher(Executor):
    """Gives each call to an idle rank, and to another if that one falls silent.

    The first answer counts. A thread does the talking, so that the workers hear from the root
    while it plans or saves. Where MPI allows no second thread, `wait` does it.
    """

    def __init__(self, world: World, output: str | None, report: Callable[[Remark], None]) -> None:
        self._world, self._output, self._report = world, output, report
        self._patience, self._clock = patience(), WakingClock()
        self._queue: deque[_Order] = deque()
        self._busy: dict[int, _Order] = {}
        self._idle: dict[int, None] = {}  # a set that keeps its order
        self._last_heard: dict[int, float] = {}  # of the ranks that we can count on
        self._last_company = 0.0  # when there last was one
        self._has_begun = False
        self._error: BaseException | None = None
        self._wake, self._closing = threading.Event(), threading.Event()
        self._thread = threading.Thread(target=self._talk, daemon=True)
        self._backoff, self._next_beat = Backoff(), 0.0

    def start(self, should_stop: Callable[[], object]) -> None:
        """Wait for the ranks, but go on without a few that are late. They may join later."""
        world = self._world

        def awaited() -> set[int]:
            return world.peers - world.left - world.lost - self._members()

        if not world.wait_for(lambda: not awaited() or should_stop(), self._patience.short):
            self._report(Remark(f"{world.name(awaited())} did not come in time", True))
            rest = self._patience.full - self._patience.short
            world.wait_for(lambda: self._members() or not awaited() or should_stop(), rest)
        world.absent = awaited()
        if not self._members() and not should_stop():
            if world.lost:
                self._error = Interrupted("the loss of every worker")
            else:
                raise InputError(f"no other rank has come to this search. {EVERY_RANK_MUST_CALL}")
        for rank in sorted(self._members() - world.lost):
            self._hear(rank, world.present[rank])
        if world.allows_threads:
            self._thread.start()

    def wait(self, queue: Queue[T], seconds: float) -> T:
        """The next item, which a future's callback puts there; else Empty."""
        end = time.monotonic() + seconds
        while not self._world.allows_threads and queue.empty() and time.monotonic() < end:
            self._exchange()
            if queue.empty():
                self._pause()
        return queue.get(timeout=max(0.0, end - time.monotonic()))

    def submit(self, function: Callable[..., Any], /, *arguments: Any) -> Future[Any]:  # type: ignore[override]
        order = _Order(Call(next(_tickets), function, arguments), Future())
        self._queue.append(order)
        self._has_begun = True
        self._wake.set()
        return order.future

    def close(self) -> None:
        """Stop the workers, and note those that do not answer."""
        world = self._world
        self._closing.set()
        if self._thread.is_alive():
            self._thread.join()
        world.send(world.peers - world.left, End(world.pools_opened))
        if not world.wait_for(lambda: self._members() <= world.lost, self._patience.short):
            world.lost |= self._members()
        if world.lost or world.absent:
            exiting.watch_exit_code()
            exiting.put_off_finalize()

    def _members(self) -> set[int]:
        return {rank for rank in self._world.present if self._is_member(rank)}

    def _is_member(self, rank: int) -> bool:
        arrival = self._world.present.get(rank)
        return arrival is not None and arrival.pool == self._world.pools_opened

    def _talk(self) -> None:
        while not self._closing.is_set():
            self._exchange()
            self._pause()

    def _exchange(self) -> None:
        self._wake.clear()
        try:
            for rank, message in self._world.receive():
                self._hear(rank, message)
                self._backoff.reset()
            if self._clock() >= self._next_beat:
                self._call_the_roll()
                self._next_beat = self._clock() + self._patience.beat
            self._hand_out()
        except Exception as error:
            self._error = self._error or error
        if self._error:
            self._fail_all(self._error)

    def _pause(self) -> None:
        if self._wake.wait(self._backoff.pause(self._world.in_transit())):
            self._backoff.reset()

    def _hear(self, rank: int, message: object) -> None:
        if isinstance(message, Goodbye) and rank in self._last_heard:
            self._do_without(rank, "has left")
        if not self._is_member(rank):
            return
        if isinstance(message, Arrival):
            self._check_output(rank, message)
        elif rank not in self._last_heard:
            self._report(Remark(f"{self._world.name([rank])} answers again", True))
        self._last_heard[rank] = self._clock()
        if isinstance(message, Answer):
            self._take(rank, message)
        elif isinstance(message, Remark):
            self._report(message)
        elif isinstance(message, Signalled):
            self._error = Interrupted(f"{message.reason} to {self._world.name([rank])}")
        if rank not in self._busy:
            self._idle[rank] = None

    def _check_output(self, rank: int, arrival: Arrival) -> None:
        if self._output is None or arrival.output is None:
            return
        ours, theirs = Path(self._output), Path(arrival.output)
        if arrival.host == socket.gethostname():  # another host may mount the directory elsewhere
            ours, theirs = ours.absolute(), arrival.directory / theirs
        if os.path.normpath(ours) != os.path.normpath(theirs):
            raise InputError(
                f"rank 0 was asked to write {ours}, and rank {rank} {theirs}, but the ranks carry "
                "out one search together. Give all of them the same arguments, and run the "
                "searches one after another, or from one search file"
            )

    def _take(self, rank: int, answer: Answer) -> None:
        if rank in self._busy and self._busy[rank].call.ticket == answer.ticket:
            future = self._busy.pop(rank).future
            with suppress(InvalidStateError):  # another worker was first
                if answer.error:
                    future.set_exception(answer.error)
                else:
                    future.set_result(answer.value)

    def _call_the_roll(self) -> None:
        now = self._clock()
        for rank, heard in list(self._last_heard.items()):
            if now - heard > self._patience.short:
                self._world.lost.add(rank)
                self._do_without(rank, f"has been silent for {now - heard:.0f} s")
        self._world.send(self._last_heard, Beat(self._has_begun))
        self._last_company = max(self._last_heard.values(), default=self._last_company)
        if now - self._last_company > self._patience.full:
            raise Interrupted("the loss of every worker")  # perhaps it is we who are cut off

    def _do_without(self, rank: int, why: str) -> None:
        del self._last_heard[rank]
        self._idle.pop(rank, None)
        if rank in self._busy:  # it stays busy, since its answer may yet come
            self._queue.appendleft(self._busy[rank])
        self._report(Remark(f"{self._world.name([rank])} {why}; others take its work", True))

    def _hand_out(self) -> None:
        while self._queue and self._idle and not self._error:
            order = self._queue.popleft()
            if not order.future.done():
                rank = next(iter(self._idle))
                del self._idle[rank]
                self._busy[rank] = order
                self._world.send([rank], order.call)

    def _fail_all(self, error: BaseException) -> None:
        while self._queue or self._busy:
            order = self._queue.popleft() if self._queue else self._busy.popitem()[1]
            with suppress(InvalidStateError):
                order.future.set_exception(error)
