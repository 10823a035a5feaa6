"""Verdicts and masses, against an unpublished prototype that shares no code with the solver."""

from dataclasses import fields

import numpy as np
import pytest
from launch import affnull_json, python
from pytest import approx
from solving import evolution

from affnull_mpi._engines.cones.solver.grid import resolution
from affnull_mpi._engines.cones.solver.stepping import driver, spacetime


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
    for column in fields(row):
        if column.compare:  # from Python 3.13 on, a dataclass that holds NaN equals no other
            np.testing.assert_equal(getattr(row, column.name), getattr(whole.row, column.name))
    assert len(series["u"]) < len(whole.arrays["u"]) / 4
    assert series["u"][0] == 0


@pytest.mark.slow
def test_a_processor_without_vector_extensions_gives_the_same_hole(tmp_path):
    env = {"NUMBA_CPU_NAME": "generic", "NUMBA_CACHE_DIR": tmp_path}
    row = affnull_json("evolve", "--family", "lorentzian", "--epsilon", 2.5, env=env)
    assert row["final_mass"] == approx(evolution("lorentzian", 2.5).row.final_mass, abs=1e-12)


COMPACT = "where(abs(x - 1) < 0.5, eps * {}, 0)"


def test_a_jump_in_the_second_derivative_is_not_chased():
    row = evolution(COMPACT.format("cos(pi * (x - 1))^2"), 0.4).row
    assert row.initial_mass == approx(0.20031686, abs=1e-8)
    assert row.final_mass == approx(0.197925, rel=1e-4)
    assert row.steps < 20_000


@pytest.mark.parametrize("pulse", ["(1 - 4 * (x - 1)^2)^3", "(1 - 4 * (x - 1)^2)^2"])
@pytest.mark.parametrize("epsilon", [0.2, 0.4])
def test_other_compact_pulses_keep_their_energy(pulse, epsilon):
    row = evolution(COMPACT.format(pulse), epsilon).row
    assert row.outcome == ("collapse" if epsilon > 0.3 else "dispersal")
    assert row.energy_error < 1e-7
    assert row.steps < 30_000


def test_a_long_run_says_how_far_it_has_come(monkeypatch, caplog):
    monkeypatch.setattr(driver, "_FIRST_REPORT", 0.0)
    evolution("lorentzian", 2.5)
    assert any("u = 0." in line and "steps of at most" in line for line in caplog.messages)
    assert any("a hole of mass 0.368" in line for line in caplog.messages)


INTERRUPTED = """
import os, random, signal, threading
from affnull_mpi import evolve

evolve("lorentzian", 1.0)
random.seed(1)
for attempt in range(20):
    threading.Timer(random.uniform(0.02, 0.1), os.kill, (os.getpid(), signal.SIGINT)).start()
    try:
        evolve("lorentzian", 2.5, settle=1e9)
    except KeyboardInterrupt:
        print("interrupted")
print(evolve("lorentzian", 2.5).outcome)
"""


def test_ctrl_c_in_the_kernel_is_a_keyboard_interrupt(tmp_path):
    (tmp_path / "script.py").write_text(INTERRUPTED)
    assert python(tmp_path / "script.py").stdout.split() == ["interrupted"] * 20 + ["collapse"]
