"""Critical solutions from real searches, through the commands and the functions that users call."""

import csv
import io
import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from in_process import command, refusal, report
from launch import TESTS, affnull_json
from pytest import approx

from affnull_mpi import InputError, critical, load, plot, search, track
from affnull_mpi._core.records import Request
from affnull_mpi._ensemble import store

# Twice the constant of arXiv:1203.3766, and the exponent of arXiv:2602.10185.
DELTA, GAMMA = 3.44545240222782, 0.3739607
QUIETLY = {"progress": False, "workers": 1}
# The sigma model with g = 2 eta, in a field that is twice the usual one.
TYPED_SIGMA = "g*(grad(f)^2/4 + 2*sin(f/2)^2/r^2)"


def searched(family=None, output="run.h5", digits=10, **options):
    return search(family, output=output, digits=digits, samples=0, **QUIETLY, **options)


def covers(estimate, value, rounding=0.0):
    return abs(estimate.value - value) <= 2 * estimate.error + rounding


@pytest.fixture(scope="module")
def choptuik(tmp_path_factory):
    path = tmp_path_factory.mktemp("choptuik") / "run.h5"
    return critical(searched("lorentzian", path, digits=9, bracket=(2.2, 2.3)), **QUIETLY)


@pytest.fixture
def solved(choptuik):
    return shutil.copy(choptuik.path, "run.h5")


def test_choptuiks_constants_and_modes(choptuik):
    assert (choptuik.kind, choptuik.omega, choptuik.notes) == ("discrete", None, ())
    assert covers(choptuik.delta, DELTA) and choptuik.delta.error < 2e-10
    assert covers(choptuik.gamma, GAMMA, 5e-8) and choptuik.gamma.error < 1e-8
    growing, *decaying = choptuik.modes
    assert growing.growth.value * choptuik.gamma.value == approx(1)
    assert growing.frequency.value == 0
    assert decaying[0].growth.value == approx(-0.895, abs=0.01)
    gauge = {mode.name: mode.growth for mode in choptuik.gauge_modes}
    assert gauge == approx(
        {"the cone's edge": 0.613855, "a shift of τ": 0, "a symmetry": 0}, abs=1e-6
    )


def test_the_sample_solves_the_equations_in_the_stated_coordinates(choptuik):
    """By plain differences in u and λ, with u* = 0."""

    def at(u, affine):
        edge = choptuik.sample(-np.log(-u), 1)["affine"]
        found = choptuik.sample(-np.log(-u), affine / (-u * edge))
        return np.array([found["field"], -u * found["radius"], found["V"], found["compactness"]])

    def by_u(f, h=3e-4):
        return lambda u, x: (f(u * (1 + h), x) - f(u * (1 - h), x)) / (2 * h * u)

    def by_x(f, h=3e-4):
        return lambda u, x: (f(u, x * (1 + h)) - f(u, x * (1 - h))) / (2 * h * x)

    rng = np.random.default_rng(1)
    u = -np.exp(rng.uniform(-6, 6, 12))
    x = -u * rng.uniform(0.2, 1.5, 12)
    (_, r, V, mu), (phi_u, r_u, _, _), (phi_x, r_x, V_x, _) = (
        f(u, x) for f in (at, by_u(at), by_x(at))
    )
    (phi_xx, r_xx, _, _), phi_ux = by_x(by_x(at))(u, x), by_u(by_x(at))(u, x)[0]
    assert u * r_xx == approx(-u * r * phi_x**2 / 2, abs=1e-4)
    assert mu == approx(1 + 2 * r_x * (r_u - V * r_x / 2), abs=1e-5)
    wave = 2 * phi_ux + 2 * (r_x * phi_u + r_u * phi_x - r_x * V * phi_x) / r - V_x * phi_x
    assert u**2 * wave == approx(u**2 * V * phi_xx, abs=1e-3)
    assert np.abs(u**2 * V * phi_xx).max() > 1


