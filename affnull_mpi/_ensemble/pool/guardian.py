"""The program of a worker's child: `python guardian.py SOCKET PATH...`.

It forks. One half, the server, answers calls on the socket. The other only watches standard input,
which closes however the worker ends, even by SIGKILL, and then kills all that the server started.
If the server ends first, it writes the server's return code to standard output.
"""

import ctypes
import logging
import os
import pickle
import select
import signal
import sys
import threading
import traceback
from contextlib import suppress
from multiprocessing.connection import Connection

_POLL_SECONDS = 0.02
_LAST_OUTPUT_SECONDS = 1.0  # for a log that takes nothing more
_PR_SET_CHILD_SUBREAPER = 36  # of Linux's prctl(2): orphans below us become our children
_OUTPUT, _ERROR = 1, 2


class Server(logging.Handler):
    """Answers each (function, arguments) with ("value", value) or ("raised", traceback).

    The package's log goes the same way, as ("logged", text).
    """

    def __init__(self, connection: Connection) -> None:
        super().__init__()
        self._connection = connection
        self._pid = os.getpid()
        self._sending = threading.Lock()

    def emit(self, record: logging.LogRecord) -> None:
        if os.getpid() == self._pid:
            self._send("logged", record.getMessage())

    def serve(self) -> None:
        logger = logging.getLogger("affnull_mpi")
        logger.addHandler(self)
        logger.setLevel(logging.INFO)
        logger.propagate = False
        with suppress(EOFError, ConnectionError):
            while True:
                message = self._connection.recv_bytes()
                try:
                    function, arguments = pickle.loads(message)
                    kind, content = "value", function(*arguments)
                except BaseException:
                    kind, content = "raised", traceback.format_exc()
                if os.getpid() != self._pid:  # the function forked, and this copy must not answer
                    os._exit(0)
                self._send(kind, content)

    def _send(self, kind: str, content: object) -> None:
        with self._sending:
            self._connection.send((kind, content))


def pass_on(output: int) -> None:
    """Copy what the server prints to our log, so that it can print even once that has closed."""
    while text := os.read(output, 1 << 16):
        with suppress(OSError):
            while text:
                text = text[os.write(_ERROR, text) :]


def watch(server: int) -> None:
    """Wait until the worker or the server ends."""
    while not select.select([sys.stdin], [], [], _POLL_SECONDS)[0]:
        while (ended := os.waitpid(-1, os.WNOHANG))[0]:
            if ended[0] == server:
                with suppress(OSError):
                    os.write(_OUTPUT, b"%d" % os.waitstatus_to_exitcode(ended[1]))
                return


def kill_descendants() -> None:
    """A process group would not do: programs such as timeout and mpirun leave it."""
    with suppress(ChildProcessError):  # none is left
        while True:
            os.waitpid(-1, os.WNOHANG)
            import psutil  # a server that has ended by itself seldom leaves any

            for process in psutil.Process().children(recursive=True):
                with suppress(psutil.Error):
                    process.kill()
            os.wait()


def guard(server: int, output: int) -> None:
    # Only the worker ends us, or else a signal to every process would leave orphans.
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGUSR1, signal.SIGHUP):
        signal.signal(number, signal.SIG_IGN)
    copier = threading.Thread(target=pass_on, args=[output], daemon=True)
    copier.start()
    watch(server)
    kill_descendants()
    copier.join(_LAST_OUTPUT_SECONDS)


def main() -> None:
    socket, sys.path[:] = int(sys.argv[1]), sys.argv[2:]
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_CHILD_SUBREAPER, ctypes.c_ulong(1))
    reading, writing = os.pipe()
    if server := os.fork():
        os.close(socket)
        os.close(writing)
        guard(server, reading)
        os._exit(0)
    os.dup2(os.open(os.devnull, os.O_RDONLY), sys.stdin.fileno())
    os.dup2(writing, _OUTPUT)  # the job's standard output belongs to the root's report
    os.dup2(writing, _ERROR)
    os.close(reading)
    os.close(writing)
    os.set_inheritable(socket, False)
    Server(Connection(socket)).serve()


if __name__ == "__main__":
    main()
