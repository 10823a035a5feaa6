"""Data are called smooth unless a low derivative jumps."""

import numpy as np
import pytest

from affnull_mpi._core.settings import InitialData
from affnull_mpi._engines.cones.data import FAMILIES, first_cone, first_slice, resolve

COS2 = "where(0.5 < x < 1.5, eps * cos(pi * (x - 1))^2, 0)"


@pytest.mark.parametrize("seed", range(12))
def test_both_edges_of_a_compact_pulse_are_found_at_any_amplitude(seed):
    rng = np.random.default_rng(seed)
    centre, power = 10 ** rng.uniform(-6, 6), (2, 2.5, 3, 4)[seed % 4]
    width = centre * 10 ** rng.uniform(-2.5, -0.3)
    data = InitialData(
        formula="eps * max(0, 1 - ((x - c) / w)^2)^m",
        parameters={"c": centre, "w": width, "m": power},
    )
    for epsilon in (1e-9, -0.4, 1e3):
        breaks = first_cone(data, epsilon).breaks
        assert (breaks - centre) / width == pytest.approx([-1, 1], abs=2e-3)


@pytest.mark.parametrize("seed", range(12))
def test_narrow_and_faint_features_are_smooth(seed):
    rng = np.random.default_rng(seed)
    feature = ["exp(-z^2)", "1 / (1 + z^2)", "tanh(z)", "where(z^2 < 1, exp(1 / (z^2 - 1)), 0)"]
    for _ in range(4):
        centre, height = 10 ** rng.uniform(-3, 3), 10 ** rng.uniform(-11, 0)
        z = f"((x / {centre} - 1) / {10 ** rng.uniform(-4, -1)})"
        formula = f"eps * (exp(-x) + {height} * {feature[seed % 4].replace('z', z)})"
        assert first_cone(InitialData(formula=formula), 0.7).smooth, formula


@pytest.mark.parametrize(
    "data",
    [
        *map(InitialData, FAMILIES),
        InitialData(formula="eps * cos(30 * x) / (1 + x^5)"),
        InitialData(formula="eps * (1 - cos(x)) / x^2 * exp(-x)"),
        InitialData(formula="eps * x^2.5 * exp(-x)"),
        InitialData(formula="eps * max(0, 1 - x^2)^8"),
    ],
)
def test_smooth_families(data):
    assert first_cone(data, 0.5).smooth


@pytest.mark.parametrize("radius", ["affine", "areal"])
def test_a_cone_with_breaks_has_a_mesh_at_the_finest_tolerance(radius):
    cone = first_cone(InitialData(formula=COS2, radius=radius), 0.4)
    assert not cone.smooth
    assert len(resolve(cone, cone.size, 1e-12)[2]) < 80


@pytest.mark.parametrize(
    ("field", "momentum", "smooth"),
    [
        ("eps * exp(-x^2)", "eps * exp(-x)", True),
        (COS2, "ingoing", False),
        ("0", "eps * max(0, 1 - x^2)", False),
    ],
)
def test_slices(field, momentum, smooth):
    data = InitialData(formula=field, momentum=momentum, surface="slice")
    assert first_slice(data, 0.1).smooth == smooth
