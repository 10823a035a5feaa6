"""From a time slice to the first cone. The reference values are an unpublished prototype's."""

import numpy as np
import pytest
from pytest import approx
from solving import evolution, straddles

from affnull_mpi import InputError

SLICE = {"surface": "slice", "units": "geometric"}
GAUSSIAN, SHELL = "eps * exp(-x^2)", "eps * x^3 * exp(-((x - 20) / 2)^2)"


@pytest.mark.parametrize(
    ("data", "options", "threshold", "within"),
    [
        (GAUSSIAN, {}, 0.33603530, 1e-7),
        (GAUSSIAN, {"radius": "isotropic"}, 0.3033507, 3e-7),
        (SHELL, {"momentum": "ingoing"}, 1.3413147e-6, 1e-7),
    ],
)
def test_thresholds(data, options, threshold, within):
    assert straddles(data, threshold, within, **SLICE, **options)


@pytest.mark.parametrize(
    ("data", "epsilon", "options", "adm_mass"),
    [(GAUSSIAN, 0.3, {}, 0.214756261), (SHELL, 2e-6, {"momentum": "ingoing"}, 0.845338723)],
)
def test_the_first_cone_has_the_adm_mass_less_what_was_radiated(data, epsilon, options, adm_mass):
    row, series = evolution(data, epsilon, **SLICE, **options)
    assert row.adm_mass == approx(adm_mass, rel=1e-8)
    assert abs(series["slice/energy_balance"][-1]) < 1e-8
    assert row.initial_mass == approx(series["slice/bondi_mass"][-1], rel=1e-9)
    assert row.initial_mass < row.adm_mass
    assert series["u"][0] == 0


@pytest.mark.parametrize("push", [0, 1.5])
def test_a_weak_field_is_the_flat_solution(push):
    """d'Alembert's, for Φ = ε exp(−r²) and Π = push · Φ."""
    epsilon, momentum = 1e-5, f"{push} * {GAUSSIAN}" if push else "zero"
    extras = {"until": 2, "snapshots": 5}
    arrays = evolution(GAUSSIAN, epsilon, extras, surface="slice", momentum=momentum).arrays
    u = np.repeat(arrays["snapshots/u"], np.diff(arrays["snapshots/offsets"]))
    r, field = arrays["snapshots/radius"], arrays["snapshots/field"]

    def f(x):
        return epsilon * (x - push / 2) * np.exp(-x * x) / 2

    away = r > 1e-4
    assert field[away] == approx((f(u + 2 * r) - f(u))[away] / r[away], abs=1e-7 * epsilon)


def test_the_march_follows_the_accuracy():
    coarse, fine = (
        abs(evolution(GAUSSIAN, 0.3, accuracy=level, **SLICE).arrays["slice/energy_balance"]).max()
        for level in ("default", "high")
    )
    assert fine < coarse / 10


@pytest.mark.parametrize("epsilon", [0, 1e-12, 1e-6])
def test_next_to_no_field_disperses(epsilon):
    assert evolution(GAUSSIAN, epsilon, **SLICE).row.outcome == "dispersal"


def test_a_horizon_before_the_first_cone_still_gives_its_mass():
    amplitudes = np.linspace(0.4, 0.46, 7)
    rows = [evolution(GAUSSIAN, epsilon, **SLICE).row for epsilon in amplitudes]
    assert [row.outcome for row in rows if row.settled] == ["collapse"] * len(rows)
    assert ["before the first cone" in row.reason for row in (rows[0], rows[-1])] == [False, True]
    assert np.abs(np.diff([row.final_mass for row in rows], 4)).max() < 1e-3


def test_a_throat_is_trapped():
    row = evolution(GAUSSIAN, 5, radius="isotropic", **SLICE).row
    assert (row.outcome, row.reason) == ("trapped", "the slice is trapped")


@pytest.mark.parametrize(
    ("data", "options"),
    [
        ("eps / sqrt(1 + x^2)", {}),
        ("lorentzian", {"dimension": 5}),
        (GAUSSIAN, {"dimension": 3.5}),
        (GAUSSIAN, {"dimension": 7}),
        (GAUSSIAN, {"charge": 1, "momentum": f"2 * i * {GAUSSIAN}"}),
    ],
)
def test_the_march_keeps_its_balances(data, options):
    row = evolution(data, 0.6, surface="slice", **options).row
    assert row.outcome == "dispersal"
    assert row.energy_error < 1e-7
    if "charge" in options:
        assert row.initial_charge > 0.01
        assert row.charge_error < 1e-7


def test_a_fixed_grid_takes_the_first_cone():
    adaptive = evolution(GAUSSIAN, 0.35, **SLICE).row
    fixed = evolution(GAUSSIAN, 0.35, grid="two-domain", modes=60, **SLICE).row
    assert fixed.final_mass == approx(adaptive.final_mass, rel=1e-4)
    assert fixed.adm_mass == adaptive.adm_mass


@pytest.mark.parametrize(
    "field", ["eps * tanh(x - 9)", "eps * (tanh(x - 9) - 1)", "1 + eps * exp(-x^2)"]
)
def test_ingoing_data_that_no_constant_can_mend_are_not_told_to_subtract_one(field):
    with pytest.raises(InputError, match=r"These differ.*gradient as the momentum") as refusal:
        evolution(field, 0.01, surface="slice", momentum="ingoing")
    assert "subtract" not in str(refusal.value)


def test_the_advice_for_an_ingoing_step_works():
    row = evolution("eps * tanh(x - 9)", 0.01, surface="slice", momentum="eps * sech(x - 9)^2").row
    assert row.initial_mass > 0.9 * row.adm_mass  # with no momentum, half would go outward


@pytest.mark.parametrize("width", [1e-5, 1e-7])
def test_a_pulse_narrower_than_the_manuals_limit_is_refused(width):
    with pytest.raises(InputError, match="at least about 2e-05 of its radius"):
        evolution(f"eps * exp(-((x - 1) / {width})^2)", 1e-5, surface="slice")
