"""What the root and the other ranks say to each other, and a way to say it that never blocks."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import TYPE_CHECKING, Any, NamedTuple

if TYPE_CHECKING:
    from mpi4py.MPI import Intracomm, Message, Request


class Arrival(NamedTuple):
    """A rank is ready to work. Each counts the pools that it opens, so their numbers agree."""

    pool: int
    host: str
    output: str | None  # as the rank was given it
    directory: str  # where it runs


class Call(NamedTuple):
    """The root wants `function(*arguments)`."""

    ticket: int
    function: Callable[..., Any]
    arguments: tuple[Any, ...]


class Answer(NamedTuple):
    """What came of a call."""

    ticket: int
    value: Any
    error: BaseException | None


class Remark(NamedTuple):
    """A line for the log."""

    text: str
    is_warning: bool = False  # and so is shown even without progress


class Signalled(NamedTuple):
    """A worker has been asked to stop."""

    reason: str


class Beat(NamedTuple):
    """A sign of life from the root, which a worker returns however busy its child is."""

    is_steady: bool  # at first the root loads the user's code, which may hold up its beats


class End(NamedTuple):
    """The root closes this pool, and a worker answers with the same once it has stopped."""

    pool: int


class Goodbye(NamedTuple):
    """The rank's program is exiting."""


class Post:
    """Messages keep their order. One to or from a rank that is lost stays under way for ever."""

    def __init__(self, comm: Intracomm) -> None:
        from mpi4py import MPI

        self._comm = comm
        self._status = MPI.Status()
        self._failure = MPI.Exception  # some libraries report a lost rank; silence tells us too
        self._outgoing: dict[int, deque[Request]] = {}
        self._incoming: dict[int, deque[Request]] = {}

    def send(self, rank: int, message: object) -> None:
        with suppress(self._failure):
            self._outgoing.setdefault(rank, deque()).append(self._comm.isend(message, rank))

    def in_transit(self) -> bool:
        return bool(self._outgoing or self._incoming)

    def receive(self) -> list[tuple[int, Any]]:
        """Each message that has arrived whole, with its sender. This also moves ours along."""
        deque(self._completed(self._outgoing), maxlen=0)
        with suppress(self._failure):
            while match := self._probe():
                self._incoming.setdefault(self._status.source, deque()).append(match.irecv())
        return list(self._completed(self._incoming))

    def _probe(self) -> Message | None:
        """Twice, since a probe that finds nothing is what makes the library fetch new mail."""
        return self._comm.improbe(status=self._status) or self._comm.improbe(status=self._status)

    def _completed(self, queues: dict[int, deque[Request]]) -> Iterator[tuple[int, Any]]:
        for rank, queue in list(queues.items()):
            while queue:
                try:
                    done, message = queue[0].test()
                except self._failure:
                    queue.popleft()
                    continue
                if not done:
                    break
                queue.popleft()
                yield rank, message
            if not queue:
                del queues[rank]