def test_the_sample_echoes_and_has_its_origin_at_the_peak(choptuik):
    tau, x = np.linspace(0, DELTA, 41)[:, None], np.linspace(0, 1, 7)
    now, later = choptuik.sample(tau, x), choptuik.sample(tau - 7 * DELTA / 2, x)
    assert later["field"] == approx(-now["field"], abs=1e-7)
    assert later["V"] == approx(now["V"], abs=1e-7)
    centre = choptuik.sample([-1e-3, 0, 1e-3], 0)["field"]
    assert centre[0] == approx(centre[2], abs=1e-6) and centre[1] > centre[0] > 0


@pytest.mark.parametrize(
    ("tau", "x", "cause"),
    [
        (0, 1.01, "from 0"),
        (0, np.nan, "from 0"),
        (np.inf, 0, "finite"),
        ([0, 1], [0, 0.5, 1], "broadcast"),
        ("now", 0, "real"),
        (1j, 0, "real"),
    ],
)
def test_points_that_cannot_be_sampled(choptuik, tau, x, cause):
    with pytest.raises(InputError, match=cause):
        choptuik.sample(tau, x)


def test_the_file_keeps_the_solution_and_a_second_call_runs_nothing(choptuik, solved):
    steps = command("export", solved, "--table", "critical/steps").out
    answer = report("critical", solved)
    assert command("export", solved, "--table", "critical/steps").out == steps
    assert answer["delta"] == vars(choptuik.delta) and answer["omega"] is None
    assert (answer["complete"], answer["failure"], answer["kind"]) == (True, None, "discrete")
    assert answer["modes"][0]["growth"] == vars(choptuik.modes[0].growth) and "branch" not in answer
    assert report("status", solved)["critical"]["gamma"] == answer["gamma"]
    assert "affnull critical" in report("cite", solved)["command"]
    kept = load(solved)
    assert kept.complete and kept.critical.modes == choptuik.modes
    assert critical(**kept.critical.settings, progress=False) == kept.critical


def test_export_and_xarray_hold_what_sample_gives(choptuik, solved):
    rows = list(
        csv.DictReader(io.StringIO(command("export", solved, "--table", "critical/solution").out))
    )
    tau, x, field = (np.array([float(row[name]) for row in rows]) for name in ("tau", "x", "field"))
    assert tau.max() == approx(DELTA) and field == approx(choptuik.sample(tau, x)["field"])
    names = {
        name for name in command("export", solved, "--list").out.split() if name[:9] == "critical/"
    }
    assert names == {f"critical/{n}" for n in ("steps", "solution", "constants", "modes", "shapes")}
    data = choptuik.to_xarray()
    assert (
        data.field.values.ravel() == approx(field) and data.attrs["delta"] == choptuik.delta.value
    )
    assert data.shape_field.max("x").values == approx(1, abs=0.01)


def test_the_echoes_of_the_run_lie_on_the_solution(choptuik):
    from matplotlib.figure import Figure

    for axes in plot(choptuik, "critical_echoes", Figure().subplots(1, 2)):
        *echoes, solution = (line.get_xydata().T for line in axes.lines)
        misses = [np.abs(y - np.interp(r, *solution)).max() / y.max() for r, y in echoes]
        assert len(misses) >= 2 and min(misses) < 0.02 and max(misses) < 0.3


@pytest.mark.parametrize(
    ("follow", "cause"),
    [
        ("eta 0.2 1 9", "depends only on dimension"),
        ("charge 0 1 3", "drops out"),
        ("dimension 2 4 3", "more than three"),
        ("dimension 4 5 0", "a count"),
        ("dimension 4 nan 3", "finite"),
    ],
)
def test_what_cannot_be_followed_is_refused_and_the_file_is_left(solved, follow, cause):
    before = Path(solved).read_bytes()
    assert cause in refusal("critical", solved, "--follow", *follow.split())
    assert Path(solved).read_bytes() == before


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("1-evolve", "not a search"),
        ("1-two-domain", "adaptive grid"),
        ("2-solver", "adaptive grid"),
    ],
)
def test_files_that_have_no_run_to_seed_from(name, cause):
    assert cause in refusal("critical", shutil.copy(TESTS / f"store/format-{name}.h5", "old.h5"))


