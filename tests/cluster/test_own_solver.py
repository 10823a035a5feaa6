import reprlib
from math import inf, isnan, nan

import numpy as np
import pytest

from affnull_mpi._core.errors import InputError
from affnull_mpi._core.records import Outcome, Task
from affnull_mpi._core.settings import OwnSolver
from affnull_mpi._pool.evolution import attempt


def row_of(function, **parameters):
    return attempt(Task(OwnSolver("test", function, parameters), 0.5)).row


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
