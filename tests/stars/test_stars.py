"""Stars, through the commands and the functions that users call, against independent values."""

import csv
import io
import json
import shlex
import shutil
from pathlib import Path

import numpy as np
import pytest
from in_process import command, refusal, report
from launch import affnull_json
from pytest import approx
from scipy.integrate import solve_ivp
from scipy.optimize import brentq
from threadpoolctl import threadpool_limits

from affnull_mpi import InputError, analyze, critical, load, plot, search, star
from affnull_mpi._core.records import History
from affnull_mpi._engines.stars.engine import Stars
from affnull_mpi._ensemble.newton import Planner
from affnull_mpi._ensemble.newton.solving.actions import carry_out

BOSON = "abs(grad(psi))^2 + abs(psi)^2"
SKYRME = "2*eta*((1 + 2*sin(F)^2/r^2)*grad(F)^2 + 2*sin(F)^2/r^2 + sin(F)^4/r^4)"
QUIETLY = {"progress": False, "workers": 1}


def solved(**options):
    """A star's constants, from steps in this process, which spares starting a worker."""
    planner, history = Planner(Stars.posed(options).star()), History()
    while (plan := planner(history)).requests:
        for request, step in planner.wanted.items():
            with threadpool_limits(1):
                history.groups[request.keep] = carry_out(planner.flow, step).arrays
    if plan.failure:
        raise InputError(plan.failure)
    return planner.solution.constants


def values(found, *names):
    return [found.named[name].value for name in names]


def growth(found):
    return [mode.growth.value for mode in found.modes if mode.growth.value]


def table(*words):
    return list(csv.DictReader(io.StringIO(command("export", *words).out)))


@pytest.fixture(scope="module")
def boson(tmp_path_factory):
    path = tmp_path_factory.mktemp("boson") / "star.h5"
    follow = "central", 0.3, 0.45, 2
    return star(matter="massive", central=0.3 + 0j, follow=follow, output=path, **QUIETLY)


@pytest.mark.parametrize(
    ("central", "expected", "is_stable"),
    [
        (0.2, (0.5840410, 0.9136673, 1.1079459), True),
        (0.6, (0.6004542, 0.8022577, 1.4703326), False),
    ],
)
def test_boson_stars(central, expected, is_stable):
    found = solved(lagrangian=BOSON, central=central)
    assert values(found, "mass", "omega", "central_omega") == approx(expected, rel=1e-7)
    assert found.is_stable is is_stable and found.named["mass"].error < 1e-9


@pytest.mark.parametrize(
    ("options", "mass", "central", "rates"),
    [
        ({"formula": "(1 - x^2)/(1 + x^2)"}, 0.8286470, -0.4537163, [1.812172]),
        ({"formula": "0.9*(2*exp(-x) - 1)"}, 0.8286470, -0.4537163, [1.812172]),  # irregular at 0
        ({"formula": "2*atan(x)", "lagrangian": SKYRME}, 0.1082984, 2.178287, []),
        ({"formula": "2*atan(3*x)", "lagrangian": SKYRME}, 0.1284109, 5.834795, [6.11229]),
    ],
)
def test_static_stars_from_rough_guesses(options, mass, central, rates):
    matter = {"parameters": {"eta": 0.02}} if "lagrangian" in options else {"matter": "yang-mills"}
    found = solved(**matter, **options)
    assert values(found, "mass") == approx([mass], rel=1e-6)
    assert values(found, "central") == approx([central], rel=2e-7)
    assert found.named["central"].error < 1e-6
    if "lagrangian" not in options:  # the published value has 11 digits
        assert abs(found.named["central"].value + 0.45371627277) < found.named["central"].error
    assert growth(found) == approx(rates, abs=1e-5) and found.is_stable is (not rates)


def test_a_guess_chooses_the_zeros_even_if_it_lies_within_its_horizon():
    found = solved(matter="yang-mills", formula="cos(2*pi*tanh(x/4))")
    assert values(found, "mass", "central") == approx([0.9713455, -0.6517255], rel=1e-4)
    assert values(found, "mass") == approx([0.97134549426], rel=1e-9) and len(growth(found)) == 2


