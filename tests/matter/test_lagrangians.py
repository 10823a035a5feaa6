"""From the text of a Lagrangian to its local terms, and what is refused on the way."""

import mpmath
import numpy as np
import pytest
from in_process import refusal
from pytest import approx

from affnull_mpi._core.catalogue import CATALOGUE
from affnull_mpi._core.settings import Physics
from affnull_mpi._engines.matter import about_vacuum, checked_physics, model_of


def matter(lagrangian, vacuum, dimension=4, **parameters):
    model = model_of(Physics(dimension, matter=None, lagrangian=lagrangian), parameters)
    return about_vacuum(model, vacuum, 1e-6, None, False)


@pytest.mark.parametrize(
    ("name", "parameters", "vacuum", "powers", "limit"),
    [
        ("massive", {"m": 4}, (0.0,), (0,), 50),
        ("barrier", {}, (0.0,), (1,), np.inf),
        ("barrier", {"l": 3}, (0.0,), (3,), np.inf),
        ("sigma", {}, (np.pi,), (1,), np.inf),
        ("yang-mills", {}, (-1.0,), (2,), np.inf),
        ("axion-dilaton", {}, (0.3, -2.0), (0, 0), np.inf),
    ],
)
def test_the_centre_and_the_limit_on_time_follow_from_the_lagrangian(
    name, parameters, vacuum, powers, limit
):
    model = model_of(checked_physics(Physics(matter=name)), parameters)
    found = about_vacuum(model, tuple(np.add(vacuum, 1e-9)), 1e-6, None, False)
    assert found.centre_powers == powers
    assert found.time_limit == approx(limit)
    assert found.vacuum == approx(vacuum, abs=1e-15 if found.has_potential else 2e-9)


@pytest.mark.parametrize(
    ("potential", "vacuum", "exact"),
    [
        ("(1 - f^2)^2", 1.0, lambda f: (1 - f**2) ** 2),
        ("1 - cos(f)", 0.0, lambda f: 1 - mpmath.cos(f)),
        ("cosh(f - 2) - 1", 2.0, lambda f: mpmath.cosh(f - 2) - 1),
        ("(1 - exp(-f))^2", 0.0, lambda f: (1 - mpmath.exp(-f)) ** 2),
        ("log(1 + f^2)", 0.0, lambda f: mpmath.log(1 + f**2)),
        ("sqrt(1 + f^2) - 1", 0.0, lambda f: mpmath.sqrt(1 + f**2) - 1),
        ("1 - sech(f)", 0.0, lambda f: 1 - mpmath.sech(f)),
        ("(atan(f) - pi/4)^2", 1.0, lambda f: (mpmath.atan(f) - mpmath.pi / 4) ** 2),
        ("(asin(f/4) - pi/6)^2", 2.0, lambda f: (mpmath.asin(f / 4) - mpmath.pi / 6) ** 2),
        ("(acos(f/4) - pi/3)^2", 2.0, lambda f: (mpmath.acos(f / 4) - mpmath.pi / 3) ** 2),
        ("(asinh(f) - asinh(2))^2", 2.0, lambda f: (mpmath.asinh(f) - mpmath.asinh(2)) ** 2),
        (
            "(atanh(f/4) - log(3)/2)^2",
            2.0,
            lambda f: (mpmath.atanh(f / 4) - mpmath.log(3) / 2) ** 2,
        ),
        ("(1/f - 1/2)^2", 2.0, lambda f: (1 / f - 0.5) ** 2),
    ],
)
def test_nothing_cancels_near_the_vacuum(potential, vacuum, exact):
    random = np.random.default_rng(1)
    departures = random.choice([-1, 1], 20) * 10 ** random.uniform(-30, -0.1, 20)
    terms = matter(f"grad(f)^2 + 2*({potential})", (vacuum,)).terms(1.0, [departures])
    with mpmath.workdps(120):
        fields = [mpmath.mpf(vacuum) + float(each) for each in departures]
        values = [float(exact(f)) for f in fields]
        slopes = [float(mpmath.diff(exact, f)) for f in fields]
    assert terms.potential() == approx(values, rel=1e-13, abs=0)
    assert 2 * terms.force()[0] == approx(slopes, rel=1e-13, abs=0)


