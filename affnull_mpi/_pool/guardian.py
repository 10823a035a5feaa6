"""The program of a worker's child: `python guardian.py SOCKET PATH...`.

It forks. One half answers calls on the socket. The other only watches standard input, which
closes however the worker ends, even by SIGKILL, and then kills all that the first half started.
"""

import os
import pickle
import select
import signal
import sys
import traceback
from contextlib import suppress
from multiprocessing.connection import Connection

_POLL_SECONDS = 0.05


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


def guard(server: int) -> None:
    """Exit as the server does, with a shell's 128 + N for a signal, or kill it when told to."""
    while not select.select([sys.stdin], [], [], _POLL_SECONDS)[0]:
        ended, status = os.waitpid(server, os.WNOHANG)
        if ended:
            code = os.waitstatus_to_exitcode(status)
            os._exit(code if code >= 0 else 128 - code)
    try:
        import psutil

        # Programs such as timeout and mpirun leave our process group.
        for process in psutil.Process().children(recursive=True):
            with suppress(psutil.Error):
                process.kill()
        os.waitpid(server, 0)
    finally:
        os.killpg(os.getpid(), signal.SIGKILL)


def main() -> None:
    socket, sys.path[:] = int(sys.argv[1]), sys.argv[2:]
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    if server := os.fork():
        os.close(socket)
        guard(server)
    else:
        os.dup2(os.open(os.devnull, os.O_RDONLY), sys.stdin.fileno())
        os.set_inheritable(socket, False)
        serve(Connection(socket))


if __name__ == "__main__":
    main()
