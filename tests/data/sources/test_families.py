"""The built-in families, the first mesh, and the conventions for radius and units."""

import subprocess
import sys

import numpy as np
import pytest
from numpy.polynomial import Chebyshev
from scipy.integrate import quad, solve_ivp

from affnull_mpi._core.errors import InputError
from affnull_mpi._core.settings import InitialData
from affnull_mpi._engines.cones.data import (
    FAMILIES,
    amplitude_range,
    checked_data,
    first_cone,
    resolve,
)
from affnull_mpi._shared.profiles.shapes.mesh import at_radii

RADII = np.geomspace(1e-4, 1e4, 801)


@pytest.mark.parametrize("epsilon", [0.01, 0.5, 0.999])
def test_tanh_field_solves_the_equation_for_its_radius(epsilon):
    def slope(x):
        r = (1 - epsilon) * x + epsilon * np.tanh(x)
        return np.sqrt(4 * epsilon * np.tanh(x) / np.cosh(x) ** 2 / r)

    x = np.array([0, 0.3, 1, 4.5, 20])
    expected = [quad(slope, start, 60, epsabs=1e-14, epsrel=1e-13)[0] for start in x]
    assert first_cone(InitialData("tanh"), epsilon).field(x) == pytest.approx(expected, abs=1e-13)


@pytest.mark.parametrize("k", [0, 5, 30])
def test_chebyshev_is_a_difference_of_polynomials(k):
    cone = first_cone(InitialData("chebyshev", parameters={"k": k, "scale": 0.5}), 0.4)
    expected = 0.2 * (Chebyshev.basis(k + 1) - Chebyshev.basis(k))((RADII - 0.5) / (RADII + 0.5))
    assert cone.field(RADII) == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize("tolerance", [1e-10, 1e-12])
@pytest.mark.parametrize("map_scale", [1e-5, 1, 1e5])
@pytest.mark.parametrize("family", FAMILIES)
def test_the_mesh_reproduces_the_field_between_its_nodes(family, map_scale, tolerance):
    cone = first_cone(InitialData(family), 0.5)
    p, q, phi = resolve(cone, map_scale, tolerance)
    assert at_radii(p, q, phi, RADII / map_scale) == pytest.approx(
        cone.field(RADII), abs=10 * tolerance
    )
    assert np.array_equal(phi[1:, 0], phi[:-1, -1])
    assert (p[0], q[-1], phi[-1, -1]) == (0, 0, 0)


@pytest.mark.parametrize(
    "data",
    [
        InitialData("tanh"),
        InitialData("gaussian", radius="areal"),
        InitialData(formula="eps * (1 - cos(x)) / x^2 * exp(-x)"),
        InitialData(formula="eps * (exp(-(x - 5)^2) + exp(-(x - 100)^2))"),
    ],
)
def test_neighbouring_amplitudes_share_a_mesh_and_differ_by_rounding(data):
    cones = [first_cone(data, 0.3 * (1 + n * 1e-15)) for n in range(8)]
    assert len({cone.size for cone in cones}) == 1
    fields = [resolve(cone, cone.size, 1e-10)[2] for cone in cones]
    assert np.ptp(fields, axis=0).max() < 2e-14


@pytest.mark.parametrize(
    "shape", ["(1 - cos(x)) / x^2", "(x - sin(x)) / x^3", "(exp(x) - 1) / x", "log(1 + x^2) / x^2"]
)
def test_a_repaired_centre_varies_little_with_the_last_bits_of_the_amplitude(shape):
    data = InitialData(formula=f"eps * {shape} * exp(-x^2)")
    amplitudes = 0.29 * (1 + 1e-15 * np.arange(8))
    centres = np.array([first_cone(data, e).field(np.zeros(1))[0] for e in amplitudes])
    # Extrapolating the values' own rounding costs up to 200 ulps. The solve's would add thousands.
    assert np.ptp(centres / amplitudes) < 1000 * np.spacing(centres[0] / amplitudes[0])


@pytest.mark.parametrize("amplitude", [0.001, 0.01, 0.03, 0.042])
def test_areal_data_in_geometric_units_match_a_direct_integration(amplitude):
    def slopes(r, state):
        phi_r = np.sqrt(8 * np.pi) * amplitude * (2 * r - 2 * r**2 * (r - 2)) / np.exp((r - 2) ** 2)
        return [r * phi_r**2 / 2, np.exp(state[0])]

    r = np.linspace(0, 8, 200)
    affine = solve_ivp(slopes, (0, 8), [0, 0], "DOP853", r, rtol=1e-13, atol=1e-14).y[1]
    data = InitialData(formula="eps * x^2 * exp(-(x - 2)^2)", radius="areal", units="geometric")
    cone = first_cone(data, amplitude)
    expected = np.sqrt(8 * np.pi) * amplitude * r**2 * np.exp(-((r - 2) ** 2))
    assert cone.field(affine) == pytest.approx(expected, abs=1e-10)


@pytest.mark.parametrize("width", [0.5, 0.01, 0.001])
def test_areal_data_are_resolved_right_up_to_being_trapped(width):
    data = InitialData("gaussian", parameters={"width": width}, radius="areal")
    amplitudes = [*np.sqrt(width) * np.linspace(4.5, 5.6, 12), 1e6]
    cones = [first_cone(data, epsilon) for epsilon in amplitudes]
    trapped = [cone.trapped for cone in cones]
    assert trapped == sorted(trapped)
    assert set(trapped) == {False, True}
    for cone in cones[: trapped.index(True)]:
        assert len(resolve(cone, cone.size, 1e-12)[2]) < 100


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (InitialData(), "exactly one"),
        (InitialData("tanh", "eps * x"), "exactly one"),
        (InitialData("lorenzian"), "did you mean lorentzian"),
        (InitialData("gaussian", parameters={"center": 1}), "did you mean centre"),
        (InitialData("gaussian", parameters={"width": 0}), "width must be a length"),
        (InitialData("lorentzian", parameters={"a": float("nan")}), "finite number"),
        (InitialData("lorentzian", parameters={"a": "1"}), "finite number"),
        (InitialData("chebyshev", parameters={"k": 2.5}), "whole number"),
        (InitialData("chebyshev", parameters={"k": 1e9}), "whole number"),
        (InitialData("tanh", radius="areal"), "prescribes r"),
        (InitialData("gaussian", units="si"), "paper or geometric"),
        (InitialData(formula="eps * x", parameters={"x": 1}), "is a variable"),
    ],
)
def test_bad_descriptions_are_refused_by_name(data, cause):
    with pytest.raises(InputError, match=cause):
        checked_data(data)


def test_amplitudes_outside_the_range_are_refused():
    assert amplitude_range(InitialData("tanh")) == (0, 1)
    for family, epsilon in [("tanh", 0), ("tanh", 1), ("gaussian", np.nan), ("gaussian", np.inf)]:
        with pytest.raises(InputError, match="strictly between"):
            first_cone(InitialData(family), epsilon)
    with pytest.raises(InputError, match="too large"):
        resolve(first_cone(InitialData("gaussian"), 1e300), 1, 1e-10)


def test_defaults_are_filled_in():
    data = checked_data(InitialData("gaussian", parameters={"width": 2}))
    assert data.parameters == {"centre": 1, "width": 2}


def test_importing_does_not_load_scipy():
    program = "import sys, affnull_mpi._engines.cones.data; sys.exit('scipy' in sys.modules)"
    subprocess.run([sys.executable, "-c", program], check=True, timeout=60)
