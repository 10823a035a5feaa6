"""Scripts whose ranks go different ways, and solvers that use MPI or processes themselves."""

import os
import signal
import sys
from pathlib import Path

import pytest
from launch import Launched, python, run, wait_until
from toy_solvers import command, results

from affnull_mpi._ensemble.store import read

slow = pytest.mark.slow  # further members of a kind that a quick test covers

PREAMBLE = """
import os, sys, time
from affnull_mpi import InputError, search, track

rank = int(os.environ.get("OMPI_COMM_WORLD_RANK", os.environ.get("PMI_RANK", 0)))

def find(output, solver=lambda epsilon: epsilon > 1.3, **options):
    options = dict(bracket=(1, 2), digits=2, samples=0) | options
    return search(solver=solver, output=output, **options)
"""
MPI = "from mpi4py import MPI\n"


def script(body):
    Path("script.py").write_text(PREAMBLE + body)
    return "script.py"


def files():
    return sorted(path.name for path in Path().rglob("*.h5"))


@pytest.mark.parametrize(
    "body",
    [
        "find(f'{rank}.h5', lambda epsilon: epsilon > 1.1 + rank / 10)",
        pytest.param("os.mkdir(str(rank)); os.chdir(str(rank)); find('a.h5')", marks=slow),
        pytest.param("search(('tanh', 'lorentzian')[rank], output=f'{rank}.h5')", marks=slow),
    ],
)
def test_ranks_that_want_different_files_are_refused(body):
    done = python(script(body), ranks=2, check=False)
    assert done.returncode != 0
    assert done.stderr.count("the ranks carry out one search together") == 1
    assert not files()


@pytest.mark.parametrize(
    ("body", "written"),
    [
        ("for name in ('a.h5', 'missing/b.h5', 'c.h5'): find(name)", ["a.h5"]),
        pytest.param("for name in 'ab':\n if find(name + '.h5'): break", ["a.h5"], marks=slow),
        pytest.param(MPI + "find('missing/a.h5'); MPI.COMM_WORLD.Barrier()", [], marks=slow),
        pytest.param(MPI + "assert rank; find('a.h5')", [], marks=slow),
        pytest.param("assert rank; find('a.h5')", [], marks=slow),
    ],
)
def test_the_job_ends_when_rank_0_leaves(body, written):
    done = python(script(body), ranks=2, check=False, timeout=100)
    assert done.returncode != 0
    assert files() == written


@pytest.mark.parametrize(
    ("body", "message"),
    [
        (MPI + "if not rank: find('a.h5', time_limit=1)", "gave up waiting for the other ranks"),
        ("if not rank: time.sleep(2); find('a.h5')", "a rank has left, while others were waiting"),
        pytest.param("time.sleep(4 * rank); rank or find('a.h5')", "a rank has left", marks=slow),
        pytest.param(MPI + "rank or find('a.h5'); MPI.COMM_WORLD.Barrier()", "gave up", marks=slow),
        pytest.param("time.sleep(600 * rank); find('a.h5', time_limit=1)", "gave up", marks=slow),
        pytest.param(MPI + "if rank: find('a.h5', time_limit=1)", "gave up", marks=slow),
        pytest.param("if find('first.h5'): find('a.h5')", "no other rank has come", marks=slow),
    ],
)
def test_a_rank_that_is_alone_says_what_it_waited_for_and_ends(body, message):
    done = python(script(body), ranks=2, env={"AFFNULL_PATIENCE": 8}, check=False, timeout=70)
    assert done.returncode != 0
    # Open MPI ends the job itself if a rank exits while a neighbour is already starting MPI.
    assert message in done.stderr or "exiting improperly" in done.stderr
    assert "a.h5" not in files()


@slow
def test_ranks_may_be_busy_between_searches_and_end_mpi_themselves():
    body = (
        "find('a.h5'); time.sleep(12 * (rank == 0)); find('b.h5')\n"
        "time.sleep(12 * (rank == 2)); find('c.h5'); find('d.h5'); MPI.Finalize()"
    )
    done = python(script(MPI + body), ranks=3, env={"AFFNULL_PATIENCE": 10})
    assert "aborting" not in done.stderr
    assert [read(Path(name)).summary["complete"] for name in files()] == [True] * 4


