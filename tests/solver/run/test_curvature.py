"""A dispersing run reports the peak of its central curvature, or no value."""

from math import isnan

import pytest
from pytest import approx
from solving import BELL, evolution

from affnull_mpi._engines.cones.solver.run import curvature


def test_a_field_that_is_harmless_from_the_start_is_followed_to_its_peak():
    row = evolution("eps * exp(-x^2)", 0.2, surface="slice").row
    assert row.max_curvature == approx(0.153, abs=5e-4)


@pytest.mark.parametrize(
    ("data", "epsilon", "options"),
    [
        (BELL, 0.01, {}),
        (BELL, 0.01, {"grid": "two-domain", "modes": 32}),
        (BELL, 0.01, {"dimension": 3.3}),
        (BELL, 0.001, {"dimension": 7}),
        (BELL + " * exp(3*i*x)", 0.01, {"charge": 1}),
        ("eps * exp(-x^2) + 0.03 * eps * exp(-((x - 5) / 0.3)^2)", 0.3, {}),
    ],
)
def test_going_on_finds_no_higher_peak(data, epsilon, options):
    row, longer = (evolution(data, epsilon, {"until": u}, **options).row for u in (0, 12))
    assert row.steps < longer.steps
    assert row.max_curvature == longer.max_curvature > 0


def test_a_peak_that_is_out_of_reach_has_no_value(monkeypatch):
    monkeypatch.setattr(curvature, "_PATIENCE", 32)
    row = evolution(BELL, 0.01).row
    assert (row.outcome, row.steps) == ("dispersal", 0)
    assert isnan(row.max_curvature)


def test_a_failure_on_the_way_to_the_peak_leaves_the_verdict():
    """So faint a field is below the mesh's tolerance, and soon loses its energy."""
    row = evolution(BELL, 1e-14).row
    assert (row.outcome, row.energy_error) == ("dispersal", 0)
    assert isnan(row.max_curvature)