def test_a_charged_star_against_shooting():
    """From the centre, with the lapse 1 there, out to where the field has nearly gone."""
    e, central = 0.5, 0.3

    def slopes(r, y):
        phi, flux, m, A, Q, V = y
        f = 1 - 2 * m / r
        slope, swing = flux / (A * f * r**2), (V / (A * f)) ** 2
        motion = slope**2 + swing * phi**2
        mass = r**2 * (f * motion + phi**2) / 4 + Q**2 / (2 * r**2)
        charge = e * r**2 * V * phi**2 / (2 * A * f)
        return (
            slope,
            A * r**2 * (1 - f * swing) * phi,
            mass,
            A * r * motion / 2,
            charge,
            e * A * Q / r**2,
        )

    def shot(omega, end):
        start = central, 0, 0, 1, 0, omega
        return solve_ivp(slopes, (1e-6, end), start, "DOP853", rtol=1e-12, atol=1e-14).y[:, -1]

    found = solved(lagrangian=BOSON, central=central, charge=e)
    mass, omega, inner, number = values(found, "mass", "omega", "central_omega", "noether_charge")
    best = brentq(lambda omega: shot(omega, 35)[0], inner - 1e-5, inner + 1e-5, xtol=1e-15)
    _, _, m, A, Q, V = shot(best, 35)
    assert [best, m + Q**2 / 70, V / A + e * Q / 35, Q / e] == approx([inner, mass, omega, number])


def test_the_lowest_mode_passes_through_zero_at_the_heaviest_star(boson):
    assert [point.stable for point in boson.branch] == [True, False]
    (heaviest,) = boson.turning_points
    assert heaviest.of == "mass" and heaviest.mass.value == approx(0.6330009, rel=1e-7)
    before, after = (
        solved(lagrangian=BOSON, central=heaviest.value.value + s) for s in (-1e-5, 1e-5)
    )
    assert before.is_stable and before.modes[0].frequency.value < 1e-3
    assert 0 < after.modes[0].growth.value < 1e-3


def test_the_samples_solve_the_equations(boson):
    r, h, t = np.linspace(0.5, 9, 7), 1e-4, 0.7
    here, outer, inner = (boson.sample(r + step, t) for step in (0, h, -h))
    slope, f = (outer["field"] - inner["field"]) / (2 * h), 1 - here["compactness"]
    density = f * (abs(slope) ** 2 + abs(here["momentum"]) ** 2) + abs(here["field"]) ** 2
    assert (outer["mass"] - inner["mass"]) / (2 * h) == approx(r**2 * density / 4, rel=1e-6)
    rate = here["momentum"] * here["lapse"] * np.sqrt(f)
    assert rate == approx(1j * boson.omega.value * here["field"])
    assert boson.sample(0, t)["field"] == approx(0.3 * np.exp(1j * boson.omega.value * t))
    far = boson.sample([boson.radius.value, np.inf])
    assert far["mass"] == approx(boson.mass.value * np.array([0.99, 1])) and far["lapse"][1] == 1
    with pytest.raises(InputError, match="not negative"):
        boson.sample(-1)


def test_the_file_keeps_the_star_and_a_second_call_runs_nothing(boson):
    path = Path(shutil.copy(boson.path, "star.h5"))
    kept = load(path)
    assert (kept.mass, kept.modes, kept.branch) == (boson.mass, boson.modes, boson.branch)
    assert star(**kept.settings, output=path, evolution_time_limit=1e-6, **QUIETLY) == kept
    assert report("status", path)["turning_points"][0]["mass"] == vars(boson.turning_points[0].mass)
    assert "The mass is extreme" in command("status", path).out
    words = shlex.split(report("cite", path)["command"])
    assert words[1:6] == ["star", "--matter", "massive", "--central", "0.3+0j"]
    assert "different star" in refusal("star", *words[2:5], 0.2, "--output", path)
    assert "holds a star" in refusal("analyze", path)


def test_export_xarray_and_figures(boson):
    rows = table(boson.path)
    r, field = (np.array([float(row[name]) for row in rows]) for name in ("r", "field_real"))
    assert field == approx(boson.sample(r)["field"].real)
    assert [row["stable"] for row in table(boson.path, "--table", "branch")] == ["True", "False"]
    data = boson.to_xarray()
    assert data.field.values[0].real == approx(field) and data.attrs["mass"] == boson.mass.value
    assert data.branch_mass.values.tolist() == [point.mass.value for point in boson.branch]
    data.to_netcdf("star.nc")
    from matplotlib.figure import Figure

    first, *_ = plot(boson, "star_branch", Figure().subplots(1, 3))
    assert first.get_legend_handles_labels()[1] == ["turning point", "stable", "unstable"]


@pytest.mark.parametrize("seed", range(2))
def test_a_change_of_units_changes_nothing(seed):
    size, weight = np.exp(np.random.default_rng(seed).uniform(-7, 7, 2)).tolist()
    lagrangian, parameters = "k^2*(abs(grad(psi))^2 + abs(psi)^2/a^2)", {"k": weight, "a": size}
    found = solved(lagrangian=lagrangian, parameters=parameters, central=0.1 / weight)
    mass, omega = values(found, "mass", "omega")
    unscaled = mass / size, omega * size, found.modes[0].frequency.value * size
    assert unscaled == approx((0.474692922, 0.954024520, 0.019151716))


