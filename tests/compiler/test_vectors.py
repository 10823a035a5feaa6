"""The compiled operations on a domain's values, against NumPy's."""

import numba
import numpy as np
import pytest
from pytest import approx

from affnull_mpi._engines.cones.solver.grid.basis import make_basis
from affnull_mpi._shared.compiler.memory import packed_matrix
from affnull_mpi._shared.compiler.power import power
from affnull_mpi._shared.compiler.simd import apply, largest, load, store, total, within
from affnull_mpi._shared.numerics import chebyshev


@numba.njit
def product_and_more(basis, matrix, rows):
    f = load(basis, rows, 0)
    store(rows, 1, apply(matrix, f))
    store(rows, 2, (2 - f) * f / (f * f + 1))
    return total(f), largest(f), f[-1]


@numba.njit
def sum_of_multiples(basis, rows, count):
    """It holds every multiple at once."""
    f = load(basis, rows, 0)
    multiples = [k * f for k in range(count)]
    return sum([total(multiple) for multiple in multiples])


@pytest.mark.parametrize("modes", [8, 9, 15, 16, 29, 32, 75])
def test_long_vectors_and_folded_matrices_are_plain_algebra(modes):
    basis, t = make_basis(modes, False), chebyshev.nodes(modes)[:, None]
    rows = np.random.default_rng(modes).normal(size=(3, modes))
    f = rows[0].copy()
    for folded, plain in (
        (basis.derivative, chebyshev.derivative(modes)),
        (basis.integral, chebyshev.integral(modes)),
        (basis.double_integral, t**2 * chebyshev.mean(modes, lambda tau: 1 - tau)),
        (basis.mean, chebyshev.mean(modes)),
    ):
        assert product_and_more(basis, folded, rows) == approx((f.sum(), f.max(), f[-1]))
        assert rows[1] == approx(plain @ f, abs=1e-12 * np.abs(plain).max())
        assert rows[2] == approx((2 - f) * f / (f * f + 1), rel=1e-15)


def test_a_packed_matrix_is_plain_algebra():
    random = np.random.default_rng(16)
    matrix, rows = random.normal(size=(16, 16)), random.normal(size=(3, 16))
    product_and_more(make_basis(16, True), packed_matrix(matrix), rows)
    assert rows[1] == approx(matrix @ rows[0], abs=1e-13)


@pytest.mark.parametrize("packed", [True, False])
def test_one_large_value_anywhere_is_not_within_a_bound(packed):
    is_within = numba.njit(lambda basis, rows: within(load(basis, rows, 0), 1.0))
    basis = make_basis(16, packed)
    assert is_within(basis, np.full((1, 16), -1.0))
    assert not any(is_within(basis, -2 * row[None]) for row in np.eye(16))


def test_more_vectors_than_the_pool_holds_keep_their_values():
    assert sum_of_multiples(make_basis(9, False), np.ones((1, 9)), 200) == 9 * sum(range(200))


def test_the_vector_power_is_good_to_rounding():
    @numba.njit
    def powers(basis, rows, exponent):
        for d in range(len(rows)):
            store(rows, d, power(load(basis, rows, d), exponent))

    random = np.random.default_rng(1)
    for exponent in (1.0, *random.uniform(0.5, 3, 5)):
        x = np.exp(random.uniform(-2, 2, (50, 16)))
        found = x.copy()
        powers(make_basis(16, True), found, exponent)
        assert found == approx(x**exponent, rel=2e-15, abs=0)
