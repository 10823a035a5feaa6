"""One interface over `mpi4py.futures` and `concurrent.futures`."""

from __future__ import annotations

import os
import threading
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import AbstractContextManager, closing, contextmanager
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from .._core.records import Arrays, Result, StopCheck
from .._core.settings import Extras, Resolution
from .launcher import launch, unname_shared_memory
from .worker import Parcel, Worker, current, on_worker

if TYPE_CHECKING:
    from mpi4py.MPI import Intracomm

_ROOT = 0
_BACKOFF_SECONDS = 0.002  # the longest sleep of a rank between two looks for a message
_ABORT_SECONDS = 15.0  # a rank that has not stopped by then never will


@dataclass(frozen=True)
class Pool:
    """The root's handle on the workers. A future may raise Interrupted or MachineError."""

    executor: Executor
    size: int

    def warm_up(self, kernels: Sequence[Resolution]) -> list[Future[Any]]:
        """Start the workers. The first future is that of the one which compiles the kernels."""
        modules = ["numba"] if kernels else []
        return [
            self.executor.submit(on_worker, "warm_up", modules, [] if index else kernels)
            for index in range(self.size)
        ]

    def submit(
        self, parcel: Parcel, epsilon: float, extras: Extras, restart: Arrays | None, cap: float
    ) -> Future[Result]:
        """Evolve the parcel's problem, for at most `cap` seconds."""
        future: Future[Any] = self.executor.submit(
            on_worker, "evolve", parcel, epsilon, extras, restart, cap
        )
        return future


def open_pool(
    world: Intracomm | None, workers: int | None, should_stop: StopCheck
) -> AbstractContextManager[Pool | None]:
    """A Pool on the root; leaving it stops whatever runs. Other ranks serve, then get None."""
    if world is None:
        return _local_pool(workers or _cores(), should_stop)
    return _lead(world) if world.rank == _ROOT else _serve(world, should_stop)


def _cores() -> int:
    if launch():  # a launcher was asked for one rank, perhaps with several cores
        return int(os.environ.get("SLURM_CPUS_PER_TASK") or 1)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def _local_pool(size: int, should_stop: StopCheck) -> Iterator[Pool]:
    over = threading.Event()
    workers = [Worker(rank, lambda: over.is_set() or should_stop()) for rank in range(1, size + 1)]
    unassigned = workers[::-1]

    def assign() -> None:
        current.worker = unassigned.pop()

    executor = ThreadPoolExecutor(size, initializer=assign)
    try:
        yield Pool(executor, size)
    finally:
        over.set()
        executor.shutdown(cancel_futures=True)
        with ThreadPoolExecutor(size) as closers:
            list(closers.map(Worker.close, workers))


@contextmanager
def _lead(world: Intracomm) -> Iterator[Pool]:
    from mpi4py.futures import MPICommExecutor

    executor: Any  # the stubs of mpi4py give it the type of the context manager
    with (
        _private_copy(world) as comm,
        MPICommExecutor(comm, _ROOT, backoff=_BACKOFF_SECONDS) as executor,
    ):
        size = executor.num_workers  # waits until the executor has done with `comm`
        try:
            yield Pool(executor, size)
        finally:
            last_resort = threading.Timer(_ABORT_SECONDS, world.Abort, [os.EX_TEMPFAIL])
            last_resort.start()
            # A signal may have reached the root alone, so the workers are told by a message.
            messages = [comm.isend(None, rank) for rank in range(1, comm.size)]
            executor.shutdown(cancel_futures=True)
            for message in messages:
                message.wait()
            last_resort.cancel()


@contextmanager
def _serve(world: Intracomm, should_stop: StopCheck) -> Iterator[None]:
    from mpi4py.futures import MPICommExecutor

    with _private_copy(world) as comm:
        current.worker = Worker(comm.rank, lambda: should_stop() or comm.iprobe(_ROOT))
        with closing(current.worker), MPICommExecutor(comm, _ROOT):
            comm.recv(source=_ROOT)
    yield None


@contextmanager
def _private_copy(world: Intracomm) -> Iterator[Intracomm]:
    """A communicator that a script's own messages cannot get into."""
    arrival = world.Ibarrier()
    while not arrival.Test():  # a blocking call would spin while the root is busy elsewhere
        time.sleep(_BACKOFF_SECONDS)
    unname_shared_memory()
    comm = world.Dup()
    try:
        yield comm
    finally:
        comm.Free()
