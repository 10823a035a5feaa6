"""Complex fields and charge in a Lagrangian. The threshold is an unpublished prototype's."""

import numpy as np
import pytest
from in_process import refusal
from pytest import approx

from affnull_mpi import analyze, critical, evolve, plot, search

BELL = "eps*exp(-((x - 1)/0.5)^2)"
TWISTED = f"{BELL}*exp(2*i*x)"
DILATON = {
    "lagrangian": "grad(phi)^2 + abs(grad(psi))^2 + exp(alpha*phi)*maxwell",
    "formula": f"phi = 0; psi = {TWISTED}",
    "parameters": {"alpha": 1},
    "charge": 1,
}
QUIETLY = {"workers": 1, "progress": False}


def outcomes(threshold, within, **model):
    return [evolve(epsilon=threshold * (1 + side * within), **model).outcome for side in (-1, 1)]


@pytest.fixture(scope="module")
def hole():
    return evolve(formula=TWISTED, epsilon=0.4, charge=1)


def test_the_threshold_of_a_charged_massive_field():
    model = {"matter": "massive", "parameters": {"m": 0.5}, "formula": TWISTED, "charge": 1}
    assert outcomes(0.33482089, 1e-6, **model) == ["dispersal", "collapse"]


def test_a_typed_field_has_the_default_threshold():
    model = {"lagrangian": "abs(grad(phi))^2", "formula": TWISTED, "charge": 1}
    assert outcomes(0.33541872, 1e-7, **model) == ["dispersal", "collapse"]


@pytest.mark.parametrize(
    ("lagrangian", "formula", "charge"),
    [
        ("abs(grad(phi))^2", TWISTED, 1),
        ("grad(z)*conj(grad(z)) + maxwell", TWISTED, 1),
        ("|grad(z)|^2 + 4*maxwell", TWISTED, 2),
        (
            " + ".join(f"abs(grad({z}))^2" for z in "abcd"),
            "; ".join(f"{z} = {TWISTED}*i^{k}/2" for k, z in enumerate("abcd")),
            1,
        ),
        (
            "abs(grad(a) + 30*grad(b))^2 + abs(grad(b))^2",
            f"a = (0.6 - 24*i)*{TWISTED}; b = 0.8*i*{TWISTED}",
            1,
        ),
    ],
)
def test_other_forms_of_the_charged_scalar_make_its_hole(hole, lagrangian, formula, charge):
    run = evolve(lagrangian=lagrangian, formula=formula, epsilon=0.4, charge=charge)
    assert run.initial_mass == approx(hole.initial_mass, rel=1e-9)
    assert run.final_mass == approx(hole.final_mass, rel=1e-7)
    assert run.final_charge == approx(charge * hole.final_charge, rel=1e-7)
    assert run.charge_to_mass == run.final_charge / run.final_mass


@pytest.mark.parametrize(
    ("complex_form", "real_form"),
    [
        ("abs(grad(z))^2 + abs(z)^4", "grad(a)^2 + grad(b)^2 + (a^2 + b^2)^2"),
        ("abs(grad(z))^2 + real(z)^4 + imag(z^2)^2", "grad(a)^2 + grad(b)^2 + a^4 + 4*a^2*b^2"),
        (  # the rest of the series is below 1e-9
            "abs(grad(z))^2*cos(abs(z)/4)",
            "(grad(a)^2 + grad(b)^2)*(1 - (a^2 + b^2)/32 + (a^2 + b^2)^2/6144)",
        ),
    ],
)
def test_without_a_coupling_a_complex_field_is_two_real_ones(complex_form, real_form):
    one = evolve(lagrangian=complex_form, formula=TWISTED, epsilon=0.4)
    parts = f"a = {BELL}*cos(2*x); b = {BELL}*sin(2*x)"
    other = evolve(lagrangian=real_form, formula=parts, epsilon=0.4)
    assert one.final_mass == approx(other.final_mass, rel=1e-7)
    assert one.series["monopole"][0] == approx(
        other.series["monopole_a"][0] + 1j * other.series["monopole_b"][0]
    )


@pytest.mark.parametrize(
    "model",
    [
        {"lagrangian": "abs(grad(z))^2 + 2*(1 - cos(abs(z)))", "formula": TWISTED},
        {
            "lagrangian": "abs(grad(z))^2/(1 + abs(z)^2)^2 + (1 + abs(z)^2)*maxwell",
            "formula": TWISTED,
        },
        {"matter": "barrier", "formula": f"x*{TWISTED}"},
        DILATON
        | {"formula": f"phi = {BELL}/4; psi = x^2*{TWISTED}/2", "surface": "slice"}
        | {"momentum": "psi = ingoing"},
    ],
)
def test_energy_and_charge_balance(model):
    run = evolve(epsilon=0.5, **model | {"charge": 1})
    assert run.outcome == "collapse"
    assert abs(run.charge_to_mass) > 0.01
    assert max(run.energy_error, run.charge_error) < 1e-7


def test_a_dilaton_run_near_threshold_keeps_its_balances():
    runs = [evolve(epsilon=epsilon, **DILATON) for epsilon in (0.33539757, 0.33539759)]
    assert [run.outcome for run in runs] == ["dispersal", "collapse"]
    assert max(max(run.energy_error, run.charge_error) for run in runs) < 1e-7


