"""The general system with other matter. The reference values are an unpublished prototype's."""

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import simpson
from scipy.interpolate import make_interp_spline

from affnull_mpi import evolve
from affnull_mpi._engines.cones.solver.grid.state import Stops
from affnull_mpi._engines.cones.solver.run import start
from affnull_mpi._shared.numerics import chebyshev

G = "exp(-x^2)"
TIMES = np.linspace(0, 3.5, 50)
YANG_MILLS = {"matter": "yang-mills", "formula": f"1 - eps*x^2*{G}"}
KINK = {"matter": "yang-mills", "formula": "(1 - eps*x^2)/(1 + eps*x^2)"}
BARRIER = {"matter": "barrier", "formula": f"eps*x*{G}"}
SIGMA = {"matter": "sigma", "formula": f"eps*x*{G}"}
AXION = {"matter": "axion-dilaton", "formula": f"phi = eps*{G}; a = eps*x*{G}"}
MASSIVE = {"matter": "massive", "formula": f"eps*{G}", "bound_after": 12}
WITH_A_DILATON = {
    "lagrangian": "grad(phi)^2 + exp(phi)*(4*grad(w)^2/r^2 + 2*(1 - w^2)^2/r^4)",
    "formula": f"w = 1 - eps*x^2*{G}; phi = eps*{G}/3",
}
# Nothing about this one is a plain power of r, and it mixes a scalar with a gauge field.
AWKWARD = {
    "lagrangian": "(2 + r^2)/(1 + r^2)*grad(f)^2 + 4*grad(w)^2/r^2 + 2*(1 - w^2)^2/r^4"
    " + grad(f)*grad(w)*r^2/(1 + r^4) + f^4*exp(-r^2)",
    "formula": f"w = 1 - eps*x^2*{G}; f = eps*{G}",
}
SKYRME = "(1 + 2*sin(F)^2/r^2)*grad(F)^2 + 2*sin(F)^2/r^2 + sin(F)^4/r^4"
MODELS = {
    "yang-mills": (YANG_MILLS, 0.7),
    "barrier": (BARRIER, 2.0),
    "barrier in D = 5": (BARRIER | {"dimension": 5}, 2.0),
    "l = 3": ({"matter": "barrier", "formula": f"eps*x^l*{G}", "parameters": {"l": 3}}, 1.0),
    "sigma": (SIGMA, 1.5),
    "axion-dilaton": (AXION | {"formula": f"phi = eps*{G}; a = eps*x^2*{G}"}, 1.0),
    "massive": (MASSIVE, 1.0),
    "a dilaton": (WITH_A_DILATON, 0.5),
    "awkward": (AWKWARD, 0.4),
    "skyrme": ({"lagrangian": SKYRME, "formula": f"eps*x*{G}"}, 1.3),
}


def linear_signal(matter, formula, **options):
    """At the centre. The two signs cancel the term of second order, which Yang–Mills has."""
    signals, options = [], {"matter": matter, "formula": formula, "until": 4} | options
    for epsilon in (1e-4, -1e-4) if matter == "yang-mills" else (1e-4,):
        series = evolve(epsilon=epsilon, accuracy="high", **options).series
        signals.append(make_interp_spline(series["u"], series["central_field"] / epsilon, 7)(TIMES))
    return np.mean(signals, axis=0)


def outcomes(model, threshold, within):
    return [evolve(epsilon=threshold * (1 + side * within), **model).outcome for side in (-1, 1)]


@pytest.mark.parametrize(
    ("model", "threshold"),
    [
        (YANG_MILLS, 0.774553638),
        (KINK, 0.1129791287),
        (BARRIER, 2.670798556),
        (AXION, 1.293244316),
        ({"matter": "barrier", "formula": f"eps*x^2*{G}", "parameters": {"l": 2}}, 2.79131774),
        (SIGMA, 1.85287390),
        (SIGMA | {"parameters": {"eta": 0.1}}, 4.14053669),
    ],
)
def test_a_threshold(model, threshold):
    assert outcomes(model, threshold, 1e-7) == ["dispersal", "collapse"]


