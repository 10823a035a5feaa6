"""The verdicts of a fluid. The thresholds are those of an independent code."""

import re

import numpy as np
import pytest
from fluid_runs import (
    GAMMA,
    GAUSSIAN_K,
    GAUSSIAN_ZETA,
    assert_threshold,
    bisected,
    gaussian_threshold,
    verdict,
)
from in_process import command

from affnull_mpi import analyze, search
from affnull_mpi._core.settings import InitialData
from affnull_mpi._engines.fluid import eos
from affnull_mpi._engines.fluid.accuracy import LEVELS
from affnull_mpi._engines.fluid.core import verdicts
from affnull_mpi._engines.fluid.evolution import universe_of
from affnull_mpi._engines.fluid.exterior.outskirts import follow_outskirts
from affnull_mpi._engines.fluid.exterior.tube import tube_to_centre


def polynomial(q):
    """The family in which q is the sharpness of the peak, and ε is δ."""
    return f"C = eps*x^2*(1 + 1/{q})/(1 + x^(2*{q} + 2)/{q})"


@pytest.mark.parametrize(
    ("formula", "w", "threshold", "compaction"),
    [
        (GAUSSIAN_K, 1 / 3, 0.7457547, 0.4971698),
        (GAUSSIAN_ZETA, 1 / 3, 0.7958317, 0.5521487),
        ("zeta = eps*sin(x)/x", 1 / 3, 0.6047335, 0.5816504),
        ("log(1 + 1.01005*eps*sin(x)/x)/1.01005", 1 / 3, 0.7091774, 0.6114386),
        ("K = 2*eps/(1 + x^4)", 1 / 3, 0.7419515, 0.4946344),
        (GAUSSIAN_K, 0.2, 0.6490366, 0.4172378),
        (GAUSSIAN_K, 0.5, 0.7970834, 0.5518270),
    ],
)
def test_the_thresholds_are_those_of_another_code(formula, w, threshold, compaction):
    assert_threshold(formula, threshold, 5e-7, w=w)
    assert verdict(formula, threshold, w).further["compaction"] == pytest.approx(compaction, 3e-7)


def test_the_peak_density_scales_over_six_decades():
    """A false horizon in the wind's shock would give a threshold at which it levels off."""
    deltas = 10.0 ** -np.arange(6, 13)
    rows = [verdict(GAUSSIAN_K, gaussian_threshold() * (1 - delta)) for delta in deltas]
    scaled = [row.max_curvature for row in rows] * deltas ** (2 * GAMMA)
    assert scaled == pytest.approx(scaled[3], rel=0.02)
    assert max(row.energy_error for row in rows) < 1e-6


@pytest.mark.parametrize(
    ("formula", "threshold"), [("eps*sin(x)/x", 0.604733535), ("3 + eps*exp(-x^2)", 0.795831728)]
)
def test_rounding_does_not_give_neighbours_two_thresholds(formula, threshold):
    threshold = bisected(formula, threshold - 3e-8, threshold + 3e-8, 18)
    deltas = np.geomspace(1e-10, 1e-9, 8)
    densities = [verdict(formula, threshold * (1 - delta)).max_curvature for delta in deltas]
    scaled = densities * deltas ** (2 * GAMMA)
    assert scaled == pytest.approx(scaled[0], rel=0.02)


def test_each_level_comes_nearer_to_the_limit():
    default, high, highest = map(gaussian_threshold, LEVELS)
    assert abs(high - highest) < abs(default - high) / 3 < 1e-8


def test_the_edge_does_not_matter(monkeypatch):
    threshold = gaussian_threshold()
    monkeypatch.setattr(verdicts, "REACHES", verdicts.REACHES[1:])
    assert_threshold(GAUSSIAN_K, threshold, 3e-9)


def test_a_late_start_shifts_the_threshold_by_its_inverse_square(monkeypatch):
    limit, shifts = gaussian_threshold(), []
    for start in 20.0, 40.0:
        monkeypatch.setitem(LEVELS, "default", LEVELS["default"]._replace(start=start))
        shifts.append(bisected(GAUSSIAN_K, 0.745, 0.747, 14) - limit)
    assert shifts[0] / shifts[1] == pytest.approx(4, rel=0.05)


@pytest.mark.parametrize("seed", range(3))
def test_neither_the_unit_of_x_nor_a_constant_in_zeta_matters(seed):
    scale, offset = np.exp(np.random.default_rng(seed).uniform(-15, 15)), seed - 1.5
    formula = f"{offset} + eps*exp(-(x/{scale})^2)"
    assert_threshold(formula, 0.7958317, 5e-7)
    radius = verdict(formula, 0.8).further["peak_radius"]
    assert radius == pytest.approx(scale * np.exp(offset + 0.8 / np.e), rel=1e-7)


def test_a_compaction_has_the_threshold_of_its_K():
    assert_threshold("C = eps*x^2*exp(1 - x^2)", gaussian_threshold() * 2 / 3, 1e-8)
    assert_threshold(polynomial(1), 0.4946344, 5e-7)


