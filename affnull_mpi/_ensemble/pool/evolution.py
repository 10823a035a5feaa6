"""One evolution, in the process that calls."""

import socket
import subprocess
import time
import traceback
from dataclasses import replace

from affnull_mpi._core.errors import InputError
from affnull_mpi._core.process.threads import one_thread
from affnull_mpi._core.records import Outcome, Result, Row, Task
from affnull_mpi._seams.engine import Engine

# These say nothing against the amplitude, so a resume tries it again.
_MACHINE_FAULTS = (MemoryError, OSError, subprocess.TimeoutExpired)
_LONGEST_TEXT = 2000  # of a message or a traceback, which may quote a program's whole output


def run_here(task: Task[Engine]) -> Result:
    """Evolve in this process, with a worker's number of threads and so with its bits."""
    from threadpoolctl import threadpool_limits

    with threadpool_limits(1 if "OPENBLAS_NUM_THREADS" in one_thread() else None):
        start = time.perf_counter()
        row, arrays = _solve(task)
    seconds = time.perf_counter() - start
    return Result(replace(row, host=socket.gethostname(), seconds=seconds), arrays)


def attempt(task: Task[Engine]) -> Result:
    """Evolve, turning any exception into an unresolved row."""
    try:
        return _solve(task)
    except InputError as error:
        return failure(task.epsilon, str(error), retry=False)
    except (Exception, SystemExit) as error:
        cause = f"{type(error).__name__}: {error}"[:_LONGEST_TEXT]
        reason = f"{cause}\n{traceback.format_exc()[-_LONGEST_TEXT:]}"
        return failure(task.epsilon, reason, retry=isinstance(error, _MACHINE_FAULTS))


def failure(epsilon: float, reason: str, *, retry: bool) -> Result:
    return Result(Row(epsilon, Outcome.UNRESOLVED, reason.strip(), retry=retry), {})


def _solve(task: Task[Engine]) -> Result:
    problem, epsilon = task.problem.member(task.epsilon)
    row, arrays = problem.solve(replace(task, problem=problem, epsilon=epsilon))
    return Result(replace(row, epsilon=task.epsilon), arrays)
