"""The same, through whole searches on real workers."""

import sys
from pathlib import Path

import h5py
import pytest
from in_process import command, refusal
from launch import python

from affnull_mpi import InputError, load, search

QUICK = {"digits": 3, "samples": 0, "workers": 1, "progress": False, "output": "run.h5"}
SHAPE = """
import threading
WIDTH = 1
def profile(x, eps): return eps / (WIDTH**2 + x**2)
def solve(eps, c=1): return eps > c * WIDTH
"""


def holds(found, threshold):
    return found.bracket[0] <= threshold <= found.bracket[1]


@pytest.fixture
def shape(modules):
    modules.write(shape=SHAPE)
    modules.run("")
    return sys.modules["shape"]


def test_a_profile_runs_with_the_global_that_the_script_set(shape):
    shape.WIDTH = 2
    assert holds(search(profile=shape.profile, bracket=(9.08, 9.1), **QUICK), 4 * 2.2731657)
    shape.WIDTH = 1
    with pytest.raises(InputError, match="function has changed"):
        search(profile=shape.profile, **QUICK)


def test_so_does_a_solver_under_mpirun(shape):
    Path("script.py").write_text(
        "import affnull_mpi, shape\n"
        "shape.WIDTH = 1.7\n"
        f"affnull_mpi.search(solver=shape.solve, bracket=(0.5, 2), **{QUICK})"
    )
    python("script.py", ranks=2)
    assert holds(load("run.h5"), 1.7)
    shape.WIDTH = 1.7
    assert search(solver=shape.solve, **QUICK).evolutions == load("run.h5").evolutions


def test_a_value_that_cannot_travel_ends_the_search(shape):
    shape.WIDTH = [2, shape.threading.Lock()]
    with pytest.raises(InputError, match=r"shape\.WIDTH is not what importing"):
        search(solver=shape.solve, **QUICK)


def test_another_value_is_refused_by_name_unless_the_user_vouches_for_it(modules, shape):
    def resume(c, **options):
        return search(solver=modules.run(f"solver = partial(solver, c={c})"), **QUICK | options)

    assert holds(resume(1.1), 1.1)
    before = Path("run.h5").read_bytes()
    with pytest.raises(InputError, match=r"changed \(solver\(c=\.\.\.\)\).*same_solver"):
        resume(1.7)
    assert Path("run.h5").read_bytes() == before
    assert resume(1.1 + 1e-15, same_solver=True).complete
    assert resume(1.1 + 1e-15).complete


def test_an_edited_solver_is_refused_unless_the_file_is_too_old_to_tell(modules, shape):
    words = ("search", "--solver", "shape:solve", "--digits", 3, "--samples", 0, "--workers", 1)
    words += ("--quiet", "--output", "run.h5")
    assert command(*words).code == 0
    modules.write(shape=SHAPE.replace("eps > c", "eps >= c"))
    modules.forget()
    assert "the code of shape.solve" in refusal(*words)
    with h5py.File("run.h5", "r+") as file:
        del file["inputs/solver"]
    assert command(*words).code == 0


def test_a_solver_that_never_worked_may_be_mended(modules):
    modules.write(shape="def solve(eps): return esp > 1.1")
    with pytest.raises(InputError, match="NameError"):
        search(solver=modules.run(""), bracket=(1, 2), **QUICK)
    modules.write(shape="def solve(eps): return eps > 1.1")
    assert holds(search(solver=modules.run(""), bracket=(1, 2), **QUICK), 1.1)
