"""A process that runs functions for its parent, and can be killed with all that it started."""

import os
import signal
import subprocess
import sys
from collections.abc import Callable
from contextlib import suppress
from math import inf
from multiprocessing.connection import Pipe, wait
from pathlib import Path
from typing import Any, TypeVar, cast

from affnull_mpi._core.errors import Interrupted
from affnull_mpi._core.process.launcher import environment_outside_job
from affnull_mpi._core.process.threads import one_thread
from affnull_mpi._core.records import StopCheck

from .patience import WakingClock, patience

T = TypeVar("T")

STOP_SIGNALS = ("SIGINT", "SIGTERM", "SIGUSR1", "SIGHUP")  # by name, since Windows lacks two

_POLL_SECONDS = 0.05
_EXIT_SECONDS = 2.0  # for an idle child to flush its files and run its exit handlers


class ChildRaised(Exception):
    """The function raised an exception; the message is its traceback."""


class ChildDied(Exception):
    """The process ended in a call; the message says how."""


class ChildKilled(ChildDied):
    """It was killed outright, as the system does when memory runs out."""


class ChildDisturbed(ChildDied):
    """It was frozen, or asked to stop, as SLURM asks every process of a job."""


class Child:
    """Starts when first called, and again after it has ended."""

    def __init__(self, should_stop: StopCheck, log: Callable[[str], None]) -> None:
        self._should_stop, self._log = should_stop, log
        self._process: subprocess.Popen[bytes] | None = None
        self._family: list[Any] = []  # the guardian and its server, once a call has taken long

    def is_running(self) -> bool:
        """If not, the next call starts a new process, which remembers nothing."""
        if self._process and self._process.poll() is not None:
            self._kill(self._process)
        return self._process is not None

    def call(self, function: Callable[..., T], *arguments: Any, seconds: float = inf) -> T:
        """`function(*arguments)`. Any exception but ChildRaised leaves the process dead."""
        if self._should_stop():
            raise Interrupted
        process = self._process or self._start()
        try:
            kind, content = self._exchange(process, (function, arguments), seconds)
        except BaseException:
            self._kill(process)
            raise
        if kind == "raised":
            raise ChildRaised(content)
        return cast(T, content)

    def close(self) -> None:
        if process := self._process:
            self._connection.close()
            _return_code(process)
            self._kill(process)

    def _start(self) -> subprocess.Popen[bytes]:
        self._connection, far_end = Pipe()
        self._family = []
        guardian = Path(__file__).with_name("guardian.py")
        with far_end:
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-u", guardian, str(far_end.fileno()), *map(str, sys.path)],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=None if sys.__stderr__ else subprocess.DEVNULL,
                bufsize=0,
                pass_fds=[far_end.fileno()],
                env=environment_outside_job() | one_thread(),
                start_new_session=True,
            )
        return self._process

    def _exchange(self, process: subprocess.Popen[bytes], call: object, seconds: float) -> Any:
        clock, limits = WakingClock(), patience()
        last_seen_running = 0.0
        with suppress(EOFError, ConnectionError):
            self._connection.send(call)
            while process.poll() is None:
                answered = self._connection.poll(_POLL_SECONDS)
                # Stopping comes first: the same signal may have cut short a user's program,
                # whose answer would then be false.
                if self._should_stop():
                    raise Interrupted
                if answered:
                    kind, content = self._connection.recv()
                    if kind != "logged":
                        return kind, content
                    self._log(content)
                if clock() > seconds:
                    raise TimeoutError
                if clock() > last_seen_running + limits.beat and not self._is_frozen(process):
                    last_seen_running = clock()
                if clock() > last_seen_running + limits.short:
                    raise ChildDisturbed(f"was frozen for {limits.short:.0f} s")
        raise _cause_of_death(_return_code(process))

    def _is_frozen(self, process: subprocess.Popen[bytes]) -> bool:
        """A slow run is never frozen: the system itself says whether a process is stopped."""
        import psutil

        with suppress(psutil.Error):
            if len(self._family) < 2:
                guardian = psutil.Process(process.pid)
                self._family = [guardian, *guardian.children()]
            return any(member.status() == psutil.STATUS_STOPPED for member in self._family)
        return False

    def _kill(self, process: subprocess.Popen[bytes]) -> None:
        self._process = None
        self._connection.close()
        process.send_signal(signal.SIGCONT)  # a frozen guardian would kill nothing
        # A byte, since a process forked from ours would hold the pipe open. The wait is bounded,
        # since nothing can kill a process that waits on a file server.
        with suppress(subprocess.TimeoutExpired):
            process.communicate(b"\n" if process.poll() is None else None, patience().full)
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(process.pid, signal.SIGKILL)  # in case the guardian itself was killed


def _return_code(guardian: subprocess.Popen[bytes]) -> int | None:
    """The server's, or the guardian's own if it could not tell. None if they are still running."""
    assert guardian.stdout
    if not wait([guardian.stdout.fileno()], _EXIT_SECONDS):
        return None
    report = guardian.stdout.read(16)
    return int(report) if report else guardian.wait()


def _cause_of_death(code: int | None) -> ChildDied:
    if code is None:
        return ChildDied("closed its connection")
    if code >= 0:
        return ChildDied(f"exited with code {code}")
    how = f"was ended by signal {-code} ({signal.strsignal(-code)})"
    if -code == signal.SIGKILL:
        return ChildKilled(f"{how}, perhaps for lack of memory")
    is_request = -code in [getattr(signal, name) for name in STOP_SIGNALS]
    return ChildDisturbed(how) if is_request else ChildDied(how)
