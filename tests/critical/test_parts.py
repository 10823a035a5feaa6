"""The rules for bars, modes and branches, on made-up results; and the symmetries of models."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from pytest import approx

from affnull_mpi._core.records import History
from affnull_mpi._core.settings import Physics
from affnull_mpi._engines.matter import about_vacuum, model_of
from affnull_mpi._engines.matter.symmetries import Symmetries
from affnull_mpi._ensemble.newton import Planner
from affnull_mpi._ensemble.newton.branch import walk
from affnull_mpi._ensemble.newton.collocation import Collocation, slope
from affnull_mpi._ensemble.newton.constants import measured
from affnull_mpi._ensemble.newton.solving.actions import carry_out
from affnull_mpi._ensemble.newton.solving.subspace import Subspace
from affnull_mpi._ensemble.newton.steps import Steps, Waiting
from affnull_mpi._seams.orbits import NoSolution, Orbit, Spectrum
from affnull_mpi._shared.numerics import chebyshev


class Wind(Collocation):
    """f_τ = −x f' + a (f² − f) + s x f, with s such that f(1) = 3/2.

    Its modes leave the centre as x^k, and grow at the rates a − k.
    """

    gauge_names, gauge_rates = ("the second",), (0.5,)

    def guess(self, x):
        return 1 + 0.5 * x, [-0.1]

    def rate(self, x, f, s):
        return -x * slope(f) + self.parameters["a"] * (f**2 - f) + s * x * f

    def conditions(self, x, f, s):
        return [f[0, -1] - 1.5]

    def constants(self, orbit):
        return {"s": orbit.numbers[0]}


def planned(planner):
    """Every plan, with each step carried out in this process."""
    history, plans = History(), []
    while (plan := planner(history)).requests:
        plans.append(plan)
        for request, step in planner.wanted.items():
            flow = planner.flow.changed(planner.name, request.epsilon)
            history.groups[request.keep] = carry_out(flow, step).arrays
    return [*plans, plan]


def test_a_flow_that_is_only_a_residual_is_solved_and_followed():
    """1/f obeys a linear equation, whose series gives f(1) for any s."""
    planner = Planner(Wind({"a": 1.5}), "a", [1.5])
    assert planned(planner)[-1].complete
    found = planner.solution.constants
    s = found.further["s"]
    assert 1 + np.cumprod(-s.value / (np.arange(1, 60) - 1.5)).sum() == approx(2 / 3, abs=1e-11)
    assert s.error < 1e-10 and found.gauge_modes[0].growth == approx(0.5, abs=1e-8)
    for mode, exact in zip(found.modes, [1.5, -0.5, -1.5, -2.5], strict=True):
        assert abs(mode.growth.value - exact) <= mode.growth.error < 0.01
    assert abs(found.gamma.value - 2 / 3) <= found.gamma.error < 1e-8 and not found.notes


def test_each_value_of_a_branch_is_told_as_it_is_finished():
    class Ungauged(Wind):
        gauge_names = gauge_rates = ()

    planner = Planner(Ungauged({"a": 1.5}), "a", [1.52, 1.7])
    plans = planned(planner)
    assert {len(plan.news) for plan in plans[:-1]} == {0, 1}
    assert plans[-1].news[1].startswith("a = 1.7: γ = 0.58823529")


@pytest.mark.parametrize(("looks", "settles"), [(range(2, 5), False), (range(2, 60), True)])
def test_arnoldis_method_says_whether_it_settled(looks, settles):
    multipliers = np.append(3.0, np.linspace(0.1, 0.8, 79))
    space = Subspace(lambda row: multipliers * row, lambda values, _: values, np.empty((0, 80)))
    assert (space.arnoldi(np.ones(80), looks, lambda _: 1, 1e-10) == 0) == settles


def test_a_spectrum_that_did_not_settle_says_so_and_widens_its_bar():
    found = constants([2], [2], [2], unsettled=0.1, unsettled_growth=1e-4)
    assert "had not settled" in found.notes[0] and found.modes[0].growth.error > 1e-4
    assert constants([2], [2], [2], unsettled_growth=0.1).gamma is None


def orbit(cells=4, clock=1.0):
    x = chebyshev.nodes(cells + 1)
    return Orbit(x, x[None, None], 1.0, -1.0, clock, numbers=np.ones(1))


def constants(*rates, clocks=(1.0, 1.0, 1.0), gauge_miss=1e-9, **more):
    gauge, none = np.array([0.6 + gauge_miss, 0j]), np.empty(0)
    spectra = [Spectrum(none, np.array(one, complex), none, gauge, 0.6, **more) for one in rates]
    orbits = [orbit(*pair) for pair in zip((6, 8, 11), clocks, strict=True)]
    return measured(Wind(), orbits, orbits[1], spectra)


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
    assert constants([2], [2], [2], clocks=(1.001, 1.0, 1.0)).delta.error > 1e-5


@pytest.mark.parametrize("seed", range(5))
def test_a_walk_reaches_each_value_before_the_end_of_its_branch_and_none_beyond(seed):
    end, history, reached = np.random.default_rng(seed).uniform(1.2, 2.9), History(), []
    values, start = np.linspace(1.1, 3, 20).tolist(), (1.0, orbit())
    flow_at = partial(Wind().changed, "a")
    with pytest.raises(NoSolution, match="just past"):
        for _ in range(400):
            steps = Steps(history)
            try:
                reached = []
                reached.extend(value for value, _ in walk(steps, "a", flow_at, start, values))
            except Waiting:
                ((request, step),) = steps.wanted.items()
            guess, value = step.orbit, request.epsilon
            exact = replace(guess, values=np.sqrt(value) * guess.mesh[None, None])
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