@pytest.mark.parametrize(
    ("width", "threshold", "within", "limit", "below"),
    [
        (0.5, 1.6103546, 1e-6, 20, "bound"),
        # Given the time, a narrow pulse leaves through the edge, too fast to fall back.
        pytest.param(0.5, 1.6103546, 1e-6, None, "dispersal", marks=pytest.mark.slow),
        pytest.param(2, 1.483411, 1e-5, None, "bound", marks=pytest.mark.slow),
    ],
)
def test_a_threshold_of_the_massive_field(width, threshold, within, limit, below):
    model = {"matter": "massive", "formula": f"eps*exp(-(x/{width})^2)", "bound_after": limit}
    assert outcomes(model, threshold, within) == [below, "collapse"]


@pytest.mark.parametrize(
    ("model", "epsilon", "mass"),
    [
        (YANG_MILLS, 0.81328132, 0.33377695),
        (BARRIER, 2.80433848, 0.53503426),
        (AXION, 1.35790653, 0.18440103),
    ],
)
def test_an_initial_mass(model, epsilon, mass):
    assert evolve(epsilon=epsilon, **model).initial_mass == approx(mass, rel=1e-7)


@pytest.mark.parametrize(
    "model",
    [
        {"lagrangian": "grad(phi)^2", "formula": "eps/(1 + x^2)"},
        {"lagrangian": "cosh(f)^2*grad(f)^2", "formula": "asinh(eps/(1 + x^2))"},
        {"lagrangian": "grad(f)^2/(1 + f^2)", "formula": "sinh(eps/(1 + x^2))"},
    ],
)
def test_the_massless_field_in_any_variable_has_the_default_threshold(model):
    for each in (model, {"family": "lorentzian"}):
        found = outcomes(each | {"accuracy": "high"}, 2.2731656925, 5e-10)
        assert found == ["dispersal", "collapse"]


def test_a_complex_field_typed_as_two_real_ones_has_the_same_threshold():
    two_real = f"a = eps*{G}*cos(2*x); b = eps*{G}*sin(2*x)"
    for model in (
        {"formula": f"eps*{G}*exp(2*i*x)"},
        {"lagrangian": "grad(a)^2 + grad(b)^2", "formula": two_real},
    ):
        found = outcomes(model | {"accuracy": "high"}, 0.8582982746, 5e-10)
        assert found == ["dispersal", "collapse"]


@pytest.mark.parametrize(
    ("first", "second", "epsilon"),
    [
        (
            {"formula": f"eps*{G}*exp(2*i*x)"},
            {
                "lagrangian": "grad(a)^2 + grad(b)^2",
                "formula": f"a = eps*{G}*cos(2*x); b = eps*{G}*sin(2*x)",
            },
            1.2,
        ),
        (
            AXION,
            {  # a = b + phi
                "lagrangian": "(grad(phi)^2 + exp(2*phi)*(grad(b) + grad(phi))^2)/2",
                "formula": f"phi = eps*{G}; b = eps*(x - 1)*{G}",
            },
            1.3,
        ),
        (
            {
                "lagrangian": "grad(a)^2 + grad(b)^2 + 2*(a^2 + b^2)/r^2 + b^4",
                "formula": f"a = eps*x*{G}; b = eps*x^2*{G}",
            },
            {  # a = c + 2b
                "lagrangian": "grad(c)^2 + 4*grad(c)*grad(b) + 5*grad(b)^2"
                " + 2*((c + 2*b)^2 + b^2)/r^2 + b^4",
                "formula": f"c = eps*(x - 2*x^2)*{G}; b = eps*x^2*{G}",
            },
            2.0,
        ),
        (YANG_MILLS, {"matter": "yang-mills", "formula": f"eps*x^2*{G} - 1"}, 0.78),
        (SIGMA, {"matter": "sigma", "formula": f"pi + eps*x*{G}"}, 1.9),
    ],
)
def test_two_forms_of_one_model_make_the_same_hole(first, second, epsilon):
    one, other = (evolve(epsilon=epsilon, accuracy="high", **each) for each in (first, second))
    assert one.outcome == other.outcome == "collapse"
    assert one.initial_mass == approx(other.initial_mass, rel=1e-10)
    assert one.horizon_time == approx(other.horizon_time, rel=1e-8)
    assert one.final_mass == approx(other.final_mass, rel=1e-5)


