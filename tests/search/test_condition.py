"""What a condition means, and the searches that follow one."""

import random
from math import isnan, nan

import pytest
from synthetic import rounds, run_search

from affnull_mpi import InputError
from affnull_mpi._core.records import ExtendedRow, Outcome, Row
from affnull_mpi._core.settings import Goal
from affnull_mpi._engines.own.engine import OwnSolver
from affnull_mpi._ensemble.condition import Condition
from affnull_mpi._ensemble.search.bracket import Bracket, has_verdict, is_above
from affnull_mpi._ensemble.search.narrowing import lateness
from affnull_mpi._seams.table import stored_problem

BUILT_IN = stored_problem({"family": "lorentzian", "parameters": {"a": 0.5}})
HOLE = Row(2.0, Outcome.COLLAPSE, final_mass=0.4, horizon_time=7.0, settled=True)
WAVE = Row(1.0, Outcome.DISPERSAL, max_curvature=3.0)


def side(text, row, problem=BUILT_IN):
    judged = Condition.of(text, problem).judged(row)
    assert isnan(judged.further["above"]) != has_verdict(judged)
    return is_above(judged) if has_verdict(judged) else None


@pytest.mark.parametrize(
    ("text", "hole", "wave"),
    [
        ("final_mass > 0.3", True, None),
        ("final_mass != 0.3", True, None),
        ("0.1 < final_mass < 0.3", False, None),
        ("horizon_time<50", True, None),
        ("-final_mass > -a", True, None),
        ("sqrt(final_mass - 1) < pi", None, None),
        ("min(final_mass, 1) < 2", True, None),
        ("outcome == collapse and final_mass > 0.3", True, False),
        ("(final_mass > 0.5) | ('dispersal' == outcome)", False, True),
        ("final_mass > 0.3 or max_curvature > 5", True, None),
        ('outcome != "dispersal"', True, False),
        ("where(outcome == collapse, final_mass, 0) < 0.3", False, True),
        ("settled == 1", True, False),
        ("ε^2 >= epsilon + 1", True, False),
    ],
)
def test_a_comparison_with_what_a_run_lacks_has_no_value(text, hole, wave):
    assert (side(text, HOLE), side(text, WAVE)) == (hole, wave)


def test_a_run_that_failed_stays_so_and_one_with_no_value_says_why():
    judge = Condition.of("eps > 0 and horizon_time < 50", BUILT_IN).judged
    failed = judge(Row(1.0, Outcome.UNRESOLVED, "lost", horizon_time=1.0))
    assert (failed.outcome, failed.reason, is_above(failed)) == ("unresolved", "lost", False)
    assert "whose outcome is dispersal, has no horizon_time" in judge(WAVE).reason


def test_a_varied_parameter_is_the_runs_own_and_the_amplitude_is_fixed():
    problem = stored_problem({"parameters": {"ℓ": 9}, "vary": "ℓ", "epsilon": 0.1})
    assert [side("ℓ > 15*eps", row, problem) for row in (WAVE, HOLE)] == [False, True]


def test_a_solver_names_its_own_columns():
    row = ExtendedRow(1.0, Outcome.BOUND, further={"spin": 0.2, "e": 0.1})
    assert side("spin > e and outcome != collapse", row, OwnSolver())
    assert (
        "no column spn (did you mean spin?)"
        in Condition.of("spn > 0", OwnSolver()).judged(row).reason
    )
    assert (
        side("spin > 0", ExtendedRow(1, Outcome.BOUND, further={"above": 1}), OwnSolver()) is None
    )
    assert not is_above(ExtendedRow(1.0, Outcome.DISPERSAL, further={"above": 1.0}))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("final_mass", "must be a comparison"),
        ("collapse", "must be a comparison"),
        ("final_mass = 0.3", "== compares"),
        ("mass > 0.3", "did you mean adm_mass or final_mass or initial_mass"),
        ("not outcome == dispersal", "there is no `not`: use !="),
        ("final_mas > 0.3", "'final_mas' is no column.*did you mean final_mass"),
        ("compaction > 0.3", "'compaction' is no column"),
        ("outcome > bound", "test an outcome as in"),
        ("outcome == unresolved", "test an outcome as in"),
        ("seconds > 1", "tells of the job"),
        ("a > 1", "nothing depends on the run"),
        ("final_mass > 1j", "is complex"),
        ("final_mass > i", "'i' is no column"),
        ("__import__('os').mkdir('x') > 0", "in the condition"),
        ("final_mass > " + "1+" * 2000, "longer than"),
    ],
    ids=lambda text: text[:30],
)
def test_what_is_no_condition_is_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        Condition.of(text, BUILT_IN)


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("guard", ["", "outcome == collapse and "])
def test_a_threshold_is_found_in_a_narrow_window_of_holes_with_no_bracket(guard, seed):
    rng = random.Random(seed)
    critical, window = rng.choice([1, -1]) * 10 ** rng.uniform(-4, 4), 10 ** rng.uniform(-2, 0)
    wanted = window * 10 ** rng.uniform(-5, -0.1)
    text = f"{guard}final_mass > {wanted**0.4!r}"
    judge = Condition.of(text, BUILT_IN).judged

    def solver(epsilon):
        if (delta := epsilon / critical - 1) <= 0:
            return judge(Row(epsilon, Outcome.DISPERSAL))
        if delta > window:
            return judge(Row(epsilon, Outcome.TRAPPED))
        return judge(Row(epsilon, Outcome.COLLAPSE, final_mass=delta**0.4))

    goal = Goal(digits=12, samples=0, sections=rng.choice([1, 3]), above=text)
    rows, plan = run_search(solver, goal)
    assert plan.bracket == pytest.approx([critical * (1 + wanted)] * 2, rel=2e-12)
    # Each of two edges is halved up to 25 times, in every other round. Then 12 digits take 40.
    assert rounds(rows) <= 2 * 2 * 25 + 40


def test_a_late_collapse_is_doubted_on_either_side_of_a_bound_run():
    bound = Row(1.0, Outcome.BOUND, end_time=10.0, horizon_time=nan)
    assert lateness(Bracket(HOLE, bound)) == lateness(Bracket(bound, HOLE)) != ""