PULSE, GAUGE = "eps*exp(-x^2)", "1 - eps*x^2*exp(-x^2)"
BUMP = "exp(-((r - 1.37)/0.02)^2)"  # between any round radii at which L might be probed
SCALAR_PLUS_GAUGE = f"(grad(f) + grad(w))^2 + {CATALOGUE['yang-mills'].lagrangian}"
LONG_PRODUCT = "*".join(f"sin({k}*f)" for k in range(2, 50))


@pytest.mark.parametrize(
    ("lagrangian", "formula", "cause"),
    [
        ("grad(f)^4", PULSE, "quadratic"),
        ("grad(f)^2 + f*grad(f)", PULSE, "quadratic"),
        ("sqrt(1 + grad(f)^2)", PULSE, "quadratic"),
        ("grad(f)^2*grad(f)", PULSE, "quadratic"),
        ("1/grad(f)^2", PULSE, "quadratic"),
        ("-grad(f)^2", PULSE, "positive"),
        ("grad(f)*grad(g)", f"f = {PULSE}; g = 0", "positive"),
        ("grad(f)^2 + grad(g)^2 + 3*grad(f)*grad(g)", f"f = {PULSE}; g = 0", "positive"),
        ("(1 - 9*f^2)*grad(f)^2", PULSE, "not positive for the values that the data have"),
        ("grad(f)^2 + 1/r^2", PULSE, "unbounded at the centre"),
        ("grad(f)^2 + f^2/r^4", PULSE, "unbounded at the centre"),
        ("grad(f)^2 + f^4/r^2", PULSE, "unbounded at the centre"),
        ("grad(f)^2 + f^2*exp(-r)*log(r)^2", PULSE, "unbounded at the centre"),
        ("grad(f)^2 - 6", PULSE, "L is -6, which is a cosmological constant"),
        ("1e12*(grad(f)^2 + 1e12*f^4) + 0.1", f"4e-6*{PULSE}", "cosmological constant"),
        ("grad(f)^2 + 1e8*(1 - cos(f)) + 0.1", PULSE, "cosmological constant"),
        ("grad(f)^2 + 1e-6*f*exp(-r^2)", PULSE, "not stationary"),
        (f"grad(f)^2 + {BUMP}", PULSE, "not zero, as at the radius 1.37"),
        (f"grad(f)^2 - f^2*{BUMP}", PULSE, "unstable"),
        (f"(1 - 2*{BUMP})*grad(f)^2", PULSE, "positive at every radius"),
        ("(sinh(f)/f)^2*grad(f)^2", PULSE, "0/0"),
        ("grad(f)^2 + f^4/sinh(f)^2", PULSE, "0/0"),
        ("grad(f)^2 + (f*sin(r - 1)/(r - 1))^2*exp(-r)", PULSE, "radius 1 it overflows, is 0/0"),
        ("grad(f)^2 + (f^2)^1.5", PULSE, "not smooth at f = 0"),
        ("grad(f)^2 + f^4.5", PULSE, "not smooth at f = 0"),
        ("grad(f)^2 + 2*f^2*(1 - exp(-r^2))/r^4", "eps*x*exp(-x^2)", "terms in r cancel"),
        ("grad(f)^2 + f^2*exp(-(r/1e4)^100)", PULSE, "beyond the range of a double"),
        ("grad(f)^2 + f^2*log(f^2)", PULSE, "not smooth at f = 0"),
        ("grad(f)^2 + f^2*log(1 - 9*f^2)^2", PULSE, "no value for the values that the data have"),
        ("grad(f)^2 + f^2*exp(-sqrt((r - 2)^2))", PULSE, "abs(r - 2): it must be real and smooth"),
        (
            "grad(f)^2 + f^2*exp(-sqrt((r - n)^2))",
            PULSE,
            "a kink or a narrow feature at the radius 2",
        ),
        ("grad(f)^2 + f^4*sqrt(-r)", PULSE, "must be real"),
        ("grad(f)^2 + f^4/(r - r)", PULSE, "divides by zero"),
        ("grad(f)^2 + f^2*exp(-1e12*(r^2 - 3)^2)", PULSE, "narrow feature at the radius 1.732"),
        ("grad(f)^2 + f^2*exp(-(r/1e-6)^2)", PULSE, "too narrow to evolve beside data"),
        ("grad(f)^2 + f^2*sin(r)^2/r^2", PULSE, "in more places than the mesh can follow"),
        ("grad(f)^2 + sin(f*sin(r))^2/r^2", PULSE, "in more places than the mesh can follow"),
        (SCALAR_PLUS_GAUGE, f"f = {PULSE}; w = {GAUGE}", "a sum of a scalar and a gauge field"),
        (
            "grad(f)^2 + grad(g)^2 + 1.999999999999*grad(f)*grad(g)",
            f"f = {PULSE}; g = 0",
            "degenerate",
        ),
        ("grad(f)^2 + (f^2 - 1)^2", PULSE, "no vacuum"),
        ("grad(f)^2 - f^2", PULSE, "unstable"),
        ("grad(f)^2 + f^3", PULSE, "give bound_after"),
        ("grad(f)^2 + 2*f^2/r^2", PULSE, "singular at the centre"),
        ("grad(f)^2 + 6*f^2/r^2", "eps*x*exp(-x^2)", "x^2 or higher"),
        ("grad(f)^2 + 2*sin(f)^2/r^2", "1 + (pi - 1)*tanh(eps*x)", "singular at the centre"),
        (CATALOGUE["yang-mills"].lagrangian, "1 - eps*x*exp(-x^2)", "singular at the centre"),
        (CATALOGUE["yang-mills"].lagrangian, PULSE, "no vacuum"),
        ("grad(f)^2 + f^2/r^2", PULSE, "r^0.618034, a power that cannot be evolved"),
        ("grad(f)^2 + 42*f^2/r^2", "eps*x^6*exp(-x^2)", "r^6, a power that cannot be evolved"),
        ("grad(w)^2/r^2", GAUGE, "a power that cannot be evolved"),
        ("(1 + f^2/r^2)*grad(f)^2", PULSE, "kinetic term is unbounded at the centre"),
        ("grad(f)^2 + 2*f^2/r^2 + f^4/r^4", "eps*x*exp(-x^2)", "no regular solution at the centre"),
        ("r*grad(f)^2", PULSE, "r^1 at the centre"),
        ("(1 + r^2)*grad(f)^2", PULSE, "same power of r far out"),
        ("grad(f)^2 + grad(g)^2", f"f = {PULSE}", "the field g has no data"),
        ("grad(f)^2 + grad(g)^2", PULSE, "name each formula"),
        ("grad(f)^2 + m^2*f^2", PULSE, "'m' has no value"),
        ("grad(f)^2 + x*f^2", PULSE, "its own radius is r"),
        ("grad(2*f)^2", PULSE, "only the name of a field"),
        ("f^2", PULSE, "from 1 to 4 fields"),
        ("+".join(f"grad({f})^2" for f in "abcdf"), PULSE, "from 1 to 4 fields"),
        ("grad(f)^2 + abs(f)^3", PULSE, "real and smooth"),
        ("grad(f)^2 + i*f^2", PULSE, "must be real"),
        ("grad(f)^2", "eps*exp(-x^2 + i*x)", "abs(grad(psi))^2"),
        ("grad(f)^2 + f^2", "eps*exp(-(x - 150)^2)", "raise bound_after"),
        ("grad(f)^2 + 9^9^9^9*f^2", PULSE, "not a finite real number"),
        ("grad(f)^2 + ((((2*f)^99)^99)^99)^99", PULSE, "a power above 100"),
        (f"grad(f)^2 + {LONG_PRODUCT}", PULSE, "too involved"),
        ("grad(f)^2" + " + f^4" * 90, PULSE, "too long"),
        ("grad(f)^2 + __import__('os').getpid()", PULSE, "in the Lagrangian"),
    ],
)
def test_a_bad_model_gets_one_line_with_the_cause(lagrangian, formula, cause):
    assert cause in refusal(
        "evolve", f"--lagrangian={lagrangian}", "--formula", formula, "--epsilon", 0.5
    )


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--matter yang-mils", "yang-mills"),
        ("--matter fliud", "did you mean fluid"),
        ("--matter yang-mills --dimension 5", "4 dimensions"),
        ("--matter massive --lagrangian grad(phi)^2", "exclude each other"),
        ("--matter massive --grid two-domain", "default scalar field only"),
        ("--matter massive --interior", "default scalar field only"),
        ("--matter massive --param mass=2", "does not use the parameter 'mass'"),
        ("--matter massive --until 300", "limit on time"),
        ("--matter massive --surface slice --radius isotropic", "against the areal radius"),
        ("--matter sigma --units geometric", "as the Lagrangian has the fields"),
    ],
)
def test_a_bad_combination_gets_one_line_with_the_cause(words, cause):
    data = "--formula", "eps*x^3*exp(-x^2)", "--epsilon", 0.1
    assert cause in refusal("evolve", *words.split(), *data)
