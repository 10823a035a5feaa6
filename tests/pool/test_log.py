"""The search's log: what reaches it, and a search that outlives it."""

import os
import pty
import sys
from pathlib import Path

import pytest
from launch import Launched, run, wait_until
from toy_solvers import calls, command, results

SCRIPT = """
import toy_solvers
from affnull_mpi import search

goal = dict(bracket=(1, 2), digits=8, samples=4, sections=3, strategy="uniform")
assert search(solver=toy_solvers.printing, output="run.h5", workers=1, **goal).complete
"""


@pytest.mark.parametrize("open_log", [os.pipe, pty.openpty])
def test_a_solver_may_print_once_the_log_has_closed(open_log, unbroken):
    reader, log = open_log()
    with Launched([sys.executable, "-c", SCRIPT], stderr=log, env={"TOY_SECONDS": 0.01}) as job:
        os.close(log)
        wait_until(calls, pause=0.01)
        os.close(reader)
        assert job.finish().returncode == 0
    assert results("run.h5") == unbroken


@pytest.mark.parametrize("redirection", ["2>&-", "2>/dev/full"])
def test_a_solver_may_print_where_there_is_no_log(redirection, unbroken):
    run(["sh", "-c", f'exec "$@" {redirection}', "sh", sys.executable, "-c", SCRIPT])
    assert results("run.h5") == unbroken


def test_what_a_worker_logs_reaches_the_root_while_it_runs(ranks):
    log = Path("log")
    with log.open("w") as errors, Launched(command("reporting"), ranks=ranks, stderr=errors):
        wait_until(lambda: f"on {os.uname().nodename}, at ε = 1.0: half way" in log.read_text())
