"""Single runs of a fluid, without a file."""

from functools import cache

from affnull_mpi._core.records import Task
from affnull_mpi._engines.fluid.engine import Fluid

GAUSSIAN_K, GAUSSIAN_ZETA = "K = eps*exp(1 - x^2)", "zeta = eps*exp(-x^2)"
GAMMA = 0.3558019


def verdict(formula, epsilon, w=1 / 3, **options):
    """The row of a run that does not pay for a mass."""
    data = {"formula": formula} if formula else {}
    problem = Fluid.posed({"parameters": {"w": w}, **data, **options})
    return problem.solve(Task(problem, epsilon, verdict_only=True)).row


def bisected(formula, low, high, rounds, **options):
    for _ in range(rounds):
        middle = (low + high) / 2
        row = verdict(formula, middle, **options)
        assert row.outcome in ("collapse", "dispersal"), row.reason
        low, high = (low, middle) if row.outcome == "collapse" else (middle, high)
    return (low + high) / 2


@cache
def gaussian_threshold(accuracy="default"):
    return bisected(GAUSSIAN_K, 0.745, 0.746, 36, accuracy=accuracy)


def assert_threshold(formula, threshold, within, **options):
    sides = (verdict(formula, threshold * (1 + sign * within), **options) for sign in (-1, 1))
    assert [row.outcome for row in sides] == ["dispersal", "collapse"]
