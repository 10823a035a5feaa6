"""Solvers with a known threshold, for `--solver toy_solvers:NAME`, and helpers to run them.

They take their orders from the environment, which a resumed search may change. In the working
directory they log each finished call in calls.log, and each one that hangs as hang-PID.
"""

import ctypes
import json
import logging
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

THRESHOLD = 1.2345678901234567


def steady(epsilon):
    """Hangs, once TOY_HANG_AFTER calls are logged."""
    if len(calls()) >= float(os.environ.get("TOY_HANG_AFTER", "inf")):
        hang()
    time.sleep(float(os.environ.get("TOY_SECONDS", 0)))
    with Path("calls.log").open("a") as log:
        print(repr(epsilon), file=log)
    return ("collapse", (epsilon - THRESHOLD) ** 0.4) if epsilon > THRESHOLD else "dispersal"


def hang():
    """As badly as can be: in C, holding the GIL, with a program in a session of its own."""
    subprocess.Popen(["sleep", "600"], start_new_session=True)
    Path(f"hang-{os.getpid()}").touch()
    ctypes.PyDLL(None).sleep(600)


def faulty(epsilon):
    """Fails at the first midpoint of (1, 2), in the way that TOY_FAULT names."""
    if epsilon == 1.5 and (fault := os.environ.get("TOY_FAULT")):
        if fault == "raise":
            raise ZeroDivisionError("the lapse vanished")
        if fault == "hang" or not list(Path().glob("hang-*")):  # "hang once"
            hang()
    return steady(epsilon)


# At these amplitudes `mortal` dies: how, what its row must say, and whether a resume tries again.
DEATHS = {
    1 + 20 / 32: (lambda: os._exit(1), "exited with code 1", False),
    1 + 21 / 32: (lambda: ctypes.CDLL(None).exit(0), "exited with code 0", False),
    1 + 22 / 32: (lambda: os._exit(143), "exited with code 143", False),
    1 + 23 / 32: (os.abort, "signal 6", False),
    1 + 24 / 32: (lambda: ctypes.string_at(0), "signal 11", False),
    1 + 25 / 32: (lambda: os.killpg(0, signal.SIGKILL), "signal 9", True),
    1 + 26 / 32: (lambda: signal.raise_signal(signal.SIGTERM), "signal 15", True),
}


def mortal(epsilon):
    if epsilon in DEATHS:
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        DEATHS[epsilon][0]()
    if epsilon == 1.5:  # a copy of the process that leaves by an exception must not answer
        os.wait() if os.fork() else sys.exit()
    return steady(epsilon)


def printing(epsilon):
    print("from Python")
    print("and its errors", file=sys.stderr)
    subprocess.run(["echo", "from a program"], check=True)
    return steady(epsilon)


def reporting(_epsilon):
    """Logs as a long run does."""
    logging.getLogger("affnull_mpi").warning("half way")
    time.sleep(600)


def chatty(epsilon):
    """Prints, and reports what it finds in its process."""
    import numpy  # noqa: F401
    from threadpoolctl import threadpool_info

    threads = [library["num_threads"] for library in threadpool_info()]
    found = {"threads": threads, "environment": dict(os.environ)}
    Path(f"found-{os.getpid()}.json").write_text(json.dumps(found))
    return printing(epsilon)


def calls(directory=Path()):
    log = directory / "calls.log"
    return [float(line) for line in log.read_text().split()] if log.exists() else []


def command(solver="steady", *options):
    """A search that writes run.h5 in the working directory. Later options override."""
    return [
        *(sys.executable, "-m", "affnull_mpi"),
        *("search", "--solver", f"toy_solvers:{solver}", "--output", "run.h5", "--bracket", 1, 2),
        *("--digits", 8, "--samples", 4, "--sections", 3, "--strategy", "uniform", *options),
    ]


def results(path):
    """What must not depend on how a search was run, read with plain h5py."""
    import h5py

    with h5py.File(path) as file:
        runs = file["runs"]
        masses = [mass.hex() for mass in runs["final_mass"][:].tolist()]
        return sorted(zip(runs["epsilon"][:].tolist(), runs["outcome"][:], masses, strict=True))