@pytest.mark.parametrize(
    ("matter", "formula", "parameters", "harmonic", "mass"),
    [
        ("massive", f"eps*{G}", {"m": 1.5}, 0, 1.5),
        ("barrier", f"eps*x*{G}", {}, 1, 0),
        ("barrier", f"eps*x^2*{G}", {"l": 2}, 2, 0),
        ("yang-mills", f"1 + eps*x^2*{G}", {}, 1, 0),
    ],
)
def test_a_weak_wave_from_a_slice_is_the_flat_one(matter, formula, parameters, harmonic, mass):
    """At the centre, a sum over the Fourier modes of a Gaussian in 3 + 2l dimensions."""
    k, limit = np.linspace(0, 16, 4001), 16 if mass else None
    spectrum = k ** (2 * harmonic + 2) * np.exp(-k * k / 4)
    exact = np.cos(np.outer(TIMES, np.hypot(k, mass))) @ spectrum / spectrum.sum()
    found = linear_signal(
        matter, formula, surface="slice", parameters=parameters, bound_after=limit
    )
    assert found == approx(exact, abs=1e-6)


@pytest.mark.parametrize(("matter", "form"), [("barrier", "{}"), ("yang-mills", "1 + x*{}")])
def test_a_weak_wave_from_a_cone_is_the_flat_one(matter, form):
    """φ = ∂/∂r (f(t + r) − f(t − r))/r with f = v³ e^(−v²), which is 2f'''r/3 at the centre."""
    u, formula = TIMES, form.format("eps*(x - 8*x^3)*exp(-4*x^2)")
    exact = (1 - 9 * u**2 + 8 * u**4 - 4 / 3 * u**6) * np.exp(-u * u)
    assert linear_signal(matter, formula) == approx(exact, abs=1e-6)


@pytest.mark.parametrize("name", MODELS)
def test_the_mass_law_along_ingoing_rays(monkeypatch, name):
    """ṁ = rⁿ (ṙ U − r' K Φ̇Φ̇)/n is not used by the evolution, except at null infinity."""
    (model, epsilon), spacetimes, opened = MODELS[name], [], start.opened
    monkeypatch.setattr(start, "opened", lambda *a: spacetimes.append(opened(*a)) or opened(*a))
    assert evolve(epsilon=epsilon, accuracy="high", **model).energy_error < 1e-7
    (spacetime,) = spacetimes
    spacetime.scheme = spacetime.scheme._replace(comoving=False)  # m_u is taken at a fixed λ
    spacetime.solve_again()
    assert spacetime.advance(Stops(np.inf, time=0.5), 10**4)
    L0, matter, du = spacetime.scalars.scale, spacetime.system.matter, 1e-2
    affine, first = np.linspace(0.1, 3, 30), spacetime.geometry()
    masses = [first.at(first.mass, affine)]
    for time in first.scalars.time + L0 * du * chebyshev.nodes(7)[1:]:
        assert spacetime.advance(Stops(np.inf, time=time), 1000)
        masses.append((cone := spacetime.geometry()).at(cone.mass, affine))
    m_u = chebyshev.derivative(7)[0] @ masses / du

    assert affine.max() < first.affine[-1, 0]
    names = "R", "r_prime", "r_dot", "phi_dot", "speed", "m_p"
    r, r_prime, r_dot, phi_dot, speed, m_p = (
        first.at(getattr(first.fields, name), affine) for name in names
    )
    terms, n = matter.terms(L0 * r, first.at(matter.apart(first.phi), affine)), matter.model.n
    m_dot = r**n * (r_dot * terms.potential() / r**2 - r_prime * terms.norm(phi_dot)) / n
    assert m_u == approx(m_dot + speed * m_p, abs=1e-7 * abs(m_u).max())


