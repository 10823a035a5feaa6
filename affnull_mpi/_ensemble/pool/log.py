"""Standard error, for a search that must outlive it."""

import errno
import os
import sys
from contextlib import suppress
from typing import Any


class Log:
    """Like `sys.stderr`, but what cannot be written is dropped."""

    def write(self, text: str) -> None:
        try:
            sys.stderr.write(text)
            sys.stderr.flush()
        except OSError as error:
            if error.errno in (errno.EPIPE, errno.EIO):
                _silence()
        except (ValueError, AttributeError):  # it is closed, or there is none
            pass

    def flush(self) -> None:
        """Each write has done so."""

    def isatty(self) -> bool:
        with suppress(ValueError, AttributeError):
            return sys.stderr.isatty()
        return False

    def __getattr__(self, name: str) -> Any:  # a bar asks for its encoding and its descriptor
        return getattr(sys.stderr, name)


def say(line: str) -> None:
    Log().write(f"{line}\n")


def _silence() -> None:
    """The reader is gone for good. Python would fail to flush our text, and exit with 120."""
    with suppress(OSError, ValueError), open(os.devnull, "wb") as nowhere:  # noqa: PTH123
        os.dup2(nowhere.fileno(), sys.stderr.fileno())
