import os
import time
from math import inf

import pytest

from affnull_mpi._ensemble.runner.clock import Stop, slurm_time_left


@pytest.fixture
def squeue(tmp_path, monkeypatch):
    """Install a squeue that runs the given shell code."""
    for name in [name for name in os.environ if name.startswith("SLURM_")]:
        monkeypatch.delenv(name)
    monkeypatch.setenv("PATH", str(tmp_path))

    def install(code):
        (tmp_path / "squeue").write_text(f"#!/bin/sh\n{code}\n")
        (tmp_path / "squeue").chmod(0o755)

    return install


@pytest.mark.parametrize(
    ("answer", "left"),
    [("1-00:00:10", 86410), ("4:30", 270), ("0:00", 0), ("UNLIMITED", inf), ("", None)],
)
def test_squeue_gives_the_time_left(squeue, monkeypatch, answer, left):
    squeue(f"echo {answer}")
    assert slurm_time_left() == inf  # outside a job
    monkeypatch.setenv("SLURM_JOB_ID", "7")
    assert slurm_time_left() == left


def test_an_array_task_asks_about_itself(squeue, monkeypatch):
    squeue('[ "$3" = 7_2 ] && echo 1:00')
    for name, value in {"JOB_ID": "7", "ARRAY_JOB_ID": "7", "ARRAY_TASK_ID": "2"}.items():
        monkeypatch.setenv(f"SLURM_{name}", value)
    assert slurm_time_left() == 60


def test_the_end_time_needs_no_squeue(squeue, monkeypatch):
    monkeypatch.setenv("SLURM_JOB_ID", "7")
    assert slurm_time_left() is None
    monkeypatch.setenv("SLURM_JOB_END_TIME", str(int(time.time()) + 1000))
    assert 900 < slurm_time_left() <= 1000


@pytest.mark.parametrize(("answer", "left"), [("2:00:00", 7200), ("INVALID", 0), ("", None)])
def test_an_end_time_that_is_past_is_not_believed(squeue, monkeypatch, answer, left):
    squeue(f"echo {answer}")
    monkeypatch.setenv("SLURM_JOB_END_TIME", str(int(time.time()) - 5))
    assert slurm_time_left() == inf  # a variable that has outlived its job
    monkeypatch.setenv("SLURM_JOB_ID", "7")
    assert slurm_time_left() == left


@pytest.mark.parametrize(
    ("answer", "given", "stops"),
    [("1:00:00", None, False), ("0:20", None, True), ("", None, True), ("1:00:00", 1000, True)],
)
def test_a_job_that_is_extended_meanwhile_goes_on(squeue, monkeypatch, answer, given, stops):
    squeue(f"echo {answer}")
    monkeypatch.setenv("SLURM_JOB_ID", "7")
    monkeypatch.setenv("SLURM_JOB_END_TIME", str(int(time.time()) + 1000))
    stop = Stop()
    stop.set_limit(given)
    assert not stop()
    monkeypatch.setattr(stop, "elapsed", lambda: 980.0)
    assert stop() == stops
