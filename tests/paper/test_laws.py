"""What the paper says of a single spacetime: the decay of Fig. 8, and Section IV D."""

import numpy as np
import pytest
from paper.laws import approach, mass_decay

from affnull_mpi import evolve, search

DELTA = 3.445452402  # Martín-García and Gundlach (2003)


@pytest.mark.parametrize("family", ["tanh", pytest.param("lorentzian", marks=pytest.mark.slow)])
def test_the_bondi_mass_decays_and_oscillates_with_the_echoes(family, tmp_path):
    found = search(family, output=tmp_path / "run.h5", samples=0, workers=1, progress=False)
    decay = mass_decay(found.subcritical, found.supercritical)
    assert decay.fit.slope == pytest.approx(-1, rel=0.01)
    assert decay.period == pytest.approx(DELTA / 2, rel=0.01)
    assert decay.fit.window.span > 2.9 * decay.period
    assert np.sqrt(decay.fit.misfit / len(decay.fit.window)) < 0.1 * decay.fit.amplitudes.max()


def echoing_run(rate, half_period, remainder):
    tau = np.linspace(0, 9 * half_period, 4000)
    wave = np.exp(0.3 * np.cos(2 * np.pi * tau / half_period))
    wave[-1] = 0  # the last cone stands for u*
    return {
        "u": 1 - np.exp(-tau),
        "central_gradient": np.sin(np.pi * tau / half_period),
        "bondi_mass": remainder + np.exp(-rate * tau) * wave,
    }


def test_the_decay_is_measured_and_not_assumed():
    run = echoing_run(1.3, 1.2, 1e-3)
    decay = mass_decay(run, run)
    assert (decay.fit.slope, decay.period) == pytest.approx((-1.3, 1.2), rel=1e-3)


def test_runs_that_share_no_echoes_give_no_decay():
    below, above = (evolve("lorentzian", epsilon).series for epsilon in (2.27, 2.28))
    assert mass_decay(below, above) is None


def test_runs_share_their_echoes_however_the_first_gradient_is_rounded():
    below, above = echoing_run(1, 1.7, 0), echoing_run(1, 1.7, 0)
    below["central_gradient"][0], above["central_gradient"][0] = -1e-14, -2e-14
    assert mass_decay(below, above).period == pytest.approx(1.7, rel=1e-3)


@pytest.mark.parametrize("epsilon", [2.5, 2.27325])
def test_bondi_time_grows_as_a_logarithm_at_the_rate_of_the_surface_gravity(epsilon):
    run = evolve("lorentzian", epsilon)
    near = approach(run)
    assert near.log_slope == pytest.approx(1 / near.H_u, rel=1e-3)
    assert near.H_u == pytest.approx(-1 / (4 * run.final_mass), rel=1e-3)


def test_alpha_is_unbounded_so_the_mass_has_no_smooth_minimum():
    run = evolve("lorentzian", 2.27325)
    near, series = approach(run), run.series
    late = series["H"] < 1e-6
    differences = np.gradient(series["bondi_mass"], series["u"])
    assert near.mass_u[late][:-1] == pytest.approx(differences[late][:-1], rel=1e-2)
    assert near.alpha[-1] / near.alpha[late][0] > 50
    assert near.mass_u[-1] < 10 * near.mass_u[late][0] < 0
    assert near.mass_uu[late].max() < 0 < near.predicted_mass_uu[late].min()
