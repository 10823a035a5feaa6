"""The stages and the constants, on made-up critical solutions with constants of their own."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from affnull_mpi._core.records import History, Outcome, Row
from affnull_mpi._core.settings import Goal
from affnull_mpi._tracking import FIRST_CONE, constants, follow_levels, plan_tracking
from affnull_mpi._tracking.constants import limit
from affnull_mpi._tracking.extrema import extrema

GOAL = Goal(sections=3, strategy="uniform")
SHIFT = {"default": 1.0, "high": 1 / 16, "highest": 1 / 256}


def evolve(request, cone, delta, varpi, resolution_error):
    """Φ = 3 sin(2πτ/Δ + transient) + a growing mode. A cone is τ, and that mode's size there."""
    delta += resolution_error * SHIFT[request.accuracy]
    size = cone["cone/mode"] + request.epsilon
    tau = np.linspace(0, 5 * delta, 1200)
    mode = size * np.exp(2 * varpi * tau / delta)
    end = request.cone_at_step + 1 if request.cone_at_step else np.argmax(np.abs(mode) > 0.1)
    if not request.keep:
        return Row(request.epsilon, Outcome.COLLAPSE if size > 0 else Outcome.DISPERSAL), {}
    tau, mode = tau[:end], mode[:end]
    turns = 2 * np.pi * (cone["cone/tau"] + tau) / delta
    phase = turns + 0.2 * np.exp(-0.5 * turns)
    return None, {
        "u": -np.exp(-cone["cone/tau"]) * np.expm1(-tau),
        "central_field": 3 * np.sin(phase) + mode,
        "central_gradient": np.exp(tau) * np.cos(phase),
        "cone/tau": cone["cone/tau"] + tau[-1],
        "cone/mode": mode[-1],
    }


def tracked(half_echoes, *law, mode=3e-8):
    history = History(groups={FIRST_CONE: {"cone/tau": 0.0, "cone/mode": mode}})
    while (
        plan := plan_tracking(history, GOAL, half_echoes=half_echoes, accuracy="default")
    ).requests:
        for request in plan.requests:
            row, arrays = evolve(request, history.groups[request.restart], *law)
            if row:
                history.tables.setdefault(request.table, []).append(
                    replace(row, round=request.round)
                )
            else:
                history.groups[request.keep] = arrays | {"epsilon": request.epsilon}
    return plan, follow_levels(history, GOAL, half_echoes, "default")


@pytest.mark.parametrize("seed", range(3))
def test_the_constants_lie_within_their_errors(seed):
    rng = np.random.default_rng(seed)
    delta, varpi = rng.uniform(2.5, 4.5), rng.uniform(3.8, 5.2)
    _, chains = tracked(8, delta, varpi, 1e-9)
    found = constants(*chains[-2:])
    assert len(chains) == 2
    assert abs(found.delta.value - delta) < found.delta.error < 1e-3
    assert abs(found.varpi.value - varpi) < 2 * found.varpi.error < 1e-2
    assert found.gamma.value == approx(delta / (2 * varpi), abs=found.gamma.error)


def test_a_third_level_follows_when_resolution_limits_the_result():
    _, chains = tracked(8, 3.0, 4.0, 0.02)
    found = constants(*chains[-2:]).delta
    assert [chain.accuracy for chain in chains] == list(SHIFT)
    assert abs(found.value - 3.0) < found.error < 2e-3


def test_a_first_cone_far_from_any_threshold_fails():
    plan, _ = tracked(8, 3.0, 4.0, 0.0, mode=0.05)
    assert "stage 1 at default accuracy" in plan.failure
    assert "does not straddle" in plan.failure


@pytest.mark.parametrize("ratio", [-0.2, 0.05, 0.3])
def test_a_limit_covers_a_transient_and_noise(ratio):
    rng = np.random.default_rng(1)
    estimates = [
        limit(ratio ** np.arange(count) + rng.normal(0, 1e-6, count))
        for count in rng.integers(3, 20, 300)
    ]
    assert np.mean([abs(one.value) < 2 * one.error for one in estimates]) > 0.8


def test_noise_at_a_quiet_centre_is_no_turning_point():
    u = np.linspace(0, 10, 2001)
    field = np.where(u < 2, 1e-14 * np.sin(40 * u), 3 * np.sin(u - 2) * -np.expm1(-((u - 2) ** 4)))
    series = {"u": u, "central_field": field, "central_gradient": np.gradient(field, u)}
    assert extrema(series).u[1:] == approx([2 + 1.5 * np.pi], abs=1e-6)
