"""Arithmetic that is traced into a vector function, against NumPy's own."""

import ctypes

import numpy as np
import pytest
from pytest import approx

from affnull_mpi._engines.matter.evaluation import FUNCTIONS
from affnull_mpi._shared.compiler.tracing import traced


def run(arithmetic, values):
    constants, rows = [], np.zeros((2, 16))
    address = traced(lambda row: {1: arithmetic(row(0))}, constants)
    function, table = ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * 2)(address), np.array(constants)
    results = []
    for rows[0] in values.reshape(-1, 16):
        function(rows.ctypes.data, table.ctypes.data)
        results.append(rows[1].copy())
    return address, np.concatenate(results)


@pytest.mark.parametrize("function", [*FUNCTIONS.values(), np.expm1, np.log1p, np.sqrt, np.abs])
def test_a_function_keeps_its_digits_for_small_and_large_values(function):
    random = np.random.default_rng(0)
    values = random.choice([-1, 1], 640) * 10 ** random.uniform(-20, 2.5, 640)
    values[:3] = 0, np.nan, np.pi
    with np.errstate(all="ignore"):
        expected = function(values)
    # Reducing an argument by multiples of π leaves an absolute error, beside a zero of the sine.
    assert run(function, values)[1] == approx(expected, rel=2e-15, abs=1e-24, nan_ok=True)


def test_another_constant_compiles_nothing():
    values = np.linspace(1, 2, 16)
    first, _ = run(lambda x: 0.3 * x**2.5 - 1.7 / x, values)
    second, results = run(lambda x: 0.9 * x**1.25 - 4.1 / x, values)
    assert first == second
    assert results == approx(0.9 * values**1.25 - 4.1 / values, rel=1e-14)
