"""Cones in other dimensions, with complex values, and with a coupling."""

import cmath
import math
import warnings

import numpy as np
import pytest
from scipy.integrate import quad, solve_ivp

from affnull_mpi._core.errors import InputError
from affnull_mpi._core.settings import InitialData, Physics, Table
from affnull_mpi._engines.cones.data import (
    checked_data,
    feature_radii,
    first_cone,
    function_samples,
    is_complex,
    resolve,
)
from affnull_mpi._shared.profiles.shapes.mesh import at_radii

X = np.linspace(0, 8, 801)
CHARGED = Physics(charge=1.0)


def spiral(x, eps=1.0):
    return eps * np.exp(-(((x - 1) / 0.5) ** 2) + 2j * x)


def table(profile, x=X):
    return InitialData(table=Table(x, profile(x), 0 * x))


@pytest.mark.parametrize(
    "data",
    [
        InitialData(formula="eps * exp(-((x - 1) / 0.5)^2) * exp(2 * i * x)"),
        InitialData(formula="3 - i + eps * np.exp(2j * x - 4 * (x - 1)**2)"),
        InitialData(function=spiral),
        InitialData(function=lambda x, eps: complex(spiral(x, eps)) if x < 9 else 0),
        table(spiral),
    ],
)
def test_every_source_gives_the_same_complex_field(data):
    cone = first_cone(data, 0.4)
    assert is_complex(data)
    field = cone.matter.as_stored(at_radii(*resolve(cone, 1, 1e-11), X))
    assert field == pytest.approx(spiral(X, 0.4), abs=1e-9)


@pytest.mark.parametrize(
    "data",
    [
        InitialData("gaussian"),
        InitialData(formula="eps * exp(-i * x)", parameters={"i": 2}),
        InitialData(formula="eps * abs(exp(i * x - x)) + real(1 / (x + i))"),
        InitialData(function=lambda x, eps: eps * cmath.exp(-x)),
    ],
)
def test_real_data_stay_real(data):
    assert not is_complex(data)
    assert resolve(first_cone(data, 0.4), 1, 1e-10)[2].dtype == np.float64


@pytest.mark.parametrize(
    "data",
    [
        InitialData(formula="eps * (x - 1)^0.5 * exp(-x)"),
        InitialData(formula="eps * sqrt(x - 1) * exp(i * x - x)"),
        InitialData(function=lambda x, eps: eps * (x - 1) ** 0.5 * math.exp(-x)),
    ],
)
def test_a_root_of_a_negative_number_does_not_turn_complex(data):
    with pytest.raises(InputError, match="undefined inside radius 1"):
        first_cone(data, 1)


def test_a_pulse_between_the_fixed_samples_is_seen():
    def data(height):
        return InitialData(function=lambda x, eps: eps * height * np.exp(-(((x - 100) * 1e2) ** 2)))

    assert not function_samples(data(1)).any()
    assert function_samples(data(1), feature_radii(data(1))).max() > 100
    assert is_complex(data(1j))


def test_the_samples_see_the_imaginary_part():
    mirrored = InitialData(function=lambda x, eps: spiral(x, eps).conj())
    assert not np.allclose(
        function_samples(InitialData(function=spiral)), function_samples(mirrored)
    )


@pytest.mark.parametrize("dimension", [3.5, 6])
def test_complex_areal_data_match_a_direct_integration(dimension):
    def slopes(r, state):
        phi_r = spiral(r, 0.6) * (2j - 8 * (r - 1))
        return [r * abs(phi_r) ** 2 / (dimension - 2), np.exp(state[0])]

    affine = solve_ivp(slopes, (0, 8), [0, 0], "DOP853", X, rtol=1e-13, atol=1e-14).y[1]
    cone = first_cone(InitialData(function=spiral, radius="areal"), 0.6, Physics(dimension))
    assert cone.matter.as_stored(cone.field(affine)) == pytest.approx(spiral(X, 0.6), abs=1e-10)


def test_tanh_keeps_its_radius_in_any_dimension():
    def slope(x):  # Φ_λ² = −n r_λλ / r, with n = 3 and ε = 1/2
        return np.sqrt(6 * np.tanh(x) / np.cosh(x) ** 2 / (x + np.tanh(x)))

    cone = first_cone(InitialData("tanh"), 0.5, Physics(5))
    assert cone.field(np.ones(1)) == pytest.approx(quad(slope, 1, 60)[0], abs=1e-9)


