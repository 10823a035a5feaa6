"""The program of a worker's child: `python guardian.py SOCKET PATH...`.

It forks. One half answers calls on the socket. The other only watches standard input, which
closes however the worker ends, even by SIGKILL, and then kills all that the first half started.
"""

import ctypes
import os
import pickle
import select
import signal
import sys
import traceback
from contextlib import suppress
from multiprocessing.connection import Connection

import psutil

_POLL_SECONDS = 0.05
_PR_SET_CHILD_SUBREAPER = 36  # of Linux's prctl(2): orphans below us become our children


def serve(connection: Connection) -> None:
    """Answer each (function, arguments) with (value, None) or (None, traceback), until hung up."""
    with suppress(EOFError, ConnectionError):
        while True:
            message = connection.recv_bytes()
            try:
                function, arguments = pickle.loads(message)
                value = function(*arguments)
            except BaseException:
                connection.send((None, traceback.format_exc()))
            else:
                connection.send((value, None))


def watch(server: int) -> int:
    """Wait until the worker or the server ends; give the server's exit code as a shell would."""
    while not select.select([sys.stdin], [], [], _POLL_SECONDS)[0]:
        while (ended := os.waitpid(-1, os.WNOHANG))[0]:
            if ended[0] == server:
                code = os.waitstatus_to_exitcode(ended[1])
                return code if code >= 0 else 128 - code
    return 0


def kill_descendants() -> None:
    """A process group would not do: programs such as timeout and mpirun leave it."""
    with suppress(ChildProcessError):  # none is left
        while True:
            for process in psutil.Process().children(recursive=True):
                with suppress(psutil.Error):
                    process.kill()
            os.wait()


def main() -> None:
    socket, sys.path[:] = int(sys.argv[1]), sys.argv[2:]
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_CHILD_SUBREAPER, ctypes.c_ulong(1))
    if server := os.fork():
        os.close(socket)
        code = watch(server)
        kill_descendants()
        os._exit(code)
    os.dup2(os.open(os.devnull, os.O_RDONLY), sys.stdin.fileno())
    os.set_inheritable(socket, False)
    serve(Connection(socket))


if __name__ == "__main__":
    main()
