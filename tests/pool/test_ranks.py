"""Tests that run on every rank of a real mpirun; test_mpi_suite.py starts it."""

from dataclasses import astuple
from pathlib import Path

import numpy as np
import pytest

from affnull_mpi._core.errors import InputError
from affnull_mpi._core.process.launcher import is_root
from affnull_mpi._core.records import Plan, Request, Task
from affnull_mpi._core.settings import Extras, Goal, InitialData
from affnull_mpi._engines.cones.engine import Cones
from affnull_mpi._engines.own.engine import OwnSolver
from affnull_mpi._ensemble.pool import run_here
from affnull_mpi._ensemble.runner import Job, run

pytestmark = pytest.mark.mpi(min_size=3)


@pytest.fixture
def world():
    from mpi4py import MPI

    return MPI.COMM_WORLD


def run_batch(problem, requests):
    def planner(history, goal):
        return Plan(() if history.tables["runs"] else tuple(requests))

    return run(lambda: [Job(Path("run.h5"), problem, Goal(), planner)])


def test_every_worker_works_and_only_the_root_writes(world):
    def solver(epsilon):
        import time

        time.sleep(0.05)
        return True, epsilon

    mine = world.isend("the script's own", (world.rank + 1) % world.size)
    archives = run_batch(OwnSolver("closure", solver), [Request(1.0 + k, "", 0) for k in range(30)])
    assert world.recv() == "the script's own"
    mine.wait()
    assert is_root() == (world.rank == 0) == (archives is not None) == Path("run.h5").exists()
    if archives:
        rows = archives[0].history.tables["runs"]
        assert [row.final_mass for row in rows] == [1.0 + k for k in range(30)]
        assert {row.rank for row in rows} == set(range(1, world.size))


def test_an_error_on_the_root_releases_the_workers(world):
    def make_jobs():
        raise InputError("bad input")

    if world.rank == 0:
        with pytest.raises(InputError, match="bad input"):
            run(make_jobs)
    else:
        assert run(make_jobs) is None


def test_a_large_result_arrives_whole_and_with_the_same_bits(world):
    problem = Cones(InitialData(formula="eps / (1 + x**2)"))
    archives = run_batch(problem, [Request(2.2731, "", 0, keep="kept")])
    if world.rank == 0:
        row, arrays = run_here(Task(problem, 2.2731, Extras(series=True)))
        history = archives[0].history
        assert sum(array.nbytes for array in arrays.values()) > 2 * 32768
        np.testing.assert_equal(history.groups["kept"], arrays | {"epsilon": 2.2731})
        np.testing.assert_equal(astuple(history.tables["runs"][0])[:12], astuple(row)[:12])