@pytest.mark.parametrize(
    ("data", "dimension", "cause"),
    [
        (InitialData("lorentzian"), 7, "mass is infinite"),
        (InitialData("lorentzian"), 6.5, "radiated power is infinite"),
        (InitialData("chebyshev"), 5, "mass is infinite"),
        (InitialData("chebyshev"), 4.5, "radiated power is infinite"),
        (InitialData(formula="eps / (1 + x^2)"), 7, "mass is infinite"),
        (InitialData(formula="1 + eps / (i + x^3)"), 8.5, "radiated power is infinite"),
        (InitialData(formula="eps * (1 + x)^-0.6"), 3.5, "radiated power is infinite"),
        (table(lambda x: 1 / (1 + x * x), 5 * X), 7, "mass is infinite"),
    ],
)
def test_data_that_fall_too_slowly_are_refused_with_the_true_cause(data, dimension, cause):
    with pytest.raises(InputError, match=cause):
        first_cone(data, 1, Physics(dimension))


@pytest.mark.parametrize(
    ("data", "dimension", "limit", "error"),
    [
        (InitialData("lorentzian"), 6, 1, 1e-9),
        (InitialData(formula="eps * (1 + x)^-0.75"), 3.5, 1, 1e-9),
        (InitialData(formula="eps * (2 + i) / (1 + x^2)^1.25"), 7, 2 + 1j, 1e-9),
        (InitialData(formula="5 + eps / (1 + x^2)^2"), 10, 1, 1e-5),
        (InitialData(formula="eps * (1 - x^4 / (2 + x^2)^2 - 4 * x^2 / (2 + x^2)^2)"), 10, 4, 1e-4),
        (InitialData("gaussian"), 7, 0, 1e-9),
        (table(lambda x: 1 / (1 + x * x), 5 * X), 6, 1, 1e-3),
        (table(lambda x: np.round(np.exp(-x * x), 6)), 7, 0, 1e-9),
    ],
)
def test_the_outermost_domain_holds_the_radiation_field(data, dimension, limit, error):
    """With a map scale of 1, Φ/q^(n/2) tends to the limit of Φ λ^(n/2)."""
    falloff, x = dimension / 2 - 1, np.geomspace(1e-3, 1e6, 300)
    cone = first_cone(data, 1, Physics(dimension))
    p, q, phi = resolve(cone, 1, 1e-11, [falloff])
    assert len(p) <= 30
    assert cone.matter.as_stored(phi)[-1, -1] / q[-2] ** falloff == pytest.approx(limit, abs=error)
    field = at_radii(p, q, phi, x) * np.minimum(1 / (1 + x) / q[-2], 1) ** falloff
    assert field == pytest.approx(cone.field(x), abs=1e-10)


@pytest.mark.parametrize(
    "data",
    [
        InitialData(formula="1e-6 + eps * exp(2 * i * x - x^2)"),
        InitialData(function=lambda x, eps: spiral(x, eps) + 1j),
        table(lambda x: spiral(x) + 0.01),
    ],
)
def test_an_offset_is_refused_only_with_a_coupling(data):
    assert not first_cone(data, 1).field(np.array([np.inf])).any()
    with pytest.raises(InputError, match="subtract the constant"):
        first_cone(data, 1, CHARGED)


@pytest.mark.parametrize("end", np.linspace(2.6, 3.6, 6))
def test_a_table_that_ends_while_it_swings_about_zero_has_no_offset(end):
    x = np.linspace(0, end, 400)
    cone = first_cone(table(lambda x: spiral(x) * np.exp(20j * x), x), 1, CHARGED)
    assert np.abs(cone.field(X[end < X])).max() < 2 * abs(spiral(end)) + 1e-9


def test_a_coupling_on_real_data_brings_a_warning():
    with pytest.warns(UserWarning, match="real data carry no charge"):
        checked_data(InitialData("gaussian"), CHARGED)
    with warnings.catch_warnings(action="error"):
        checked_data(table(spiral), CHARGED)
        first_cone(InitialData("gaussian"), 1, CHARGED)
