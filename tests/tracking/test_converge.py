"""The continuum threshold from three levels of accuracy."""

from dataclasses import replace

import numpy as np
import pytest
from in_process import command, refusal, report
from matplotlib.figure import Figure
from synthetic import EVERYWHERE, Law, failure

from affnull_mpi import load, plot
from affnull_mpi._core.records import History
from affnull_mpi._core.settings import Goal
from affnull_mpi._ensemble.search import critical_amplitude, plan_convergence
from affnull_mpi._ensemble.store import read

LEVELS = "default", "high", "highest"


def converged(solvers, accuracy="default", digits=14, revision=1):
    solvers, history = dict(zip(LEVELS, solvers, strict=True)), History()
    goal = Goal(digits=digits, samples=0, sections=3, strategy="uniform", converge=True)
    while (plan := plan_convergence(history, goal, limits=EVERYWHERE, accuracy=accuracy)).requests:
        for request in plan.requests:
            row = solvers[request.accuracy or accuracy](request.epsilon)
            row = replace(row, stage=request.stage, round=request.round)
            history.tables.setdefault(request.table, []).append(row)
            history.groups[request.keep] = {"epsilon": request.epsilon}
    return critical_amplitude(history, accuracy, revision), plan


@pytest.mark.parametrize("seed", range(6))
def test_the_limit_lies_within_its_error(seed):
    rng = np.random.default_rng(seed)
    true, first = rng.uniform(0.1, 10), rng.choice([-1, 1]) * 10 ** rng.uniform(-8, -5)
    errors = first * np.cumprod([1, *rng.uniform(1 / 20, 1 / 8, 2)])
    laws = [Law(threshold=true + error) for error in errors]
    found, _ = converged(laws, LEVELS[seed % 3], digits=int(rng.integers(4, 15)))
    assert abs(found.value - true) < found.error < abs(first) / 20


@pytest.mark.parametrize("seed", range(4))
def test_at_eighth_order_the_finest_level_stands_for_the_limit(seed):
    rng = np.random.default_rng(seed)
    errors = rng.normal(size=3) * [1e-8, 10 ** rng.uniform(-13, -10), 1e-15]
    found, _ = converged([Law(threshold=0.7 + error) for error in errors], revision=2)
    assert abs(found.value - 0.7) < found.error < abs(errors[1]) + 3e-12


@pytest.mark.parametrize("errors", [(1e-8, 2e-8, 3e-8), (1e-8, -1e-8, 1e-8), (0, 0, 1e-8)])
def test_levels_that_do_not_converge_are_not_extrapolated(errors):
    found, plan = converged([Law(threshold=0.7 + error) for error in errors])
    assert found is None
    assert "do not converge" in plan.notes[-1]
    assert [one["threshold"] - 0.7 for one in plan.levels] == pytest.approx(errors, abs=1e-12)


def test_a_level_that_fails_leaves_the_search_its_bracket():
    found, plan = converged([Law(), Law(), failure])
    assert found is None
    assert plan.bracket
    assert "at highest accuracy" in plan.notes[-1]


def test_a_fixed_grid_is_refused():
    options = "--family", "tanh", "--grid", "two-domain", "--output", "run.h5", "--converge"
    assert "adaptive grid" in refusal("search", *options)


@pytest.mark.parametrize(
    ("family", "true"),
    [
        ("tanh", 0.7393684671),
        pytest.param("lorentzian", 2.2731656925, marks=pytest.mark.slow),
        pytest.param("chebyshev", 0.4589836315, marks=pytest.mark.slow),
    ],
)
def test_the_critical_amplitudes_of_an_independent_code(family, true):
    options = "--family", family, "--output", "run.h5", "--samples", 0, "--sections", 1
    found = report("search", *options, "--converge")["critical_amplitude"]
    assert found["value"] == pytest.approx(true, abs=3e-10)
    assert 0 < found["error"] <= 1e-11
    status = command("status", "run.h5").out
    assert "In the continuum" in status

    levels = load("run.h5").levels
    assert levels == tuple(read("run.h5").summary["levels"])
    assert levels[-1]["threshold"] == found["value"]
    assert all(f"{level['threshold']:.13g}" in status for level in levels)
    assert command("export", "run.h5", "--table", "convergence").out.count("\n") == 4
    distances = plot("run.h5", "convergence", Figure().subplots()).lines[1].get_ydata()
    assert distances[0] == pytest.approx(abs(levels[1]["change"]) / true, rel=0.1)
