"""The rules for bars, modes and branches, on made-up results; and the symmetries of models."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from affnull_mpi._core.records import History
from affnull_mpi._core.settings import Physics
from affnull_mpi._engines.matter import about_vacuum, model_of
from affnull_mpi._engines.matter.symmetries import Symmetries
from affnull_mpi._ensemble.newton import mesh
from affnull_mpi._ensemble.newton.branch import walk
from affnull_mpi._ensemble.newton.constants import measured
from affnull_mpi._ensemble.newton.records import NoSolution, Orbit, Spectrum
from affnull_mpi._ensemble.newton.steps import Steps, Waiting


def orbit(domains=4, shrinking=1.0, height=1.0):
    p = np.linspace(0, 0.5, domains + 1)
    return Orbit(4.0, p, height * mesh.nodes(p)[None, None], 1.0, -1.0, shrinking)


def constants(*rates, shrinking=(1.0, 1.0, 1.0), gauge_miss=1e-9):
    gauge = np.array([0.6 + gauge_miss, 0j])
    spectra = [
        Spectrum(np.empty(0), np.array(one, complex), np.empty(0), gauge, 0.6) for one in rates
    ]
    orbits = [orbit(*pair) for pair in zip((6, 8, 11), shrinking, strict=True)]
    return measured(orbits, orbits[1], spectra)


def test_a_mode_that_moves_is_left_out():
    found = constants([2, -0.3 + 9j, -1], [2 + 1e-8, -0.4 + 7j, -1.001], [2, -0.4 + 7j, -1.001])
    assert [mode.growth.value for mode in found.modes] == [2, -1]
    assert found.gamma.value == 0.5 and found.gamma.error > 1e-8 / 4 and not found.notes
    assert found.modes[1].growth.error > 1e-3


def test_no_gamma_while_a_faster_mode_moves():
    found = constants([3, 2], [3.5, 2], [3.5, 2])
    assert found.gamma is None and "could be the fastest" in found.notes[0]


def test_no_gamma_if_the_gauge_modes_miss_though_all_agree():
    found = constants([2], [2], [2], gauge_miss=0.01)
    assert (found.gamma, found.modes) == (None, []) and found.delta.value == 2


def test_two_meshes_that_agree_by_chance_give_no_small_bar():
    assert constants([2], [2], [2], shrinking=(1.001, 1.0, 1.0)).delta.error > 1e-5


@pytest.mark.parametrize("seed", range(5))
def test_a_walk_reaches_each_value_before_the_end_of_its_branch_and_none_beyond(seed):
    end, history, reached = np.random.default_rng(seed).uniform(1.2, 2.9), History(), []
    values = np.linspace(1.1, 3, 20).tolist()
    with pytest.raises(NoSolution, match="just past"):
        for _ in range(400):
            steps = Steps(history)
            try:
                reached = []
                reached.extend(value for value, _ in walk(steps, "a", (1.0, orbit()), values))
            except Waiting:
                ((request, given),) = steps.wanted.items()
            guess, value = Orbit.of(given), request.epsilon
            exact = replace(guess, cones=np.sqrt(value) * mesh.nodes(guess.p)[None, None])
            found = exact.arrays() | {"miss": exact.distance(guess)}
            history.groups[request.keep] = found if value < end else {"failure": np.array(b"no")}
    assert reached == [value for value in values if value < end]


def symmetries(lagrangian):
    model = model_of(Physics(matter=None, lagrangian=lagrangian), {})
    return Symmetries(about_vacuum(model, (0.0,) * len(model.fields), 0.0, None, False), 2.0**-80)


@pytest.mark.parametrize(
    ("lagrangian", "count"),
    [
        ("grad(a)^2 + a^2", 1),  # the mass drops out
        ("grad(a)^2 + 2*a^2/r^2", 0),
        ("grad(a)^2 + grad(b)^2 + 2*(a^2 + b^2)/r^2", 1),
        ("grad(a)^2 + (1 + a^2 + a^4)*grad(b)^2", 1),
    ],
)
def test_the_symmetries_of_a_model_on_small_scales(lagrangian, count):
    assert len(symmetries(lagrangian).generators) == count


def test_a_rotation_of_the_hyperbolic_plane_is_told_from_afar():
    found = symmetries("grad(phi)^2 + exp(2*phi)*grad(a)^2")
    assert len(found.generators) == 3
    at_rest = np.array([[0, 0, 0.7], [0, -0.7, 0]])  # it turns about the vacuum
    assert found.frequency(at_rest, np.array([0.5, -1.5])) == approx(0.7, abs=1e-9)
