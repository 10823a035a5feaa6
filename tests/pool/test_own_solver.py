import csv
import reprlib
from math import inf, isnan, log, nan

import numpy as np
import pytest
from in_process import command

from affnull_mpi import analyze, load, search
from affnull_mpi._core.errors import InputError
from affnull_mpi._core.records import Outcome, Task
from affnull_mpi._engines.own.engine import OwnSolver
from affnull_mpi._ensemble.pool.evolution import attempt


def row_of(function, **parameters):
    return attempt(Task(OwnSolver("test", function, parameters=parameters), 0.5)).row


@pytest.mark.parametrize(
    ("answer", "outcome"),
    [
        (True, "collapse"),
        (np.False_, "dispersal"),
        (np.array(True), "collapse"),
        (np.array([[False]]), "dispersal"),
        (np.array("collapse"), "collapse"),
        (b"dispersal\n", "dispersal"),
        ("Collapse\n", "collapse"),
        (Outcome.TRAPPED, "trapped"),
        ("unresolved", "unresolved"),
        (("collapse", None), "collapse"),
        ((True, nan), "collapse"),
        (("dispersal", 0.0), "dispersal"),
    ],
)
def test_an_outcome_without_a_mass(answer, outcome):
    row = row_of(lambda _: answer)
    assert row.outcome is Outcome(outcome)
    assert isnan(row.final_mass)
    assert not row.settled


@pytest.mark.parametrize("kind", [float, int, np.float32, np.array, np.atleast_1d])
def test_a_mass_is_settled(kind):
    row = row_of(lambda epsilon, scale: [True, kind(scale * epsilon)], scale=4)
    assert (row.outcome, row.final_mass, row.settled) == ("collapse", 2, True)


@pytest.mark.parametrize(
    "answer",
    [
        None,
        0,
        1,
        0.3,
        "boom",
        (True, 1, 2),
        (True, "1"),
        (True, -1),
        (True, inf),
        np.ones(2),
        "stopped",
        np.array(1),
        np.array([False, True]),
        (True, True),
        np.ma.masked,
        {"mass": 1.0},
        {"outcome": True, "mass": -1},
        {"outcome": True, "seconds": 3},
        {"outcome": True, "=A1": 3},
        {"outcome": True, "a/b": 3},
        {"outcome": True, "keys": 3},
        {"outcome": True, 1: 3},
        {"outcome": True, "spin": "up"},
        {"outcome": True, "spin": 1j},
        {"outcome": True, "spin": [1, 2]},
        {"outcome": True, "steps": 1e30},
    ],
    ids=repr,
)
def test_anything_else_is_unresolved(answer):
    row = row_of(lambda _: answer)
    assert row.outcome == "unresolved"
    assert f"returned {reprlib.repr(answer)}" in row.reason


@pytest.mark.parametrize(
    ("error", "retry"),
    [(KeyError, False), (SystemExit, False), (InputError, False), (MemoryError, True)],
)
def test_only_the_machines_faults_are_tried_again(error, retry):
    def fail(_):
        raise error("the cause")

    row = row_of(fail)
    assert (row.outcome, row.retry) == ("unresolved", retry)
    assert "the cause" in row.reason.splitlines()[0]


def test_a_dict_fills_the_columns_that_it_names():
    answer = {"outcome": np.True_, "mass": 2, "lifetime": np.array([7.5]), "reason": "a horizon"}
    row = row_of(lambda _: answer | {"steps": 9, "max_curvature": None, "spin": np.float32(0.5)})
    assert (row.outcome, row.final_mass, row.settled, row.reason) == (
        "collapse",
        2,
        True,
        "a horizon",
    )
    assert (row.horizon_time, row.steps, isnan(row.max_curvature)) == (7.5, 9, True)
    assert row.further == {"lifetime": 7.5, "spin": 0.5}


def test_further_numbers_are_stored_resumed_exported_and_measured():
    def find(sigma=0.6, **goal):
        def solve(epsilon):
            over = epsilon - 1.2345678
            answer = {
                "outcome": over > 0,
                "lifetime": 3 - sigma * log(abs(over)),
                "mass": 0.8 + over,
            }
            return answer | ({"late": 2 * epsilon} if 0 < over < 1e-6 else {})

        return search(
            solver=solve, bracket=(1, 2), output="a.h5", workers=1, progress=False, **goal
        )

    assert "late" not in find(digits=2, samples=0).runs.keys()  # noqa: SIM118
    with pytest.raises(InputError, match=r"solver has changed.* the lifetime"):
        find(sigma=0.7)
    found = find(digits=12, samples=24)
    for runs in (found.runs, load("a.h5").runs):
        assert runs.keys()[-2:] == ["late", "lifetime"]
        assert np.array_equal(runs["lifetime"], runs.horizon_time)
        some = runs[np.isfinite(runs.late)]
        assert 0 < len(some) < len(runs)
        assert np.array_equal(some.to_pandas()["late"], 2 * some.epsilon)
    table = list(csv.DictReader(command("export", "a.h5").out.splitlines()))
    assert [float(line["lifetime"]) for line in table] == found.runs.lifetime.tolist()
    analysis = analyze(found)
    assert analysis.kind == "type-I"
    assert analysis.lifetime_exponent.value == pytest.approx(0.6, abs=1e-3)
