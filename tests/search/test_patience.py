"""A search waits longer once its runs collapse late."""

from dataclasses import dataclass, replace
from math import ceil, inf, log, log2

import numpy as np
import pytest

from affnull_mpi import load, search
from affnull_mpi._core.records import MAIN_TABLE, History, Outcome, Row
from affnull_mpi._core.settings import Goal
from affnull_mpi._ensemble.search import patient, plan_search
from affnull_mpi._ensemble.search.patience import without_shorter_run

LATE_FAMILY = {"matter": "massive", "formula": "eps/(1 + (x/4)^2)^3", "parameters": {"m": 0.8}}
QUICKLY = {"bracket": (1.6, 1.7), "samples": 0, "workers": 1, "progress": False}


@dataclass(frozen=True)
class Lingering:
    """Its limit on time is 100, which it doubles up to `longest`."""

    threshold: float
    sigma: float
    delay: float
    longest: float = inf

    def __call__(self, epsilon, patience):
        limit = min(100 * 2.0 ** ceil(log2(max(patience / 100, 1))), self.longest)
        delta = epsilon / self.threshold - 1
        lifetime = self.delay + self.sigma * log(1 + 1 / delta) if delta > 0 else inf
        if lifetime < limit:
            return Row(epsilon, Outcome.COLLAPSE, horizon_time=lifetime, end_time=lifetime)
        return Row(epsilon, Outcome.BOUND, end_time=limit)


def searched(solver, goal):
    rows = []
    history = History({MAIN_TABLE: rows})
    for _ in range(300):
        plan = patient(plan_search(history, goal, limits=(0, inf), series=False), history)
        if not plan.requests:
            return plan, rows
        for request in plan.requests:
            row = solver(request.epsilon, request.patience)
            row = replace(row, stage=request.stage, round=request.round)
            rows[:] = [*without_shorter_run(rows, row), row]
    pytest.fail("the search did not end")


@pytest.mark.parametrize("seed", range(12))
def test_the_bracket_holds_the_threshold_though_early_runs_were_cut_short(seed):
    random = np.random.default_rng(seed)
    solver = Lingering(random.uniform(0.3, 1.5), random.uniform(5, 30), random.uniform(0, 70))
    plan, rows = searched(solver, Goal(digits=9, samples=6, sections=int(random.integers(1, 5))))
    low, high = plan.bracket
    assert plan.complete and low <= solver.threshold < high < low * (1 + 1.1e-9)
    assert len({row.epsilon for row in rows}) == len(rows)
    assert all(row.outcome == "collapse" for row in rows if row.epsilon > solver.threshold)
    assert "lengthened" in plan.notes[-1]


def test_it_stops_and_says_so_at_the_longest_limit():
    solver = Lingering(0.7, sigma=30, delay=10, longest=400)
    plan, _ = searched(solver, Goal(digits=12, samples=0, sections=1))
    assert plan.bracket[1] - plan.bracket[0] > 1e-6
    assert "limit on time of 400" in plan.notes[0]


def test_early_collapses_leave_the_limit_alone():
    plan, rows = searched(Lingering(0.7, sigma=1, delay=1), Goal(digits=9, samples=4, sections=2))
    assert not plan.notes and max(row.end_time for row in rows) == 100


def test_a_late_collapse_no_longer_stops_a_real_search():
    found = search(output="late.h5", digits=3, **LATE_FAMILY, **QUICKLY)
    low, high = found.bracket
    assert high - low < 1e-3 * high and abs(low - 1.659) < 3e-3
    assert "lengthened to 1000" in found.notes[-1]
    runs = len(found.runs["epsilon"])
    assert search(output="late.h5", digits=3, **LATE_FAMILY, **QUICKLY).complete
    assert len(load("late.h5").runs["epsilon"]) == runs


def test_the_limit_of_a_user_is_kept():
    found = search(output="late.h5", digits=3, bound_after=250, **LATE_FAMILY, **QUICKLY)
    assert np.nanmax(found.runs["end_time"]) == pytest.approx(250)
    assert "Raise bound_after" in found.notes[0]
