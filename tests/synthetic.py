"""Made-up critical phenomena with known constants, and a serial driver for the planner."""

from dataclasses import dataclass, replace
from math import cos, exp, inf, log, nan, pi, sin

import numpy as np

from affnull_mpi._core.records import MAIN_TABLE, History, Outcome, Row
from affnull_mpi._core.settings import Goal
from affnull_mpi._ensemble.search import plan_search
from affnull_mpi._ensemble.store import Archive
from affnull_mpi._seams.table import stored_problem

EVERYWHERE = (-inf, inf)


@dataclass(frozen=True)
class Law:
    """A solver whose mass and curvature follow a power law with a periodic wiggle."""

    threshold: float = 0.7312345678912345
    direction: int = 1
    gamma: float = 0.41
    period: float = 3.3
    wiggle: float = 0.03
    overtone: float = 0.3  # the second harmonic, relative to the first
    correction: float = 0.5  # of the term that dies away towards the threshold
    decay: float = 0.6  # its power of δ
    mass: bool = True
    curvature: bool = True
    dimension: float = 4

    def __call__(self, epsilon):
        delta = self.direction * (epsilon - self.threshold) / abs(self.threshold)
        x = log(max(abs(delta), 1e-18))
        phase = 2 * pi * x / self.period
        wiggle = self.wiggle * (sin(phase + 1) + self.overtone * cos(2 * phase))
        length = exp(self.gamma * x + wiggle + self.correction * min(1, abs(delta)) ** self.decay)
        if delta > 0:
            mass = length ** (self.dimension - 3) if self.mass else nan
            row = Row(epsilon, Outcome.COLLAPSE, final_mass=mass, settled=self.mass)
            return row if self.dimension == 4 else replace(row, horizon_radius=length)
        return Row(epsilon, Outcome.DISPERSAL, max_curvature=length**-2 if self.curvature else nan)


@dataclass(frozen=True)
class Star:
    """A solver of type I. With `wiggle` its star oscillates."""

    threshold: float = 0.4123456789012345
    sigma: float = 2.7
    gap: float = 0.6
    wiggle: float = 0.0
    mass: bool = True
    lifetime: bool = True

    def __call__(self, epsilon):
        delta = (epsilon - self.threshold) / abs(self.threshold)
        if delta <= 0:
            return Row(epsilon, Outcome.DISPERSAL, max_curvature=3 + delta)
        swing, transient = self.wiggle * sin(5 * log(delta)), 0.3 * min(delta, 1) ** 0.5
        time = self.sigma * (4 - log(delta) + swing + transient) if self.lifetime else nan
        mass = self.gap * (1 + swing / 5 + transient) if self.mass else nan
        return Row(epsilon, Outcome.COLLAPSE, final_mass=mass, settled=True, horizon_time=time)


def overgrown(law):
    """The law with holes that swallow far more, and whose nearest are left before they do."""

    def solver(epsilon):
        row = law(epsilon)
        if row.outcome != Outcome.COLLAPSE:
            return row
        settled = epsilon / law.threshold - 1 > 5e-13
        mass = row.final_mass ** (0.2 if settled else 1)
        inner = {"max_curvature": row.final_mass**-2, "settled": settled}
        return replace(row, final_mass=mass, horizon_radius=2 * mass, **inner)

    return solver


def random_law(rng, **changes):
    law = Law(
        threshold=rng.choice([1, -1]) * 10 ** rng.uniform(-6, 6),
        direction=rng.choice([1, -1]),
        gamma=rng.uniform(0.1, 1.2),
        period=rng.uniform(1.5, 7),
        wiggle=10 ** rng.uniform(-2, -0.7),
        overtone=rng.uniform(0, 0.6),
        correction=rng.uniform(-1, 1),
        decay=rng.uniform(0.3, 1),
    )
    return replace(law, **changes)


def assert_honest(estimate, truth, largest_error, bars=2):
    assert abs(estimate.value - truth) <= bars * estimate.error, f"{estimate} misses {truth}"
    assert estimate.error <= largest_error, f"{estimate} is too vague"


def failure(epsilon):
    return Row(epsilon, Outcome.UNRESOLVED, reason="lost resolution")


def with_band(solver, threshold, below, above):
    """The solver on a fixed grid, which fails within these relative distances of the threshold."""
    return lambda e: failure(e) if -below < e / threshold - 1 < above else solver(e)


def run_search(solver, goal, rows=(), limits=EVERYWHERE):
    """Carry a search to its end; return its rows and its last plan."""
    rows = list(rows)
    for _ in range(1000):
        plan = plan_search(History({MAIN_TABLE: rows}), goal, limits=limits, series=False)
        if not plan.requests:
            return rows, plan
        rows += [replace(solver(r.epsilon), stage=r.stage, round=r.round) for r in plan.requests]
    raise AssertionError("the search does not end")


def archive_of(solver, settings=None, **goal):
    """A finished search, as the analysis receives it."""
    rows, _ = run_search(solver, Goal(**{"sections": 2, "strategy": "uniform", **goal}))
    return Archive(settings or {"solver": "made up"}, history=History({MAIN_TABLE: rows}))


def echoing_run(period, delta):
    """A central field that echoes, forgets its start, and leaves by a mode that grows from δ."""
    tau = np.linspace(0, 3.5 * period, 4000)
    phase = 2 * np.pi * tau / period
    growing = np.tanh(delta * np.exp(1.6 * phase))
    phase += 0.4 + 0.3 * np.exp(-0.5 * phase) + growing
    return {
        "u": 2 - 2 * np.exp(-tau),
        "central_field": np.sin(phase),
        "central_gradient": np.exp(tau) * np.cos(phase),
    }


def probes(*runs):
    """Of series that are named as those of the built-in solver."""
    return tuple(map(stored_problem({}).probe, runs))


def rounds(rows):
    return len({row.round for row in rows if row.stage != "ladder"})
