"""The kernel against two systems with which it shares no equation."""

import numpy as np
import pytest
from paper import formulations
from paper.numbers import mass_difference

from affnull_mpi import evolve

CODES = [formulations.unregularised, formulations.bondi]
EPSILON, UNTIL = 0.5, 4.0


@pytest.mark.parametrize("code", CODES)
def test_the_formulations_agree_on_the_bondi_mass(code):
    other = code(EPSILON, 80, UNTIL)
    assert other["bondi_mass"][0] == pytest.approx(EPSILON / 2, abs=1e-9)
    assert other["bondi_mass"][-1] < 0.02 * other["bondi_mass"][0]
    for grid in ({}, {"grid": "one-domain", "modes": 60}):
        kernel = evolve("tanh", EPSILON, until=UNTIL, **grid).series
        assert kernel["u"][-1] >= UNTIL
        assert mass_difference(other, kernel) < 1e-8


@pytest.mark.parametrize("code", CODES)
def test_the_energy_error_falls_exponentially(code):
    errors = [np.abs(code(EPSILON, nodes, 2.0)["energy_balance"]).max() for nodes in (20, 35, 50)]
    assert errors[0] > 30 * errors[1] > 900 * errors[2]


def test_the_comparison_sees_a_slightly_different_amplitude():
    first, second = (evolve("tanh", EPSILON + more, until=UNTIL).series for more in (0, 1e-7))
    assert 4e-8 < mass_difference(first, second) < 1e-6
