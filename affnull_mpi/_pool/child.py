"""A process that runs functions for its parent, and can be killed with all that it started."""

from __future__ import annotations

import os
import signal
import subprocess
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from math import inf
from multiprocessing.connection import Pipe
from pathlib import Path
from typing import Any, TypeVar, cast

from .._core.errors import Interrupted
from .._core.records import StopCheck
from .._core.threads import one_thread
from .launcher import environment_outside_job

T = TypeVar("T")

STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGUSR1)

_POLL_SECONDS = 0.05
_EXIT_SECONDS = 2.0  # for an idle child to flush its files and run its exit handlers
_STANDARD_ERROR = 2


class ChildRaised(Exception):
    """The function raised an exception; the message is its traceback."""


class ChildDied(Exception):
    """The process ended by itself; the message says how."""


class Child:
    """Starts when first called, and again after it was killed."""

    def __init__(self, should_stop: StopCheck) -> None:
        self._should_stop = should_stop
        self._process: subprocess.Popen[bytes] | None = None

    def call(self, function: Callable[..., T], *arguments: Any, seconds: float = inf) -> T:
        """`function(*arguments)`. Interrupted and TimeoutError leave the process dead."""
        if self._should_stop():
            raise Interrupted
        process = self._process or self._start()
        try:
            value, traceback = self._exchange(process, (function, arguments), seconds)
        except BaseException:
            self._kill(process)
            raise
        if traceback:
            raise ChildRaised(traceback)
        return cast(T, value)

    def close(self) -> None:
        if process := self._process:
            self._connection.close()
            with suppress(subprocess.TimeoutExpired):
                process.wait(_EXIT_SECONDS)
            self._kill(process)

    def _start(self) -> subprocess.Popen[bytes]:
        self._connection, far_end = Pipe()
        guardian = Path(__file__).with_name("guardian.py")
        with far_end:
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-u", guardian, str(far_end.fileno()), *map(str, sys.path)],
                stdin=subprocess.PIPE,
                stdout=_STANDARD_ERROR,  # standard output belongs to the root's report
                bufsize=0,
                pass_fds=[far_end.fileno()],
                env=environment_outside_job() | one_thread(),
                start_new_session=True,
            )
        return self._process

    def _exchange(self, process: subprocess.Popen[bytes], call: object, seconds: float) -> Any:
        deadline = time.monotonic() + seconds
        with suppress(EOFError, ConnectionError):
            self._connection.send(call)
            while process.poll() is None:
                answered = self._connection.poll(_POLL_SECONDS)
                # Stopping comes first: the same signal may have cut short a user's program,
                # whose answer would then be false.
                if self._should_stop():
                    raise Interrupted
                if answered:
                    return self._connection.recv()
                if time.monotonic() > deadline:
                    raise TimeoutError
        with suppress(subprocess.TimeoutExpired):
            process.wait(_EXIT_SECONDS)
        raise _cause_of_death(process.returncode)

    def _kill(self, process: subprocess.Popen[bytes]) -> None:
        self._process = None
        self._connection.close()
        # A byte, since a process forked from ours would hold the pipe open.
        process.communicate(b"\n" if process.poll() is None else None)
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(process.pid, signal.SIGKILL)  # in case the guardian itself was killed


def _cause_of_death(code: int | None) -> Exception:
    if code is None:
        return ChildDied("closed its connection")
    number = -code if code < 0 else code - 128
    if number in STOP_SIGNALS:  # SLURM signals every process of a job
        return Interrupted()
    if number in signal.valid_signals():
        return ChildDied(f"was ended by signal {number} ({signal.strsignal(number)})")
    return ChildDied(f"exited with code {code}")
