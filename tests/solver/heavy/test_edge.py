"""Where a massive field is let go, what that saves, and how wrong it is."""

import numpy as np
import pytest
from pytest import approx

from affnull_mpi import evolve
from affnull_mpi._core.settings import ACCURACIES
from affnull_mpi._engines.cones.solver.run import start

PULSE = {"matter": "massive", "formula": "eps*exp(-(x/2)^2)"}
AXION = {"lagrangian": "grad(phi)^2 + 2*(1 - cos(phi))", "formula": "eps*exp(-(x/3)^2)"}
TWO_MASSES = {
    "lagrangian": "grad(a)^2 + grad(b)^2 + a^2 + b^2/4",
    "formula": "a = eps*exp(-(x/3)^2); b = eps*exp(-(x/3)^2)/2",
}


def edge_of(epsilon=1e-3, **options):
    return float(evolve(epsilon=epsilon, **options).series["cone/reach"])


def test_the_edge_is_set_by_the_matter_and_the_data_alone():
    edge = edge_of(**PULSE)
    assert edge == edge_of(0.1, bound_after=1000, **PULSE) < 60
    assert edge_of(accuracy="high", **PULSE) == approx(2 * edge)
    assert edge_of(**PULSE | {"formula": "eps*exp(-(x - 15)^2)"}) > edge + 30
    assert edge_of(**TWO_MASSES) > edge + 10


def test_a_short_limit_keeps_the_exact_reach():
    assert edge_of(bound_after=20, **PULSE) == 20


def test_the_edge_lies_beyond_a_wall():
    wall = "grad(phi)^2 + phi^2*(1 + 100*exp(-((r - 45)/0.5)^2))"
    assert edge_of(lagrangian=wall, formula=PULSE["formula"], bound_after=60) > 55


def test_ten_times_the_duration_is_about_ten_times_the_work():
    runs = [evolve(epsilon=1.48, bound_after=limit, **PULSE) for limit in (200, 2000)]
    short, long = (run.series["domains"].sum() for run in runs)
    assert [run.outcome for run in runs] == ["bound", "bound"]
    assert long < 12 * short and runs[1].energy_error < 1e-7


def test_the_echo_of_the_edge_fades_with_the_accuracy():
    """A weak field's slow waves make its late tail, and are those that the edge reflects most."""
    k = np.linspace(0, 6, 3001)
    spectrum, errors = k**2 * np.exp(-k * k), []
    for accuracy in ACCURACIES:
        run = evolve(epsilon=1e-6, surface="slice", until=200, accuracy=accuracy, **PULSE)
        time, field = run.series["u"][::9], run.series["central_field"][::9] / 1e-6
        exact = np.cos(np.outer(time, np.hypot(k, 1))) @ spectrum / spectrum.sum()
        errors.append(np.abs(field - exact).max())
    assert errors[0] < 1e-4 and errors[1] < errors[0] / 100 and errors[2] < 1e-8


def test_a_hole_does_not_miss_the_waves_that_outrun_the_first_cone():
    narrow = PULSE | {"formula": "eps*exp(-(x/0.4)^2)", "surface": "slice", "epsilon": 2}
    near, far = (evolve(accuracy=accuracy, **narrow) for accuracy in ("default", "high"))
    lost_near, lost_far = (1 - run.initial_mass / run.adm_mass for run in (near, far))
    assert 0 < 5 * lost_far < lost_near < 0.05
    assert near.adm_mass == approx(far.adm_mass, rel=1e-10)
    assert near.final_mass == approx(far.final_mass, rel=1e-6)


def test_the_threshold_is_that_of_the_exact_reach():
    """Revision 3 brackets it at 1.483411501(3)."""
    runs = (evolve(epsilon=1.483411501 * (1 + side * 1e-8), **PULSE) for side in (-1, 1))
    assert [run.outcome for run in runs] == ["bound", "collapse"]


@pytest.mark.parametrize(
    ("model", "epsilon", "lifetime"), [(AXION, 1.25, 86.394417), (TWO_MASSES, 1.19, 82.884415)]
)
def test_other_potentials_collapse_when_they_do_with_the_exact_reach(model, epsilon, lifetime):
    """These lifetimes are revision 3's."""
    assert evolve(epsilon=epsilon, **model).horizon_time == approx(lifetime, rel=1e-6)


def test_the_third_revision_repeats_its_result():
    old = evolve(epsilon=1.4, bound_after=60, revision=3, **PULSE)
    assert old.bondi_mass_at_end == approx(0.55297880147, rel=1e-9)
    assert "cone/reach" not in old.series


def test_a_comoving_mesh_changes_only_the_cost(monkeypatch):
    comoving, opened = evolve(epsilon=1.4835, **PULSE), start.opened

    def fixed_in_affine_radius(system, scheme, *cone):
        return opened(system, scheme._replace(comoving=False), *cone)

    monkeypatch.setattr(start, "opened", fixed_in_affine_radius)
    fixed = evolve(epsilon=1.4835, **PULSE)
    assert comoving.horizon_time == approx(fixed.horizon_time, rel=1e-6)
    assert comoving.series["domains"].sum() < 0.9 * fixed.series["domains"].sum()
