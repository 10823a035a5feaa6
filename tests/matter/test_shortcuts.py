"""Matter for which a shortcut of the free scalar does not hold, or which is awkward to evaluate."""

import pytest
from pytest import approx

from affnull_mpi import evolve

G = "exp(-x^2)"


def with_term(term, epsilon=0.5, formula=f"eps*{G}", **options):
    return evolve(lagrangian=f"grad(phi)^2 {term}", formula=formula, epsilon=epsilon, **options)


def test_the_free_scalar_in_a_mixed_basis_has_its_threshold():
    model = {
        "lagrangian": "grad(a)^2 + grad(b)^2 + 1.998*grad(a)*grad(b)",
        "formula": f"a = sqrt(500)*eps*{G}; b = -sqrt(500)*eps*{G}",
    }
    outcomes = [evolve(epsilon=epsilon, **model).outcome for epsilon in (1.6131455, 1.613146, 1e50)]
    assert outcomes == ["dispersal", "collapse", "trapped"]


def test_a_field_that_changes_much_but_slowly_is_not_trapped():
    """It changes by 11.5, over ten decades of the radius."""
    formula = "eps*log((1 + x^2)/(1 + (x/1e10)^2))/4"
    assert evolve(formula=formula, epsilon=1, bound_after=1).outcome == "bound"


@pytest.mark.parametrize(
    "term",
    [
        "1000*phi^2*exp(-((r - 1)/0.001)^2)",
        "1e4*phi^2*exp(-(log(r)/0.0001)^2)",  # which has the same area
        "2e9*(cosh(phi*exp(-((r - 1)/0.001)^2/2)/1000) - 1)",
    ],
)
def test_the_mesh_finds_a_narrow_term(term):
    assert with_term(f"+ {term}", bound_after=1e-3).initial_mass == approx(0.0429816, rel=1e-6)


@pytest.mark.parametrize("options", [{"surface": "slice"}, {"radius": "areal"}])
def test_the_constraints_find_a_narrow_term(options):
    """It adds to the mass in proportion to its area, however narrow it is."""
    added = []
    for height, width in (0, 0.01), (0.01, 0.01), (0.1, 0.001):
        term = f"+ {height}*grad(phi)^2*exp(-((r - 0.9)/{width})^2)"
        run = with_term(term, 0.01, bound_after=1e-3, **options)
        added.append(run.adm_mass if "surface" in options else run.initial_mass)
    without, wide, narrow = added
    assert narrow - without == approx(wide - without, rel=1e-2)
    assert wide > without * (1 + 1e-5)


@pytest.mark.parametrize(
    ("height", "limit"), [(20, 300), pytest.param(1000, 500, marks=pytest.mark.slow)]
)
def test_a_distant_wall_holds_a_weak_wave(height, limit):
    run = with_term(f"+ {height}*phi^2*exp(-(r - 100)^2)", 0.3, surface="slice", bound_after=limit)
    assert run.outcome == "bound"
    assert run.bondi_mass_at_end > 0.99 * run.adm_mass


def test_a_wall_brings_its_own_limit_on_time():
    run = with_term("+ 30*phi^2*exp(-(r - 4)^2)", 0.01, surface="slice")
    assert run.outcome == "bound"
    assert 100 <= run.end_time <= 400
    longer = with_term("+ 30*phi^2*exp(-(r - 4)^2)", 0.01, surface="slice", until=410)
    assert (longer.outcome, longer.end_time) == ("bound", approx(410))


@pytest.mark.parametrize(
    ("term", "mass"),
    [
        ("+ phi^2*exp(r)/(1 + exp(r))^2", 0.0309208825),
        ("+ phi^2/cosh(r/2)^2/4", 0.0309208825),
        ("+ phi^2*cosh(r/2)^2*exp(2*r)/(1 + exp(r))^4*4", 0.0309208825),
        ("+ phi^(n + 2)", 0.0298079072),
        ("+ phi^4 + phi^6*sqrt(n - 2)", 0.0298079072),
        ("+ phi^2*sqrt(phi^4)", 0.0298079072),
    ],
)
def test_an_initial_mass(term, mass):
    run = with_term(term)
    assert (run.outcome, run.initial_mass) == ("dispersal", approx(mass, rel=1e-8))