def test_a_typed_continuous_model_is_followed_under_mpirun_after_a_lost_step():
    """The rates are those of nmoinvaz/choptuik-large-d, for eta = 0.1 and 0.14."""
    typed = {"lagrangian": TYPED_SIGMA, "parameters": {"g": 0.2}, "bracket": (8.28, 8.282)}
    searched(formula="eps*x*exp(-x^2)", digits=7, **typed)
    with pytest.raises(InputError, match="tries it again: over the time limit"):
        critical("run.h5", evolution_time_limit=0.001, **QUIETLY)
    found = affnull_json("critical", "run.h5", "--follow", "g", 0.28, 0.2, 2, ranks=2)
    assert (found["kind"], found["delta"], found["omega"]) == ("continuous", None, None)
    assert [point["value"] for point in found["branch"]] == [0.28, 0.2]
    rates = [point["modes"][0]["growth"]["value"] for point in found["branch"]]
    assert rates == approx([5.32454, 5.58463], abs=1e-5)
    assert [mode["growth"]["value"] for mode in found["modes"][1:3]] == approx(
        [-0.54522, -1.81945], abs=5e-5
    )
    assert report("critical", "run.h5")["branch"] == found["branch"]
    table = command("export", "run.h5", "--table", "critical/branch").out
    _, row = csv.DictReader(io.StringIO(table))
    assert (row["growing_modes"], row["delta"], row["omega_error"]) == ("1", "", "")
    assert float(row["slowest_decay"]) == approx(0.54522, abs=5e-5)
    assert found["branch"][1]["slowest_decay"]["value"] == float(row["slowest_decay"])
    assert "slowest decay" in command("status", "run.h5").out


@pytest.mark.slow
def test_two_families_give_one_solution_and_agree_with_tracking(choptuik):
    """The second is on a slice, in other units, and varies a parameter."""
    data = {"formula": "eps*exp(-(x/w)^2)*h", "surface": "slice", "units": "geometric"}
    varied = {"vary": "h", "epsilon": 1, "bracket": (0.3, 0.4), "parameters": {"w": 2}}
    other = critical(searched(**data, **varied), plots="plots", **QUIETLY)
    assert covers(other.delta, DELTA) and covers(other.gamma, choptuik.gamma.value, 1e-9)
    tau, x = np.linspace(0, 3, 7)[:, None], np.linspace(0, 1, 9)
    ours, theirs = choptuik.sample(tau, x), other.sample(tau, x)
    assert np.sqrt(8 * np.pi) * theirs["field"] == approx(ours["field"], abs=1e-6)
    assert other.modes[0].shape(x)["field"] == approx(choptuik.modes[0].shape(x)["field"], abs=1e-3)
    assert len(list(Path("plots").glob("critical_*.png"))) == 3
    assert covers(track("run.h5", half_echoes=10, **QUIETLY).delta, other.delta.value)
    assert load("run.h5").critical.delta == other.delta


@pytest.mark.slow
@pytest.mark.parametrize(
    ("matter", "formula", "parameters", "delta", "gamma"),
    [  # gr-qc/9610069 and arXiv:0708.0513, with their bars
        ("yang-mills", "1 - eps*x^2*exp(-x^2)", {}, (0.73784, 6e-5), (0.1964, 7e-4)),
        ("barrier", "eps*x*exp(-x^2)", {"l": 1}, (0.460, 2e-3), (0.119, 1e-3)),
        ("barrier", "eps*x^2*exp(-x^2)", {"l": 2}, (0.119, 3e-3), (0.0453, 2e-4)),
        ("massive", "eps*exp(-(x/0.5)^2)", {}, (DELTA, 2e-10), (GAMMA, 1e-7)),
    ],
)
def test_the_models_that_echo(matter, formula, parameters, delta, gamma):
    found = critical(searched(matter=matter, formula=formula, parameters=parameters), **QUIETLY)
    assert found.delta.value == approx(delta[0], abs=delta[1]) and found.delta.error < 1e-9
    assert found.gamma.value == approx(gamma[0], abs=gamma[1]) and found.gamma.error < 1e-7


