"""The same spacetimes, described in different ways, have the same threshold."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from affnull_mpi import InputError, evolve, search

LORENTZIAN = 2.2731656925  # from an independent solver; the default accuracy is within 5e-8


def outcomes(threshold, margin, **data):
    return [str(evolve(epsilon=threshold + side * margin, **data).outcome) for side in (-1, 1)]


@pytest.fixture(scope="module")
def threshold():
    """That of the built-in lorentzian at the default accuracy, to 1e-9."""
    low, high = LORENTZIAN - 6e-8, LORENTZIAN + 6e-8
    while high - low > 2e-9:
        middle = (low + high) / 2
        collapses = evolve("lorentzian", middle).outcome == "collapse"
        low, high = (low, middle) if collapses else (middle, high)
    return (low + high) / 2


@pytest.mark.parametrize(
    "data",
    [
        {"family": "lorentzian"},
        {"formula": "eps / (1 + x^2)"},
        {"formula": "7 - eps / (1 + x^2)"},
        {"formula": "eps / sqrt(8 * pi) / (1 + x^2)", "units": "geometric"},
        {"formula": "eps / (1 + (x / 1e6)^2)"},
        {"formula": "eps / (1 + (x / 1e-6)^2)"},
        {"profile": lambda x, eps: eps / (1 + x * x)},
        {"profile": lambda x, eps: eps / (1 + float(x) ** 2)},
    ],
    ids=lambda data: data.get("formula"),
)
def test_lorentzian_has_one_threshold(threshold, data):
    assert outcomes(threshold, 9e-9, **data) == ["dispersal", "collapse"]


@pytest.mark.parametrize("digits", ["%.17g", "%.6f"])
@pytest.mark.parametrize("x", [np.linspace(0, 20, 2001), np.geomspace(1e-2, 1e4, 2000)])
def test_a_dense_table_has_that_threshold(tmp_path, x, digits):
    np.savetxt(tmp_path / "table.txt", np.column_stack([x, 1 / (1 + x * x)]), digits)
    assert outcomes(LORENTZIAN, 1e-5, table=tmp_path / "table.txt") == ["dispersal", "collapse"]


def test_negative_amplitudes_mirror_positive_ones(threshold):
    assert outcomes(-threshold, 9e-9, family="lorentzian") == ["collapse", "dispersal"]


@pytest.mark.parametrize("length", [1e-6, 1e6])
def test_masses_scale_with_the_data(length):
    unit = evolve("lorentzian", 2.3)
    scaled = evolve(formula="eps / (1 + (x / l)^2)", epsilon=2.3, parameters={"l": length})
    for name in ("initial_mass", "final_mass", "horizon_time"):
        assert getattr(scaled, name) / length == pytest.approx(getattr(unit, name), rel=1e-7)


def test_areal_data_in_geometric_units_give_the_same_spacetime():
    """Φ(λ) = 2.3 / (1 + λ²) is carried over to φ(r) by an integration of the test's own."""

    def slopes(r, state):
        affine, beta = state
        phi_r = -4.6 * affine / (1 + affine**2) ** 2 * np.exp(beta)
        return [np.exp(beta), r * phi_r**2 / 2]

    solution = solve_ivp(slopes, (0, 1e9), [0, 0], "DOP853", None, True, rtol=3e-14, atol=1e-16).sol

    def profile(r, eps):
        return eps / np.sqrt(8 * np.pi) / (1 + solution(np.minimum(r, 1e9))[0] ** 2)

    affine = evolve("lorentzian", 2.3)
    areal = evolve(profile=profile, epsilon=2.3, radius="areal", units="geometric")
    for name in ("initial_mass", "final_mass", "horizon_time"):
        assert getattr(areal, name) == pytest.approx(getattr(affine, name), rel=1e-6)


@pytest.mark.parametrize(("centre", "width"), [(100, 1), (1000, 1)])
def test_a_shell_far_out_is_followed_in(centre, width):
    data = {"formula": f"eps * exp(-((x - {centre}) / {width})^2)"}
    scale = np.sqrt(width / centre)  # at which 2m/r is of order one
    weak, strong = evolve(epsilon=1e-2 * scale**2, **data), evolve(epsilon=0.3 * scale, **data)
    assert (weak.outcome, strong.outcome) == ("dispersal", "collapse")
    assert strong.horizon_time > centre
    assert 0 < strong.final_mass < strong.initial_mass


def test_a_second_shell_far_outside_adds_to_the_final_mass():
    formula = "eps * (exp(-(2 * x - 2)^2) + second * exp(-(x / 50 - 10)^2))"
    one, two = (evolve(formula=formula, epsilon=0.8, parameters={"second": h}) for h in (0, 0.1))
    assert two.horizon_time == pytest.approx(one.horizon_time, rel=1e-7)
    assert two.settled
    assert 1.1 * one.final_mass < two.final_mass <= two.bondi_mass_at_end


def test_epsilon_may_be_a_width_with_collapse_on_the_low_side(tmp_path):
    """Widening the shell by a factor is the same as moving it inward by that factor."""
    goal = {"digits": 3, "samples": 0, "sections": 1, "workers": 1, "progress": False}
    found = search(formula="0.5 * exp(-((x - 1) / eps)^2)", output=tmp_path / "s.h5", **goal)
    low, high = found.bracket
    assert found.supercritical["epsilon"] == low < high < low * 1.001
    rescaled = [{"centre": 1 / width, "width": 1} for width in (low, high)]
    verdicts = [evolve("gaussian", 0.5, parameters=each).outcome for each in rescaled]
    assert verdicts == ["collapse", "dispersal"]


def test_a_family_that_never_collapses_is_named_as_such(tmp_path):
    with pytest.raises(InputError, match=r"no threshold.*dispersal"):
        search(formula="tanh(eps) / (1 + x^2)", output=tmp_path / "s.h5", workers=1, progress=False)
