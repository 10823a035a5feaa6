"""From initial data to the universal constants, with the real solver under mpirun."""

import error_bars
import pytest
from in_process import refusal, report
from launch import TESTS, affnull_json, python
from matplotlib.figure import Figure
from pytest import approx

from affnull_mpi import load, plot

# Ecker et al., arXiv:2602.10185, and Martín-García and Gundlach (2003).
GAMMA, DELTA = 0.3739607, 3.445452402
KNOWN = {
    "gamma": GAMMA,
    "varpi": DELTA / (2 * GAMMA),
    "delta": DELTA,
    "gamma_curvature": GAMMA,
    "delta_echoes": DELTA,
}
# From an unpublished prototype that was written for this project, at several resolutions.
THRESHOLDS = {"lorentzian": 2.2731656925, "tanh": 0.7393684671, "chebyshev": 0.4589836315}
TIGHT = {"gamma": 5e-5, "varpi": 0.001, "delta": 0.001}
LOOSE = {"gamma": 5e-4, "varpi": 0.03, "delta": 0.025}
BELL = "eps * exp(-((x - 1)/0.5)^2)"
SCRIPTS = TESTS.parent / "analysis"


def search(path, *options):
    return affnull_json("search", *options, "--output", path, ranks=3, timeout=900)


def assert_bracketed(found, threshold=None):
    low, high = found["bracket"]
    assert found["complete"]
    assert 0 < high - low <= 1e-14 * high
    assert threshold is None or abs(low - threshold) < 5e-8


def assert_near(estimate, known, tolerance):
    assert abs(estimate["value"] - known) <= min(tolerance, 3 * estimate["error"])


def assert_universal(path, tolerances):
    found = report("analyze", path)
    assert (found["kind"], found["notes"]) == ("discrete", [])
    for name, known in KNOWN.items():
        miss, error = abs(found[name]["value"] - known), found[name]["error"]
        assert miss <= 2 * error, name
        assert max(miss, error) <= tolerances.get(name, 0.02 * known), name


def test_a_small_search_ends_in_constants_and_plots(tmp_path):
    path = tmp_path / "tanh.h5"
    assert_bracketed(search(path, "--family", "tanh", "--samples", 36), THRESHOLDS["tanh"])
    assert_universal(path, LOOSE)

    assert "γ = 0.37" in python(SCRIPTS / "constants.py", path).stdout
    drawn = {plot.stem for plot in (tmp_path / "tanh-plots").iterdir()}
    assert drawn == {"scaling", "wiggle", "curvature", "slope", "echoes", "similarity", "bracket"}
    python(SCRIPTS / "masses.py", path, "--output", tmp_path / "masses.png")
    assert (tmp_path / "masses.png").stat().st_size


@pytest.mark.slow
@pytest.mark.parametrize("family", [*THRESHOLDS, "gaussian"])
def test_the_default_search_of_each_family(family, tmp_path):
    path = tmp_path / "search.h5"
    assert_bracketed(search(path, "--family", family), THRESHOLDS.get(family))
    assert_universal(path, LOOSE if family == "chebyshev" else TIGHT)


@pytest.mark.slow
@pytest.mark.parametrize("formula", ["eps * x / (1 + x^4)", "1.2 * exp(-((x - 2)/eps)^2)"])
def test_the_constants_are_those_of_any_data(formula, tmp_path):
    path = tmp_path / "search.h5"
    assert_bracketed(search(path, "--formula", formula))
    assert_universal(path, LOOSE)


@pytest.mark.slow
@pytest.mark.parametrize("family", ["lorentzian", "tanh"])
def test_the_papers_grid_gives_the_constants_from_inside_its_bracket(family, tmp_path):
    path = tmp_path / "search.h5"
    grid = "--grid", "two-domain", "--modes", 100, "--map-scale", 0.15
    searched = search(path, "--family", family, *grid)
    low, high = searched["bracket"]
    assert "unresolved" in searched["notes"][-1]
    runs = load(path).runs
    assert set(runs.outcome[(low < runs.epsilon) & (runs.epsilon < high)]) == {"unresolved"}
    found = report("analyze", path)
    assert found["threshold"]["error"] < (high - low) / 10
    for name, tolerance in {"gamma": 3e-3, "varpi": 0.08, "delta": 0.06}.items():
        assert_near(found[name], KNOWN[name], tolerance)


@pytest.mark.slow
def test_data_on_a_slice_give_the_constants(tmp_path):
    path = tmp_path / "search.h5"
    search(path, "--surface", "slice", "--units", "geometric", "--formula", "eps*exp(-x^2)")
    found = report("analyze", path)
    assert_near(found["gamma"], GAMMA, 3e-4)
    assert_near(found["delta"], DELTA, 5e-3)


@pytest.mark.slow
def test_the_rounding_of_the_deepest_rungs_is_no_drift(tmp_path):
    search(path := tmp_path / "search.h5", TESTS.parent / "jobs" / "slice-ingoing.toml")
    assert_universal(path, TIGHT)


