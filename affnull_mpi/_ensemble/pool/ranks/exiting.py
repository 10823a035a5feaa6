"""Ending an MPI job that cannot end in good order, with the exit code that it would have had."""

import signal
import sys
import threading
import time
from contextlib import suppress
from types import FrameType
from typing import Any

from affnull_mpi._core.process.launcher import launch

RUN_AGAIN = 75  # EX_TEMPFAIL

_LAST_OUTPUT_SECONDS = 0.3  # for the launcher to pass on what we printed, which an abort drops
_ABORT_SECONDS = 15  # an abort that cannot reach the launcher may hang
_ZERO = 256  # mpi4py takes 0 for "do not abort", and only the lowest byte reaches the shell

_requested_code: object = None


def watch_exit_code() -> None:
    """Python tells no exit handler the code, so watch SystemExit pass the outermost frame."""

    def watch(_frame: FrameType, event: str, details: Any) -> Any:
        global _requested_code
        if event == "exception" and isinstance(details[1], SystemExit):
            _requested_code = details[1].code
        return watch

    if threading.current_thread() is threading.main_thread():
        frame = sys._getframe()
        while frame.f_back:
            frame = frame.f_back
        frame.f_trace, frame.f_trace_lines = watch, False
        sys.settrace(lambda *_: None)


def put_off_finalize() -> None:
    """A script's own MPI.Finalize() would wait for a lost rank. Our exit handler does its work."""
    from mpi4py import MPI

    vars(MPI)["Finalize"] = lambda: None


def has_raised() -> bool:
    """Whether the program is ending with a traceback."""
    return hasattr(sys, "last_value")


def exit_code() -> int:
    """That of the exiting program, if `watch_exit_code` was called in time."""
    if has_raised():
        return 128 + signal.SIGINT if isinstance(sys.last_value, KeyboardInterrupt) else 1
    if _requested_code is None:
        return 0
    return _requested_code if isinstance(_requested_code, int) else 1


def abort(code: int, *, at_once: bool = False) -> None:
    """Have mpi4py call MPI_Abort in place of MPI_Finalize, once Python has closed its files.

    Within MPI_Finalize it is too late for that, and the abort must come `at_once`.
    """
    from mpi4py import MPI
    from mpi4py.run import set_abort_status

    for stream in (sys.stdout, sys.stderr):
        with suppress(OSError, ValueError, AttributeError):
            stream.flush()
    time.sleep(_LAST_OUTPUT_SECONDS)
    set_abort_status(code or _ZERO)
    signal.alarm(_ABORT_SECONDS)
    if at_once:
        MPI.COMM_WORLD.Abort(code or _ZERO)


def abort_if_root_raised() -> None:
    """An exit handler: the other ranks may be waiting for a search that will never begin."""
    if has_raised() and (place := launch()) and (place.rank, place.source) == (0, "MPI"):
        abort(exit_code())
