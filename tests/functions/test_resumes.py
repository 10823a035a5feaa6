"""A resume judges a solver by its answers."""

import os
import random
import shutil
from dataclasses import replace
from pathlib import Path

import pytest
from launch import TESTS

from affnull_mpi import InputError, load, search
from affnull_mpi._core.records import Outcome, Row
from affnull_mpi._ensemble.runner.recheck import Recheck
from affnull_mpi._ensemble.store import read, write

QUICK = {"bracket": (1, 2), "digits": 3, "samples": 0, "workers": 1, "progress": False}
QUICK |= {"output": "run.h5"}
FILE = Path("run.h5")
SOLVER = """
import os, pathlib, time
CONFIG = dict(width={}, began=time.time())
def solve(eps):
    with open("calls", "a") as log:
        print(eps, file=log)
    over = eps - CONFIG["width"] * float(os.environ.get("FACTOR", 1))
    return over > 0, float(pathlib.Path("scale").read_text()) * abs(over) ** 0.4
"""


@pytest.fixture
def resume(modules):
    def resume(width=1.1, text="", **options):
        modules.write(shape=text + SOLVER.format(width))
        Path("calls").write_text("")
        return search(solver=modules.run(""), **QUICK | options)

    Path("scale").write_text("1")
    return resume


def calls():
    return [float(word) for word in Path("calls").read_text().split()]


def pretend_each_run_took(seconds):
    archive = read(FILE)
    rows = archive.history.tables["runs"]
    rows[:] = [replace(row, seconds=seconds) for row in rows]
    write(FILE, archive)


def test_a_change_is_refused_wherever_it_lies_and_the_file_is_left_alone(resume, monkeypatch):
    first, before = resume(), FILE.read_bytes()
    with pytest.raises(InputError, match=r"solver has changed: .* now gives .*same_solver"):
        resume(1.7, digits=10)
    with monkeypatch.context() as patch, pytest.raises(InputError, match="now gives collapse"):
        patch.setenv("FACTOR", "0.99")
        resume()
    Path("scale").write_text("1.001")
    with pytest.raises(InputError, match=r"gave collapse with the mass 0\.958"):
        resume()
    assert FILE.read_bytes() == before
    assert resume(same_solver=True).bracket == first.bracket
    assert not calls()


def test_neither_a_comment_nor_rounding_is_a_change(resume):
    first = resume(digits=15)
    again = resume(1.1 * (1 + 1e-12), "# a comment\nCOUNT = (\n 0)", digits=15)
    assert (again.complete, again.evolutions) == (True, first.evolutions)
    assert len(calls()) == 4  # the ends, a mass, and a second try of the end that has flipped
    assert "solver_check" not in read(FILE).summary


def test_a_slow_solver_is_checked_last_and_still_refused(resume):
    first = resume()
    pretend_each_run_took(3600)
    assert resume(digits=4, time_limit="2h").complete
    assert calls()[0] not in first.runs.epsilon
    with pytest.raises(InputError, match="solver has changed"):
        resume(1.7, digits=6, time_limit="2h")
    assert not load(FILE).complete


def test_jobs_with_time_for_one_run_finish_the_search_and_its_check(resume):
    one_run = """
import os, signal, time
def open(*arguments, open=open):
    if os.path.getsize("calls"):
        os.kill({}, signal.SIGUSR1)
        time.sleep(60)
    return open(*arguments)
"""
    resume(digits=1)
    pretend_each_run_took(3600)
    for _ in range(12):
        if (found := resume(text=one_run.format(os.getpid()), digits=2)).complete:
            break
        pretend_each_run_took(3600)
    assert found.complete


def test_a_released_file_resumes_with_its_solver_and_no_other(modules):
    source = "def solve(eps): return eps > {}"
    shutil.copy(TESTS / "store/format-2-solver.h5", FILE)
    modules.write(shape=source.format(1.7))
    with pytest.raises(InputError, match="solver has changed"):
        search(solver=modules.run(""), **QUICK)
    modules.write(shape=source.format(1.1))
    low, high = search(solver=modules.run(""), **QUICK | {"digits": 6}).bracket
    assert low <= 1.1 < high < low + 2e-6


@pytest.mark.parametrize("seed", range(40))
def test_a_threshold_that_leaves_its_bracket_by_more_than_rounding_is_seen(seed):
    draw = random.Random(seed)
    threshold, side = draw.choice([-1, 1]) * 10 ** draw.uniform(-6, 6), draw.choice([-1, 1])

    def run(epsilon, shift=0.0, number=0):
        over = side * ((epsilon - threshold) / abs(threshold) - shift)
        if over > 0:
            return Row(epsilon, Outcome.COLLAPSE, final_mass=over**0.4, round=number)
        return Row(epsilon, Outcome.DISPERSAL, round=number)

    low, high = sorted([threshold * draw.uniform(0.1, 0.9), threshold * draw.uniform(1.1, 3)])
    rows = [run(low), run(high)]
    for number in range(1, draw.randrange(2, 50)):
        rows.append(run(middle := (low + high) / 2, number=number))
        low, high = (low, middle) if middle > threshold else (middle, high)

    def failure(shift):
        check = Recheck(True, {})
        while (plan := check.plan(rows)).requests and not plan.failure:
            for request in plan.requests:
                check.record(run(request.epsilon, shift))
        return plan.failure

    sign = draw.choice([-1, 1])
    assert not failure(sign * 10 ** draw.uniform(-16, -10.5))
    assert failure(sign * ((high - low) / abs(threshold) + 1e-9))
