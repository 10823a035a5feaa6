"""The guide saves rounds when the runs tell the truth, and costs a bounded number when they lie."""

import random
from dataclasses import replace
from math import exp, inf, log, nan, sin
from statistics import median

import numpy as np
import pytest
from synthetic import Law, Star, overgrown, rounds, run_search

from affnull_mpi import evolve
from affnull_mpi._core.settings import Goal
from affnull_mpi._ensemble.search.guidance.likelihood import _gram

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

ROUGH_THRESHOLDS = {"lorentzian": 2.27, "tanh": 0.74, "chebyshev": 0.46, "gaussian": 0.51}


def rounds_needed(solver, threshold, sections, place, width=0.25, strategy="guided"):
    """To 14 digits, from a bracket with the threshold this far along it. Its ends count too."""
    low = threshold - place * width * abs(threshold)
    bracket = low, low + width * abs(threshold)
    rows, plan = run_search(solver, Goal(bracket, samples=0, sections=sections, strategy=strategy))
    assert plan.bracket[1] - plan.bracket[0] <= 1e-14 * max(map(abs, plan.bracket))
    return rounds(rows)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize(("sections", "most"), [(1, 24), (16, 7)])
def test_no_exponent_or_period_is_built_in(sections, most, seed):
    rng = random.Random(seed)
    law = Law(
        threshold=rng.choice([1, -1]) * 10 ** rng.uniform(-6, 6),
        direction=rng.choice([1, -1]),
        gamma=rng.uniform(0.2, 1.5),
        period=rng.uniform(2, 8),
    )
    assert rounds_needed(law, law.threshold, sections, rng.random()) <= most


@pytest.mark.parametrize("law", [Law(), Law(mass=False), Law(curvature=False)])
@pytest.mark.parametrize("width", [0.25, 1e-7])
@pytest.mark.parametrize("sections", [1, 2])
def test_one_side_or_a_narrow_start_is_enough_to_gain(sections, width, law):
    guided, uniform = (
        sum(rounds_needed(law, law.threshold, sections, at, width, strategy) for at in (0.37, 0.81))
        for strategy in ("guided", "uniform")
    )
    assert guided <= 0.75 * uniform


@pytest.mark.parametrize(
    "star", [Star(), Star(sigma=0.01, mass=False), Star(sigma=60, wiggle=0.1)], ids=str
)
def test_lifetimes_guide_a_search_of_type_one(star):
    guided, uniform = (
        rounds_needed(star, star.threshold, 2, 0.37, strategy=one) for one in ("guided", "uniform")
    )
    assert guided <= 0.75 * uniform


def test_an_oscillating_star_guides_by_its_lifetimes_and_not_by_its_noisy_curvature():
    star = Star(sigma=6, wiggle=0.03)

    def solver(epsilon):
        row, delta = star(epsilon), epsilon / star.threshold - 1
        peak = (
            random.Random(epsilon).uniform(4, 7) if delta > 0 else 3.6 * exp(-6 * abs(delta) ** 0.7)
        )
        return replace(row, max_curvature=peak, horizon_radius=2 * row.final_mass)

    assert median(rounds_needed(solver, star.threshold, 1, at) for at in (0.2, 0.37, 0.7)) <= 33


def test_holes_that_outgrow_their_curvature_guide_by_the_curvature():
    law = Law(wiggle=0)
    assert rounds_needed(overgrown(law), law.threshold, 1, 0.37) <= 24


@pytest.mark.parametrize("gamma", [0.045, 0.12])
def test_a_small_exponent_guides_too(gamma):
    law = Law(gamma=gamma, period=1.9, wiggle=0.05 * gamma, correction=gamma)
    assert rounds_needed(law, law.threshold, 1, 0.37) <= 30


@pytest.mark.parametrize("dimension", [3.5, 7])
def test_the_guide_reads_a_length_in_any_dimension(dimension):
    law = Law(dimension=dimension)
    assert rounds_needed(law, law.threshold, 4, 0.37) == rounds_needed(
        Law(), law.threshold, 4, 0.37
    )


