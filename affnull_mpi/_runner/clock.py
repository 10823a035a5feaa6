"""When a job must stop: by the clock, or at a signal."""

from __future__ import annotations

import os
import signal
import subprocess
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from math import inf

from .._core.durations import seconds_in
from .._core.launcher import is_root
from .._pool.child import STOP_SIGNALS
from .._pool.log import say

# The job stops this long before its limit, to save and exit: a share of a short limit.
_MARGIN_SECONDS = 30.0
_MARGIN_SHARE = 0.2
_SQUEUE_SECONDS = 10.0
_IMPATIENCE_SECONDS = 2.0  # a launcher may pass on one Ctrl-C twice, but not this far apart
_LAST_SIGNALS = ("SIGTERM", "SIGHUP")  # these ask for the end of the program, not of one search

_termination = ""  # the reason, once one of those has come


def slurm_time_left() -> float | None:
    """Seconds until SLURM ends this job: inf if it never will, None if SLURM does not say."""
    if (end := os.environ.get("SLURM_JOB_END_TIME", "")).isdecimal() and int(end):
        return int(end) - time.time()
    if not (job := os.environ.get("SLURM_JOB_ID")):
        return inf
    if task := os.environ.get("SLURM_ARRAY_TASK_ID"):  # one task's id also names the whole array
        job = f"{os.environ.get('SLURM_ARRAY_JOB_ID', job)}_{task}"
    with suppress(OSError, subprocess.SubprocessError):
        command = ["squeue", "-h", "-j", job, "-o", "%L"]
        answer = subprocess.run(command, capture_output=True, text=True, timeout=_SQUEUE_SECONDS)
        left = answer.stdout.strip().lower()
        return {"unlimited": inf, "invalid": 0.0}.get(left, seconds_in(left))  # invalid: overdue
    return None


def end_if_terminated() -> None:
    """The search that got the signal saved and returned. A script must not go on to another."""
    if _termination:
        if is_root():
            say(f"affnull: no search starts after {_termination}")
        raise SystemExit(128 + signal.SIGTERM)


class Stop:
    """Call it to learn whether to stop; `reason` then says why."""

    def __init__(self) -> None:
        self.reason = ""
        self._start = time.monotonic()
        self._deadline = inf
        self._signalled = inf

    def __call__(self) -> bool:
        if time.monotonic() > self._deadline:
            self.request("the time limit")
        return bool(self.reason)

    def why(self) -> str:
        """The reason to stop; empty while there is none."""
        return self.reason if self() else ""

    def request(self, reason: str) -> None:
        global _termination
        if reason.startswith(_LAST_SIGNALS):
            _termination = reason
        self.reason = self.reason or reason

    def elapsed(self) -> float:
        return time.monotonic() - self._start

    def set_limit(self, seconds: float) -> None:
        """Stop in time to be gone `seconds` after the start."""
        self._deadline = self._start + seconds - min(_MARGIN_SECONDS, _MARGIN_SHARE * seconds)

    @contextmanager
    def on_signals(self) -> Iterator[None]:
        """Take a signal as a request to stop. Only the main thread can."""
        names = STOP_SIGNALS if threading.current_thread() is threading.main_thread() else ()
        numbers = {getattr(signal, name) for name in names}
        if signal.getsignal(signal.SIGHUP) != signal.SIG_DFL:  # as under nohup
            numbers.discard(signal.SIGHUP)
        before = {number: signal.signal(number, self._handle) for number in numbers}
        try:
            yield
        finally:
            for number, handler in before.items():
                signal.signal(number, signal.SIG_DFL if handler is None else handler)

    def _handle(self, number: int, _frame: object) -> None:
        self.request(signal.Signals(number).name)
        self._signalled = min(self._signalled, self.elapsed())
        if number == signal.SIGINT and self.elapsed() > self._signalled + _IMPATIENCE_SECONDS:
            raise KeyboardInterrupt  # the root is stuck, perhaps in the user's own function
