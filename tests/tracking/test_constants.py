"""The legs and the constants, on made-up critical solutions with constants of their own."""

from dataclasses import dataclass

import numpy as np
import pytest
from pytest import approx

from affnull_mpi._core.records import History, Outcome, Request, Row
from affnull_mpi._core.settings import Goal
from affnull_mpi._engines.cones.tracking import FIRST_CONE, Tracker, constants
from affnull_mpi._engines.cones.tracking.constants import charge_exponent, limit, noisy_limit
from affnull_mpi._engines.cones.tracking.extrema import extrema
from affnull_mpi._engines.cones.tracking.neighbours import Neighbours

GOAL = Goal(sections=3, strategy="uniform")
SHIFT = {"default": 1.0, "high": 1 / 16, "highest": 1 / 256}


@dataclass(frozen=True)
class Solution:
    """Φ = (3 + a growing mode) sin(2πτ/Δ + a transient). A cone is τ, and the mode's size there."""

    delta: float = 3.0
    varpi: float = 4.0
    resolution_error: float = 0.0
    turn: complex = 1.0  # the field's overall phase
    offset: complex = 0.0
    out_of_phase: complex = 0.0  # a part of Φ that decays by e^(−0.6) in each half-echo

    def evolve(self, request, cone):
        delta = self.delta + self.resolution_error * SHIFT[request.accuracy]
        size = cone["cone/mode"] + request.epsilon
        tau = np.linspace(0, 8 * delta, 1921)
        mode = size * np.exp(2 * self.varpi * tau / delta)
        end = np.argmax(np.abs(mode) > 0.5) or len(tau) - 1
        outcome = Outcome.COLLAPSE if size > 0 else Outcome.DISPERSAL
        if 0 < request.cone_at_step <= end:
            end, outcome = request.cone_at_step, Outcome.STOPPED
        tau, mode = tau[: end + 1], mode[: end + 1]
        turns = 2 * np.pi * (cone["cone/tau"] + tau) / delta
        phase = turns + 0.2 * np.exp(-0.5 * turns)
        height = 3 + 0.01 * np.exp(-0.5 * turns) + mode + 0.3 * mode**2 - 0.5 * mode**3
        height = height + self.out_of_phase * np.exp(-0.6 * turns / np.pi)
        return Row(request.epsilon, outcome, stage=request.stage, round=request.round), {
            "u": -np.exp(-cone["cone/tau"]) * np.expm1(-tau),
            "central_field": self.turn * height * np.sin(phase) + self.offset,
            "central_gradient": self.turn * np.exp(tau) * np.cos(phase),
            "cone/tau": cone["cone/tau"] + tau[-1],
            "cone/mode": mode[-1] + 1e-11,  # round-off
        }


def tracked(half_echoes, solution, mode=3e-8):
    history = History(groups={FIRST_CONE: {"cone/tau": 0.0, "cone/mode": mode}})
    tracker = Tracker(half_echoes, "default")
    while (plan := tracker(history, GOAL)).requests:
        for request in plan.requests:
            row, arrays = solution.evolve(request, history.groups[request.restart])
            history.tables.setdefault(request.table, []).append(row)
            if request.keep:
                history.groups[request.keep] = arrays | {"epsilon": request.epsilon}
    return plan, Tracker(half_echoes, "default").chains(history, GOAL), history


@pytest.mark.parametrize("seed", range(4))
def test_the_constants_lie_within_their_errors(seed):
    rng = np.random.default_rng(seed)
    delta, varpi = rng.uniform(2.5, 4.5), rng.uniform(3.0, 5.4)
    turn, offset = np.exp(2j * np.pi * rng.random(2)) if seed % 2 else (1.0, rng.normal())
    _, chains, _ = tracked(8, Solution(delta, varpi, 1e-9, turn, offset))
    found = constants(*chains[-2:])
    assert len(chains) == 2
    assert abs(found.delta.value - delta) < found.delta.error < 1e-3
    assert abs(found.varpi.value - varpi) < 2 * found.varpi.error < 1e-2
    assert found.gamma.value == approx(delta / (2 * varpi), abs=found.gamma.error)


