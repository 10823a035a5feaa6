"""Fields that run from one vacuum at the centre to another far out, and the vacuum left at last."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from affnull_mpi import InputError, analyze, evolve, load, plot, search

SKYRME = "2*eta*((1 + 2*sin(F)^2/r^2)*grad(F)^2 + 2*sin(F)^2/r^2 + sin(F)^4/r^4)"
SOLITON = {"lagrangian": SKYRME, "parameters": {"eta": 0.02}}
KINK = "pi*tanh(x/eps)"
# From an independent solver of the static equations: the slopes are F/r at the centre.
STABLE_MASS, STABLE_SLOPE = 0.1082984, 2.178287
UNSTABLE_SLOPE, GROWTH = 5.834795, 6.11229
TWO_ENDS = {
    "matter": "yang-mills",
    "surface": "slice",
    "formula": "(1-(x/4)^4)/(1+(x/4)^4) - eps*x^2*exp(-(x-8)^2)/64",
}
QUIET = {"workers": 1, "progress": False, "output": "run.h5"}


@pytest.mark.parametrize(
    ("data", "sign"),
    [
        ({"formula": KINK}, 1),
        ({"formula": "4*atan(exp(-x/eps))", "radius": "areal"}, -1),
        ({"formula": "2*atan(x + x^3/eps) - 3*pi", "surface": "slice"}, 1),
        ({"formula": "3.141593*(1 - tanh(x/eps))"}, -1),
        ({"table": "kink.txt", "surface": "slice"}, 1),
    ],
)
def test_winding_data_settle_to_the_stable_soliton_and_are_bound(data, sign):
    x = np.linspace(0, 15, 1501)
    np.savetxt("kink.txt", np.c_[x, np.pi * np.tanh(x)], "%.8f")
    run = evolve(**SOLITON, **data, epsilon=1, bound_after=60)
    assert run.outcome == "bound"
    assert run.bondi_mass_at_end == pytest.approx(STABLE_MASS, rel=1e-6)
    assert run.series["central_field"][-1] == pytest.approx(sign * STABLE_SLOPE, rel=1e-4)
    assert np.isnan(run.further["final_vacuum"])


def test_a_slice_has_the_mass_of_its_constraint_with_a_pion_mass_at_the_centre():
    def slope(r, m):
        F, F_r = np.pi * (1 - np.tanh(r)), -np.pi / np.cosh(r) ** 2
        s = (np.sin(F) / r) ** 2
        return (
            0.01 * r * r * ((1 - 2 * m / r) * (1 + 2 * s) * F_r**2 + 2 * s + s * s + 1 - np.cos(F))
        )

    heavy = SOLITON | {"lagrangian": f"{SKYRME} + 2*eta*(1 - cos(F))", "surface": "slice"}
    run = evolve(**heavy, formula="pi*(1 - tanh(x/eps))", epsilon=1, bound_after=20, slices=[0, 2])
    mass = solve_ivp(slope, (1e-5, 20), [0.0], "DOP853", rtol=1e-11, atol=1e-14).y[0, -1]
    assert (run.outcome, run.adm_mass) == ("bound", pytest.approx(mass, rel=1e-8))
    for one in run.slices:
        assert one.field[[0, -1]] == pytest.approx([np.pi, 0], abs=1e-6)
        assert one.mass[-1] == pytest.approx(mass, rel=1e-6)


@pytest.mark.slow
def test_a_sigma_field_that_shrinks_to_a_point_says_so():
    run = evolve(matter="sigma", parameters={"eta": 0.02}, formula="2*atan(x/eps)", epsilon=1)
    assert run.outcome == "unresolved" and "grew without bound" in run.reason


def test_winding_that_hardly_gravitates_is_not_taken_for_a_weak_wave():
    run = evolve(lagrangian=SKYRME, parameters={"eta": 1e-6}, formula=KINK, epsilon=1)
    assert (run.outcome, run.end_time) == ("bound", pytest.approx(30))
    assert "winds" in run.reason


@pytest.mark.parametrize("surface", ["cone", "slice"])
def test_a_sigma_field_unwinds_into_a_hole_however_it_is_written(surface):
    options = {"parameters": {"eta": 0.1}, "epsilon": 1, "surface": surface}
    first = evolve(matter="sigma", formula=KINK, **options)
    written = "2*eta*(grad(f)^2 + (1 - cos(2*f))/r^2)"
    second = evolve(lagrangian=written, formula=f"2*pi - {KINK}", **options)
    assert first.outcome == second.outcome == "collapse"
    assert first.final_mass == pytest.approx(second.final_mass, rel=1e-6)
    assert [run.further["final_vacuum"] for run in (first, second)] == pytest.approx([np.pi] * 2)


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        ({"formula": "3*tanh(x/eps)"}, "rest at F = 3, which is no vacuum"),
        ({"formula": "1 + (pi - 1)*tanh(x/eps)"}, "singular at the centre"),
        ({"formula": "pi/2 + pi/2*tanh(x/eps)"}, "singular at the centre"),  # a maximum
        ({"formula": KINK, "surface": "slice", "momentum": "ingoing"}, "for a field that winds"),
    ],
)
def test_data_that_do_not_join_two_vacua_regularly_are_refused(data, cause):
    with pytest.raises(InputError, match=cause):
        evolve(**SOLITON, **data, epsilon=1)


@pytest.mark.slow
def test_the_threshold_of_winding_data_is_the_unstable_soliton():
    first = search(**SOLITON, formula=KINK, bracket=(5, 8), digits=4, samples=0, **QUIET)
    found = search(**load(first.path).settings | {"digits": 12, "samples": 24}, **QUIET)
    constants = analyze(found)
    assert (constants.kind, found.notes) == ("type-I", ())
    sigma = constants.lifetime_exponent
    assert abs(sigma.value - 1 / GROWTH) < 2 * sigma.error < 0.01 * sigma.value
    _, masses = plot(found, "star")
    drawn, run = [float(line.get_label()) for line in masses.lines], found.supercritical
    slopes = np.interp(drawn, run["u"], run["central_field"])
    assert drawn
    assert slopes == pytest.approx(UNSTABLE_SLOPE, rel=3e-3)


def test_a_gauge_field_is_left_in_either_vacuum_outside_a_hole():
    runs = [evolve(**TWO_ENDS, epsilon=epsilon) for epsilon in (-1.750298, -1.7502979)]
    assert [(run.outcome, run.further["final_vacuum"]) for run in runs] == [
        ("collapse", -1),
        ("collapse", 1),
    ]


def test_each_field_has_its_vacuum_as_it_was_typed():
    wells = "grad(a)^2 + grad(a)*grad(b) + grad(b)^2 + 4*grad(w)^2/r^2 + 2*(1 - w^2)^2/r^4"
    data = "a = 2 + eps*exp(-x^2); b = -3; w = eps*x^2*exp(-x^2) - 1"
    for epsilon, outcome in (0.01, "dispersal"), (0.8, "collapse"):
        run = evolve(lagrangian=wells, formula=data, epsilon=epsilon)
        left = [run.further[f"final_vacuum_{name}"] for name in "abw"]
        assert (run.outcome, left) == (outcome, pytest.approx([2, -3, -1]))


@pytest.mark.slow
def test_one_search_finds_the_threshold_between_the_two_vacua():
    found = search(**TWO_ENDS, above="final_vacuum > 0", bracket=(-2, -1.5), digits=12, **QUIET)
    assert found.bracket == pytest.approx([-1.75029793] * 2, rel=1e-8)
    ends = found.runs[np.isin(found.runs.epsilon, found.bracket)]
    masses = dict(zip(ends["final_vacuum"], ends.final_mass, strict=True))
    assert masses == pytest.approx({-1: 1.895, 1: 1.817}, abs=2e-3)
