"""The general system with a real field. The reference values are an unpublished prototype's."""

import numpy as np
import pytest
from pytest import approx
from solving import BELL, evolution, straddles

from affnull_mpi import InputError
from affnull_mpi._engines.cones.solver.grid.state import Stops
from affnull_mpi._engines.cones.solver.run import start
from affnull_mpi._engines.cones.solver.systems import choice
from affnull_mpi._engines.cones.solver.systems.general.system import GeneralSystem
from affnull_mpi._shared.numerics import chebyshev


@pytest.fixture
def use_general(monkeypatch):
    return lambda: monkeypatch.setattr(choice, "system_for", GeneralSystem)


@pytest.mark.parametrize(("data", "epsilon"), [(BELL, 0.52), ("lorentzian", 2.27325)])
def test_the_two_systems_give_the_same_hole(use_general, data, epsilon):
    paper = evolution(data, epsilon, accuracy="high")
    use_general()
    general = evolution(data, epsilon, accuracy="high")
    assert "newman_penrose" in paper.arrays.keys() - general.arrays.keys()
    for column in "initial_mass", "horizon_time":
        assert getattr(general.row, column) == approx(getattr(paper.row, column), rel=1e-7)
    for column in "bondi_mass_at_horizon", "final_mass", "horizon_radius":
        assert getattr(general.row, column) == approx(getattr(paper.row, column), rel=1e-5)
    for name in "monopole", "monopole_rate", "H", "central_gradient", "max_compactness":
        assert general.arrays[name][0] == approx(paper.arrays[name][0], rel=1e-3, abs=1e-7)


def test_the_two_systems_give_the_same_threshold(use_general):
    assert straddles("lorentzian", 2.2731656925, 1e-10, accuracy="high")
    use_general()
    assert straddles("lorentzian", 2.2731656925, 1e-10, accuracy="high")


@pytest.mark.parametrize(
    ("dimension", "threshold"),
    [(3.5, 0.56732274), (5, 0.45474011), (6, 0.44049447), (7, 0.44396413)],
)
def test_thresholds(dimension, threshold):
    assert straddles(BELL, threshold, 1e-7, dimension=dimension)


@pytest.mark.parametrize(
    ("dimension", "initial_mass", "least", "most"),
    [
        (3.5, 0.29332056, 0.255404, 0.255425),
        (5, 0.21454350, 0.161805, 0.161831),
        (6, 0.22135317, 0.123069, 0.123152),
    ],
)
def test_masses(dimension, initial_mass, least, most):
    row = evolution(BELL, 0.6, dimension=dimension).row
    assert row.settled
    assert row.initial_mass == approx(initial_mass, abs=1e-8)
    assert least * (1 - 2e-5) < row.final_mass < most * (1 + 2e-5)
    assert row.horizon_radius ** (dimension - 3) == approx(2 * row.final_mass, rel=1e-6)
    assert row.energy_error < 1e-7


@pytest.mark.parametrize("dimension", [3.7, 4.5, 6])
def test_a_weak_wave_is_the_flat_solution(dimension):
    """((a + u)(a + u + 2r))^(−n/2) is the field of a point source before the first cone."""
    epsilon, k = 1e-5, dimension / 2 - 1
    extras = {"until": 3, "snapshots": 5}
    arrays = evolution(f"eps * (1 + 2*x)^-{k}", epsilon, extras, dimension=dimension).arrays
    u = np.repeat(arrays["snapshots/u"], np.diff(arrays["snapshots/offsets"]))
    exact = epsilon * ((1 + u) * (1 + u + 2 * arrays["snapshots/radius"])) ** -k
    assert u.max() == approx(3)
    assert arrays["snapshots/field"] == approx(exact, abs=1e-7 * epsilon)
    assert arrays["monopole"] == approx(epsilon * (2 + 2 * arrays["u"]) ** -k, rel=1e-6)


@pytest.mark.parametrize("dimension", [3.5, 5, 6])
def test_the_mass_law_along_ingoing_rays(monkeypatch, dimension):
    """ṁ = −rⁿ r' |Φ̇|²/n is not used by the evolution, except at null infinity."""
    spacetimes, opened = [], start.opened
    monkeypatch.setattr(start, "opened", lambda *a: spacetimes.append(opened(*a)) or opened(*a))
    evolution(BELL, 0.5, dimension=dimension, accuracy="high")
    (spacetime,) = spacetimes
    spacetime.advance(Stops(np.inf), 80)
    L0, t, du = spacetime.scalars.scale, chebyshev.nodes(7), 1e-2
    affine, first, masses = np.linspace(0.1, 3, 30), spacetime.geometry(), []
    masses.append(first.at(first.mass, affine))
    for time in first.scalars.time + L0 * du * t[1:]:
        assert spacetime.advance(Stops(np.inf, time=time), 1000)
        cone = spacetime.geometry()
        masses.append(cone.at(cone.mass, affine))
    m_u = chebyshev.derivative(7)[0] @ masses / du
    fields = first.fields
    flux = fields.root_area**2 * fields.r_prime * fields.phi_dot[0] ** 2 / (dimension - 2)
    assert affine.max() < first.affine[-1, 0]
    assert m_u == approx(
        first.at(fields.speed * fields.m_p - flux, affine), abs=1e-7 * abs(m_u).max()
    )


def test_a_faint_sharp_shell_is_followed_until_it_has_focused():
    row = evolution("eps * exp(-((x - 10) / 0.5)^2)", 0.03, dimension=7).row
    assert row.outcome == "collapse"


@pytest.mark.parametrize(
    ("options", "extras", "cause"),
    [
        ({"dimension": 3.1}, {}, "from 3.25 to 7.*nearly a horizon"),
        ({"dimension": 8}, {}, "from 3.25 to 7.*focus"),
        ({"dimension": 5, "grid": "two-domain"}, {}, "two-domain grid.*four dimensions"),
        ({"dimension": 4 + 1e-9, "grid": "one-domain"}, {}, r"not for 4\.000000001$"),
        ({"dimension": 7.0000001}, {}, r"to 7, not 7\.0000001:"),
        ({"revision": 5}, {}, "newer numerical scheme"),
        ({"dimension": 5}, {"interior": True}, "interior.*four dimensions"),
    ],
)
def test_what_is_not_built_is_refused(options, extras, cause):
    with pytest.raises(InputError, match=cause):
        evolution(BELL, 0.5, extras, **options)
