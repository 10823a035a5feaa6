"""This rank's link to the others, from the first pool that it opens until it exits.

A collective call would wait for ever on a rank that is lost, so after the first meeting there
are only messages between the root and each of the others.
"""

from __future__ import annotations

import atexit
import time
from collections import defaultdict
from collections.abc import Callable, Iterable
from math import inf
from typing import TYPE_CHECKING, Any

from affnull_mpi._core.errors import InputError

from ..log import say
from ..patience import Backoff, WakingClock, patience
from . import exiting
from .joining import EVERY_RANK_MUST_CALL, ROOT, unname_shared_memory
from .messages import Arrival, End, Goodbye, Post

if TYPE_CHECKING:
    from mpi4py.MPI import Intracomm


class World:
    """Keeps what must be remembered from one pool to the next."""

    def __init__(self, everyone: Intracomm) -> None:
        from mpi4py import MPI

        self.rank = everyone.rank
        self.peers = set(range(1, everyone.size)) if self.rank == ROOT else {ROOT}
        self.allows_threads = MPI.Query_thread() >= MPI.THREAD_SERIALIZED
        self.pools_opened = 0
        self.pools_ended = 0  # by the root
        self.present: dict[int, Arrival] = {}  # the ranks that are in a pool
        self.hosts: dict[int, str] = {}
        self.left: set[int] = set()  # these have said goodbye
        self.lost: set[int] = set()  # these fell silent in a pool
        self.absent: set[int] = set()  # these did not come to the last pool, and may be busy
        # A communicator of our own, which a script's messages cannot get into.
        comm, self._meeting = everyone.Idup()
        self._post = Post(comm)
        self._held_back: defaultdict[int, list[object]] = defaultdict(list)
        self._has_met = self._has_gone = False
        atexit.register(self._leave)
        # A script may end MPI itself, which begins by deleting the attributes of COMM_SELF.
        key = MPI.Comm.Create_keyval(delete_fn=lambda *_: self._leave(is_finalizing=True))
        MPI.COMM_SELF.Set_attr(key, True)

    def meet(self, time_limit: float, should_stop: Callable[[], object]) -> None:
        """Wait until every rank has come once. The root raises InputError if they do not."""
        if self._has_met:
            return
        wait = patience()
        least, most = (wait.short, wait.full) if self.rank == ROOT else (wait.full, wait.long)
        rest = min(most, max(time_limit, least)) - wait.short
        what = "waiting for the other ranks to begin the search"
        if not _poll(self._meeting.Test, wait.short) and self.rank <= 1 and rest:
            say(f"still {what}")
        _poll(lambda: self._meeting.Test() or should_stop(), rest)
        if not self._meeting.Test():
            exiting.watch_exit_code()
            error = f"gave up {what}. {EVERY_RANK_MUST_CALL}"
            raise InputError(error) if self.rank == ROOT else SystemExit(f"affnull: error: {error}")
        self._has_met = True
        unname_shared_memory()

    def send(self, ranks: Iterable[int], message: object) -> None:
        for rank in ranks:
            if rank in self.lost:  # MPICH may crash in a send over a connection that has failed
                self._held_back[rank].append(message)
            else:
                self._post.send(rank, message)

    def in_transit(self) -> bool:
        return self._post.in_transit()

    def receive(self) -> list[tuple[int, Any]]:
        """The messages that have come, with their senders."""
        received = self._post.receive()
        for rank, message in received:
            self.lost.discard(rank)
            self.absent.discard(rank)
            for held in self._held_back.pop(rank, ()):
                self._post.send(rank, held)
            if isinstance(message, Arrival):
                self.present[rank], self.hosts[rank] = message, message.host
            elif isinstance(message, End):
                self.present.pop(rank, None)
                self.pools_ended = max(self.pools_ended, message.pool)
            elif isinstance(message, Goodbye):
                self.present.pop(rank, None)
                self.left.add(rank)
        return received

    def wait_for(self, condition: Callable[[], object], seconds: float) -> bool:
        """Take in messages until the condition holds; False if it did not in time."""

        def holds() -> object:
            self.receive()
            return condition()

        return _poll(holds, seconds)

    def name(self, ranks: Iterable[int]) -> str:
        """Some workers and their hosts, for the log."""
        names = [f"worker {rank} on {self.hosts.get(rank, 'its host')}" for rank in sorted(ranks)]
        return ", ".join(names[:4]) + (f" and {len(names) - 4} more" if names[4:] else "")

    def _leave(self, is_finalizing: bool = False) -> None:
        """MPI_Finalize waits for every rank, so if one will not come, the job must be aborted."""
        if self._has_gone:
            return
        self._has_gone = True
        if not self._has_met:
            exiting.abort(exiting.exit_code() or 1, at_once=is_finalizing)
            return
        self.send(self.peers, Goodbye())
        self.wait_for(lambda: self.peers <= self.left | self.lost, self._seconds_for_goodbyes())
        if not (missing := self.peers - self.left):
            self.wait_for(lambda: not self.in_transit(), patience().short)
        elif self.rank == ROOT:
            say(f"aborting MPI, which would wait for {self.name(missing)}")
            # Within Finalize the script has not ended, and what it had left to do is lost.
            code = exiting.RUN_AGAIN if is_finalizing else exiting.exit_code()
            exiting.abort(code, at_once=is_finalizing)
        else:
            exiting.abort(exiting.RUN_AGAIN, at_once=is_finalizing)

    def _seconds_for_goodbyes(self) -> float:
        """The others may have work to finish, or be waiting for a rank that is gone."""
        if self.rank == ROOT and exiting.has_raised():
            return patience().short
        if self.lost:
            return patience().full
        return patience().long if self.absent else inf


_world: World | None = None


def the_world(everyone: Intracomm) -> World:
    global _world
    _world = _world or World(everyone)
    return _world


def _poll(condition: Callable[[], object], seconds: float) -> bool:
    clock, backoff = WakingClock(), Backoff()
    while not condition():
        if clock() > seconds:
            return False
        time.sleep(backoff.pause())
    return True
