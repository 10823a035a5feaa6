"""Exact solutions, conservation laws and orders of convergence."""

import numpy as np
import pytest
from pytest import approx
from solving import evolution

from affnull_mpi._engines.cones.solver.grid import resolution
from affnull_mpi._engines.cones.solver.grid.state import Gauge, Scheme, Stops
from affnull_mpi._engines.cones.solver.run.interior import apparent_horizon
from affnull_mpi._engines.cones.solver.stepping.spacetime import Spacetime
from affnull_mpi._engines.cones.solver.systems.paper.state import Scalars
from affnull_mpi._engines.cones.solver.systems.paper.system import PaperSystem
from affnull_mpi._shared.numerics.mesh import node_coordinates


@pytest.mark.parametrize("grid", [{}, {"grid": "two-domain", "modes": 40}])
def test_a_weak_wave_is_the_flat_solution(grid):
    epsilon = 1e-4  # gravity enters at ε²
    arrays = evolution("lorentzian", epsilon, {"until": 3, "snapshots": 5}, **grid).arrays

    def f(x):
        return 2 * epsilon * x / (4 + x * x)

    u = np.repeat(arrays["snapshots/u"], np.diff(arrays["snapshots/offsets"]))
    r, field = arrays["snapshots/radius"], arrays["snapshots/field"]
    assert u.max() == approx(3)
    exact = (f(u + 2 * r) - f(u))[r > 0] / r[r > 0]
    assert field[r > 0] == approx(exact, abs=3e-8 * epsilon)


def test_the_newman_penrose_constant_is_conserved():
    series = evolution("lorentzian", 2.0).arrays
    assert np.ptp(series["H"]) > 0.5
    assert series["newman_penrose"] == approx(2.0 * series["H"][0] ** 2, rel=1e-5)


@pytest.mark.parametrize("grid", ["one-domain", "two-domain"])
def test_the_error_falls_exponentially_with_the_modes(grid):
    errors = [
        evolution("lorentzian", 1.5, grid=grid, modes=modes, accuracy="highest").row.energy_error
        for modes in ((14, 20, 26) if grid == "one-domain" else (9, 13, 17))
    ]
    gains = np.divide(errors[:-1], errors[1:])
    assert gains.min() > 20, errors


def test_the_error_is_of_fourth_order_in_the_step():
    grid = {"grid": "two-domain", "modes": 24, "revision": 1}
    times = [
        evolution("lorentzian", 1.5, {"until": 6}, accuracy=level, **grid).arrays["bondi_time"][-1]
        for level in resolution.LEVELS
    ]
    coarse, fine = np.diff(times)
    assert np.log2(coarse / fine) == approx(4, abs=0.2)


def universe(u, affine):
    """r and Φ of a homogeneous universe that collapses at u = 0."""
    y = np.sqrt(1 + 4 * affine / (3 * u))
    return -1.5 * u * np.sqrt(y) * (1 - y), np.sqrt(2 / 3) * np.log(-u * y**1.5)


def universe_errors(level):
    """From u = −1 with the edge at y = 0.36, until the edge is well inside the apparent horizon."""
    p = np.linspace(0, 0.5, 33)
    scale = 0.75 * (1 - 0.36**2)
    phi = universe(-1, scale * np.divide(*node_coordinates(p, 1 - p, 16)))[1]
    scheme = Scheme(Gauge.INTERIOR.value, *resolution.LEVELS[level], adaptive=True)
    spacetime = Spacetime(PaperSystem(), scheme, p, 1 - p, phi, Scalars(scale, time=-1))
    spacetime.solve()
    assert np.isnan(apparent_horizon(spacetime.geometry())[0])
    assert spacetime.advance(Stops(np.inf, time=-0.4), 10_000)

    cone = spacetime.geometry()
    u, L0 = cone.scalars.time, cone.scalars.scale
    radius, phi = universe(u, L0 * cone.affine)
    horizon, mass = apparent_horizon(cone)
    assert L0 * cone.affine[-1, -1] > 1.03 * horizon
    return max(
        np.abs(cone.phi - phi).max(),
        np.abs(L0 * cone.radius - radius).max(),
        abs(horizon + 2 * u / 3),
        abs(mass - universe(u, -2 * u / 3)[0] / 2),
    )


def test_the_interior_converges_to_a_collapsing_universe():
    coarse, fine = universe_errors("default"), universe_errors("high")
    assert fine < coarse < 1e-11
