"""jobs/requeue.sh, with a launcher that hides the search's exit code behind its own."""

from pathlib import Path

import pytest
from in_process import command as in_process
from launch import TESTS, run
from toy_solvers import command

slow = pytest.mark.slow


@pytest.mark.parametrize(
    ("reported", "options", "code", "is_requeued"),
    [
        (1, (), 0, False),  # as srun does after any process was killed for memory
        (1, ("--time-limit", "0.001s"), 1, True),
        pytest.param(1, ("--bracket", 2, 3), 2, False, marks=slow),
        pytest.param(137, (), 0, False, marks=slow),
        pytest.param(137, ("--time-limit", "0.001s"), 137, True, marks=slow),
    ],
)
def test_the_files_decide_whether_to_requeue(reported, options, code, is_requeued):
    script = f"""
        source "$1"; shift
        launch() {{ "$@"; return {reported}; }}
        scontrol() {{ echo "$@" > requeued; }}
        search_until_done "$@"
    """
    flags = command("steady", "--digits", 1, "--samples", 0, "--workers", 1, *options)[4:]
    words = ["bash", "-c", script, "bash", TESTS.parent / "jobs/requeue.sh", *flags]
    env = {"LAUNCHER": "launch", "SLURM_JOB_ID": 7, "SLURM_JOB_END_TIME": 2**32}
    assert run(words, env=env, check=False).returncode == code
    assert Path("requeued").exists() == is_requeued


def test_a_dry_run_says_what_is_left_and_writes_nothing():
    words = command("steady", "--digits", 1, "--samples", 0, "--workers", 1)[3:]
    assert in_process(*words, "--dry-run").code == 75
    assert not list(Path().iterdir())
    assert in_process(*words).code == 0
    before = Path("run.h5").read_bytes(), Path("calls.log").read_text()
    assert in_process(*words, "--dry-run").code == 0
    assert in_process(*words, "--dry-run", "--digits", 2).code == 75
    assert in_process(*words, "--dry-run", "--solver", "toy_solvers:faulty").code == 2
    assert (Path("run.h5").read_bytes(), Path("calls.log").read_text()) == before
