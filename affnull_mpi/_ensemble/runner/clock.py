"""When a job must stop: by the clock, or at a signal."""

import os
import signal
import subprocess
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from math import inf

from affnull_mpi._core.durations import seconds_in
from affnull_mpi._core.process.launcher import is_root
from affnull_mpi._ensemble.pool.child import STOP_SIGNALS
from affnull_mpi._ensemble.pool.log import say

# The job stops this long before its limit, to save and exit: a share of a short limit.
_MARGIN_SECONDS = 30.0
_MARGIN_SHARE = 0.2
_SQUEUE_SECONDS = 10.0
_LEAST_EXTENSION_SECONDS = 10.0  # SLURM extends a job by minutes; less is its clock against ours
_IMPATIENCE_SECONDS = 2.0  # a launcher may pass on one Ctrl-C twice, but not this far apart
_LAST_SIGNALS = ("SIGTERM", "SIGHUP")  # these ask for the end of the program, not of one search

_termination = ""  # the reason, once one of those has come


def slurm_time_left(*, afresh: bool = False) -> float | None:
    """Seconds until SLURM ends this job: inf if it never will, None if SLURM does not say.

    The environment knows nothing of an extension, so `afresh`, or once its end is past, we ask.
    """
    end = os.environ.get("SLURM_JOB_END_TIME", "")
    if not afresh and end.isdecimal() and (left := int(end) - time.time()) > 0:
        return left
    if not (job := os.environ.get("SLURM_JOB_ID")):
        return None if afresh else inf
    if task := os.environ.get("SLURM_ARRAY_TASK_ID"):  # one task's id also names the whole array
        job = f"{os.environ.get('SLURM_ARRAY_JOB_ID', job)}_{task}"
    with suppress(OSError, subprocess.SubprocessError):
        command = ["squeue", "-h", "-j", job, "-o", "%L"]
        answer = subprocess.run(command, capture_output=True, text=True, timeout=_SQUEUE_SECONDS)
        text = answer.stdout.strip().lower()
        return {"unlimited": inf, "invalid": 0.0}.get(text, seconds_in(text))  # invalid: overdue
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
        self.limit = inf  # in seconds from the start
        self._follows_slurm = False
        self._asking = threading.Lock()
        self._signalled = inf

    def __call__(self) -> bool:
        if not self.reason and self._is_due() and self._asking.acquire(blocking=False):
            left = slurm_time_left(afresh=True) if self._follows_slurm else None
            if left is not None and self.elapsed() + left > self.limit + _LEAST_EXTENSION_SECONDS:
                self.limit = self.elapsed() + left
            else:
                self.request("the time limit")
            self._asking.release()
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

    def set_limit(self, seconds: float | None) -> bool:
        """Stop in time to be gone so long after the start, or by default when SLURM's job ends.

        False if SLURM does not say when that is.
        """
        if seconds is None and (left := slurm_time_left()) is not None:
            seconds, self._follows_slurm = self.elapsed() + left, True
        self.limit = inf if seconds is None else seconds
        return seconds is not None

    def _is_due(self) -> bool:
        return self.elapsed() > self.limit - min(_MARGIN_SECONDS, _MARGIN_SHARE * self.limit)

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