@pytest.mark.slow
def test_a_turning_field_has_two_growing_modes():
    """ω is from gr-qc/9412066."""
    data = {"formula": "eps*exp(-((x-1)/0.5)^2)*exp(5*i*x)", "charge": 1}
    found = critical(searched(**data), plots="plots", **QUIETLY)
    assert covers(found.omega, 1.9154446, 1e-7) and found.delta is None
    first, second, *_ = found.modes
    rates = first.growth.value, second.growth.value, second.frequency.value
    assert rates == approx((2.583275, 0.25867, 3.50225), abs=1e-5)
    assert "2 modes grow" in found.notes[0]
    early, late = (
        found.sample([0, 0.3], 0.2)["field"]
        - found.sample(np.pi / found.omega.value + np.array([0, 0.3]), 0.2)["field"]
    )
    assert abs(np.angle(late / early)) == approx(0.3 * found.omega.value)


@pytest.mark.slow
def test_the_axion_and_dilaton_turn_under_a_symmetry_that_is_not_linear():
    """gr-qc/9511024"""
    data = {"matter": "axion-dilaton", "formula": "phi = eps*exp(-x^2); a = eps*x*exp(-x^2)"}
    found = critical(searched(**data), **QUIETLY)
    assert covers(found.omega, 1.1769527, 5e-8) and covers(found.gamma, 0.2641066, 5e-8)
    # The distance between two points of the hyperbolic plane does not change as they turn.
    fields = found.sample(np.linspace(0, 5, 11)[:, None], [0, 1])
    y, a = np.exp(-fields["field_phi"]), fields["field_a"]
    cosh = ((y**2).sum(axis=1) + np.diff(a)[:, 0] ** 2) / (2 * y.prod(axis=1))
    assert cosh == approx(cosh[0], rel=1e-6) and np.ptp(a[:, 0]) > 1


@pytest.mark.slow
def test_a_neutral_field_keeps_its_sign_beside_an_odd_one():
    lagrangian = "exp(b/2)*grad(a)^2 + grad(b)^2 + 2*b^2/r^2"
    run = searched(lagrangian=lagrangian, formula="a = eps*exp(-x^2); b = 0", digits=8)
    found = critical(run, **QUIETLY)
    # The last echoes of a search to 14 digits give 2.86, 3.02 and 2.96.
    assert found.delta.value == approx(2.96, abs=0.06) and found.delta.error < 1e-9
    tau, x = np.linspace(0, 1, 5)[:, None], np.linspace(0, 1, 7)
    now, later = found.sample(tau, x), found.sample(tau + found.delta.value / 2, x)
    assert later["field_a"] == approx(-now["field_a"], abs=1e-7)
    assert later["field_b"] == approx(now["field_b"], abs=1e-7) and np.ptp(now["field_b"]) > 0.1


@pytest.mark.slow
@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_a_field_that_does_not_repeat_is_named_and_no_more_digits_are_advised():
    lagrangian = "grad(phi)^2 + exp(phi/2)*(4*grad(w)^2/r^2 + 2*(1-w^2)^2/r^4)"
    data = {"formula": "phi = 0; w = 1 - eps*x^2*exp(-x^2)", "bracket": (0.773096, 0.773098)}
    with pytest.raises(InputError, match=r"misses its own start .*% in phi.* may not repeat"):
        critical(searched(lagrangian=lagrangian, **data), **QUIETLY)