@pytest.mark.parametrize(
    ("model", "epsilon"),
    [
        (YANG_MILLS, 1.4),
        (KINK, 0.5),
        (YANG_MILLS | {"formula": "1 - eps*exp(-(x - 5)^2)", "momentum": "ingoing"}, 0.5),
        (BARRIER | {"momentum": f"-eps*x*{G}"}, 2.0),
        (BARRIER | {"dimension": 5}, 3.2),
        (SIGMA, 2.0),
        (MODELS["axion-dilaton"][0] | {"momentum": f"a = eps*{G}"}, 1.2),
        (MASSIVE, 1.8),
    ],
)
def test_the_adm_mass_is_the_final_mass_and_what_left(model, epsilon):
    run = evolve(epsilon=epsilon, surface="slice", **model)
    assert run.outcome == "collapse"
    parts = [part for part in ("slice/", "", "late/") if f"{part}H" in run.series]
    # The balance is the first mass, less the Bondi mass and the flux through null infinity.
    assert run.series["slice/bondi_mass"][0] == approx(run.adm_mass, rel=1e-7)
    assert max(np.abs(run.series[f"{part}energy_balance"]).max() for part in parts) < 2e-7
    assert run.final_mass <= run.bondi_mass_at_end < run.adm_mass


def test_what_leaves_a_yang_mills_hole_is_its_radiation():
    """Here the flux is summed from the radiation field itself: dM/du = −2 (dw/du)²."""
    run = evolve(epsilon=0.85, accuracy="high", settle=100, **YANG_MILLS)
    radiated = sum(
        simpson(2 * run.series[f"{part}monopole_rate"] ** 2, x=run.series[f"{part}bondi_time"])
        for part in ("", "late/")
    )
    assert run.settled
    assert run.final_mass + radiated == approx(run.initial_mass, rel=1e-4)


def test_the_areal_radius_on_a_cone_gives_those_data():
    run = evolve(epsilon=0.5, radius="areal", snapshots=2, **WITH_A_DILATON)
    first = slice(*run.series["snapshots/offsets"][:2])
    r, w = (run.series[f"snapshots/{name}"][first] for name in ("radius", "field_w"))
    assert w == approx(1 - 0.5 * r**2 * np.exp(-(r**2)), abs=1e-9)


def test_a_weak_massive_field_is_bound_until_it_has_left():
    pulse = {"matter": "massive", "formula": f"eps*{G}", "epsilon": 0.01, "bound_after": 30}
    assert (run := evolve(**pulse)).outcome == "bound"
    assert run.end_time == approx(30)
    assert evolve(parameters={"m": 1e-3}, **pulse).outcome == "dispersal"


def test_switching_the_potential_off_far_out_changes_no_verdict():
    near, far = (evolve(epsilon=1.7, **MASSIVE | {"bound_after": limit}) for limit in (6, 12))
    assert near.outcome == "collapse"
    assert not near.settled and "raise bound_after" in near.reason
    assert near.horizon_time == approx(far.horizon_time, rel=1e-7)


def test_a_field_that_focuses_without_gravity_is_not_called_dispersed():
    """At this coupling the sigma model is too light to count as strong, but it will blow up."""
    assert evolve(epsilon=8, parameters={"eta": 1e-4}, bound_after=0.4, **SIGMA).outcome == "bound"