def test_a_weak_oscillating_star_is_newtonian():
    """With half the square of a boson star's amplitude, it has the same density."""
    real = solved(matter="massive", central=0.002)
    turning = solved(lagrangian=BOSON, central=0.002 / np.sqrt(2))
    assert real.kind == "oscillating" and real.is_stable
    assert values(real, "mass", "radius") == approx(values(turning, "mass", "radius"), rel=1e-3)
    assert real.modes[0].frequency.value == approx(turning.modes[0].frequency.value, rel=3e-3)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--matter massive", "give a formula"),
        ("--central 0.2", "has no star"),
        ("--matter fluid --central 0.2", "a Lagrangian"),
        ("--matter massive --central 0", "is the vacuum"),
        ("--matter massive --central nan", "finite"),
        ("--matter massive --central 0.2 --formula exp(-x^2)", "only choose the vacuum"),
        ("--matter massive --central 0.2 --param mm=2", "neither the Lagrangian"),
        ("--matter massive --central 0.2 --follow central -1 1 3", "change sign"),
        ("--matter massive --central 0.2 --follow eta 0 1 3", "cannot be followed"),
        ("--matter yang-mills --central 0.2 --formula 1", "no mass"),
        ("--matter yang-mills --formula 1-x^2", "come to rest far out"),
        ("--matter yang-mills --formula eps*exp(-x^2)", "in place of eps"),
        ("--matter yang-mills --formula 1", "empty space"),
        ("--matter yang-mills --formula 5*cos(2*atan(x))", "ends at w = -5"),
        ("--matter yang-mills --formula 4*exp(-x^2)-1", "starts at w = 3"),
        ("--matter yang-mills --formula cos(2*atan(x)) --nodes 1", "goes with central"),
        ("--matter yang-mills --formula cos(2*atan(x)) --charge 1", "complex field"),
    ],
)
def test_what_is_refused_at_once(words, cause):
    assert cause in refusal("star", *words.split(), "--output", "star.h5")
    assert not Path("star.h5").exists()


def test_a_wall_that_no_mesh_would_see_is_refused():
    wall = f"{BOSON}*(1 + 1000*exp(-((r - 2)/0.001)^2))"
    with pytest.raises(InputError, match=r"too sharply at r = (2|1\.99)"):
        solved(lagrangian=wall, central=0.05)


@pytest.mark.slow
def test_without_a_star_it_says_so_and_stores_no_value():
    words = "star", "--matter", "sigma", "--formula", "2*atan(x)", "--output", "star.h5", "--json"
    answer = command(*words)
    assert answer.code == 2 and "no star was found" in answer.err
    assert json.loads(answer.out)["mass"] is load("star.h5").mass is None
    assert report("star", "--lagrangian", BOSON, "--central", 0.1, "--output", "star.h5")["stable"]


@pytest.mark.slow
def test_skyrmes_branch_turns_back_under_mpirun():
    matter = "--lagrangian", SKYRME, "--param", "eta=0.02", "--formula", "2*atan(x)"
    found = affnull_json("star", *matter, "--follow", "eta", 0.02, 0.05, 4, ranks=2)
    assert [point["value"] for point in found["branch"]] == [0.02, 0.03, 0.04, 0.04, 0.03, 0.02]
    assert [point["stable"] for point in found["branch"]] == [True] * 3 + [False] * 3
    assert found["branch"][-1]["mass"]["value"] == approx(0.1284109, rel=1e-6)
    (fold,) = found["turning_points"]
    assert fold["of"] == "eta" and fold["value"]["value"] == approx(0.040378, abs=1e-6)


@pytest.mark.slow
def test_the_heaviest_oscillating_star_after_a_resume():
    options = {"matter": "massive", "central": 0.45, "follow": ("central", 0.45, 0.6, 2)}
    assert not star(**options, output="star.h5", time_limit=5, **QUIETLY).complete
    found = star(**options, output="star.h5", plots="plots", **QUIETLY)
    assert found.turning_points[0].mass.value == approx(0.605, abs=2e-3)
    assert [point.stable for point in found.branch] == [True, False]
    assert len(list(Path("plots").glob("star_*.png"))) == 3
    masses = found.sample(np.inf, np.linspace(0, 4, 17))["mass"]
    assert np.abs(masses - found.mass.value).max() < found.mass.error < 1e-4


@pytest.mark.slow
def test_a_tight_guess_reaches_skyrmes_unstable_star_at_a_weak_coupling():
    found = solved(lagrangian=SKYRME, parameters={"eta": 0.002}, formula="2*atan(30*x)")
    assert len(growth(found)) == 1


