"""SIGKILL at random moments changes nothing but the time that a search takes."""

import random
import time
from pathlib import Path

import pytest
from launch import AFFNULL, Launched, run, wait_until
from toy_solvers import command, results

FILE = Path("run.h5")


def kill_and_resume(search, kills, longest_life, env=None):
    """Returns the results of each search that was finished on the way, and of the last."""
    rng = random.Random(3)
    finished, saved = [], set()
    while kills:
        with Launched(search, ranks=rng.choice([2, 3, 4]), env=env) as process:
            if rng.random() < 0.8:  # else it may die while it starts
                wait_until(lambda: list(Path().glob(".*.lease")) and FILE.exists())
            time.sleep(rng.uniform(0, longest_life))
            if rng.random() < 0.3:
                wait_for_a_save(process)
            code = process.poll()
        if code is not None:
            assert code == 0
            finished.append(results(FILE))
            FILE.unlink()
            saved = set()
            continue
        kills -= 1
        now = set(results(FILE)) if FILE.exists() else set()
        assert now >= saved
        saved = now
    run(search, ranks=3, timeout=900)
    assert not list(Path().glob(".*"))
    return [*finished, results(FILE)]


def wait_for_a_save(process):
    while process.poll() is None and not list(Path().glob(".*.draft")):
        time.sleep(0.0002)


def test_a_few_kills(unbroken):
    for found in kill_and_resume(command(), 5, 2.5, env={"TOY_SECONDS": 0.15}):
        assert found == unbroken


@pytest.mark.parametrize(
    ("problem", "kills", "longest_life"),
    [
        ("--solver toy_solvers:steady --range 1 2 24", 2, 1.5),
        pytest.param("--family lorentzian --range 2.2 2.7 300", 12, 3.0, marks=pytest.mark.slow),
    ],
)
def test_a_scan_resumes_to_the_same_rows(problem, kills, longest_life):
    scan = [*AFFNULL, "scan", *problem.split(), "--output", FILE]
    run([*scan, "--workers", 1])
    expected = results(FILE)
    FILE.unlink()
    for found in kill_and_resume(scan, kills, longest_life, env={"TOY_SECONDS": 0.15}):
        assert found == expected


@pytest.mark.slow
def test_forty_kills_of_a_real_search():
    search = [*AFFNULL, "search", "--family", "lorentzian", "--sections", 3, "--output", FILE]
    run(search, timeout=900)
    expected = results(FILE)
    FILE.unlink()
    for found in kill_and_resume(search, 40, 5.0):
        assert found == expected