@pytest.mark.parametrize(("alpha", "charge", "epsilon"), [(1, 1, 0.4), (-3, 1.5, 0.45)])
def test_a_dilaton_leaves_the_known_hole(alpha, charge, epsilon):
    """It has Q² = r₊ r₋/(1 + a²), 2M = r₊ + r₋ (1 − a²)/(1 + a²) and rφ → α r₋/(1 + a²).

    Here a² = α²/2. The horizon's areal radius is r₊ (1 − r₋/r₊)^(a²/(1 + a²)).
    """
    run = evolve(epsilon=epsilon, **DILATON | {"parameters": {"alpha": alpha}, "charge": charge})
    M, Q, a2 = run.final_mass, run.final_charge, alpha**2 / 2
    outer = M + np.sqrt(M * M - (1 - a2) * Q * Q)
    inner = (1 + a2) * Q * Q / outer
    assert run.settled
    assert run.series["late/monopole_phi"][-1] == approx(alpha * inner / (1 + a2), rel=1e-2)
    assert run.horizon_radius == approx(outer * (1 - inner / outer) ** (a2 / (1 + a2)), rel=1e-5)
    assert run.bondi_mass_at_end == approx(M, rel=1e-4)


def test_a_real_and_a_complex_field_from_a_table_are_recorded_and_drawn():
    x = np.linspace(0, 6, 1500)
    psi = np.exp(-(((x - 1) / 0.5) ** 2) + 2j * x)
    rows = np.column_stack([x, psi.real, psi.imag, 0 * x])
    np.savetxt("data.txt", rows, header="r psi_re psi_im phi")
    model = DILATON | {"formula": None, "table": "data.txt"}
    run = evolve(epsilon=0.4, snapshots=20, slices=[0.5], **model)
    assert run.final_mass == approx(evolve(epsilon=0.4, **DILATON).final_mass, rel=1e-7)
    (later,) = run.slices
    assert (later.field["phi"].dtype, later.field["psi"].dtype) == (float, complex)
    labels = [axes.get_ylabel() for axes in np.ravel(plot(run, "slices"))]
    assert labels[:3] == ["field φ", "Re ψ", "Im ψ"]


def test_a_weak_field_is_judged_by_its_charge_over_the_coefficient_of_maxwell():
    """The two are one model, whose phase winds too fast for the first cone to prove dispersal."""
    plain, scaled = (
        evolve(
            lagrangian=f"abs(grad(psi))^2 + {f}*maxwell",
            formula=TWISTED,
            charge=200 * f**0.5,
            epsilon=0.03,
        )
        for f in (1, 1e-6)
    )
    assert scaled.end_time == approx(plain.end_time, rel=1e-6)


def test_maxwell_is_still_free_as_a_name():
    data = {"formula": BELL, "epsilon": 0.6}
    expected = evolve(lagrangian="grad(f)^2 + 2*f^4", **data).final_mass
    as_a_field = evolve(lagrangian="grad(maxwell)^2 + 2*maxwell^4", **data)
    as_a_number = evolve(lagrangian="grad(f)^2 + maxwell*f^4", parameters={"maxwell": 2}, **data)
    assert (as_a_field.final_mass, as_a_number.final_mass) == approx((expected, expected))


@pytest.mark.parametrize(
    ("term", "formula", "cause"),
    [
        ("+ real(z)^2", TWISTED, "its potential changes"),
        ("+ real(z^8)", TWISTED, "its potential changes"),
        ("+ real(grad(z))^2", TWISTED, "its kinetic term changes"),
        ("+ exp(real(z))*maxwell", TWISTED, "its coefficient of maxwell changes"),
        ("- maxwell", TWISTED, "must be positive"),
        ("+ (1 - 20*abs(z)^2)*maxwell", TWISTED, "maxwell is not positive for the values"),
        ("+ r*maxwell", TWISTED, "not on r"),
        ("+ maxwell^2", TWISTED, "quadratic"),
        ("+ abs(z)^3", TWISTED, "not smooth"),
        ("+ z^2", TWISTED, "must be real"),
        ("+ (abs(z)^2 - 1)^2", f"1 + {TWISTED}", "a charged field must vanish far out"),
        ("+ grad(f)^2", f"z = {TWISTED}; f = {TWISTED}", "the Lagrangian's f is real"),
    ],
)
def test_a_bad_model_gets_one_line_with_the_cause(term, formula, cause):
    model = f"--lagrangian=abs(grad(z))^2 {term}", "--charge", 1
    assert cause in refusal("evolve", *model, "--formula", formula, "--epsilon", 0.4)


def test_the_coupling_can_be_varied():
    model = DILATON | {"charge": 0.0}
    found = search(
        vary="charge",
        epsilon=0.4,
        bracket=(1, 5),
        digits=2,
        samples=0,
        output="e.h5",
        **model,
        **QUIETLY,
    )
    low, high = (evolve(epsilon=0.4, **model | {"charge": e}) for e in found.bracket)
    assert (low.outcome, high.outcome) == ("collapse", "dispersal")


@pytest.mark.slow
def test_charge_and_the_dilaton_drop_out_of_the_critical_solution():
    found = search(digits=12, samples=12, output="dilaton.h5", **DILATON, **QUIETLY)
    assert analyze(found).gamma.value == approx(0.374, abs=0.005)
    assert critical(found, **QUIETLY).delta.value == approx(3.4454524022, abs=1e-9)
