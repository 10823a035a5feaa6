"""The charge exponent, against made-up laws with a slow transient."""

import random
from dataclasses import replace
from math import exp, log, pi, sin

import numpy as np
import pytest
from launch import TESTS
from synthetic import Law, archive_of, assert_honest

from affnull_mpi._core.records import Outcome
from affnull_mpi._ensemble.analysis import analyze_archive
from affnull_mpi._ensemble.analysis.fits.charge import fit_charge
from affnull_mpi._ensemble.analysis.fits.samples import Samples
from affnull_mpi._ensemble.analysis.fits.scaling import fit_scaling

CHARGED = {"solver": None, "grid": "adaptive", "charge": 1.0}


def charged(law, charge):
    """The law with the charge charge(ln δ) on its holes."""

    def solver(epsilon):
        row = law(epsilon)
        if row.outcome != Outcome.COLLAPSE:
            return row
        return replace(row, final_charge=charge(log(epsilon / law.threshold - 1)))

    return solver


@pytest.mark.parametrize("seed", range(6))
def test_error_bars_cover_a_slow_transient(seed):
    rng = random.Random(seed)
    law = Law(period=rng.uniform(3, 5), decay=rng.uniform(0.15, 0.3))
    exponent, sign, phase = rng.uniform(0.7, 1.2), (-1) ** seed, rng.uniform(0, 2 * pi)

    def charge(x):
        angle = 2 * pi * x / law.period
        transient = 0.5 * exp(law.decay * x) * (1 + sin(angle + phase))
        return sign * exp(exponent * x) * (1 + 0.4 * sin(angle) + transient)

    found = analyze_archive(archive_of(charged(law, charge), CHARGED))
    assert_honest(found.charge_exponent, exponent, 3e-3)
    assert_honest(found.gamma, law.gamma, 1e-3)


@pytest.mark.parametrize("offset", [0.003, -0.03, 0.3])
def test_the_charge_of_an_offset_may_outgrow_the_rest_and_flip_its_sign(offset):
    law = Law(gamma=0.37, period=4.5)

    def charge(x):
        angle = pi * x / law.period
        even = exp(0.9 * x) * (1 + 0.1 * sin(2 * angle) + 0.2 * sin(angle + 1) - exp(0.3 * x))
        return even + offset * exp(2 * law.gamma * x) * (sin(angle) + 0.2 * sin(3 * angle))

    found = analyze_archive(archive_of(charged(law, charge), CHARGED))
    assert_honest(found.charge_exponent, 0.9, 0.01)


def test_the_bar_covers_a_real_transient_that_the_fit_takes_for_slope():
    x, log_mass, charge = np.loadtxt(TESTS / "analysis/charged-ladder.txt").T
    masses = Samples(x, log_mass)
    mass = fit_scaling(masses, masses[:0], 1e-14)
    found = fit_charge(Samples(x, charge), mass, 1e-14).slope
    assert mass.period.value == pytest.approx(4.6, abs=0.1)
    assert abs(found.value - 0.884462) < 2 * found.error < 0.03  # the scatter alone gives 4 bars


def test_the_bar_of_a_short_ladder_covers_a_drift_that_it_cannot_see():
    """Twelve rungs of a search with a dilaton, on which both shorter fits agree by chance."""
    x, log_mass, charge = np.loadtxt(TESTS / "analysis/short-charged-ladder.txt").T
    masses = Samples(x, log_mass)
    mass = fit_scaling(masses, masses[:0], 1e-12, rise=1.72)
    assert mass.period.value == pytest.approx(4.6, abs=0.1)
    assert_honest(fit_charge(Samples(x, charge), mass, 1e-12).slope, 0.884462, 0.02)


def test_a_shallow_search_gives_a_rough_exponent_unless_the_sign_changes():
    law = Law(period=5.5)
    steady = charged(law, lambda x: -exp(0.9 * x + 0.1 * sin(x)))
    assert_honest(analyze_archive(archive_of(steady, CHARGED, digits=8)).charge_exponent, 0.9, 0.1)
    flipping = charged(law, lambda x: exp(0.9 * x) * sin(x))
    found = analyze_archive(archive_of(flipping, CHARGED, digits=8))
    assert found.charge_exponent is None
    assert "No charge exponent" in found.notes[0]


@pytest.mark.parametrize("size", [0, 1e-17])
def test_rounding_noise_has_no_exponent(size):
    solver = charged(Law(), lambda x: random.Random(x).gauss(0, size))
    found = analyze_archive(archive_of(solver, CHARGED))
    assert found.charge_exponent is None
    assert "rounding noise" in found.notes[0]


def test_a_field_with_no_coupling_gets_no_exponent_and_no_note():
    found = analyze_archive(archive_of(charged(Law(), lambda x: 0.0), CHARGED | {"charge": 0.0}))
    assert found.charge_exponent is None
    assert not any("charge" in note for note in found.notes)
