"""Complex and charged fields. The reference values are an unpublished prototype's."""

import numpy as np
import pytest
from pytest import approx
from solving import BELL, evolution, straddles

from affnull_mpi import InputError, evolve

TWISTED = f"{BELL} * exp(2*i*x)"


@pytest.fixture(scope="module")
def hole():
    return evolution(TWISTED, 0.4, {"snapshots": 3}, charge=1)


@pytest.mark.parametrize("charge", [0, 1, 5])
def test_a_constant_phase_changes_nothing(charge):
    real = evolution(BELL, 0.52, accuracy="high").row
    turned = evolution(f"{BELL} * exp(0.7*i)", 0.52, charge=charge, accuracy="high").row
    assert turned.settled
    assert turned.final_mass == approx(real.final_mass, rel=1e-6)
    assert turned.horizon_time == approx(real.horizon_time, rel=1e-9)
    assert abs(turned.initial_charge) + abs(turned.final_charge) < 1e-12


def test_a_constant_phase_keeps_the_threshold():
    assert straddles("eps * exp(2*i) / (1 + x^2)", 2.2731656925, 1e-9, charge=1, accuracy="high")


@pytest.mark.parametrize(("twist", "charge"), [(2, -1), (-2, 1), (-2, -1)])
def test_the_symmetries_of_the_charge(hole, twist, charge):
    row = evolution(f"{BELL} * exp({twist}*i*x)", 0.4, charge=charge).row
    sign = np.sign(twist * charge)
    assert row.initial_charge == approx(sign * hole.row.initial_charge, rel=1e-12)
    assert row.final_charge == approx(sign * hole.row.final_charge, rel=1e-9)
    assert row.final_mass == approx(hole.row.final_mass, rel=1e-9)


def test_the_charged_threshold():
    assert straddles(TWISTED, 0.33541872, 1e-7, charge=1)


def test_the_charged_hole(hole):
    row, series = hole
    assert row.settled
    assert (row.initial_mass, row.initial_charge) == approx((0.21471232, 0.09603630), rel=1e-7)
    assert row.final_mass == approx(0.19482, rel=1e-3)
    assert row.final_charge == approx(0.07897, rel=1e-2)
    assert 0 < row.charge_error < 1e-7
    assert np.abs(series["late/charge_balance"]).max() <= row.charge_error
    assert series["late/charge"][-1] == approx(row.final_charge, rel=1e-3)
    assert series["snapshots/field"].dtype == series["central_field"].dtype == complex
    assert series["snapshots/charge"].max() == approx(row.initial_charge, rel=1e-3)


@pytest.mark.parametrize(("charge", "epsilon"), [(3, 0.5), (6, 0.65), (20, 0.65)])
def test_a_strong_coupling_raises_the_threshold_and_leaves_reissner_nordstrom(charge, epsilon):
    assert evolution(TWISTED, 0.4, charge=charge).row.outcome == "dispersal"
    row = evolution(TWISTED, epsilon, charge=charge).row
    M, Q = row.final_mass, row.final_charge
    assert row.settled
    assert row.horizon_radius == approx(M + np.sqrt(M * M - Q * Q), rel=1e-6)


def test_a_hole_that_is_still_discharging_is_not_settled():
    """The faint mass puts a limit on the wait."""
    heavy = {"matter": "massive", "parameters": {"m": 1e-3}, "bound_after": 80}
    run = evolve(formula=TWISTED, epsilon=0.65, charge=40, **heavy)
    assert (run.outcome, run.settled) == ("collapse", False)
    assert "charge is still changing" in run.reason


@pytest.mark.parametrize(
    ("options", "extras", "cause"),
    [
        ({"charge": 1, "dimension": 5}, {}, "four dimensions"),
        ({"charge": 1, "dimension": 4.000001}, {}, r"four dimensions, not 4\.000001$"),
        ({"grid": "two-domain"}, {}, "real field only"),
        ({"charge": 1}, {"interior": True}, "interior.*real field only"),
    ],
)
def test_what_is_not_built_is_refused(options, extras, cause):
    with pytest.raises(InputError, match=cause):
        evolution(TWISTED, 0.4, extras, **options)


@pytest.mark.parametrize(("epsilon", "mass"), [(0.129, 0.809960), (0.13, 0.912337), (0.5, 22.7208)])
def test_a_charged_hole_that_outgrows_its_cut_is_followed_to_a_second_horizon(epsilon, mass):
    """The masses agree between the default accuracy and the next."""
    shell = "eps * exp(-((x - 20)/5)^2) * exp(i*x)"
    row, series = evolution(shell, epsilon, radius="areal", charge=1.2)
    assert series["late/H"].min() < 1e-7
    assert row.settled
    assert row.final_mass == approx(mass, rel=1e-5)
