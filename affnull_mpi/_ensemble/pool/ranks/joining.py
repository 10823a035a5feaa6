"""Starting MPI, and checking that it agrees with the launcher."""

from __future__ import annotations

import re
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from math import inf
from pathlib import Path
from typing import TYPE_CHECKING

from affnull_mpi._core.errors import InputError
from affnull_mpi._core.process.launcher import Launch, launch

from ..patience import HOW_TO_WAIT_LONGER, patience
from .watchdog import watched

if TYPE_CHECKING:
    from mpi4py.MPI import Intracomm

ROOT = 0
EVERY_RANK_MUST_CALL = f"Every rank must call search, scan, track or critical. {HOW_TO_WAIT_LONGER}"

_MPICH_SEGMENT = re.compile(r" (/dev/shm/mpich_shm_\w+)$", re.MULTILINE)


def join_world(time_limit: float = inf) -> Intracomm | None:
    """Start MPI if there may be other ranks. Raises InputError if they cannot be reached."""
    place = launch()
    if place is None or (place.exact and place.size == 1):
        return None
    try:
        world = _start_mpi(place, time_limit)
    except (ImportError, RuntimeError) as error:
        if place.size == 1:
            return None
        raise InputError(
            f"the launcher started {_ranks(place)}, but mpi4py cannot load an MPI library "
            f"({str(error).splitlines()[0]}). Load the cluster's MPI module, name its library "
            "in MPI4PY_LIBMPI, or install affnull-mpi[mpich]"
        ) from error
    if world.size == 1 and place.size > 1:
        raise InputError(
            f"the launcher does not match the MPI library: it started {_ranks(place)} "
            f"({place.source}), but the library ({_library()}) sees a world of 1, so every rank "
            "would write the same file. Use this library's own mpirun, or give srun an --mpi "
            "type that it supports"
        )
    return world if world.size > 1 else None


def _start_mpi(place: Launch, time_limit: float) -> Intracomm:
    with ExitStack() as stack:
        if "mpi4py.MPI" not in sys.modules:
            what = "waiting for the other ranks to start MPI"
            wait = patience()
            limit = min(wait.long, max(time_limit, wait.short if place.rank == ROOT else wait.full))
            speaks = place.rank <= 1  # the root itself may be the one that is missing
            stack.enter_context(watched(what, EVERY_RANK_MUST_CALL, wait.short, limit, speaks))
        from mpi4py import MPI
    if MPI.Is_finalized():
        raise InputError("MPI has been finalized, so the other ranks cannot be reached")
    if not MPI.Is_initialized():  # the script has set mpi4py.rc.initialize = False
        raise InputError("MPI has not been initialized: call MPI.Init_thread() first")
    if MPI.Query_thread() < MPI.THREAD_SERIALIZED and not MPI.Is_thread_main():
        raise InputError("MPI was started for its main thread alone: search from that thread")
    return MPI.COMM_WORLD


def _ranks(place: Launch) -> str:
    return f"{place.size} ranks" if place.exact else f"{place.size} ranks or more"


def _library() -> str:
    from mpi4py import MPI

    return " ".join(MPI.Get_library_version().splitlines()[0].split(",")[0].split())


@contextmanager
def root_alone(world: Intracomm | None, time_limit: float) -> Iterator[Callable[[], None]]:
    """For running the user's code on the root, where no other rank would answer it.

    A module that is imported meanwhile sees a world of one, as it does on a worker. Call what
    it yields after each step, since a long silence is taken for a deadlock.
    """
    if world is None:
        yield lambda: None
        return
    from mpi4py import MPI

    wait = patience()
    what = "loading the solver or the data on rank 0"
    advice = f"A collective call there cannot return without the other ranks. {HOW_TO_WAIT_LONGER}"
    limit = min(wait.long, max(time_limit, wait.full))
    with watched(what, advice, wait.short, limit, True) as restart:
        vars(MPI)["COMM_WORLD"] = MPI.COMM_SELF
        try:
            yield restart
        finally:
            vars(MPI)["COMM_WORLD"] = world


def unname_shared_memory() -> None:
    """Remove the name of this job's shared memory. Call it once every rank has started MPI.

    MPICH 5 names it after the job step and removes it only at a clean exit. A job that is killed
    and requeued has the same name, and would hang in MPI_Init on what it had left behind.
    """
    with suppress(OSError):  # there is no /proc, or another rank was first
        maps = Path("/proc/self/maps").read_text(errors="replace")
        for name in set(_MPICH_SEGMENT.findall(maps)):
            Path(name).unlink()
