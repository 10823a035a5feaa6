import os
import random
import time
from math import inf

import pytest

from affnull_mpi._core.errors import InputError
from affnull_mpi._runner.clock import parse_duration, slurm_time_left

SPELLINGS = {
    "90s": 90, "2h": 7200, "1h30m": 5400, "1.5H": 5400, "5 min": 300, "2d": 172800, "0.5s": 0.5,
    "10": 600, "10:30": 630, "1:02:03": 3723, "2-3": 183600, "2-3:04": 183840,
    "2-03:04:05": 183845, "0": inf, "UNLIMITED": inf,
}  # fmt: skip


@pytest.mark.parametrize(("text", "seconds"), SPELLINGS.items())
def test_spellings(text, seconds):
    assert parse_duration(text) == seconds


@pytest.mark.parametrize("text", ["", "soon", "-5", "0s", "1:2:3:4", "5s2h", "nan", "9" * 10**5])
def test_nonsense_is_refused(text):
    with pytest.raises(InputError, match="not a length of time"):
        parse_duration(text)


def test_any_text_is_a_positive_time_or_refused():
    rng = random.Random(1)
    accepted = []
    for _ in range(3000):
        try:
            accepted.append(
                parse_duration("".join(rng.choices("0129:-.dhms ", k=rng.randrange(7))))
            )
        except InputError:
            continue
    assert len(accepted) > 100
    assert min(accepted) > 0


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
