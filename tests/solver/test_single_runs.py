"""Verdicts and masses, against an independent solver of the same equations."""

import pytest
from launch import affnull_json
from pytest import approx
from solving import evolution

from affnull_mpi._solver import resolution, spacetime


@pytest.mark.parametrize(
    ("family", "epsilon", "outcome", "initial_mass", "H"),
    [
        ("tanh", 0.5, "dispersal", 0.25, 0.5),
        ("tanh", 0.8, "collapse", 0.4, 0.2),
        ("lorentzian", 2.0, "dispersal", 0.3166540032, 0.4197332627),
        ("lorentzian", 2.27316, "dispersal", 0.3830653858, 0.2805567107),
        ("lorentzian", 2.27325, "collapse", 0.3830868085, 0.2805101281),
        ("lorentzian", 2.5, "collapse", 0.4353994178, 0.1625146580),
        ("chebyshev", 0.459, "collapse", 0.2421620350, 0.3813442959),
    ],
)
def test_first_cones_and_verdicts(family, epsilon, outcome, initial_mass, H):
    row, series = evolution(family, epsilon)
    assert row.outcome == outcome
    assert row.settled == (outcome == "collapse")
    assert row.initial_mass == approx(initial_mass, abs=2e-10)
    assert series["H"][0] == approx(H, abs=2e-10)
    assert 0 < row.energy_error < 1e-6


@pytest.mark.parametrize(
    ("family", "epsilon", "horizon_time", "mass", "time_digit", "mass_error"),
    [
        ("tanh", 0.8, 0.97672198, 0.28675672, 1e-8, 1e-8),
        ("lorentzian", 2.5, 0.54412545, 0.36824189, 1e-8, 1e-8),
        ("lorentzian", 2.27325, 2.135532, 0.018822, 1e-6, 1e-6),
        # Radiation is still falling in, and each code stops within about 1e-4 of the limit.
        ("chebyshev", 0.459, 1.462785, 0.019961, 1e-6, 4e-6),
    ],
)
def test_horizon_times_and_masses(family, epsilon, horizon_time, mass, time_digit, mass_error):
    row = evolution(family, epsilon, accuracy="high").row
    assert row.horizon_time == approx(horizon_time, abs=time_digit)
    assert row.final_mass == approx(mass, abs=mass_error)


@pytest.mark.parametrize(
    ("epsilon", "outcome"), [(2.81439, "collapse"), (2.81441, "trapped"), (6.0, "trapped")]
)
def test_the_first_cone_is_trapped_above_a_known_amplitude(epsilon, outcome):
    assert evolution("lorentzian", epsilon).row.outcome == outcome


def test_a_distant_shell_is_not_taken_for_a_dispersal():
    row, series = evolution("eps * exp(-((x - 300) / 60)^2)", 0.3)
    assert series["H"][0] > 0.5
    assert row.outcome == "collapse"


def test_the_papers_grid():
    grid = {"grid": "two-domain", "modes": 64}
    hole = evolution("lorentzian", 2.27325, **grid).row
    assert (hole.outcome, hole.settled) == ("collapse", False)
    assert hole.final_mass == approx(0.018822, rel=0.01)
    assert evolution("lorentzian", 2.2731, **grid).row.outcome == "dispersal"


@pytest.mark.parametrize("grid", [{}, {"grid": "two-domain", "modes": 40}])
@pytest.mark.parametrize(
    ("cfl", "epsilon"), [(12.0, 2.28), (30.0, 2.2), (30.0, 2.28), (200.0, 2.2), (200.0, 2.28)]
)
def test_an_unstable_run_is_unresolved(monkeypatch, grid, cfl, epsilon):
    monkeypatch.setitem(resolution.LEVELS, "default", (cfl, 1e-10))
    assert evolution("lorentzian", epsilon, **grid).row.outcome == "unresolved"


def test_a_grid_too_coarse_for_the_echoes_is_unresolved():
    row = evolution("lorentzian", 2.273166, grid="two-domain", modes=24).row
    assert row.outcome == "unresolved"
    assert "energy error" in row.reason


def test_a_long_run_thins_its_log_and_reports_the_same_row(monkeypatch):
    whole = evolution("lorentzian", 2.27325)
    monkeypatch.setattr(spacetime, "_KEPT_CONES", 128)
    row, series = evolution("lorentzian", 2.27325)
    assert row == whole.row
    assert len(series["u"]) < len(whole.arrays["u"]) / 4
    assert series["u"][0] == 0


@pytest.mark.slow
def test_a_processor_without_vector_extensions_gives_the_same_hole(tmp_path):
    env = {"NUMBA_CPU_NAME": "generic", "NUMBA_CACHE_DIR": tmp_path}
    row = affnull_json("evolve", "--family", "lorentzian", "--epsilon", 2.5, env=env)
    assert row["final_mass"] == approx(evolution("lorentzian", 2.5).row.final_mass, abs=1e-12)
