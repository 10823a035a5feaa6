"""The `affnull` command: its grammar, its search files and its terminal, around `commands`."""

import os
import sys
from collections.abc import Sequence
from contextlib import nullcontext
from importlib import import_module

from affnull_mpi._core.errors import InputError, MachineError
from affnull_mpi._core.process.collector import spare_the_collector
from affnull_mpi._core.process.launcher import is_root
from affnull_mpi._core.process.threads import one_thread

from . import terminal
from .parser import parse
from .printing import Exit, complain

# Every rank takes part in these, and they answer a signal by saving. The others are serial, so
# rank 0 alone runs them.
_COLLECTIVE = ("search", "scan", "track", "critical", "star")


def main(arguments: Sequence[str] | None = None) -> int:
    """Without `arguments` this is the program itself, which reads its command line."""
    if arguments is None:
        spare_the_collector()
    with terminal.forgiving_streams() as output:
        code = _run(arguments)
        output.flush()
        if output.lost:
            complain(f"cannot write the standard output: {output.lost.strerror}")
        return code or (Exit.FAILED if output.lost else Exit.OK)


def _run(arguments: Sequence[str] | None) -> int:
    try:
        options = parse(sys.argv[1:] if arguments is None else arguments)
        command = options.pop("command")
        os.environ.update(one_thread())  # before numpy starts a thread for each core
        is_serial = command not in _COLLECTIVE
        if is_serial and not is_root():
            return Exit.OK
        with (
            terminal.ended_by_ctrl_c() if is_serial and arguments is None else nullcontext(),
            terminal.messages_shown(progress=not options.get("quiet")),
        ):
            code: int = import_module(f"{__name__}.commands.{command}").run(options)
        return code
    except InputError as error:
        # A launcher may kill the root, message unsent, as soon as another rank fails.
        if not is_root():
            return Exit.OK
        complain(str(error))
        return Exit.BAD_INPUT
    except (MachineError, OSError) as error:
        complain(str(error))
        return Exit.FAILED
    except KeyboardInterrupt:
        return Exit.INTERRUPTED
