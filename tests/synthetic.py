"""Made-up critical phenomena with known constants, and a serial driver for the planner."""

from dataclasses import dataclass, replace
from math import cos, exp, inf, log, nan, pi, sin

from affnull_mpi._records import MAIN_TABLE, History, Outcome, Row
from affnull_mpi._search import plan_search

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
    mass: bool = True
    curvature: bool = True

    def __call__(self, epsilon):
        delta = self.direction * (epsilon - self.threshold) / abs(self.threshold)
        x = log(max(abs(delta), 1e-18))
        phase = 2 * pi * x / self.period
        wiggle = self.wiggle * (sin(phase + 1) + self.overtone * cos(2 * phase))
        length = exp(self.gamma * x + wiggle + self.correction * min(1, abs(delta)) ** 0.6)
        if delta > 0:
            mass = length if self.mass else nan
            return Row(epsilon, Outcome.COLLAPSE, final_mass=mass, settled=self.mass)
        return Row(epsilon, Outcome.DISPERSAL, max_curvature=length**-2 if self.curvature else nan)


def failure(epsilon):
    return Row(epsilon, Outcome.UNRESOLVED, reason="lost resolution")


def run_search(solver, goal, rows=(), limits=EVERYWHERE):
    """Carry a search to its end; return its rows and its last plan."""
    rows = list(rows)
    for _ in range(1000):
        plan = plan_search(History({MAIN_TABLE: rows}), goal, limits=limits, series=False)
        if not plan.requests:
            return rows, plan
        rows += [replace(solver(r.epsilon), stage=r.stage, round=r.round) for r in plan.requests]
    raise AssertionError("the search does not end")


def rounds(rows):
    return len({row.round for row in rows if row.stage != "ladder"})
