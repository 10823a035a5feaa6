"""What the root and the pool cost, with solvers that do no work. About three minutes.

python benchmarks/root.py [waiting] [busy] [rows]
"""

import shlex
import subprocess
import sys
import tempfile
import time
from functools import partial
from math import inf
from os import environ
from pathlib import Path
from statistics import median

from affnull_mpi._core.records import MAIN_TABLE, Plan, Request
from affnull_mpi._core.settings import Goal, OwnSolver
from affnull_mpi._runner import Job, run
from affnull_mpi._runner.search import RunningSearch
from affnull_mpi._search import plan_search


def nap(epsilon, seconds):
    time.sleep(seconds)
    return epsilon > 1.2345, abs(epsilon - 1.2345) ** 0.4


def batches(sizes, marks):
    """A planner of ladders with these sizes, which notes the time whenever it is asked."""
    todo = list(sizes)

    def planner(history, goal):
        marks.append(time.perf_counter())
        rungs = range(todo.pop(0) if todo else 0)
        requests = tuple(Request(float(k), "ladder", len(marks)) for k in rungs)
        return Plan(requests, independent=True)

    return planner


def search(planner, seconds, goal=None):
    with tempfile.TemporaryDirectory() as directory:
        solver = OwnSolver("nap", nap, {"seconds": seconds})
        archives = run(lambda: [Job(Path(directory, "run.h5"), solver, goal or Goal(), planner)])
    return archives and archives[0]


def waiting():
    """The root, and two workers of which one has a task; start-up included."""
    from mpi4py import MPI

    start, cpu = time.perf_counter(), time.process_time()
    search(batches([1], []), 20)
    shares = MPI.COMM_WORLD.gather((time.process_time() - cpu) / (time.perf_counter() - start))
    return shares and {f"share of a core, rank {rank}": x for rank, x in enumerate(shares)}


def busy(workers=32, rungs=640):
    """On a ladder that follows a first batch, as a real one follows the rounds."""
    marks = []
    if archive := search(batches([2 * workers, rungs], marks), 1.0):
        work = sum(row.seconds for row in archive.history.tables[MAIN_TABLE] if row.round == 2)
        return {"share of time busy": work / (workers * (marks[2] - marks[1]))}
    return None


def rows(count):
    """A real search with that many rungs, which come back as fast as the root can take them."""
    saves, save = [], RunningSearch.save

    def timed_save(self):
        start, cpu = time.perf_counter(), time.thread_time()
        save(self)
        saves.append((time.perf_counter() - start, time.thread_time() - cpu))

    RunningSearch.save = timed_save
    goal = Goal(bracket=(1, 2), samples=count // 2)
    start, cpu = time.perf_counter(), time.process_time()
    if archive := search(partial(plan_search, limits=(0, inf), series=False), 0, goal):
        wall, cpu = time.perf_counter() - start, time.process_time() - cpu
        stored = len(archive.history.tables[MAIN_TABLE])
        return {
            "rows": stored,
            "share of time saving": sum(seconds for seconds, _ in saves) / wall,
            "late save (s)": median(seconds for seconds, _ in saves[-5:]),
            "other CPU a result (µs)": 1e6 * (cpu - sum(cpu for _, cpu in saves)) / stored,
        }
    return None


CASES = {
    "waiting": (3, waiting),
    "busy": (33, busy),
    "rows-10000": (3, partial(rows, 10_000)),
    "rows-100000": (3, partial(rows, 100_000)),
}

if __name__ == "__main__":
    if sys.argv[1:2] == ["--case"]:
        if figures := CASES[sys.argv[2]][1]():
            for label, value in figures.items():
                print(f"{sys.argv[2]:12} {label:26} {round(value, 3):g}")
    else:
        launcher = shlex.split(environ.get("MPIRUN", "mpirun"))
        for name, (ranks, _) in CASES.items():
            if name.startswith(tuple(sys.argv[1:]) or ""):
                program = [sys.executable, __file__, "--case", name]
                subprocess.run([*launcher, "-n", str(ranks), *program], check=True)
