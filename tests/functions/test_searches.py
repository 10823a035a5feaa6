"""The same, through whole searches on real workers."""

import sys
from pathlib import Path

import pytest
from launch import python

from affnull_mpi import InputError, load, search

QUICK = {"digits": 3, "samples": 0, "workers": 1, "progress": False, "output": "run.h5"}
SHAPE = """
import os, threading
CONFIG = dict(a=1, threads=os.cpu_count())
def profile(x, eps): return eps / (CONFIG["a"]**2 + x**2)
def solve(eps): return eps > CONFIG["a"] * float(os.environ.get("FACTOR", 1))
"""


def holds(found, threshold):
    return found.bracket[0] <= threshold <= found.bracket[1]


@pytest.fixture
def shape(modules):
    modules.write(shape=SHAPE)
    modules.run("")
    return sys.modules["shape"]


def test_a_profile_runs_with_the_global_that_the_script_set(shape):
    shape.CONFIG["a"] = 2
    assert holds(search(profile=shape.profile, bracket=(9.08, 9.1), **QUICK), 4 * 2.2731657)
    shape.CONFIG["a"] = 1
    with pytest.raises(InputError, match="function has changed"):
        search(profile=shape.profile, **QUICK)


def test_so_does_a_solver_under_mpirun(shape):
    Path("script.py").write_text(
        "import affnull_mpi, os, shape\n"
        "if os.environ.get('OMPI_COMM_WORLD_RANK', os.environ.get('PMI_RANK')) == '0':\n"
        "    shape.CONFIG['a'], os.environ['FACTOR'] = 0.85, '2'\n"
        f"affnull_mpi.search(solver=shape.solve, bracket=(0.5, 2), **{QUICK})"
    )
    python("script.py", ranks=2)
    assert holds(load("run.h5"), 1.7)
    shape.CONFIG["a"] = 1.7
    assert search(solver=shape.solve, **QUICK).evolutions == load("run.h5").evolutions


def test_a_value_that_cannot_travel_ends_the_search(shape):
    shape.CONFIG["a"] = [2, shape.threading.Lock()]
    with pytest.raises(InputError, match=r"shape\.CONFIG is not what importing"):
        search(solver=shape.solve, **QUICK)


def test_a_profile_that_gives_a_worker_other_values_is_refused(monkeypatch, modules):
    modules.write(shape="import math\ndef solve(x, eps): return eps / (math.tau + x**2)")
    monkeypatch.setattr("math.tau", 1.0)  # a setting inside a library
    with pytest.raises(InputError, match="other values to a worker"):
        search(profile=modules.run(""), **QUICK)


def test_a_scratch_file_named_after_the_process_is_each_workers_own(modules):
    modules.write(
        shape="""
        import os
        PID, NAME = os.getpid(), f"in-{os.getpid()}.txt"
        def solve(eps):
            assert (PID, NAME) == (os.getpid(), f"in-{os.getpid()}.txt")
            return eps > 1.1
        """
    )
    assert holds(search(solver=modules.run(""), bracket=(1, 2), **QUICK), 1.1)


def test_a_solver_that_never_worked_may_be_mended(modules):
    modules.write(shape="def solve(eps): return esp > 1.1")
    with pytest.raises(InputError, match="NameError"):
        search(solver=modules.run(""), bracket=(1, 2), **QUICK)
    modules.write(shape="def solve(eps): return eps > 1.1")
    assert holds(search(solver=modules.run(""), bracket=(1, 2), **QUICK), 1.1)
