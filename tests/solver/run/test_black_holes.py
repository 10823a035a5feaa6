"""What follows the event horizon: the inside, the ringdown, the tail and a second shell."""

import numpy as np
import pytest
from pytest import approx
from solving import evolution


@pytest.fixture(scope="module")
def inside():
    return evolution("lorentzian", 2.5, {"interior": True})


def test_the_interior_reaches_the_apparent_horizon_and_nears_the_singularity(inside):
    assert inside.arrays["interior/apparent_horizon_mass"] == approx(inside.row.final_mass, 0.01)
    assert inside.arrays["interior/curvature_growth"] > 1e6
    assert inside.row.steps > len(inside.arrays["u"]) + len(inside.arrays["late/u"])
    assert "shrunk" in inside.row.reason


@pytest.mark.slow
def test_the_apparent_horizon_agrees_between_two_resolutions(inside):
    fine = evolution("lorentzian", 2.5, {"interior": True}, accuracy="high").arrays
    found, finely = (np.isfinite(run["interior/horizon_mass"]) for run in (inside.arrays, fine))
    found &= inside.arrays["interior/u"] <= fine["interior/u"][-1]  # the two stop a step apart
    u, mass = (inside.arrays[f"interior/{name}"][found] for name in ("u", "horizon_mass"))
    expected = np.interp(u, fine["interior/u"][finely], fine["interior/horizon_mass"][finely])
    assert mass.min() < 0.05 * mass.max()
    assert mass == approx(expected, rel=1e-3)


@pytest.mark.parametrize(
    ("family", "epsilon", "time", "mass"),
    [
        ("chebyshev", 0.459, 150, 2e-2),
        ("lorentzian", 2.28, 30, 1e-1),
        ("lorentzian", 2.273181, 10, 1e-2),
        pytest.param("lorentzian", 2.27316573, 20, 1e-3, marks=pytest.mark.slow),
    ],
)
def test_the_bondi_mass_drains_to_the_holes_mass(family, epsilon, time, mass):
    final_mass = evolution(family, epsilon).row.final_mass
    row, series = evolution(family, epsilon, {"settle": time})
    assert final_mass == approx(mass, rel=0.2)
    assert row.bondi_mass_at_end == approx(row.final_mass, rel=2e-3)
    assert row.bondi_mass_at_end == approx(final_mass, rel=2e-3)
    assert np.diff(series["late/hole_mass"]).min() > -1e-9 * mass
    if family == "chebyshev":
        assert row.bondi_mass_at_horizon == approx(0.078, abs=5e-4)


@pytest.mark.parametrize(
    ("family", "epsilon", "power", "slope_since_horizon"),
    [("lorentzian", 2.5, -2, -1.88), ("tanh", 0.8, -3, -2.89)],
)
def test_the_tail_is_steeper_without_a_newman_penrose_constant(
    family, epsilon, power, slope_since_horizon
):
    series = evolution(family, epsilon, {"settle": 600}).arrays
    time, rate = series["late/bondi_time"], series["late/monopole_rate"]
    late = time > 0.9 * time[-1]
    slope = np.polyfit(np.log(time[late]), np.log(np.abs(rate[late])), 1)[0]
    assert slope == approx(power, abs=0.05)
    assert slope * (1 - time[0] / time[-1]) == approx(slope_since_horizon, abs=0.01)
    assert abs(series["late/monopole"][-1]) < 1e-2 * np.abs(series["monopole"]).max()


@pytest.mark.parametrize(
    "shell",
    [
        "0.2 * exp(-((x - 60) / 5)^2)",  # its horizon is forming while the first one does
        "0.03 * exp(-((x - 50) / 2)^2)",
        "0.05 * exp(-((x - 200) / 10)^2)",  # it arrives after the first hole has rung down
        "0.015 * exp(-((x - 200) / 10)^2)",  # too light to collapse, and mostly absorbed
    ],
)
def test_a_second_shell_joins_the_hole(shell):
    alone = evolution("lorentzian", 2.5).row.final_mass
    row = evolution(f"eps / (1 + x^2) + {shell}", 2.5).row
    assert (row.outcome, row.settled) == ("collapse", True)
    assert row.energy_error < 1e-6
    assert row.final_mass > 1.05 * alone
    assert row.final_mass == approx(row.bondi_mass_at_end, rel=1e-5)


def test_a_shell_too_far_out_to_wait_for_leaves_the_mass_unsettled():
    row = evolution("eps / (1 + x^2) + 0.4 * exp(-((x - 1e6) / 2e5)^2)", 2.5).row
    assert (row.outcome, row.settled) == ("collapse", False)
    assert row.bondi_mass_at_end > 100 * row.final_mass
