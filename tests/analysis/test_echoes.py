"""Zeros of a time series, and Δ from them."""

import numpy as np
import pytest
from synthetic import echoing_run, probes

from affnull_mpi._ensemble.analysis.echoes import echoing_period, shared_zeros, zero_crossings


@pytest.mark.parametrize("seed", range(5))
def test_zeros_on_uneven_steps_are_good_to_eleven_digits(seed):
    u = np.cumsum(np.random.default_rng(seed).uniform(0.002, 0.01, 1000))
    zeros = zero_crossings(u, np.exp(u) * np.sin(np.pi * u))
    assert zeros == pytest.approx(np.arange(1, u[-1]), abs=1e-11, rel=0)


@pytest.mark.parametrize(
    ("values", "zeros"),
    [
        ([], []),
        ([1.0], []),
        ([-1.0, 3.0], [0.25]),
        ([0.0, 1.0, 2.0], []),
        ([-1.0, 0.0, 1.0], [1.0]),
        ([1.0, 0.0, 1.0], []),
        ([-1.5, -0.5, 0.5, np.nan], [1.5]),
    ],
)
def test_short_series_and_exact_zeros(values, zeros):
    found = zero_crossings(np.arange(float(len(values))), np.array(values))
    assert list(found) == pytest.approx(zeros)


def test_time_may_stand_still_at_a_horizon():
    u = np.array([0, 1, 2, 3, 3, 3.0])
    assert zero_crossings(u, u - 2.5) == pytest.approx([2.5])


@pytest.mark.parametrize("period", [2.0, 3.0, 4.5])
@pytest.mark.parametrize("share", [0.1, 0.5, 0.9])
def test_the_period_lies_within_its_error_bar(period, share):
    runs = echoing_run(period, -1e-14 * share), echoing_run(period, 1e-14 * (1 - share))
    found = echoing_period(*probes(*runs))
    assert abs(found.value - period) <= 2 * found.error
    assert found.error < 0.01 * period


def test_no_period_from_a_shallow_bracket_or_an_ordinary_oscillation():
    assert echoing_period(*probes(echoing_run(3.0, -1e-3), echoing_run(3.0, 1e-3))) is None
    u = np.linspace(0, 30, 3000)
    run = {"u": u, "central_gradient": np.cos(u)}
    assert echoing_period(*probes(run, run)) is None


@pytest.mark.parametrize("phase", [0.3, np.pi / 2, -2.0])
def test_a_complex_field_of_any_phase_has_the_period_of_the_real_one(phase):
    def turned(run):
        # A second component, which the echoes outgrow.
        gradient = run["central_gradient"] + 0.5j * np.cos(7 * run["u"])
        return run | {"central_gradient": np.exp(1j * phase) * gradient}

    runs = echoing_run(3.0, -1e-14), echoing_run(3.0, 1e-14)
    real = echoing_period(*probes(*runs))
    assert echoing_period(*probes(*map(turned, runs))).value == pytest.approx(real.value, abs=1e-6)


def test_noise_ahead_of_a_distant_shell_is_no_echo():
    def delayed(run):
        u = np.linspace(0, 10, 500, endpoint=False)
        gradient = np.append(1e-12 * np.cos(9 * u), run["central_gradient"])
        return {"u": np.append(u, run["u"] + 10), "central_gradient": gradient}

    runs = echoing_run(3.0, -1e-10), echoing_run(3.0, 1e-10)
    zeros = shared_zeros(*probes(*map(delayed, runs)))[0]
    assert zeros - 10 == pytest.approx(shared_zeros(*probes(*runs))[0], abs=1e-6)


def test_two_irregular_echoes_that_agree_by_chance_do_not_decide():
    periods = [0.75, 0.73, 0.74, 0.73, 0.655, 0.654, 0.76, 0.74, 0.73, 0.745, 0.735]
    zeros = np.cumsum(np.exp(-np.cumsum([0, 0, *periods]) / 2))
    u = np.interp(np.arange(0, len(zeros), 0.02), np.arange(-1, len(zeros)) + 0.5, [0, *zeros])
    gradient = np.cos(np.pi * np.arange(0, len(zeros), 0.02))[: len(u)]
    u, first = np.unique(u, return_index=True)
    run = {"u": u, "central_gradient": gradient[first], "central_field": gradient[first]}
    found = echoing_period(*probes(run, run))
    assert abs(found.value - 0.738) < 2 * found.error < 0.05
