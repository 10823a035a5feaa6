"""The mesh follows what is in the data, and does not chase its own errors."""

import pytest
from pytest import approx
from solving import evolution

SHELL = "eps * where(abs(x - 10.3) < 0.2, cos(pi * (x - 10.3) / 0.4)^{}, 0)"


@pytest.mark.parametrize(
    ("data", "options", "mass"),
    [
        (SHELL.format(6), {}, 0.0475239),
        (SHELL.format(10), {}, 0.0606076),
        pytest.param(SHELL.format(6) + " * exp(20*i*x)", {"charge": 1}, 0.1440355, id="charged"),
    ],
)
def test_a_sharp_front_leaves_no_kink_in_a_wide_domain(data, options, mass):
    """The masses agree between meshes graded by factors of 4 and 8."""
    row = evolution(data, 0.01, **options).row
    assert row.final_mass == approx(mass, rel=1e-5)
    assert row.max_domains < 100
    assert row.steps < 40_000


@pytest.mark.parametrize(
    ("surface", "width", "share"),
    [("cone", 5e-4, 1), pytest.param("slice", 2e-4, 4, marks=pytest.mark.slow)],
)
def test_a_narrow_pulse_crosses_thousands_of_domains(surface, width, share):
    """Its curvature is flat space's, (ε/width²)² on a cone, but for its weak gravity."""
    epsilon = width / 5
    row = evolution(f"eps * exp(-((x - 1) / {width})^2)", epsilon, surface=surface).row
    assert row.outcome == "dispersal"
    assert row.max_curvature == approx(share * (epsilon / width**2) ** 2, rel=0.05)
    assert row.steps < 60 / width
    assert row.max_domains < 100


@pytest.mark.parametrize(
    ("dimension", "epsilon", "mass"),
    [(6, 4, 1.215452), pytest.param(7, 3, 0.316034, marks=pytest.mark.slow)],
)
def test_a_tail_as_slow_as_radiation_keeps_its_energy(dimension, epsilon, mass):
    data = f"eps / (1 + x^2)^{(dimension - 2) / 4}"
    row = evolution(data, epsilon, surface="slice", dimension=dimension).row
    assert row.final_mass == approx(mass, rel=1e-5)
    assert row.energy_error < 1e-6
