"""The runner as the Python interface calls it."""

import gc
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
from affnull_mpi._core.options import converted
from affnull_mpi._core.records import Plan, Request
from affnull_mpi._core.settings import Goal
from affnull_mpi._engines.own.engine import OwnSolver
from affnull_mpi._ensemble.pool import open_pool
from affnull_mpi._ensemble.runner import Job, roster, run, search
from affnull_mpi._ensemble.search import plan_search
from affnull_mpi._ensemble.store import Archive, read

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


def test_a_search_with_long_runs_leaves_the_others_their_share_of_the_workers():
    def waits_for_the_other(epsilon):
        from launch import wait_until

        wait_until(lambda: Path("quick.h5").exists() and read("quick.h5").summary["complete"], 8)
        return True

    def ladder(count, history, goal):
        todo = range(len(history.tables["runs"]), count)
        return Plan(tuple(Request(float(k), "ladder", 0) for k in todo), independent=True)

    slow = job("slow.h5", waits_for_the_other, planner=partial(ladder, 9))
    archive, _ = run(lambda: [slow, job("quick.h5", planner=partial(ladder, 30))], workers=3)
    assert all(row.outcome != "unresolved" for row in archive.history.tables["runs"])


@pytest.fixture
def many(monkeypatch):
    """Six searches, of which two are open at a time."""
    monkeypatch.setattr(roster, "_SPARE_SEARCHES", 1)
    goal = Goal(bracket=(1, 2), digits=1, samples=0)
    return [job(f"{number}.h5", goal=goal) for number in range(6)]


def test_only_the_open_searches_hold_files_and_memory(many):
    def census(job, archive):
        gc.collect()
        archives = sum(type(one) is Archive for one in gc.get_objects())
        return archive.summary["complete"], len(list(Path().glob(".*.lease"))), archives

    before = census(None, Archive(summary={"complete": True}))[2]
    for complete, leases, archives in run(lambda: many, census, workers=1):
        assert (complete, leases <= 2, archives - before <= 3) == (True, True, True)
    assert not list(Path().glob(".*"))


def test_a_search_that_cannot_be_opened_or_loaded_fails_alone(many, capsys):
    class Refused:
        def __reduce__(self):
            return converted, ({"digits": -1},)

        __call__ = abs

    Path("3.h5").write_text("another program's")
    many[0] = job("0.h5", Refused())
    summaries = [archive.summary for archive in run(lambda: many, workers=1)]
    assert [bool(one.get("complete")) for one in summaries] == [0, 1, 1, 0, 1, 1]
    assert "digits" in summaries[0]["failure"]
    assert "not an affnull file" in summaries[3]["failure"]
    assert "3.h5" in capsys.readouterr().err
    assert Path("3.h5").read_text() == "another program's"


def test_finished_searches_are_checked_last_and_stay_finished_if_time_runs_out(many):
    def stop_in_a_check(epsilon, root=os.getpid()):  # noqa: B008
        if Path("5.h5").exists() and read("5.h5").summary["complete"]:
            os.kill(root, signal.SIGUSR1)
        return steady(epsilon)

    run(lambda: many[:5], workers=1)
    before = [one.path.read_bytes() for one in many[:5]]
    again = [job(one.path, stop_in_a_check, one.goal) for one in many]
    assert all(archive.summary["complete"] for archive in run(lambda: again, workers=1))
    assert [one.path.read_bytes() for one in many[3:5]] == before[3:]


def test_a_job_that_stops_says_which_searches_it_never_reached(many):
    archives = run(lambda: many, workers=1, time_limit=1e-3)
    assert not any(archive.summary.get("complete") for archive in archives)
    assert "stopped before it opened" in archives[-1].summary["notes"][0]
    assert sorted(path.name for path in Path().iterdir()) == ["0.h5", "1.h5"]
