"""The search for a threshold, against made-up solvers."""

import random
from dataclasses import replace
from itertools import count
from math import ceil, inf, log, ulp

import pytest
from synthetic import EVERYWHERE, Law, failure, rounds, run_search, with_band

from affnull_mpi._core.records import Outcome, Row
from affnull_mpi._core.settings import Goal
from affnull_mpi._ensemble.search import bracket_of, narrow

STRATEGIES = ["uniform", "guided"]


def goal(**changes):
    return Goal(**{"samples": 0, "sections": 3, "strategy": "uniform", **changes})


def assert_found(plan, threshold, digits=14):
    low, high = plan.bracket
    assert low <= threshold <= high
    assert high - low <= 10.0**-digits * abs(threshold) * (1 + 10.0**-digits)
    assert not plan.failure


def chance(epsilon):
    """A random number that is always the same for one amplitude, as a solver's faults are."""
    return random.Random(epsilon.hex()).random()


@pytest.mark.parametrize("seed", range(40))
def test_finds_a_threshold_of_any_size_sign_and_orientation(seed):
    rng = random.Random(seed)
    law = Law(rng.choice([1, -1]) * 10 ** rng.uniform(-9, 9), rng.choice([1, -1]))
    wanted = goal(sections=rng.choice([1, 2, 5, 64]), strategy=STRATEGIES[seed % 2])
    rows, plan = run_search(law, wanted)
    assert_found(plan, law.threshold)
    assert not plan.notes
    assert bracket_of(rows).direction == law.direction
    assert len({row.epsilon for row in rows}) == len(rows)


@pytest.mark.parametrize(
    ("limits", "threshold"),
    [((0, 1), 0.999), ((0, 1), 1e-5), ((2, inf), 2.01), ((-inf, 0), -40.1), ((-1, 3), -0.3)],
)
def test_stays_within_the_limits(limits, threshold):
    rows, plan = run_search(Law(threshold), goal(samples=20), limits=limits)
    assert_found(plan, threshold)
    assert all(limits[0] < row.epsilon < limits[1] for row in rows)


def test_prefers_the_positive_of_two_mirrored_thresholds():
    _, plan = run_search(lambda e: replace(Law(9.7)(abs(e)), epsilon=e), goal(sections=64))
    assert_found(plan, 9.7)


def test_trapped_data_lie_above_threshold():
    law = Law(0.01)
    _, plan = run_search(lambda e: Row(e, Outcome.TRAPPED) if e > 0.0101 else law(e), goal())
    assert_found(plan, 0.01)


@pytest.mark.parametrize("outcome", list(Outcome))
def test_gives_up_when_every_run_ends_alike(outcome):
    rows, plan = run_search(lambda e: Row(e, outcome, reason="why"), goal())
    assert plan.bracket is None
    assert f"{len(rows)} × {outcome}" in plan.failure
    assert ("(why)" in plan.failure) == (outcome in (Outcome.UNRESOLVED, Outcome.STOPPED))


def test_a_solver_that_always_raises_is_reported_in_one_line():
    def solver(e):
        return Row(e, Outcome.UNRESOLVED, reason=f"ValueError: no grid\nTraceback, at {e}:\n  ...")

    assert run_search(solver, goal())[1].failure.endswith("× unresolved (ValueError: no grid)")


def test_finds_collapse_just_short_of_where_the_solver_breaks():
    _, plan = run_search(lambda e: failure(e) if abs(e) > 2.7 else Law(2.5)(e), goal(sections=1))
    assert_found(plan, 2.5)


def test_a_threshold_at_zero_ends():
    _, plan = run_search(
        lambda e: Row(e, Outcome.COLLAPSE if e > 0 else Outcome.DISPERSAL), goal(sections=16)
    )
    assert plan.bracket[0] <= 0 < plan.bracket[1] < 1e-40


@pytest.mark.parametrize("sections", [1, 4, 16])
def test_uniform_rounds_gain_what_they_should(sections):
    law = Law()
    rows, plan = run_search(law, goal(bracket=(0.6, 0.8), sections=sections))
    assert_found(plan, law.threshold)
    assert rounds(rows) <= 1 + ceil(log(0.2 / law.threshold * 1e14, sections + 1))


