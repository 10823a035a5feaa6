"""Ranks and processes that freeze or die. test_hosts.py cuts links too."""

import os
import signal
import sys
import time
from pathlib import Path

import psutil
import pytest
from launch import Launched, run, wait_until
from toy_solvers import DEATHS, THRESHOLD, calls, command, results

from affnull_mpi._ensemble.store import read

FILE = Path("run.h5")
IMPATIENT = {"AFFNULL_PATIENCE": 10, "TOY_SECONDS": 0.1}  # a rank is lost after 2 s

SCRIPT = """
import sys, toy_solvers
from mpi4py import MPI
from affnull_mpi import search

def main():
    goal = dict(bracket=(1, 2), digits=8, samples=4, sections=3, strategy="uniform")
    first = search(solver=toy_solvers.steady, output="run.h5", **goal)
    second = search(solver=lambda e: e > 1.5, output="next.h5", **goal)
    MPI.Finalize()
    return first and (7 if first.complete and second.complete else 8)

sys.exit(main())
"""


def wait_for_work(job):
    wait_until(lambda: len(calls()) > 3 or job.poll() is not None)
    assert job.poll() is None, job.finish().stderr


def test_a_frozen_rank_costs_only_time_and_a_script_keeps_its_exit_code(unbroken):
    with Launched([sys.executable, "-c", SCRIPT], ranks=3, env=IMPATIENT) as job:
        wait_for_work(job)
        job.rank(2).suspend()
        done = job.finish(120)
        wait_until(lambda: not job.processes())
    assert done.returncode == 7, done.stderr
    assert f"worker 2 on {os.uname().nodename} has been silent" in done.stderr
    assert results(FILE) == unbroken


@pytest.mark.slow
def test_a_finalize_that_cannot_be_put_off_ends_the_job_at_once():
    script = SCRIPT.replace("MPI.Finalize()", "end()").replace(
        "def main()", "def main(end=MPI.Finalize)"
    )
    with Launched([sys.executable, "-c", script], ranks=3, env=IMPATIENT) as job:
        wait_for_work(job)
        job.rank(2).suspend()
        assert job.finish(120).returncode == 75
    assert read(FILE).summary["complete"]


def test_a_late_answer_is_harmless(unbroken):
    log = Path("log")
    with log.open("w") as errors, Launched(command(), ranks=3, env=IMPATIENT, stderr=errors) as job:
        wait_for_work(job)
        job.rank(1).suspend()
        wait_until(lambda: "has been silent" in log.read_text())
        job.rank(1).resume()
        assert job.finish(120).returncode == 0
    assert "aborting" not in log.read_text()
    assert results(FILE) == unbroken


@pytest.mark.slow
def test_neither_a_slow_run_nor_a_suspended_job_is_taken_for_a_loss():
    search = command("steady", "--digits", 1, "--samples", 0)
    with Launched(search, ranks=4, env={"AFFNULL_PATIENCE": 15, "TOY_SECONDS": 6}) as job:
        wait_until(calls)
        ranks = [job.rank(rank) for rank in range(4)]
        for action, seconds in ((psutil.Process.suspend, 16), (psutil.Process.resume, 0)):
            for rank in ranks:
                action(rank)
            time.sleep(seconds)
        done = job.finish()
    assert (done.returncode, "silent" in done.stderr) == (0, False)
    assert len(calls()) == len(results(FILE))


@pytest.mark.parametrize("victim", [0, pytest.param(1, marks=pytest.mark.slow)])
def test_a_rank_that_is_left_alone_ends_the_job(victim):
    with Launched(command(), ranks=2, env=IMPATIENT | {"AFFNULL_PATIENCE": 6}) as job:
        wait_for_work(job)
        job.rank(victim).suspend()
        done = job.finish(120)
        wait_until(lambda: not job.processes())
    assert done.returncode == 75
    assert ("has not heard from the root", "the loss of every worker")[victim] in done.stderr
    assert not read(FILE).summary["complete"]


@pytest.mark.parametrize("number", [signal.SIGSTOP, signal.SIGTERM])
def test_a_local_worker_that_is_disturbed_starts_anew(number, unbroken):
    env = {"AFFNULL_PATIENCE": 5, "TOY_FAULT": "hang once"}
    with Launched(command("faulty"), env=env) as job:
        wait_until(lambda: list(Path().glob("hang-*")))
        os.killpg(os.getpgid(int(next(Path().glob("hang-*")).name.removeprefix("hang-"))), number)
        done = job.finish(120)
        assert not job.processes()
    assert (done.returncode, done.stderr.count("starts anew")) == (0, 1)
    assert results(FILE) == unbroken


def test_a_solver_that_kills_its_process_costs_one_row(ranks):
    search = command("mortal", "--sections", 33, "--digits", 3, "--samples", 0, "--workers", 2)
    done = run(search, ranks=ranks)
    archive = read(FILE)
    low, high = archive.summary["bracket"]
    assert low < THRESHOLD < high
    failed = [row for row in archive.history.tables["runs"] if row.outcome == "unresolved"]
    assert [row.epsilon for row in failed] == list(DEATHS)
    for row, (_, cause, is_machines) in zip(failed, DEATHS.values(), strict=True):
        assert (cause in row.reason, row.retry) == (True, is_machines), row
    assert "Traceback" not in done.stderr
