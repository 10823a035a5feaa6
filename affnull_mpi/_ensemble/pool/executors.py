"""One interface over the ranks of a launcher and the cores of this machine."""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import closing, contextmanager
from dataclasses import dataclass
from math import inf
from queue import Queue
from typing import TYPE_CHECKING, Any

from affnull_mpi._core.process.cores import usable_cores
from affnull_mpi._core.records import Result, Task
from affnull_mpi._seams.engine import Engine

from .ranks.dispatcher import Dispatcher
from .ranks.joining import ROOT
from .ranks.messages import End, Remark
from .ranks.serving import serve
from .ranks.world import the_world
from .worker import Parcel, Worker, current, on_worker, pack

if TYPE_CHECKING:
    from mpi4py.MPI import Intracomm


@dataclass(frozen=True)
class Pool:
    """The root's handle on the workers. A future may raise any error of `_core.errors`."""

    executor: Executor
    size: int
    remarks: Queue[Remark]
    # Wait so many seconds for an item that a future's callback puts in the queue, or raise Empty.
    # Futures advance only meanwhile, if MPI allows no second thread.
    wait: Callable[[Queue[Any], float], Any] = lambda queue, seconds: queue.get(timeout=seconds)

    def warm_up(self, problems: Sequence[Engine]) -> list[Future[Any]]:
        """Start the workers. The first future is that of the one which compiles for all."""
        kinds = {(type(one), key): one for one in problems if (key := one.kernels()) is not None}
        parcels = [pack(problem) for problem in kinds.values()]
        engines = list(dict.fromkeys(engine for engine, _ in kinds))
        return [
            self.executor.submit(on_worker, "warm_up", engines, [] if index else parcels)
            for index in range(self.size)
        ]

    def submit(self, task: Task[Parcel], cap: float) -> Future[Result]:
        """Solve the task, for at most `cap` seconds."""
        return self.executor.submit(on_worker, "evolve", task, cap)


@contextmanager
def open_pool(
    everyone: Intracomm | None,
    workers: int | None,
    should_stop: Callable[[], object],
    *,
    output: str | None = None,
    time_limit: float = inf,
) -> Iterator[Pool | None]:
    """A Pool on the root; leaving it stops whatever runs. Other ranks serve, then get None.

    `should_stop` gives a reason once there is one. Ranks that name an `output` must agree on it.
    """
    remarks: Queue[Remark] = Queue()
    if everyone is None:
        size = workers or usable_cores()
        with _threads(range(1, size + 1), should_stop, remarks) as executor:
            yield Pool(executor, size, remarks)
        return

    world = the_world(everyone)
    world.meet(time_limit, should_stop)
    world.pools_opened += 1
    if world.rank == ROOT:
        with closing(Dispatcher(world, output, remarks.put)) as dispatcher:
            dispatcher.start(should_stop)
            yield Pool(dispatcher, len(world.peers), remarks, dispatcher.wait)
        return

    with _threads([world.rank], should_stop, remarks) as executor:
        serve(world, executor, remarks, output, should_stop)
    world.send([ROOT], End(world.pools_opened))
    yield None


@contextmanager
def _threads(
    ranks: Sequence[int], should_stop: Callable[[], object], remarks: Queue[Remark]
) -> Iterator[Executor]:
    """A thread for each of these workers."""
    over = threading.Event()
    workers = [
        Worker(rank, lambda: over.is_set() or bool(should_stop()), remarks.put) for rank in ranks
    ]
    unassigned = workers[::-1]

    def assign() -> None:
        current.worker = unassigned.pop()

    executor = ThreadPoolExecutor(len(workers), initializer=assign)
    try:
        yield executor
    finally:
        over.set()
        executor.shutdown(cancel_futures=True)
        with ThreadPoolExecutor(len(workers)) as closers:
            list(closers.map(Worker.close, workers))