@pytest.mark.parametrize("bracket", [(0.1, 0.2), (0.8, 0.9)])
def test_a_bracket_that_does_not_straddle_fails_and_can_be_mended(bracket):
    rows, plan = run_search(Law(), goal(bracket=bracket))
    assert "does not straddle" in plan.failure
    assert rounds(rows) == 1
    rows, plan = run_search(Law(), goal(bracket=(0.05, 1.0)), rows)
    assert_found(plan, Law().threshold)
    # The first answer stands, whatever has been learnt since, and so does the proven bracket.
    _, again = run_search(Law(), goal(bracket=bracket, samples=8), rows)
    assert "does not straddle" in again.failure
    assert again.bracket == plan.bracket


@pytest.mark.parametrize("bracket", [(0.5, 1.0), (0.5, 0.5), (float("nan"), 0.9)])
def test_an_impossible_bracket_fails_before_any_run(bracket):
    rows, plan = run_search(Law(), goal(bracket=bracket), limits=(0, 1))
    assert plan.failure
    assert not rows


def test_a_bracket_whose_width_overflows_is_refused():
    assert "too wide" in narrow([], goal(bracket=(-1e308, 1e308)), limits=EVERYWHERE).failure


def test_a_failed_end_of_a_given_bracket_is_retried_further_in():
    law = Law()
    _, plan = run_search(
        lambda e: failure(e) if e > 0.99 else law(e), goal(bracket=(0.5, 1.0), sections=1)
    )
    assert_found(plan, law.threshold)


@pytest.mark.parametrize("strategy", STRATEGIES)
@pytest.mark.parametrize("seed", range(8))
def test_scattered_failures_do_not_stop_the_search(seed, strategy):
    rng = random.Random(seed)  # which runs fail must not hang on the guide's last bits
    law, failing, calls = Law(1 + rng.random()), rng.sample(range(400), 100), count()
    rows, plan = run_search(
        lambda e: failure(e) if next(calls) in failing else law(e),
        goal(sections=2 ** (seed % 4), strategy=strategy),
    )
    assert any(row.outcome == Outcome.UNRESOLVED for row in rows)
    assert_found(plan, law.threshold)


@pytest.mark.parametrize("strategy", STRATEGIES)
@pytest.mark.parametrize("sections", [1, 2, 4])
def test_a_solver_that_has_failed_at_random_is_forgiven_ten_failures_in_a_row(sections, strategy):
    law, calls = Law(), count()
    failing = {5, 7, *range(17, 27)} if strategy == "guided" else {5, 7, *range(30, 40)}
    rows, plan = run_search(
        lambda e: failure(e) if next(calls) in failing else law(e),
        goal(bracket=(0.5, 1), sections=sections, strategy=strategy),
    )
    assert sum(row.outcome == Outcome.UNRESOLVED for row in rows) == 12
    assert_found(plan, law.threshold)


def test_a_band_still_ends_the_search_of_a_solver_that_also_fails_at_random():
    law, rng = Law(), random.Random(0)
    banded = with_band(law, law.threshold, 1e-9, 1e-9)
    rows, plan = run_search(lambda e: failure(e) if rng.random() < 0.25 else banded(e), goal())
    assert 2e-9 < (plan.bracket[1] - plan.bracket[0]) / law.threshold < 3e-9
    assert sum(plan.bracket[0] < row.epsilon < plan.bracket[1] for row in rows) < 45


@pytest.mark.parametrize("rate", [0.1, 0.25])
def test_a_chance_cluster_of_failures_is_not_taken_for_a_band(rate):
    for seed in range(60):
        law = Law(1 + random.Random(seed).random())
        _, plan = run_search(
            lambda e, law=law: failure(e) if chance(e) < rate else law(e),
            goal(sections=2 ** (seed % 4)),
        )
        assert plan.bracket == pytest.approx((law.threshold,) * 2, rel=3e-14, abs=0)


