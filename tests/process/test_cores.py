"""Jobs that are shared out among forks of one process."""

import sys
from pathlib import Path

from launch import run

SCRIPT = """
import os, sys
from functools import partial
from pathlib import Path
from affnull_mpi._core.process.cores import share_out

def job(number, parent=os.getpid()):
    if number == 4 and os.getpid() != parent:
        os._exit(9)
    if number == int(sys.argv[1]):
        raise ValueError(f"job {number} is wrong")
    Path(f"{number}.pid").write_text(str(os.getpid()))

share_out([partial(job, number) for number in range(7)], 3)
"""


def test_every_job_is_done_though_a_fork_dies():
    run([sys.executable, "-c", SCRIPT, -1])
    processes = [Path(f"{number}.pid").read_text() for number in range(7)]
    assert processes[4] == processes[0] != processes[2] == processes[5]


def test_an_error_in_a_fork_is_raised_once_by_the_caller():
    done = run([sys.executable, "-c", SCRIPT, 5], check=False)
    assert done.returncode == 1
    assert done.stderr.count("ValueError: job 5 is wrong") == 1
