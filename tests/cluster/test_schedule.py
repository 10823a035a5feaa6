"""The runner as the Python interface calls it."""

import os
import signal
import threading
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from math import inf
from pathlib import Path

import psutil
import pytest
from toy_solvers import THRESHOLD, steady

from affnull_mpi._core.errors import InputError
from affnull_mpi._core.records import Plan, Request
from affnull_mpi._core.settings import Goal, OwnSolver
from affnull_mpi._pool import open_pool
from affnull_mpi._runner import Job, run, search
from affnull_mpi._search import plan_search
from affnull_mpi._store import read

PLANNER = partial(plan_search, limits=(0, inf), series=False)
SHORT = Goal(bracket=(1, 2), digits=6, samples=2)


def job(name, function=steady, goal=SHORT, planner=PLANNER):
    return Job(Path(name), OwnSolver("toy", function), goal, planner)


def test_a_wide_job_outlives_a_search_that_fails():
    jobs = [job("a.h5"), job("b.h5", lambda _: False), job("c.h5", lambda epsilon: epsilon > 1.7)]
    run(lambda: jobs, workers=2)
    a, b, c = (read(job.path).summary for job in jobs)
    assert a["bracket"][0] < THRESHOLD < a["bracket"][1]
    assert c["bracket"][0] <= 1.7 < c["bracket"][1]
    assert [bool(summary["failure"]) for summary in (a, b, c)] == [False, True, False]
    assert 0 < a["busy_seconds"] <= a["worker_seconds"]


def test_a_slow_search_holds_up_no_other():
    def waits_for_the_other(epsilon):
        from launch import wait_until

        wait_until(lambda: epsilon != 1 or read(Path("quick.h5")).summary["complete"], 30)
        return epsilon > 1.5

    slow, _ = run(lambda: [job("slow.h5", waits_for_the_other), job("quick.h5")], workers=2)
    assert {row.outcome for row in slow.history.tables["runs"]} == {"collapse", "dispersal"}


@pytest.mark.parametrize(
    ("second", "cause"),
    [
        (job("./a.h5"), "2 searches would write"),
        (job("missing/b.h5"), "no directory"),
        (job("b.h5", partial(steady, threading.Lock())), "cannot be sent to the workers"),
    ],
)
def test_every_job_is_checked_before_any_is_written(second, cause):
    with pytest.raises(InputError, match=cause):
        run(lambda: [job("a.h5"), second])
    assert not list(Path().iterdir())


def test_nothing_is_left_changed_and_any_thread_may_call():
    def state():
        handlers = [signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)]
        return handlers, dict(os.environ), threading.active_count(), psutil.Process().children()

    before = state()
    run(lambda: [job("a.h5")])
    with ThreadPoolExecutor() as threads:
        (archive,) = threads.submit(run, lambda: [job("b.h5")]).result()
    assert archive.summary["complete"]
    assert state() == before


@pytest.mark.parametrize(("cores", "workers"), [("", 1), ("3", 3)])
def test_a_lone_task_of_srun_uses_the_cores_that_it_was_given(monkeypatch, cores, workers):
    monkeypatch.setenv("SLURM_STEP_NUM_TASKS", "1")
    monkeypatch.setenv("SLURM_CPUS_PER_TASK", cores)
    with open_pool(None, None, lambda: False) as pool:
        assert pool.size == workers


def test_saves_are_few_however_many_the_results(monkeypatch):
    def planner(history, goal):
        todo = range(len(history.tables["runs"]), 2000)
        return Plan(tuple(Request(float(k), "ladder", 0) for k in todo), independent=True)

    saves = []
    monkeypatch.setattr(search, "write", lambda _, archive: saves.append(archive.pending))
    (archive,) = run(lambda: [job("a.h5", lambda _: True, planner=planner)], workers=2)
    assert [row.epsilon for row in archive.history.tables["runs"]] == list(range(2000))
    assert 0 < len(saves) <= 2 + archive.summary["wall_seconds"]
    assert not any(saves)  # a ladder is planned afresh, not stored


def test_a_solver_that_a_worker_cannot_import_is_tried_again():
    class Unloadable:
        def __reduce__(self):
            return __import__, ("only_on_the_login_node",)

    def planner(history, goal):
        return Plan(() if history.tables["runs"] else (Request(1.0, "", 0),))

    (archive,) = run(lambda: [job("a.h5", Unloadable(), planner=planner)], workers=1)
    (row,) = archive.history.tables["runs"]
    assert row.retry
    assert "only_on_the_login_node" in row.reason.splitlines()[0]