@pytest.mark.parametrize("strategy", STRATEGIES)
@pytest.mark.parametrize("sections", [1, 2, 16])
def test_a_band_of_failures_ends_the_search_with_the_proven_bracket(sections, strategy):
    law = Law()
    low, high = law.threshold - 3e-7, law.threshold + 1e-6
    rows, plan = run_search(
        lambda e: failure(e) if low < e < high else law(e),
        goal(sections=sections, strategy=strategy),
    )
    assert plan.bracket[0] <= low < high <= plan.bracket[1]
    assert plan.bracket[1] - plan.bracket[0] < 1.4 * (high - low)
    assert "unresolved (lost resolution)" in plan.notes[-1]
    assert sum(row.outcome == Outcome.UNRESOLVED for row in rows) <= 7 + sections


@pytest.mark.parametrize("sections", [1, 16])
@pytest.mark.parametrize("given", [None, (1, 2), (1.0001, 1.9999)])
def test_a_search_that_never_narrows_its_first_bracket_has_failed(given, sections):
    def solver(e):
        if 1.0001 < e < 1.9999:
            reason = "no memory" if e == 1.5 else f"no grid fits ε = {e!r}"
            return Row(e, Outcome.UNRESOLVED, reason=reason)
        return Law(1.5)(e)

    _, plan = run_search(solver, goal(bracket=given, sections=sections))
    assert not plan.complete
    assert plan.bracket == (given or (1, 2))
    assert "could not be narrowed" in plan.failure
    assert "(no grid fits ε = " in plan.failure


def test_a_given_bracket_that_its_first_round_narrowed_has_not_failed():
    _, plan = run_search(with_band(Law(1.5), 1.5, 0.2, 0.2), goal(bracket=(1, 2), sections=11))
    assert plan.complete
    assert 1.1 < plan.bracket[0] < plan.bracket[1] < 1.9


def noisy(law, noise):
    return lambda e: replace(law(e + noise * (2 * chance(e) - 1)), epsilon=e)


@pytest.mark.parametrize("strategy", STRATEGIES)
@pytest.mark.parametrize("seed", range(5))
def test_round_off_stops_the_search(seed, strategy):
    law = Law(1 + random.Random(seed).random())
    _, plan = run_search(noisy(law, 3e-15), goal(digits=16, sections=16, strategy=strategy))
    assert plan.bracket == pytest.approx((law.threshold,) * 2, abs=1e-14, rel=0)
    assert "double precision" in plan.notes[-1]
    assert not any("several thresholds" in note for note in plan.notes)


def test_stops_at_neighbouring_floats():
    _, plan = run_search(Law(), goal(digits=17))
    assert plan.bracket[1] - plan.bracket[0] == ulp(Law().threshold)
    assert "double precision" in plan.notes[-1]


def test_several_thresholds_are_reported_and_the_first_is_followed():
    def solver(e):
        return Row(e, Outcome.COLLAPSE if 1.21 < e < 1.4 or e > 1.7 else Outcome.DISPERSAL)

    rows, plan = run_search(solver, goal(bracket=(1, 2), sections=12))
    assert_found(plan, 1.21)
    assert "several thresholds" in plan.notes[0]
    _, plan = run_search(solver, goal(bracket=(1.5, 2)), rows)
    assert "another threshold" in plan.failure


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_the_order_of_rows_does_not_matter(strategy):
    wanted = goal(sections=5, strategy=strategy)
    rows, _ = run_search(noisy(Law(), 1e-9), wanted)
    for number in range(1, rounds(rows) + 1):
        earlier = [row for row in rows if row.round < number]
        random.Random(number).shuffle(earlier)
        step = narrow(earlier, wanted, limits=EVERYWHERE)
        assert list(step.amplitudes) == [row.epsilon for row in rows if row.round == number]


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_widths_can_be_relative_to_a_scale(strategy):
    law, rows = Law(1 + 3.3e-10, mass=False), []
    wanted = goal(bracket=(-1e-8, 1e-8), digits=15, strategy=strategy)
    while (step := narrow(rows, wanted, limits=EVERYWHERE, scale=1)).amplitudes:
        rows += [replace(law(1 + e), epsilon=e, round=step.round) for e in step.amplitudes]
    assert step.bracket.width <= 1e-15
    assert step.bracket.middle == pytest.approx(3.3e-10, abs=2e-15)
    assert rounds(rows) <= 14
