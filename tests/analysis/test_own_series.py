"""The user's own solver may give its central curvature, and gains what a built-in run does."""

import random
from math import pi

import numpy as np
import pytest
from matplotlib.figure import Figure
from synthetic import assert_honest

from affnull_mpi import analyze, evolve, plot, search
from affnull_mpi._engines.own.answers import understood
from affnull_mpi._ensemble.analysis.echoes import echoing_period
from affnull_mpi._ensemble.analysis.similarity import Oscillating, behaviour
from affnull_mpi._seams.probe import Probe


def model(gamma, period, depth, overtone=0.0):
    """A solver whose curvature echoes towards the time 2, until a mode takes it away."""

    def solver(epsilon):
        delta = epsilon / 0.625 - 1 or 1e-17
        tau = np.linspace(-np.log(2), 1 - gamma * np.log(abs(delta)), 3000)
        mode = np.tanh(delta * np.exp(tau / gamma))
        phase = 4 * pi * tau / period + 0.5 * np.exp(-tau) + mode
        wave = 1 + depth * (np.cos(phase) + overtone * np.sin(2 * phase))
        curvature = np.exp(2 * tau) * (wave * (1 + 0.999 * mode)) ** 2
        return {"outcome": bool(delta > 0), "time": 2 - np.exp(-tau), "curvature": curvature}

    return solver


@pytest.mark.parametrize("seed", range(12))
def test_the_curvature_alone_gives_the_period(seed):
    rng = random.Random(seed)
    gamma, depth = rng.uniform(0.2, 0.6), rng.uniform(0.2, 1)
    period = gamma * rng.uniform(4, 10)
    solver = model(gamma, period, depth, overtone=rng.uniform(0, 0.4))
    answers = (solver(0.625 * (1 + side * 1e-14)) for side in (-0.3, 0.7))
    runs = tuple(Probe(answer["time"], answer["curvature"]) for answer in answers)
    assert_honest(echoing_period(*runs), period, 0.02 * period)
    seen = behaviour(runs)
    assert isinstance(seen, Oscillating) and seen.steady


def rough_runs(rng):
    """With few samples, a slow transient, and a curvature that may change sign."""
    gamma = rng.uniform(0.15, 0.6)
    period, per_echo = gamma * rng.uniform(3, 8), rng.uniform(30, 200)
    offset, fading = rng.choice([0, 0.5, 1.1, 2]), rng.choice([0.5, 1, 2])
    transient, start = rng.uniform(-0.5, 0.5), rng.uniform(0, 2 * pi)

    def run(delta):
        last = 1 - gamma * np.log(abs(delta))
        tau = np.linspace(-np.log(2), last, int(per_echo * last / period))
        mode = np.tanh(delta * np.exp(tau / gamma))
        wave = offset + np.cos(4 * pi * tau / period + start + mode)
        height = np.exp(2 * tau) * (1 + transient * np.exp(-fading * tau)) * (1 + 0.999 * mode) ** 2
        return Probe(2 - np.exp(-tau), height * wave)

    return period, (run(-3e-15), run(7e-15))


def test_the_bar_of_that_period_covers_transients_and_coarse_samples():
    cases = [rough_runs(random.Random(seed)) for seed in range(100)]
    found = [(period, one) for period, runs in cases if (one := echoing_period(*runs))]
    assert len(found) > 80
    assert max(abs(one.value - period) / one.error for period, one in found) < 2


def test_shallow_echoes_count_if_the_masses_wiggle_with_them():
    def solver(epsilon):
        answer = model(0.4, 2.0, depth=0.02)(epsilon)
        ln_mass = 0.4 * np.log(abs(epsilon / 0.625 - 1) or 1e-17)
        return answer | {"mass": np.exp(ln_mass + 0.02 * np.sin(2 * pi * ln_mass))}

    constants = analyze(search(solver=solver, output="own.h5", samples=36, workers=1))
    assert constants.kind == "discrete"
    assert_honest(constants.delta_echoes, 2.0, 0.03)


@pytest.mark.parametrize(("depth", "kind"), [(0.6, "discrete"), (0, "continuous")])
def test_a_search_keeps_the_series_of_its_ends_and_tells_the_kind(depth, kind):
    found = search(solver=model(0.4, 3.0, depth), output="own.h5", samples=24, workers=1)
    assert found.subcritical["epsilon"] == found.bracket[0]
    assert found.supercritical["curvature"].shape == found.supercritical["time"].shape == (3000,)
    constants = analyze(found)
    assert constants.kind == kind
    assert_honest(constants.gamma_curvature, 0.4, 0.01)
    assert_honest(constants.accumulation_time, 2, 1e-3)
    if depth:
        assert_honest(constants.delta_echoes, 3.0, 0.03)
    assert kind in plot(found, "similarity", Figure().subplots()).get_title()


def test_a_real_run_echoes_in_its_curvature_as_in_its_field():
    found = search("lorentzian", output="real.h5", samples=0, workers=1)
    runs = (evolve("lorentzian", end).series for end in found.bracket)
    period = echoing_period(*(Probe(run["u"], run["central_curvature"]) for run in runs))
    assert_honest(period, 3.4454524, 0.02)


@pytest.mark.parametrize(
    ("series", "cause"),
    [
        ({"time": [0, 1, 2]}, "one length"),
        ({"time": [0, 1, 2], "curvature": [1, 2]}, "one length"),
        ({"time": [0, 2, 1], "curvature": [1, 2, 3]}, "must rise"),
        ({"time": [0, 1], "curvature": [1j, 2]}, "real"),
        ({"time": [0, 1], "curvature": ["a", "b"]}, "numbers"),
        ({"time": [0, 1], "curvature": [np.nan, np.inf]}, "no finite values"),
    ],
)
def test_a_series_that_makes_no_sense_is_no_verdict(series, cause):
    row, arrays = understood(1.0, {"outcome": True} | series)
    assert (row.outcome, arrays) == ("unresolved", {})
    assert cause in row.reason


def test_single_numbers_of_those_names_are_columns():
    row, arrays = understood(1.0, {"outcome": False, "time": 3, "curvature": np.array([2.0])})
    assert (row.further, arrays) == ({"time": 3.0, "curvature": 2.0}, {})


def test_runs_that_a_window_has_cut_to_nothing_have_no_period():
    nothing = Probe(np.empty(0), np.empty(0))
    assert echoing_period(nothing, nothing) is None
