"""Values keep their names and types on the way to the user's functions, and back."""

import math

import numpy as np
import pytest

from affnull_mpi._engines.own.engine import OwnSolver
from affnull_mpi._shared.profiles.function import as_profile

X = np.linspace(0, 9, 901)


def bump(x, eps, outside=0):
    return eps * math.cos(5 * math.pi * (x - 4)) ** 4 if abs(x - 4) < 0.1 else outside


@pytest.mark.parametrize(
    "function",
    [
        np.vectorize(bump),
        np.vectorize(bump, otypes=[float]),
        np.vectorize(lambda x, eps: bump(x, eps, False)),
        lambda x, eps: eps * np.vectorize(bump)(x, 1.0),
        lambda x, eps: np.vectorize(bump)(2 * x / 2, eps) + 0.0,
        np.frompyfunc(bump, 2, 1),
    ],
)
def test_a_first_value_that_is_an_integer_truncates_no_other(function):
    assert as_profile(function, 0.7, {})(X) == pytest.approx([bump(x, 0.7) for x in X])


@pytest.mark.parametrize("name", ["ℓ", "ϕ", "µ"])
def test_a_name_that_python_normalises_reaches_its_parameter(name):
    profile = eval(f"lambda x, eps, {name}=1: {name} * x")
    assert as_profile(profile, 1.0, {name: 2.0})(X) == pytest.approx(2 * X)
    solver = OwnSolver.posed(
        {"solver": eval(f"lambda eps, {name}: {name}"), "parameters": {name: 2}}
    )
    assert solver.function(1.0, **solver.parameters) == 2
