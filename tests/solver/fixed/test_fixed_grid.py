"""The paper's fixed grids: their arithmetic, their verdicts and their final masses."""

import numpy as np
import pytest
from pytest import approx
from solving import evolution

THRESHOLDS = {
    "lorentzian": 2.27316569251,
    "tanh": 0.73936846710,
    "chebyshev": 0.45898363146,
    "gaussian": 0.507074451606,
}
COARSE = {"grid": "two-domain", "modes": 48, "map_scale": 0.3}
HUNDRED = {"grid": "two-domain", "modes": 100, "map_scale": 0.15}


def above(family, delta):
    return THRESHOLDS[family] * (1 + delta)


@pytest.mark.parametrize(
    ("family", "delta", "grid"),
    [
        ("lorentzian", 0.1, COARSE),
        ("lorentzian", 1e-5, COARSE),
        ("tanh", 1e-3, COARSE),
        ("lorentzian", 1e-2, {"grid": "one-domain", "modes": 64}),
        *(
            pytest.param(family, delta, HUNDRED, marks=pytest.mark.slow)
            for family in ("lorentzian", "tanh")
            for delta in (1e-7, 1e-5, 1e-3, 0.1)
        ),
    ],
)
def test_the_final_mass_is_the_adaptive_grids(family, delta, grid):
    hole = evolution(family, above(family, delta), **grid).row
    exact = evolution(family, hole.epsilon, accuracy="high").row.final_mass
    assert hole.settled
    assert hole.final_mass == approx(exact, rel=min(3e-3, 3 * hole.mass_uncertainty))
    assert hole.bondi_mass_at_horizon > hole.final_mass


def test_the_papers_reading_is_kept_and_is_the_final_mass_of_an_old_search():
    new, old = (evolution("lorentzian", 2.27325, revision=k, **COARSE).row for k in (2, 1))
    assert (old.outcome, old.settled) == ("collapse", False)
    assert old.final_mass == old.bondi_mass_at_horizon == approx(0.01893, rel=1e-2)
    assert new.bondi_mass_at_horizon == approx(old.final_mass, rel=1e-6)


def test_the_series_run_on_through_the_hand_over_and_past_the_horizon():
    row, series = evolution("lorentzian", 2.5, {"settle": 100, "interior": True}, **COARSE)
    assert series["domains"][0] == 2 < series["domains"][-1]
    assert np.diff(series["u"]).min() > 0 > np.diff(series["bondi_mass"]).max()
    assert series["H"][-1] < 1e-8
    assert series["late/bondi_time"][-1] == approx(series["bondi_time"][-1] + 100)
    assert series["interior/apparent_horizon_mass"] == approx(row.final_mass, rel=1e-3)


@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize("delta", [1e-5, 1e-6, 1e-7, 1e-8, 1e-10])
def test_a_verdict_is_right_or_withheld(side, delta):
    row = evolution("lorentzian", above("lorentzian", side * delta), **COARSE).row
    allowed = {"collapse" if side > 0 else "dispersal"} if delta > 1e-8 else set()
    assert row.outcome in allowed | ({"unresolved"} if delta < 1e-5 else set())


@pytest.mark.slow
def test_a_run_that_keeps_its_energy_balance_but_loses_its_hole_is_unresolved():
    row = evolution("lorentzian", above("lorentzian", 1e-10), **HUNDRED | {"modes": 150}).row
    assert row.outcome == "unresolved"
