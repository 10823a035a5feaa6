"""Ends a rank that is stuck in a call which nothing can interrupt, and says what it waited for.

It is a process of its own, since mpi4py holds the interpreter's lock while MPI starts.
"""

import os
import select
import signal
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

_LOOK_SECONDS = 0.5

# The processes that start a host's ranks, and the variable that says how many they started.
_RANK_STARTERS = {"hydra_pmi_proxy": "MPI_LOCALNRANKS"} | dict.fromkeys(
    ("orted", "prted", "orterun", "prterun", "mpirun", "mpiexec"), "OMPI_COMM_WORLD_LOCAL_SIZE"
)


@contextmanager
def watched(
    what: str, advice: str, notice: float, limit: float, speaks: bool
) -> Iterator[Callable[[], None]]:
    """Say `what` is going on after `notice` seconds, and kill this process after `limit`.

    A call of what it yields starts both times anew.
    """
    arguments = map(str, (os.getpid(), notice, limit, what, advice, speaks or ""))
    command = [sys.executable, "-P", __file__, *arguments]
    with subprocess.Popen(command, 0, stdin=subprocess.PIPE, stdout=subprocess.DEVNULL) as watchdog:

        def restart() -> None:
            assert watchdog.stdin
            with suppress(OSError):
                watchdog.stdin.write(b".")

        try:
            yield restart
        finally:
            watchdog.kill()


def _watch(rank: int, notice: float, limit: float, what: str, advice: str, speaks: bool) -> None:
    waited, fault = 0.0, ""
    while not fault:
        if select.select([sys.stdin], [], [], _LOOK_SECONDS)[0]:
            if not os.read(sys.stdin.fileno(), 1 << 16):  # the rank is gone
                return
            waited = 0.0
            continue
        waited += _LOOK_SECONDS
        if waited >= limit:
            fault = f"gave up after {waited:.0f} s of {what}"
        elif waited >= notice and _a_neighbour_has_left():
            fault = f"a rank has left, while others were {what}"
        elif waited >= notice and speaks:
            speaks = False
            _say(f"still {what}")
    _say(f"affnull: error: {fault}. {advice}")
    os.kill(rank, signal.SIGKILL)


def _a_neighbour_has_left() -> bool:
    """Hydra overlooks a rank that exits without starting MPI, as Open MPI does if it is first."""
    import psutil

    with suppress(psutil.Error):
        for parent in psutil.Process().parents():
            if variable := _RANK_STARTERS.get(parent.name().removesuffix(".openmpi")):
                ranks = [rank for rank in parent.children() if rank.status() != "zombie"]
                return len(ranks) < int(os.environ.get(variable, 0))
    return False


def _say(line: str) -> None:
    with suppress(OSError):
        os.write(2, f"{line}\n".encode())


if __name__ == "__main__":
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    pid, notice, limit, what, advice, speaks = sys.argv[1:]
    _watch(int(pid), float(notice), float(limit), what, advice, bool(speaks))
