"""The mass of a hole that is still surrounded by its field."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from affnull_mpi import evolve
from affnull_mpi._core.options import converted
from affnull_mpi._core.records import Task
from affnull_mpi._engines.cones import data
from affnull_mpi._engines.cones.engine import Cones
from affnull_mpi._engines.cones.solver.grid.state import Stops
from affnull_mpi._engines.cones.solver.heavy import edge
from affnull_mpi._engines.cones.solver.heavy.cloud import let_go
from affnull_mpi._engines.cones.solver.run import march, start, verdicts
from affnull_mpi._engines.cones.solver.stepping.driver import Unresolved

STAR = {"matter": "massive", "formula": "eps*exp(-(x/2)^2)"}
NARROW = {"matter": "massive", "formula": "eps*exp(-(x/0.5)^2)"}
QUARTIC = {"lagrangian": "grad(phi)^2 + phi^2 + 100*phi^4", "formula": "eps*exp(-(x/2)^2)"}


def most_mass(run):
    return run.final_mass * (1 + run.mass_uncertainty)


@pytest.mark.parametrize(("omega", "share"), [(0.8, 1), (1.2, 0)])
def test_only_waves_below_the_mass_count_as_bound(omega, share):
    problem = Cones.posed(converted(STAR))
    matter = replace(data.first_cone(problem.data, 1.0, problem.physics).matter, reach=30.0)
    log = np.zeros(8000, [(name, float) for name in ("bondi_time", "bondi_mass", "monopole_rate")])
    log["bondi_time"] = time = np.linspace(0, 400, len(log))
    log["monopole_rate"] = np.exp(-(((time - 200) / 40) ** 2)) * np.cos(omega * time)
    flux = log["monopole_rate"] ** 2
    log["bondi_mass"] = 1 - 0.3 * flux.cumsum() / flux.sum()
    assert let_go([log], matter) == approx(0.3 * share, abs=1e-6)


def test_the_uncertainty_covers_what_falls_back_from_beyond_the_edge(monkeypatch):
    quick = evolve(epsilon=1.4835, **STAR)
    monkeypatch.setitem(edge._FURTHER, "default", 2.0)
    patient = evolve(epsilon=1.4835, settle=800, **STAR)
    assert not quick.settled and quick.mass_uncertainty < 0.02
    assert quick.bondi_mass_at_end < most_mass(patient) < most_mass(quick) * (1 + 1e-3)
    assert (
        quick.final_mass < patient.final_mass
        and patient.mass_uncertainty < quick.mass_uncertainty / 2
    )


def test_a_small_hole_settles_to_the_mass_of_the_third_revision():
    run = evolve(epsilon=1.611, **NARROW)
    assert run.settled and np.isnan(run.mass_uncertainty)
    assert run.final_mass == approx(0.016098108, rel=2e-5)


@pytest.mark.parametrize(("model", "epsilon"), [(STAR, 1.49), (STAR, 2.0), (NARROW, 1.611)])
def test_a_run_that_only_narrows_a_bracket_gives_an_honest_mass_at_once(model, epsilon):
    problem = Cones.posed(converted(model))
    quick, full = (problem.solve(Task(problem, epsilon, verdict_only=on)).row for on in (1, 0))
    assert quick.horizon_time == full.horizon_time and quick.steps < full.steps
    assert not quick.settled
    assert abs(full.final_mass / quick.final_mass - 1) < min(quick.mass_uncertainty, 0.1)


def test_a_large_hole_has_not_settled_while_a_cloud_is_left_around_it():
    """A wait of 1,500/m brings this one to 0.2104865, which is 0.3% more."""
    model = {"lagrangian": "abs(grad(psi))^2 + 0.02*(1 - cos(abs(psi)/0.1))", "charge": 1}
    run = evolve(formula="eps*exp(-((x - 1)/0.5)^2 + 2*i*x)", epsilon=0.4, **model)
    assert not run.settled and run.final_mass < 0.2104865 < most_mass(run)


@pytest.mark.parametrize(
    ("potential", "epsilon"), [("phi^2 + 1000*phi^4", 0.2), ("tanh(500*phi)^2/500^2", 0.5)]
)
def test_the_first_steps_follow_forces_that_are_faster_than_the_mass(potential, epsilon):
    model = {"lagrangian": f"grad(phi)^2 + {potential}", "formula": "eps*exp(-x^2)"}
    run = evolve(epsilon=epsilon, bound_after=20, **model)
    assert run.outcome == "dispersal" and run.energy_error < 1e-6


def test_long_steps_at_the_end_of_a_slice_change_nothing(monkeypatch):
    long = evolve(epsilon=1.006, surface="slice", **STAR)
    monkeypatch.setattr(march, "_CORE", 0.0)
    short = evolve(epsilon=1.006, surface="slice", **STAR)
    assert long.horizon_time == approx(short.horizon_time, rel=1e-8)
    assert len(long.series["slice/u"]) < 0.85 * len(short.series["slice/u"])


def test_a_potential_with_fine_ripples_keeps_a_fine_mesh():
    model = {"lagrangian": "grad(phi)^2 + 8e-6*(1 - cos(500*phi))", "formula": "eps*exp(-x^2)"}
    assert evolve(epsilon=1.05, bound_after=5, **model).outcome == "dispersal"


@pytest.mark.parametrize(("model", "epsilon"), [(STAR, 1.49), (QUARTIC, 0.5)])
def test_a_stored_cone_starts_the_same_run(model, epsilon):
    run, problem = evolve(epsilon=epsilon, **model), Cones.posed(converted(model))
    again = start.from_stored(problem, run.series, 0.0)
    again.advance(Stops(np.inf), 500)
    assert again.log["central_field"][:, 0] == approx(run.series["central_field"][:501], abs=1e-9)


def test_a_longer_wait_that_fails_does_not_cost_the_verdict(monkeypatch, caplog):
    plain, settle = evolve("lorentzian", epsilon=2.5), verdicts.settle

    def failing_late(exterior, energy_error, at_least, stop):
        if at_least:
            raise Unresolved("of a test")
        return settle(exterior, energy_error, at_least, stop)

    monkeypatch.setattr(verdicts, "settle", failing_late)
    assert evolve("lorentzian", epsilon=2.5, settle=100).final_mass == plain.final_mass
    assert "settle is left out" in caplog.text
