"""The final mass of a primordial hole."""

from functools import partial

import numpy as np
import pytest
from fluid_runs import GAMMA, GAUSSIAN_K, GAUSSIAN_ZETA, gaussian_threshold, verdict

from affnull_mpi import analyze, evolve, search
from affnull_mpi._engines.fluid import eos
from affnull_mpi._engines.fluid.exterior.mass import steady_accretion

hole = partial(evolve, matter="fluid")


def near_threshold(excess, accuracy="default"):
    """At this δ − δ_c, from the threshold of the same accuracy."""
    epsilon = gaussian_threshold(accuracy) + 1.5 * excess
    return hole(formula=GAUSSIAN_K, epsilon=epsilon, accuracy=accuracy)


@pytest.mark.parametrize(
    ("formula", "epsilon", "mass"),
    [
        (GAUSSIAN_K, 1.5 * 0.49817, 0.4923),
        (GAUSSIAN_K, 1.5 * 0.51, 1.2597),
        (GAUSSIAN_K, 1.5 * 0.55, 2.2012),
        (GAUSSIAN_K, 1.5 * 0.588607, 2.7785),
        (GAUSSIAN_ZETA, 0.85, 1.0741),
    ],
)
def test_the_masses_are_those_of_another_code(formula, epsilon, mass):
    run = hole(formula=formula, epsilon=epsilon)
    assert run.settled and abs(run.final_mass / mass - 1) < 5e-4 < run.mass_uncertainty < 4e-3


def test_the_scaling_law_holds_through_the_shocks():
    excesses = np.array([1e-6, 1e-8, 1e-10])
    far, near, nearest = [near_threshold(one).final_mass for one in excesses] / excesses**GAMMA
    assert near == pytest.approx(nearest, rel=5e-3) and 5.8 < near < 6.1
    assert 0 < near - nearest < far - near < 0.01 * near  # a transient, which fades


def test_the_mass_rises_smoothly_into_type_two():
    runs = [hole(formula=GAUSSIAN_ZETA, epsilon=epsilon) for epsilon in (1.33, 1.35, 1.37, 1.39, 2)]
    rises = np.diff([run.final_mass for run in runs])
    assert (rises > 0).all() and rises[:3].max() < 1.5 * rises[:3].min()


@pytest.mark.parametrize("w", [1 / 3, 0.6])
def test_the_horizon_grows_as_michel_says_in_the_end(w):
    late = hole(formula=GAUSSIAN_ZETA, epsilon=1.1, parameters={"w": w}).series
    time, mass = late["late/time"], late["late/horizon_mass"]
    assert (np.diff(mass) > 0).all()
    eigenvalue = (1 + 3 * w) ** ((1 + 3 * w) / (2 * w)) / (4 * w**1.5)
    rate = 4 * np.pi * eigenvalue * (1 + w)  # Ṁ over M²ρ, where ρ = 1/(6π (1 + w)² t²)
    measured = (1 / mass[-15] - 1 / mass[-1]) / (1 / time[-15] - 1 / time[-1])
    assert measured == pytest.approx(rate / (6 * np.pi * (1 + w) ** 2), rel=0.03)
    ours = steady_accretion(eos.constant(w), np.zeros(1)) / eos.background_density(0.0)
    assert ours == pytest.approx(rate, rel=1e-3)


def test_a_run_for_a_bracket_pays_for_no_mass():
    quick, whole = verdict(GAUSSIAN_K, 0.8), hole(formula=GAUSSIAN_K, epsilon=0.8)
    assert np.isnan(quick.final_mass) and quick.steps < whole.steps / 50
    assert (quick.horizon_time, quick.max_curvature) == (whole.horizon_time, whole.max_curvature)


def test_ripples_do_not_collapse_at_the_outer_edge():
    run = hole(formula="eps*sin(x)/x", epsilon=0.6053383)
    assert run.final_mass == pytest.approx(0.1400, rel=run.mass_uncertainty) and run.settled


def test_a_chain_of_necks_collapses_but_has_no_mass():
    run = hole(formula="eps*sin(x)/x", epsilon=1.1)
    assert run.outcome == "collapse" and "no mass" in run.reason
    assert np.isnan(run.final_mass) and not run.settled


@pytest.mark.slow
@pytest.mark.parametrize("excess", [1e-3, 1e-4, 1e-6, 1e-8])
def test_the_uncertainty_covers_a_finer_run(excess):
    usual, finer = near_threshold(excess), near_threshold(excess, "high")
    assert abs(usual.final_mass / finer.final_mass - 1) < usual.mass_uncertainty / 2


@pytest.mark.slow
@pytest.mark.parametrize(
    ("formula", "epsilon", "w"),
    [("eps*sin(x)/x", 0.7, 1 / 3), (GAUSSIAN_K, 0.5, 0.1), (GAUSSIAN_K, 0.828, 0.8)],
)
def test_so_it_does_for_ripples_and_for_other_fluids(formula, epsilon, w):
    run = partial(hole, formula=formula, epsilon=epsilon, parameters={"w": w})
    usual, finer = run(), run(accuracy="high")
    assert abs(usual.final_mass / finer.final_mass - 1) < usual.mass_uncertainty / 2


@pytest.mark.slow
def test_the_mass_is_smooth_through_the_onset_of_shocks():
    excesses = np.geomspace(1e-2, 1e-5, 19)
    masses = [near_threshold(excess).final_mass for excess in excesses]
    slopes = np.diff(np.log(masses)) / np.diff(np.log(excesses))
    assert np.abs(slopes - GAMMA).max() < 0.04 and np.abs(np.diff(slopes)).max() < 0.01


@pytest.mark.slow
def test_a_default_search_gives_gamma_from_the_masses_and_from_the_densities():
    search(matter="fluid", formula=GAUSSIAN_K, output="k.h5", progress=False)
    found = analyze("k.h5")
    assert abs(found.gamma.value - GAMMA) < min(2e-3, found.gamma.error)
    assert abs(found.gamma_curvature.value - GAMMA) < found.gamma_curvature.error
    assert found.mass_coefficient.error < 0.01 * found.mass_coefficient.value
    far = analyze("k.h5", window=(3e-4, 3e-2))
    assert far.kind == "continuous" and far.scaling_range[1] > 1e-4
