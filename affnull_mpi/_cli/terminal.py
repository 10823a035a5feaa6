"""Whatever becomes of the terminal or the pipe, a command carries on and its exit code is true."""

import errno
import io
import logging
import os
import signal
import socket
import sys
import threading
import time
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout, suppress
from typing import Any, TextIO

from .printing import Exit

# The reader has seen enough, as `head` does, or the terminal has closed. Windows says EINVAL.
_READER_LEFT = (errno.EPIPE, errno.ECONNRESET, errno.EBADF, errno.EINVAL)
_UNWIND_SECONDS = 0.4  # for an interrupted command to give up its lease and remove its drafts


class ForgivingStream:
    """A text stream on which writing never raises."""

    def __init__(self, stream: TextIO | None) -> None:
        self._stream = stream or io.StringIO()  # there is none after `>&-`
        self._is_terminal = self._stream.isatty()
        self.lost: OSError | None = None  # why a reader who is still there has missed something
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # not every locale has an ε

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        self._attempt(self._stream.write, text)
        return len(text)

    def writelines(self, lines: Iterable[str]) -> None:
        self.write("".join(lines))

    def flush(self) -> None:
        self._attempt(self._stream.flush)

    def _attempt(self, action: Callable[..., object], *arguments: str) -> None:
        try:
            action(*arguments)
        except OSError as error:
            if not self._is_terminal and error.errno not in _READER_LEFT:
                self.lost = error

    def release(self) -> None:
        """Drop what cannot be written. Python would try again as it exits, and exit with 120."""
        try:
            self._stream.flush()
        except OSError:
            with suppress(OSError), open(os.devnull, "w") as nowhere:  # noqa: PTH123
                os.dup2(nowhere.fileno(), self._stream.fileno())


@contextmanager
def forgiving_streams() -> Iterator[ForgivingStream]:
    """Make standard output and standard error forgiving, and yield the first."""
    # A file that is opened later must not take the number of a closed stream, and get its text.
    while (descriptor := os.open(os.devnull, os.O_RDWR)) <= 2:
        os.set_inheritable(descriptor, True)
    os.close(descriptor)
    output: Any = ForgivingStream(sys.stdout)
    errors: Any = ForgivingStream(sys.stderr)
    try:
        with redirect_stdout(output), redirect_stderr(errors):
            yield output
    finally:
        output.release()
        errors.release()


@contextmanager
def messages_shown(progress: bool) -> Iterator[None]:
    """Show warnings, and what the package logs, as plain lines on standard error."""
    logger = logging.getLogger("affnull_mpi")
    handler, level = logging.StreamHandler(sys.stderr), logger.level
    logger.addHandler(handler)
    logger.setLevel(logging.INFO if progress else logging.WARNING)
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda text, *_: logger.warning("affnull: warning: %s", text)
            yield
    finally:
        logger.removeHandler(handler)
        logger.setLevel(level)


@contextmanager
def ended_by_ctrl_c() -> Iterator[None]:
    """End the process soon after Ctrl-C. For the main thread only.

    KeyboardInterrupt alone is not enough: it waits for a compiler's call to return, a library's
    callback may swallow it, and an import may turn it into another error.
    """
    listener, bell = socket.socketpair()

    def watch() -> None:
        while numbers := listener.recv(64):
            if signal.SIGINT in numbers:
                time.sleep(_UNWIND_SECONDS)
                os._exit(Exit.INTERRUPTED)

    bell.setblocking(False)
    watcher = threading.Thread(target=watch, daemon=True)
    watcher.start()
    earlier = signal.set_wakeup_fd(bell.fileno())
    try:
        yield
    finally:
        with listener:
            signal.set_wakeup_fd(earlier)
            bell.close()
            watcher.join()  # this never returns if Ctrl-C was pressed
