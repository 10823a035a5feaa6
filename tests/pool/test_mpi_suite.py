"""Starts the real launcher, for the tests of test_ranks.py and for whole searches."""

import re
import time
from contextlib import suppress
from pathlib import Path

import psutil
import pytest
from launch import AFFNULL, TESTS, Launched, affnull, python, run
from toy_solvers import command, results

RANK_TESTS = TESTS / "pool/test_ranks.py"
SUITE = ("-m", "pytest", "--with-mpi", "--color=no", "-p", "no:cacheprovider", RANK_TESTS)


def test_the_mpi_tests_pass_on_every_rank():
    report = python(*SUITE, ranks=3, cwd=TESTS.parent).stdout
    assert len(re.findall(r"\d+ passed in", report)) == 3, report


def test_too_few_ranks_fail_them():
    done = python(*SUITE, ranks=1, cwd=TESTS.parent, check=False)
    assert done.returncode != 0
    assert "an MPI test was skipped" in done.stdout


@pytest.mark.parametrize(
    ("digits", "samples"), [(4, 2), pytest.param(14, 72, marks=pytest.mark.slow)]
)
def test_results_are_the_same_on_any_number_of_ranks(digits, samples):
    found = []
    for ranks in (None, 1, 2, 5):
        goal = ("--digits", digits, "--samples", samples, "--sections", 3)
        affnull("search", "--family", "tanh", *goal, "--output", f"{ranks}.h5", ranks=ranks)
        found.append(results(f"{ranks}.h5"))
    assert any(mass != "nan" for *_, mass in found[0])
    assert found == found[:1] * 4


def test_a_rank_with_its_children_stays_under_400_mb():
    affnull("compile")
    goal = ("--bracket", 2.273165, 2.273166, "--digits", 8, "--samples", 1)
    search = [*AFFNULL, "search", "--family", "lorentzian", *goal, "--output", "run.h5"]
    peak = 0
    with Launched(search, ranks=2) as job:
        while job.poll() is None:
            for rank in range(2):
                with suppress(psutil.Error):
                    if process := job.rank(rank):
                        family = [process, *process.children(recursive=True)]
                        peak = max(peak, sum(each.memory_info().rss for each in family))
            time.sleep(0.1)
    assert job.returncode == 0
    assert 100e6 < peak < 400e6  # numba alone takes more than the lower figure


def test_bad_input_gets_one_message_from_one_rank():
    Path("run.h5").write_text("my thesis")
    done = run(command(), ranks=3, check=False)
    assert done.returncode != 0
    assert done.stderr.count("not an affnull file") == 1
    assert "Traceback" not in done.stderr
    assert [path.read_text() for path in Path().iterdir()] == ["my thesis"]