def test_a_collapse_with_no_mass_guides_by_its_curvature():
    law = Law(curvature=False)

    def weightless(epsilon):
        row = law(epsilon)
        return replace(row, final_mass=nan, max_curvature=row.final_mass**-2)

    assert rounds_needed(weightless, law.threshold, 4, 0.37) == rounds_needed(
        law, law.threshold, 4, 0.37
    )


def test_a_weak_run_that_saw_no_curvature_does_not_mislead():
    law, goal = Law(), Goal((0.01, 50), digits=6, samples=0, sections=2)

    def solver(epsilon):
        return replace(law(epsilon), max_curvature=1e-21) if epsilon < 0.1 else law(epsilon)

    assert rounds(run_search(solver, goal)[0]) <= rounds(run_search(law, goal)[0]) + 1


def test_runs_that_give_no_hint_get_uniform_rounds():
    law, goal = Law(mass=False, curvature=False), Goal(samples=0, sections=3)
    assert run_search(law, goal)[1].bracket == (
        run_search(law, replace(goal, strategy="uniform"))[1].bracket
    )


# The length that a run reports, from its true δ.
LIES = {
    "another threshold": lambda delta: abs(delta - 0.01) ** 0.4,
    "a threshold just beside": lambda delta: abs(delta - 1e-9) ** 0.4,
    "a mass gap": lambda delta: 0.1 + abs(delta) ** 0.4,
    "no change": lambda delta: 1.0,
    "growth": lambda delta: abs(delta) ** -0.4,
    "always nearly there": lambda delta: abs(delta) ** 4 if delta > 0 else 1.0,
    "a slope that swings": lambda delta: abs(delta) ** (0.5 + 0.4 * sin(log(abs(delta)))),
    "noise": lambda delta: exp(random.Random(delta).gauss(0, 3)),
    "nonsense": lambda delta: random.Random(delta).choice([0, -1, nan, inf, 1e-300, 1e300]),
}


@pytest.mark.parametrize("lie", LIES)
@pytest.mark.parametrize("sections", [1, 3, 16])
def test_a_misleading_guide_at_most_doubles_the_rounds(sections, lie):
    law = Law()

    def liar(epsilon):
        length = LIES[lie](epsilon / law.threshold - 1 or 1e-17)
        return replace(
            law(epsilon), final_mass=length, max_curvature=length and 1 / length / length
        )

    place = random.Random(lie).random()
    guided, uniform = (
        rounds_needed(liar, law.threshold, sections, place, strategy=strategy)
        for strategy in ("guided", "uniform")
    )
    assert guided <= 2 * uniform


@pytest.mark.parametrize("bracket", [(-1e300, 1e300), (1e-300, 1e300)])
def test_a_bracket_of_any_width_can_be_guided(bracket):
    _, plan = run_search(Law(), Goal(bracket, samples=0, sections=24))
    assert plan.bracket == pytest.approx((Law().threshold,) * 2, rel=1e-14, abs=0)


def test_the_bordered_factor_gives_what_a_solve_would():
    rng = np.random.default_rng(0)
    root, columns = rng.normal(size=(7, 7)), rng.normal(size=(3, 7))
    covariance = root @ root.T
    gram, log_determinant = _gram(covariance, columns)
    assert gram == pytest.approx(columns @ np.linalg.solve(covariance, columns.T))
    assert log_determinant == pytest.approx(np.linalg.slogdet(covariance)[1])


def real_rounds(family, sections, place):
    return rounds_needed(lambda e: evolve(family, e), ROUGH_THRESHOLDS[family], sections, place)


def test_the_real_solver_needs_about_half_the_runs_of_bisection():
    assert real_rounds("lorentzian", 1, 0.4) <= 24


@pytest.mark.slow
@pytest.mark.parametrize(
    ("family", "sections", "most"),
    [
        *((family, 1, 24) for family in ROUGH_THRESHOLDS),
        ("lorentzian", 16, 7),
        ("tanh", 16, 7),
        ("gaussian", 16, 7),
        ("chebyshev", 16, 8),  # its long transient costs a round in about a third of brackets
    ],
)
def test_a_typical_search_of_each_family(family, sections, most):
    assert median(real_rounds(family, sections, place) for place in (0.25, 0.5, 0.75)) <= most