@pytest.mark.slow
def test_a_branch_in_the_dimension_resumes(solved):
    """nmoinvaz/choptuik-large-d"""
    words = "critical", solved, "--follow", "dimension", 5, 6, 2, "--workers", 1
    stopped = command(*words, "--time-limit", "3s", "--json")
    assert stopped.code == 75 and not json.loads(stopped.out)["complete"]
    assert command(*words, "--plots", "plots").code == 0
    five, six = load(solved).critical.branch
    assert covers(five.delta, 3.22170194, 5e-9) and covers(five.gamma, 0.41312694, 5e-9)
    assert covers(six.delta, 3.00948322, 5e-9) and covers(six.gamma, 0.43007948, 5e-9)
    assert Path("plots/critical_branch.png").exists()


@pytest.mark.slow
def test_without_a_solution_it_says_why_and_stores_no_constant():
    search("lorentzian", digits=1, samples=24, output="run.h5", **QUIETLY)
    answer = command("critical", "run.h5", "--json", "--workers", 1)
    found = json.loads(answer.out)
    assert (answer.code, found["complete"], found["kind"]) == (2, False, None)
    assert "more digits" in found["failure"] and "more digits" in answer.err
    assert found["delta"] is found["gamma"] is load("run.h5").critical.gamma is None
    assert load("run.h5").complete


def test_a_search_that_was_stopped_is_solved_from_what_it_has():
    """Its bracket is done, but it has neither a ladder nor the series of the bracket's runs."""
    typed = {"lagrangian": TYPED_SIGMA, "parameters": {"g": 0.2}, "bracket": (8.28, 8.282)}
    path = searched(formula="eps*x*exp(-x^2)", digits=7, **typed).path
    archive = store.read(path)
    archive.history.groups.clear()
    archive.summary["complete"] = False
    store.write(path, archive)
    answer = command("critical", path, "--follow", "g", 0.2, 0.2, 1, "--workers", 1)
    assert answer.code == 0 and "g = 0.2: γ = 0.17906" in answer.err
    assert load(path).critical.complete and not load(path).complete


def test_a_resume_with_fewer_digits_drops_the_runs_that_were_waiting():
    path = searched("lorentzian", digits=3, bracket=(2.2, 2.3)).path
    archive = store.read(path)
    archive.settings["digits"], archive.pending = 14, [Request(2.2731657, "search", 20)]
    store.write(path, archive)
    before = load(path).evolutions
    assert searched("lorentzian", digits=2, bracket=(2.2, 2.3)).evolutions == before


@pytest.mark.slow
@pytest.mark.parametrize("first", ["phi", "w"])
def test_the_modes_of_a_field_at_rest_have_their_true_frequency(first):
    """An evolution of a weak scalar field on this solution shows 4.155 to 4.162."""
    terms = ["grad(phi)^2", "4*grad(w)^2/r^2 + 2*(1-w^2)^2/r^4"]
    lagrangian = " + ".join(terms if first == "phi" else reversed(terms))
    data = {"formula": "phi = 0*x; w = 1 - eps*x^2*exp(-x^2)", "bracket": (0.77455, 0.77456)}
    found = critical(searched(lagrangian=lagrangian, digits=9, **data), **QUIETLY)
    assert found.modes[1].growth.value > 0
    assert found.modes[1].frequency.value == approx(4.157015, abs=1e-6)
    assert [mode.frequency for mode in found.gauge_modes] == approx([0, 0, 0], abs=1e-5)


def test_a_solution_of_format_3_opens_and_a_branch_starts_from_it():
    """It is the sigma model's at eta = 0.1."""
    path = shutil.copy(TESTS / "store/format-3-critical.h5", "old.h5")
    old = load(path).critical
    assert old.gamma.value == approx(0.179062876) and old.modes[0].shape(0.5)["field"]
    assert 0 < old.sample(0, 1)["compactness"] < 1
    new = critical(path, follow=("eta", 0.101, 0.1, 2), **QUIETLY)
    assert new.gamma == new.branch[1].gamma == old.gamma
    assert new.branch[0].gamma.value > old.gamma.value