@pytest.mark.slow
def test_a_dilaton_stays_where_the_guess_puts_it_while_the_gauge_field_finds_its_vacua():
    """Its shift only changes the unit of length."""
    lagrangian = "grad(phi)^2 + exp(2*phi)*(4*grad(w)^2/r^2 + 2*(1 - w^2)^2/r^4)"
    exact = solved(lagrangian=lagrangian, formula="w = cos(2*atan(x))")
    rough = solved(lagrangian=lagrangian, formula="w = 0.95*cos(2*atan(x)); phi = 0.5")
    assert rough.named["mass"].value == approx(np.exp(0.5) * exact.named["mass"].value, rel=1e-10)


@pytest.mark.slow
def test_the_meshs_own_fast_waves_cast_no_doubt_in_six_dimensions():
    found = solved(lagrangian=BOSON, central=0.5, dimension=6)
    assert values(found, "mass") == approx([16.9175], rel=1e-5)  # from shooting
    assert len(growth(found)) == 1 and not found.notes


@pytest.mark.slow
def test_an_excited_star_is_stable_only_if_its_mode_of_negative_energy_is_bound():
    bound = solved(lagrangian=f"{BOSON} + 100*abs(psi)^4", central=0.01, nodes=1)
    assert bound.is_stable and not bound.notes
    for central in 0.1, 0.11:  # whether the mesh shows that mode is a matter of chance
        ball = solved(lagrangian=f"{BOSON}*(1 - 100*abs(psi)^2)^2", central=central, nodes=1)
        assert ball.is_doubtful and not ball.is_stable


@pytest.mark.slow
def test_a_solitonic_branch_folds_twice_before_its_heaviest_star():
    ball = {"lagrangian": f"{BOSON}*(1 - 16*abs(psi)^2)^2", "central": 0.25}
    found = star(**ball, follow=("central", 0.25, 0.28, 4), **QUIETLY)
    assert [turn.of for turn in found.turning_points] == ["central", "central", "mass"]
    assert [point.value for point in found.branch] == approx([0.25, 0.26, 0.26, 0.26, 0.27, 0.28])
    assert found.turning_points[0].mass.value == approx(0.126484, abs=2e-6)
    assert [point.stable for point in found.branch] == [True] * 4 + [False] * 2
    assert max(point.mass.value for point in found.branch) < found.turning_points[-1].mass.value


@pytest.mark.slow
def test_a_strong_repulsion_makes_a_fluid_whose_mass_goes_as_its_root():
    masses = [
        solved(lagrangian=f"{BOSON} + {g}*abs(psi)^4", central=3 / g**0.5).named["mass"].value
        for g in (1000, 9000)
    ]
    assert masses[1] / masses[0] == approx(3, rel=0.01)


@pytest.mark.slow
def test_excited_stars_obey_the_first_law():
    """dM = ω dN"""
    stars = [solved(lagrangian=BOSON, central=central, nodes=2) for central in (0.199, 0.2, 0.201)]
    (low, _, high) = (np.array(values(one, "mass", "noether_charge")) for one in stars)
    assert np.divide(*(high - low)) == approx(stars[1].omega.value, rel=1e-5)
    assert stars[1].named["mass"].value > 3 * 0.584


@pytest.mark.slow
@pytest.mark.parametrize(
    ("options", "kind", "mass"),
    [
        ({"matter": "yang-mills", "formula": "(1 - eps*x^2)/(1 + eps*x^2)"}, "static", 0.8286470),
        (
            {"lagrangian": SKYRME, "parameters": {"eta": 0.02}, "formula": "pi*tanh(x/eps)"}
            | {"bracket": (0.8, 1)},
            "static",
            0.1284109,
        ),
        ({"matter": "massive", "formula": "eps*exp(-(x/2)^2)"}, "oscillating", None),
    ],
)
def test_a_threshold_of_type_one_has_a_star_whose_mode_gives_the_lifetimes(options, kind, mass):
    run = search(**options, digits=10, samples=24, output="run.h5", **QUIETLY)
    found, fitted = critical(run, plots="plots", **QUIETLY), analyze(run).lifetime_exponent
    assert (found.kind, found.star.kind, found.gamma) == ("type-I", kind, None)
    assert abs(found.sigma.value - fitted.value) < found.sigma.error + fitted.error
    assert found.sigma.error < 0.1 * found.sigma.value
    assert mass is None or found.mass.value == approx(mass, rel=1e-6)
    assert report("status", "run.h5")["critical"]["sigma"] == vars(found.sigma)
    assert table("run.h5", "--table", "critical/constants")[0]["mass"] == repr(found.mass.value)