@pytest.mark.parametrize(
    ("one", "other", "formula"),
    [
        ("phi^2*(log(1 + exp(r)) - r)", "phi^2*log(1 + exp(-r))", f"eps*{G}"),
        ("(phi^2*exp(r) + phi^4*exp(r))/cosh(r)^2", "(phi^2 + phi^4)*exp(r)/cosh(r)^2", f"eps*{G}"),
        ("phi^2*r^16/(1 + r^20)", "phi^2/(r^-16 + r^4)", f"eps*{G}"),
        ("phi^2*sin(r)^2/(1 + r^4)", "phi^2*(1 - cos(r)^2)/(1 + r^4)", f"eps*{G}"),
        ("phi^4*cos(phi*r)", "phi^4*(1 - 2*sin(phi*r/2)^2)", f"eps*{G}"),
        ("phi^4*exp(phi - 800)*exp(800 - 2*phi)", "phi^4*exp(-phi)", f"eps*{G}"),
        ("phi^4*exp(phi + 900)/exp(phi + 450)^2", "phi^4*exp(-phi)", f"eps*{G}"),
        ("sin(phi*sin(r))^2*exp(-r)", "(1 - cos(2*phi*sin(r)))*exp(-r)/2", f"eps*{G}"),
        (
            "(phi*(1 - exp(-r))/r)^2/(1 + r)",
            "(2*phi*tanh(r/2)/(1 + tanh(r/2))/r)^2/(1 + r)",
            f"eps*{G}",
        ),
        ("phi^2*(1/r^2 - 9/sinh(3*r)^2)", "phi^2*(1/r^2 + 9 - 9/tanh(3*r)^2)", f"eps*{G}"),
        ("(atan(phi) - pi/4)^2", "atan((phi - 1)/(phi + 1))^2", f"1 + eps*{G}"),
    ],
)
def test_two_spellings_of_a_term_evolve_alike(one, other, formula):
    first, second = (with_term(f"+ {each}", 0.5, formula, bound_after=5) for each in (one, other))
    assert first.outcome == second.outcome != "unresolved"
    assert first.initial_mass == approx(second.initial_mass, rel=1e-9)
    assert first.max_curvature == approx(second.max_curvature, rel=1e-5)


@pytest.mark.parametrize("surface", ["cone", "slice"])
@pytest.mark.parametrize(
    ("term", "formula", "epsilon", "cause"),
    [
        ("- 100*phi^4", f"eps*{G}", 1, "the mass is negative"),
        ("- 1000*phi^4*exp(-r^2)", "eps*exp(-(x - 10)^2)", 0.02, "the mass is negative"),
        ("* (1 - 4*phi^2)", "eps*exp(-(x - 3)^2)", 0.2, "the kinetic term is not positive"),
    ],
)
def test_a_failure_names_its_cause_in_the_matter(term, formula, epsilon, cause, surface):
    run = with_term(term, epsilon, formula, surface=surface)
    assert run.outcome == "unresolved"
    assert cause in run.reason


WALL = "10*a^2*exp(-(r - 30)^2)"
EDGE = "10*a^2/(1 + exp((r - R)/w))"


@pytest.mark.parametrize(
    ("plain", "other"),
    [
        (WALL, f"grad(a)^2 + grad(b)^2 + grad(a)*grad(b) + b^4 + {WALL}"),
        (WALL, "abs(grad(a))^2 + grad(b)^2 + 10*abs(a*exp(-(r - 30)^2/2))^2"),
        (EDGE, "grad(a)^2 + grad(b)^2 + 10*a^2/(1 + exp((r - 30)/0.03))"),
        (EDGE, f"grad(a)^2 + grad(b)^2 + grad(a)*grad(b) + b^4 + {EDGE}"),
    ],
)
def test_no_term_is_lost_when_an_exponent_is_multiplied_out(plain, other):
    """That would give e^−900 or e^−1000 as a factor, which rounds to zero."""
    masses = []
    for text in "grad(a)^2 + grad(b)^2", f"grad(a)^2 + grad(b)^2 + {plain}", other:
        options = {"formula": "a = eps*exp(-(x - 30)^2); b = 0", "bound_after": 1e-3}
        options["parameters"] = {"R": 30, "w": 0.03} if EDGE in text else {}
        masses.append(evolve(lagrangian=text, epsilon=0.01, **options).initial_mass)
    without, expected, found = masses
    assert found == approx(expected, rel=1e-7) and found > 2 * without


def test_a_bump_far_from_the_vacuum_has_a_value():
    """Its Gaussian is e^−2500 in the vacuum, and the waves are too weak to reach it."""
    run = with_term("+ 1e4*phi^2*exp(-((phi - 1)/0.02)^2)", 0.5)
    assert (run.outcome, run.initial_mass) == ("dispersal", approx(0.0290007869))


def test_a_slice_of_negative_mass_says_so():
    run = with_term("+ phi^2 - 30*phi^4", 1, surface="slice")
    assert run.outcome == "unresolved" and "the mass is negative" in run.reason


@pytest.mark.parametrize("surface", ["cone", "slice"])
def test_a_failure_at_a_pole_of_the_fields_says_so(surface):
    sphere = {"lagrangian": "grad(a)^2 + sin(a)^2*grad(b)^2", "surface": surface}
    run = evolve(formula=f"a = 0.1 - eps*{G}; b = eps*{G}", epsilon=0.5, **sphere)
    assert run.outcome == "unresolved" and "the kinetic term almost vanishes" in run.reason