def test_the_charge_exponent_comes_from_the_part_that_is_out_of_phase():
    _, chains, _ = tracked(10, Solution(turn=1j, offset=1 + 2j, out_of_phase=0.5j))
    found = charge_exponent(*chains[-2:])
    assert abs(found.value - (3.0 + 0.6) / 4.0) < 2 * found.error < 1e-4
    _, chains, _ = tracked(4, Solution(turn=1j, offset=1 + 2j))
    assert charge_exponent(*chains[-2:]) is None


def test_once_the_data_are_forgotten_a_leg_takes_seven_short_runs():
    _, chains, history = tracked(10, Solution())
    rows = history.tables[f"tracking/high/{len(chains[-1].legs):02}/runs"]
    assert [row.outcome for row in rows] == [Outcome.STOPPED] * 7
    assert chains[-1].legs[-1].nudge == approx(-1e-11, rel=0.1)


class Failing(Solution):
    def evolve(self, request, cone):
        if request.restart == FIRST_CONE:
            return super().evolve(request, cone)
        return Row(request.epsilon, Outcome.UNRESOLVED, "out of time", stage=request.stage), {}


def test_a_run_that_fails_gives_its_reason():
    plan, *_ = tracked(8, Failing())
    assert "leg 2 at default accuracy" in plan.failure
    assert plan.failure.endswith("did not finish: out of time")


def test_a_leg_of_the_first_release_gives_the_growth_from_two_runs():
    solution, cone = Solution(varpi=4.6), {"cone/tau": 30.0, "cone/mode": 0.0}
    requests = [Request(nudge, "tracking", 0, accuracy="high") for nudge in (-1e-12, 1e-12)]
    runs = tuple(solution.evolve(one, cone)[1] | {"epsilon": one.epsilon} for one in requests)
    assert Neighbours(runs).growth == approx(4.6, abs=1e-6)


def test_a_third_level_follows_when_resolution_limits_the_result():
    _, chains, _ = tracked(8, Solution(resolution_error=0.02))
    found = constants(*chains[-2:]).delta
    assert [chain.accuracy for chain in chains] == list(SHIFT)
    assert abs(found.value - 3.0) < found.error < 2e-3


def test_a_first_cone_far_from_any_threshold_fails():
    plan, *_ = tracked(8, Solution(), mode=0.05)
    assert "leg 1 at default accuracy" in plan.failure
    assert "does not straddle" in plan.failure


@pytest.mark.parametrize("ratio", [-0.2, 0.05, 0.3, 0.45])
def test_a_limit_covers_a_transient_and_noise(ratio):
    rng = np.random.default_rng(1)
    estimates = [
        limit(ratio ** np.arange(count) + rng.normal(0, 1e-6, count))
        for count in rng.integers(3, 20, 300)
    ]
    assert np.mean([abs(one.value) < 2 * one.error for one in estimates]) > 0.8


@pytest.mark.parametrize("stray", [0, 1e-4])
def test_one_noisy_leg_does_not_widen_the_bar_of_varpi(stray):
    """Five legs at each accuracy, with the transient and the noise of six dimensions."""
    rng, estimates = np.random.default_rng(2), []
    for _ in range(200):
        legs = -6e-4 * (-0.01) ** np.arange(5) + rng.normal(0, 3e-6, (2, 5))
        legs[rng.integers(2), rng.integers(1, 5)] += stray
        estimates.append(noisy_limit(*legs))
    assert np.mean([abs(one.value) < 2 * one.error for one in estimates]) > 0.9
    assert np.mean([one.error < 8e-6 for one in estimates]) > 0.98  # which is 1e-6 in γ


def test_a_limit_covers_the_crest_of_a_slow_transient():
    """These are the errors of Δ, echo by echo, for a complex field."""
    errors = [-0.72, 0.046, 0.051, -0.012, -0.021, -0.0087, -0.0028, -8e-4]
    for count in range(3, len(errors) + 1):
        assert abs((found := limit(errors[:count])).value) < 2 * found.error


def test_noise_at_a_quiet_centre_is_no_turning_point():
    u = np.linspace(0, 10, 2001)
    field = np.where(u < 2, 1e-14 * np.sin(40 * u), 3 * np.sin(u - 2) * -np.expm1(-((u - 2) ** 4)))
    series = {"u": u, "central_field": field, "central_gradient": np.gradient(field, u)}
    assert extrema(series).field[1:] == approx([-3, 3], abs=1e-9)
