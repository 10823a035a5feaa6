"""The evidence in docs/fluid-method.md: the bias of a late start, and a sweep of 100 profiles.

python analysis/fluid.py start | sweep
"""

import sys
from contextlib import suppress
from functools import partial
from itertools import pairwise
from unittest.mock import patch

import numpy as np

from affnull_mpi._core.errors import InputError
from affnull_mpi._core.records import Task
from affnull_mpi._engines.fluid.accuracy import LEVELS
from affnull_mpi._engines.fluid.core import grid, start, state, verdicts
from affnull_mpi._engines.fluid.engine import Fluid

GAUSSIAN = "K = eps*exp(1 - x^2)"
FLUIDS = 0.1, 0.2, 1 / 3, 0.5, 0.8
PROFILES = [
    GAUSSIAN,
    *(f"K = eps*exp((1 - x^{2 * q})/{q})" for q in (0.75, 2, 4, 8)),
    *(f"C = eps*x^2*(1 + 1/{q})/(1 + x^{2 * q + 2}/{q})" for q in (0.25, 0.5, 1, 3, 12)),
    *(f"zeta = eps*exp(-x^{power})" for power in (2, 3, 4, 6, 8, 12)),
    *("zeta = eps*sin(x)/x", "zeta = eps/(1 + x^2)", "zeta = eps*x^2*exp(-x^2)"),
    "K = eps*x^4*exp(3*(1 - x^2))",
]
SCANNED = np.arange(0.2, 2.01, 0.1)
DELTAS = 1e-5, 1e-7  # below threshold, between which the peak density gives γ


def run(problem, epsilon):
    return problem.solve(Task(problem, epsilon, verdict_only=True)).row


def bisected(problem, low, high, width):
    """The threshold, or the row of a run that had no verdict."""
    while high - low > width * high:
        row = run(problem, (low + high) / 2)
        if row.outcome == "unresolved":
            return row
        low, high = (low, row.epsilon) if row.outcome == "collapse" else (row.epsilon, high)
    return (low + high) / 2


def usual_first_fields(universe, level, edge):
    """The Gaussian K in radiation, with ρ, U, M and R each expanded to first order in (aHR_m)⁻².

    That is how SPriBHoS starts. The derivatives are taken by a complex step.
    """
    clock, fields = start.first_fields(universe, level, edge)
    xi, small = grid.places(fields.shape[1]), 1 / level.start**2
    x = xi * np.exp(fields[state.RADIUS]) + 1e-30j
    K = small * universe.curvature.profile(x)
    density, velocity, mass = 2 / 3 * K * (1 - 2 * x**2 / 3), -K / 6, 2 / 3 * K
    radius = x * (1 - density / 8 + velocity / 2)
    curvature = (mass - velocity * (2 + velocity)).real
    gamma = np.sqrt(1 - curvature * radius.real**2 / small)
    along = (radius * velocity).imag / radius.imag
    spacing = np.exp(fields[state.LENGTH]) * np.sqrt(1 - K.real * x.real**2 / small)
    return clock, np.array(
        [
            np.log1p(density.real),
            (along + 2 * velocity.real) / 3,
            velocity.real,
            curvature / (1 + gamma),
            np.log(radius.real / xi),
            np.log(spacing * radius.imag / 1e-30 / gamma),
        ]
    )


def late_starts():
    problem = Fluid.posed({"formula": GAUSSIAN})
    print("aHR_m   the usual start   ours")
    for radii in 10, 20, 40, 100, 2000:
        threshold = partial(bisected, problem, 0.74, 0.75, 1e-8)
        with patch.dict(LEVELS, default=LEVELS["default"]._replace(start=float(radii))):
            ours = threshold()
            with patch.object(verdicts, "first_fields", usual_first_fields):
                usual = threshold()
        print(f"{radii:5}   {usual * 2 / 3:15.7f}   {ours * 2 / 3:.7f}")


def examined(problem):
    """What became of one family. WRONG marks a dispersal above a collapse."""
    rows, high = [], problem.limits()[1]
    for epsilon in [*(one for one in SCANNED if one < 0.97 * high), min(0.97 * high, 3.0)]:
        with suppress(InputError):
            rows.append(run(problem, epsilon))
    decided = [row for row in rows if row.outcome != "unresolved"]
    changes = [pair for pair in pairwise(decided) if pair[0].outcome != pair[1].outcome]
    marks = "".join(row.outcome[0] for row in rows)
    if len(changes) > 1 or (changes and changes[0][0].outcome == "collapse"):
        return f"{marks} WRONG"
    if not changes:
        return f"{marks} none: {next(row for row in rows if row not in decided).reason}"
    found = bisected(problem, changes[0][0].epsilon, changes[0][1].epsilon, DELTAS[-1] / 100)
    if not isinstance(found, float):
        return f"{marks} none: at {found.epsilon:.8f}, {found.reason}"
    far, near = (run(problem, found * (1 - delta)) for delta in DELTAS)
    gamma = np.log(near.max_curvature / far.max_curvature) / (2 * np.log(DELTAS[0] / DELTAS[1]))
    is_second = near.further["linear_compaction"] > 2 * near.further["compaction"]
    return f"{marks} threshold {found:.7f} of type {'II' if is_second else 'I'}, γ = {gamma:.3f}"


def sweep():
    for w in FLUIDS:
        for formula in PROFILES:
            problem = Fluid.posed({"formula": formula, "parameters": {"w": w}})
            print(f"w = {w:.2f}  {formula:46}", examined(problem), flush=True)


if __name__ == "__main__":
    {"start": late_starts, "sweep": sweep}[sys.argv[1]]()