@pytest.mark.parametrize("epsilon", [1.4, 2, 3, 6])
def test_a_fluctuation_of_type_two_collapses(epsilon):
    row = verdict(GAUSSIAN_ZETA, epsilon)
    assert row.outcome == "collapse" and row.energy_error < 1e-6
    assert row.further["compaction"] == pytest.approx(2 / 3)
    assert row.further["linear_compaction"] == pytest.approx(4 / 3 * 2 * epsilon / np.e)


def test_a_threshold_of_type_two_has_the_scaling_law():
    formula = "eps*exp(-x^6)"
    threshold = bisected(formula, 0.51, 0.52, 24)
    far, near = (verdict(formula, threshold * (1 - delta)) for delta in (1e-5, 1e-7))
    assert near.further["linear_compaction"] > 4 / 3
    assert np.log10(near.max_curvature / far.max_curvature) / 4 == pytest.approx(GAMMA, abs=0.01)


def test_a_shock_that_hides_a_neck_leaves_no_verdict():
    row = verdict("eps*exp(-x^10)", 1.5, w=0.1)
    assert row.outcome == "unresolved" and "shock" in row.reason


def test_a_profile_that_is_not_smooth_at_the_centre_converges():
    threshold = bisected(polynomial(0.5), 0.465, 0.466, 16)
    assert_threshold(polynomial(0.5), threshold, 2e-7, accuracy="highest")


def test_the_outskirts_of_a_broad_profile_are_followed():
    row = verdict(polynomial(0.25), 0.408)
    assert (row.outcome, row.reason) == ("dispersal", "the outskirts have dispersed")


def test_a_bounce_at_the_centre_is_no_dispersal_if_a_wider_peak_collapses():
    assert verdict("eps*(0.85*exp(-x^2) + exp(-(x/10)^2))", 0.85).outcome != "dispersal"
    row = verdict("eps*exp(-(x/30)^2) + 0.6*exp(-x^2)", 0.85)
    assert (row.outcome, row.reason) == ("collapse", "the outskirts have collapsed")


@pytest.mark.parametrize(
    ("inner", "w", "epsilon"),
    [
        ("-3*exp(-x^2)", 1 / 3, 0.85),  # a trough that outweighs the peak
        ("0.49*exp(-(x^2 - 1)^2)", 1 / 3, 0.85),  # a shell that is stronger, and yet bounces
        ("0.7*exp(-x^2)", 0.8, 0.965),  # within 1% of threshold, where the exterior forms no hole
    ],
)
def test_nothing_inside_a_peak_above_its_threshold_makes_it_disperse(inner, w, epsilon):
    assert verdict("eps*exp(-(x/30)^2)", epsilon, w).outcome == "collapse"
    assert verdict(f"eps*exp(-(x/30)^2) + {inner}", epsilon, w).outcome != "dispersal"


def test_a_peak_in_a_wide_trough_sets_the_scale():
    formula = "eps*exp(-x^2) - 2*exp(-(x/10)^2)"
    assert verdict(formula, 0.8646).outcome == "dispersal"
    assert verdict(formula, 0.8647).further["compaction"] == pytest.approx(0.5588, abs=1e-3)


def test_a_run_that_blows_up_is_unresolved():
    assert verdict("-eps*sin(x)/x", 5).reason == "the fields outran the grid"


def outskirts(formula, epsilon, w):
    level = LEVELS["default"]
    universe = universe_of(InitialData(formula=formula), epsilon, eos.constant(w), level)
    core = verdicts.decide(universe, level, remembers=True)
    return follow_outskirts(universe, tube_to_centre(core.interior), level.cell)[0]


def test_what_the_core_calls_dispersal_does_not_collapse_later():
    assert outskirts(GAUSSIAN_K, gaussian_threshold() * (1 - 1e-6), 1 / 3) == "dispersal"
    assert outskirts(GAUSSIAN_K, 0.7, 1 / 3) == "dispersal"


@pytest.mark.parametrize("epsilon", [0.0, 1e-8, 0.3, -0.3, -3])
def test_a_weak_peak_or_a_trough_disperses(epsilon):
    assert verdict(GAUSSIAN_ZETA, epsilon).outcome == "dispersal"


@pytest.mark.slow
def test_the_claim_of_converge_covers_an_earlier_start_and_a_finer_grid(monkeypatch):
    options = {"matter": "fluid", "formula": GAUSSIAN_K, "workers": 1, "progress": False}
    found = search(output="k.h5", samples=0, converge=True, **options).critical_amplitude
    assert found.error < 1e-8
    finer = LEVELS["highest"]._replace(start=5e5, roughness=3e-10, smoothness=12.0, pace=0.05)
    monkeypatch.setitem(LEVELS, "highest", finer)
    assert_threshold(GAUSSIAN_K, found.value, found.error / found.value, accuracy="highest")
    assert analyze("k.h5").compaction_threshold.value == pytest.approx(0.4971698, abs=1e-7)
    assert re.search(r"^ε\* .* ± ", command("analyze", "k.h5").out, re.MULTILINE)
