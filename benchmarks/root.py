"""What the root and the pool cost, with solvers that do no work. About a quarter of an hour.

python benchmarks/root.py [waiting] [busy] [rows] [diagram] [searches]
"""

import os
import random
import resource
import shlex
import subprocess
import sys
import tempfile
import time
from contextlib import chdir, redirect_stdout
from functools import partial
from math import inf
from pathlib import Path
from statistics import median

import psutil
from cluster import SimulatedCluster

from affnull_mpi._cli import main
from affnull_mpi._core.records import MAIN_TABLE, Plan, Request
from affnull_mpi._core.settings import Goal
from affnull_mpi._engines.own.engine import OwnSolver
from affnull_mpi._ensemble.runner import Job, run
from affnull_mpi._ensemble.runner.search import RunningSearch
from affnull_mpi._ensemble.search import plan_search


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
        solver = OwnSolver("nap", nap, parameters={"seconds": seconds})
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


def stand_in(epsilon, number):
    over = epsilon - random.Random(number).uniform(1.1, 1.9)
    return over > 0, abs(over) ** 0.374


def unequal_searches(epsilon, number):
    """Each search has its own cost, of 1 to 100 s a run, and its runs scatter by a fifth."""
    usual = 100 ** random.Random(f"{number}").random()
    return min(100, max(1, usual * random.Random(epsilon).uniform(0.8, 1.2)))


def unequal_runs(epsilon, number):
    """Any run may take 1 to 100 s, so that a round mostly waits for its slowest."""
    return 100 ** random.Random(f"{epsilon} {number}").random()


def simulated(count, seconds_of, *flags):
    """`affnull search` on one search file, with the real root and 1,024 simulated workers."""
    with tempfile.TemporaryDirectory() as directory, chdir(directory):
        Path("wide.toml").write_text(
            f'solver = "root:stand_in"\nbracket = [1, 2]\nparameters.number = {[*range(count)]}'
        )
        files, process, cpu = [], psutil.Process(), time.process_time()
        cluster = SimulatedCluster(1024, seconds_of, lambda: files.append(process.num_fds()))
        with cluster.in_place_of_the_pool(), Path("log").open("w") as log, redirect_stdout(log):
            assert main(["search", "wide.toml", "--quiet", *flags]) == 0
        seconds = cluster.now()
        assert len(list(Path().glob("*.h5"))) == count
    return {
        "runs": cluster.runs,
        "simulated time (s)": seconds,
        "share of time busy": cluster.busy_seconds / (cluster.size * seconds),
        "root's CPU (s)": time.process_time() - cpu,
        "root's memory (MB)": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024,
        "most open files": max(files),
    }


SHORT = ("--digits", "3", "--samples", "4")
CASES = {
    "waiting": (3, waiting),
    "busy": (33, busy),
    "rows-10000": (3, partial(rows, 10_000)),
    "rows-100000": (3, partial(rows, 100_000)),
    "diagram-searches": (0, partial(simulated, 500, unequal_searches)),
    "diagram-runs": (0, partial(simulated, 500, unequal_runs)),
    "searches-1000": (0, partial(simulated, 1000, unequal_searches, *SHORT)),
    "searches-10000": (0, partial(simulated, 10_000, unequal_searches, *SHORT)),
}

if __name__ == "__main__":
    if sys.argv[1:2] == ["--case"]:
        if figures := CASES[sys.argv[2]][1]():
            for label, value in figures.items():
                print(f"{sys.argv[2]:16} {label:26} {round(value, 3):g}")
    else:
        launcher = shlex.split(os.environ.get("MPIRUN", "mpirun"))
        for name, (ranks, _) in CASES.items():
            if name.startswith(tuple(sys.argv[1:]) or ""):
                program = [sys.executable, __file__, "--case", name]
                mpirun = [*launcher, "-n", str(ranks)] if ranks else []
                subprocess.run([*mpirun, *program], check=True)