# D = 3.5 is from Ecker et al., and D = 7 from the repository nmoinvaz/choptuik-large-d.
@pytest.mark.slow
@pytest.mark.parametrize(
    ("dimension", "gamma", "delta"), [(3.5, 0.3223857, 3.42279093), (7, 0.43999124, 2.84275321)]
)
def test_other_dimensions_give_their_own_constants(dimension, gamma, delta, tmp_path):
    path = tmp_path / "search.h5"
    search(path, "--formula", BELL, "--dimension", dimension)
    found = report("analyze", path)
    assert_near(found["gamma"], gamma, 3e-4)
    assert_near(found["delta"], delta, 5e-3)
    assert_near(found["delta_echoes"], delta, 5e-3)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("formula", "coupling"), [(f"{BELL} * exp(2*i*x)", 1), ("eps/(1+x^2) * exp(2*i*x/(1+x))", 0.5)]
)
def test_charged_data_give_the_exponent_of_the_charge(formula, coupling, tmp_path):
    path = tmp_path / "search.h5"
    search(path, "--formula", formula, "--charge", coupling)
    found = report("analyze", path)
    assert_near(found["charge_exponent"], 0.884, 0.01)
    assert_near(found["gamma"], GAMMA, 3e-3)
    assert_near(found["delta_echoes"], DELTA, 0.02)


def winding(path, k, *options):
    search(path, "--formula", f"{BELL} * exp({k}*i*x)", *options)
    return report("analyze", path)


def assert_continuous(found):
    """The complex field's solution is that of gr-qc/9412066 and gr-qc/9506078."""
    assert found["kind"] == "continuous"
    assert_near(found["omega"], 1.9154446, 0.02)
    assert_near(found["gamma"], 0.387111, 0.01)
    assert (found["varpi"], found["delta"], found["delta_echoes"]) == (None, None, None)
    assert not any("More digits" in note for note in found["notes"])


def test_a_winding_field_is_continuously_self_similar_and_cannot_be_tracked(tmp_path):
    path = tmp_path / "search.h5"
    assert_continuous(winding(path, 5, "--digits", 10, "--samples", 8))
    assert "continuously self-similar" in refusal("track", path)


@pytest.mark.slow
def test_charged_winding_fields_from_one_solution_to_the_other(tmp_path):
    assert_continuous(winding(tmp_path / "5.h5", 5, "--charge", 1))
    between = winding(tmp_path / "3.h5", 3, "--charge", 1)
    assert (between["kind"], between["delta_echoes"]) == (None, None)
    assert "between two critical solutions" in between["notes"][-1]
    for name in "gamma", "gamma_curvature":
        for known in GAMMA, 0.387111:
            assert abs(between[name]["value"] - known) < 2 * between[name]["error"] < 0.03
    short = winding(tmp_path / "2.h5", 2, "--charge", 1, "--digits", 12, "--samples", 36)
    assert (short["kind"], short["charge_exponent"]) == ("discrete", None)
    assert any("No charge exponent" in note for note in short["notes"])


def test_a_search_stops_where_epsilon_no_longer_changes_the_data(tmp_path):
    data = "--formula", "(2.2731657 + eps) / (1 + x^2)", "--bracket", 1e-10, 1e-9
    found = report("search", *data, "--samples", 0, "--sections", 1, "--output", tmp_path / "a.h5")
    assert "no longer changes the data" in found["notes"][-1]
    assert 5e-17 < found["bracket"][1] - found["bracket"][0] < 5e-15


def test_yang_mills_lingers_at_the_soliton_of_bartnik_and_mckinnon(tmp_path):
    """Its growing mode gives σ = 0.55182, and its mass is 0.828647."""
    path = tmp_path / "kink.h5"
    data = "--matter", "yang-mills", "--formula", "(1 - eps*x^2)/(1 + eps*x^2)"
    goal = "--bracket", 0.11, 0.12, "--digits", 9, "--samples", 8, "--sections", 1, "--workers", 1
    report("search", *data, *goal, "--output", path)
    found = report("analyze", path)
    assert (found["kind"], found["gamma"], found["notes"]) == ("type-I", None, [])
    assert_near(found["lifetime_exponent"], 0.55182, 2e-3)
    assert 0.820 < found["mass_gap"]["value"] < 0.824
    _, mass = plot(path, "star", Figure().add_subplot())
    assert [line.get_ydata()[-1] for line in mass.lines] == approx([0.8286] * len(mass.lines), 0.01)
    assert len(mass.lines) > 2


@pytest.mark.slow
def test_the_error_bars_cover_the_constants_of_every_model(tmp_path):
    found, kinds = error_bars.misses(tmp_path)
    bars = [abs(miss.bars) for miss in found]
    assert len(kinds) >= 30
    assert False not in kinds
    assert kinds.count(True) >= 0.9 * len(kinds)
    assert sum(one <= 2 for one in bars) >= 0.9 * len(bars) > 2 * len(kinds)
    assert max(bars) <= 4