FEW_THREADS = """
import mpi4py, threading
mpi4py.rc.thread_level = "funneled"
from mpi4py import MPI
from affnull_mpi._ensemble.pool.ranks.messages import Post

def receive(self, receive=Post.receive):
    assert MPI.Is_thread_main()
    return receive(self)

def from_a_thread():
    try:
        find("b.h5")
    except InputError as error:
        print(error)

Post.receive = receive
assert MPI.Query_thread() == MPI.THREAD_FUNNELED
found = find("a.h5")
assert rank or found.complete
threading.Thread(target=from_a_thread).start()
"""


def test_only_the_main_thread_calls_an_mpi_that_allows_no_other():
    assert "main thread alone" in python(script(FEW_THREADS), ranks=3, timeout=60).stdout
    assert files() == ["a.h5"]


def test_a_search_works_under_mpi4py_futures():
    done = python("-m", "mpi4py.futures", script("assert find('a.h5').complete"), ranks=2)
    assert "mpi4py.futures holds the other ranks" in done.stderr


def test_a_solvers_module_may_make_collective_calls_on_import(unbroken):
    Path("parallel.py").write_text(
        MPI + "from toy_solvers import steady\n"
        "comm = MPI.COMM_WORLD.Dup()\n"
        "MPI.COMM_WORLD.Barrier()\n"
        "assert comm.allreduce(1) == 1\n"
    )
    run(command("steady", "--solver", "parallel:steady"), ranks=2, timeout=100)
    assert results("run.h5") == unbroken


POOLS = """
import functools, multiprocessing
from concurrent.futures import ProcessPoolExecutor

import shape

SCALE, shape.STEP = 0, 1

def set_scale(value):
    global SCALE
    SCALE = value

def main(x):  # a name that the worker's own program has too
    return SCALE * x

class Shift:
    def __call__(self, x):
        return x + shape.STEP

def solver(epsilon, helper):
    with multiprocessing.get_context(METHOD).Pool(1, set_scale, [2]) as pool:
        (doubled,) = pool.map(helper, [epsilon])
    with ProcessPoolExecutor(1, multiprocessing.get_context(METHOD)) as executor:
        return executor.submit(Shift(), doubled).result() > 3.6

low, high = find("a.h5", functools.partial(solver, helper=main), workers=1, digits=1).bracket
assert low <= 1.3 < high
"""


@pytest.mark.parametrize("method", ["fork", "forkserver", pytest.param("spawn", marks=slow)])
def test_a_solver_in_a_script_with_no_guard_may_map_its_helpers_over_processes(method):
    """Python 3.14 takes forkserver by default, and macOS spawn."""
    Path("shape.py").write_text("STEP = 0")
    python(script(f"METHOD = {method!r}\n{POOLS}"), timeout=100)
    assert b"unresolved" not in {outcome for _, outcome, _ in results("a.h5")}


@pytest.mark.parametrize(
    ("ranks", "victim", "name", "second"),
    [
        (None, 0, "SIGTERM", "find('b.h5')"),
        pytest.param(None, 0, "SIGHUP", "track('a.h5')", marks=slow),
        pytest.param(2, 0, "SIGTERM", "find('b.h5')", marks=slow),
        (2, 1, "SIGTERM", "find('b.h5')"),
    ],
)
def test_after_term_the_next_search_ends_the_script(ranks, victim, name, second):
    body = f"import toy_solvers\nprint(find('a.h5', toy_solvers.steady), flush=True)\n{second}"
    with Launched([sys.executable, script(body)], ranks=ranks, env={"TOY_HANG_AFTER": 2}) as job:
        wait_until(lambda: list(Path().glob("hang-*")))
        os.kill(job.rank(victim).pid if ranks else job.pid, getattr(signal, name))
        done = job.finish(100)
    assert done.returncode == 143
    assert "complete=False" in done.stdout
    assert f"no search starts after {name}" in done.stderr
    assert files() == ["a.h5"]
