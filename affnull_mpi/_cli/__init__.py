"""The `affnull` command.

Each subcommand is the module of its name, with a function `run(options) -> exit code`. It is
imported only once it is chosen, so that no command waits for the libraries of another.
"""

from __future__ import annotations

import io
import os
import sys
from collections.abc import Sequence
from importlib import import_module

from .._core.errors import InputError, MachineError
from .._core.threads import one_thread
from .parser import parse
from .printing import Exit, complain

# Every rank takes part in these. The others are serial, so rank 0 alone runs them.
_COLLECTIVE = ("search", "track")


def main(arguments: Sequence[str] | None = None) -> int:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # not every locale has an ε
    try:
        options = parse(sys.argv[1:] if arguments is None else arguments)
        command = options.pop("command")
        os.environ.update(one_thread())  # before numpy starts a thread for each core
        if command not in _COLLECTIVE and not _is_root():
            return Exit.OK
        code: int = import_module(f"{__name__}.{command}").run(options)
        sys.stdout.flush()
        return code
    except InputError as error:
        # A launcher may kill the root, message unsent, as soon as another rank fails.
        if not _is_root():
            return Exit.OK
        complain(str(error))
        return Exit.BAD_INPUT
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return Exit.OK
    except (MachineError, OSError) as error:
        complain(str(error))
        return Exit.FAILED
    except KeyboardInterrupt:
        return Exit.INTERRUPTED


def _is_root() -> bool:
    from .._pool import is_root  # after parsing, so that --help loads no numpy

    return is_root()
