"""The ladder, and the replays that end a search."""

from dataclasses import replace

import numpy as np
import pytest
from synthetic import EVERYWHERE, Law, Star, failure, run_search, with_band

from affnull_mpi._core.records import BRACKET_SERIES, MAIN_TABLE, History, Outcome
from affnull_mpi._core.settings import Goal
from affnull_mpi._ensemble.search import LADDER, bracket_of, plan_search

GOAL = Goal(sections=4, strategy="uniform")


def rungs(rows):
    return [row for row in rows if row.stage == LADDER]


@pytest.mark.parametrize("law", [Law(), Law(-2.1e6, direction=-1)])
def test_the_default_ladder_is_even_on_both_sides(law):
    rows, plan = run_search(law, GOAL)
    offsets = np.array([row.epsilon / law.threshold - 1 for row in rungs(rows)])
    for side in (offsets[offsets > 0], -offsets[offsets < 0]):
        assert np.sort(np.log10(side)) == pytest.approx(np.arange(-12, -3, 1 / 8), abs=0.003)
    assert plan.progress == 1


def test_more_samples_reuse_every_rung():
    short, _ = run_search(Law(), replace(GOAL, samples=25))
    extended, _ = run_search(Law(), replace(GOAL, samples=61), short)
    direct, _ = run_search(Law(), replace(GOAL, samples=61))
    assert len(rungs(short)) == 50
    assert sorted(row.epsilon for row in extended) == sorted(row.epsilon for row in direct)


def test_more_digits_add_only_the_deeper_rungs():
    shallow, _ = run_search(Law(), replace(GOAL, digits=10))
    deep, _ = run_search(Law(), GOAL, shallow)
    added = np.array(
        [abs(row.epsilon / Law().threshold - 1) for row in rungs(deep[len(shallow) :])]
    )
    first = bracket_of(shallow)
    assert added.min() == pytest.approx(1e-12, rel=0.01)
    assert added.max() < 100 * first.width / first.size


def test_a_part_done_ladder_goes_on_with_the_rest():
    rows, _ = run_search(Law(), GOAL)
    resumed, _ = run_search(Law(), GOAL, rows[:-37])
    assert [(row.epsilon, row.round) for row in resumed] == [(r.epsilon, r.round) for r in rows]


def test_a_wide_bracket_gets_a_ladder_further_out_or_none():
    rows, _ = run_search(Law(), replace(GOAL, digits=6))
    assert max(row.epsilon for row in rungs(rows)) > 1.05 * Law().threshold
    rows, plan = run_search(Law(), replace(GOAL, digits=2))
    assert not rungs(rows)
    assert "too wide for a ladder" in plan.notes[0]


def test_a_rung_that_contradicts_the_bracket_is_reported_and_moves_nothing():
    law = Law()
    island = law.threshold * (1 - 1e-6)
    _, plain = run_search(law, GOAL)
    _, plan = run_search(
        lambda e: replace(law(1.0), epsilon=e) if abs(e - island) < 1e-9 else law(e), GOAL
    )
    assert plan.bracket == plain.bracket
    assert "not monotone" in plan.notes[0]


def test_only_missing_or_stale_series_are_replayed():
    rows, _ = run_search(Law(), GOAL)
    bracket = bracket_of(rows)
    groups = {
        BRACKET_SERIES["below"]: {"epsilon": np.array(bracket.below.epsilon)},
        BRACKET_SERIES["above"]: {"epsilon": np.array(0.8)},
    }
    plan = plan_search(History({MAIN_TABLE: rows}, groups), GOAL, limits=EVERYWHERE, series=True)
    assert [(r.epsilon, r.table, r.keep) for r in plan.requests] == [
        (bracket.above.epsilon, "", BRACKET_SERIES["above"])
    ]


def test_the_run_that_lingers_keeps_cones_to_draw_its_star_from():
    for solver, cones in (Law(), False), (Star(), True):
        history = History({MAIN_TABLE: run_search(solver, GOAL)[0]})
        below, above = plan_search(history, GOAL, limits=EVERYWHERE, series=True).requests
        assert (below.snapshots, above.snapshots > 0) == (0, cones)


def distances(rows, law, outcome):
    return np.sort(
        [abs(r.epsilon / law.threshold - 1) for r in rungs(rows) if r.outcome == outcome]
    )


@pytest.mark.parametrize("law", [Law(), Law(-2.1e6, gamma=1.1, period=5.2)])
@pytest.mark.parametrize(("below", "above"), [(5e-9, 1e-9), (1e-6, 1e-9), (1e-8, 1e-7)])
def test_the_ladder_goes_as_deep_as_each_side_resolves(law, below, above):
    solver = with_band(law, law.threshold, below, above)
    rows, plan = run_search(solver, replace(GOAL, sections=2))
    if law.threshold < 0:
        below, above = above, below
    holes = distances(rows, law, Outcome.COLLAPSE)
    assert above <= holes[0] < 5 * above
    assert np.diff(np.log10(holes)) == pytest.approx(1 / 8, abs=0.04)
    assert distances(rows, law, Outcome.DISPERSAL)[0] < 2 * (below + above)
    assert sum(row.outcome == Outcome.UNRESOLVED for row in rows) <= 10
    assert plan.progress == 1


def patchy(epsilon):
    """The narrowing got far deeper on the dispersing side than the rungs will."""
    distance = 1 - epsilon / Law().threshold
    return failure(epsilon) if 1e-9 < distance < 1e-7 else Law()(epsilon)


def test_a_side_is_given_up_where_its_last_rungs_failed():
    law = Law()
    narrowed, _ = run_search(with_band(law, law.threshold, 1e-9, 1e-9), replace(GOAL, samples=0))
    rows, _ = run_search(patchy, GOAL, narrowed)
    assert 3 <= len(distances(rows, law, Outcome.UNRESOLVED)) <= 6
    assert distances(rows, law, Outcome.COLLAPSE)[0] < 5e-9
    for stop in range(len(narrowed), len(rows), 13):
        resumed, _ = run_search(patchy, GOAL, rows[:stop])
        assert sorted(row.epsilon for row in resumed) == sorted(row.epsilon for row in rows)


def test_masses_that_never_settle_keep_the_ladder_clear_of_the_band():
    law = Law()
    solver = with_band(lambda e: replace(law(e), settled=False), law.threshold, 5e-9, 1e-9)
    rows, _ = run_search(solver, GOAL)
    assert distances(rows, law, Outcome.COLLAPSE)[0] > 5e-7
