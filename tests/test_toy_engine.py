"""A whole engine, outside the package. Run as a script, this file is `affnull` with that engine.

Its field obeys u_τ = 3 (u² − k u − x u_x), with τ = −ln(1 − t), from u = ε. The critical solution
is u = k, whose modes xⁿ have the rates 3 (k − n). So ε* = k, and γ = 1/(3k).
"""

import json
import sys
import time
from pathlib import Path

import numpy as np
import pytest
from launch import Launched, run, wait_until

from affnull_mpi import load
from affnull_mpi._cli import main
from affnull_mpi._core.records import Outcome, Result, Row
from affnull_mpi._ensemble.newton.collocation import Collocation, slope
from affnull_mpi._seams.engine import Parametric
from affnull_mpi._seams.probe import Probe
from affnull_mpi._seams.table import ENGINES

K = 0.75
AFFNULL = [sys.executable, __file__]


class ToyFlow(Collocation):
    first_cells = 8

    def guess(self, x):
        return 0.8 + 0.05 * x, ()

    def rate(self, x, u):
        return 3 * (u**2 - self.parameters["k"] * u - x * slope(u))

    def constants(self, orbit):
        return {"height": orbit.values[0, 0, 0]}


class Toy(Parametric):
    name = "toy"

    def limits(self):
        return 0.0, 2 * self.parameters["k"]

    def solve(self, task):
        """At the centre, 1/u − 1/k grows exponentially. A hole forms when u has doubled."""
        time.sleep(0.02)
        k, epsilon = self.parameters["k"], task.epsilon
        start = (k - epsilon) / (k * epsilon) or 1e-18
        last = np.log((10 if start > 0 else -0.5) / (k * start)) / (3 * k)
        tau = np.linspace(0, max(last, 0.1), 2000)
        curvature = (np.exp(tau) / (1 / k + start * np.exp(3 * k * tau))) ** 2
        if start > 0:
            row = Row(epsilon, Outcome.DISPERSAL, max_curvature=curvature.max())
        else:
            row = Row(epsilon, Outcome.COLLAPSE, final_mass=np.exp(-last), settled=True)
        series = {"t": -np.expm1(-tau), "K": curvature}
        return Result(row, series if task.extras.series else {})

    def probe(self, arrays):
        return Probe(arrays["t"], arrays["K"]) if "t" in arrays else None

    def flow(self, below, above, kind):
        return ToyFlow(self.parameters)


def answer(*words, **options):
    return json.loads(run([*AFFNULL, *words, "--json"], **options).stdout)


def covers(estimate, truth, largest_error):
    return abs(estimate["value"] - truth) <= 2 * estimate["error"] <= 2 * largest_error


def test_it_is_searched_killed_resumed_analysed_drawn_and_solved(monkeypatch):
    monkeypatch.setitem(ENGINES, "toy", "test_toy_engine:Toy")
    monkeypatch.syspath_prepend(Path(__file__).parent)
    file = Path("toy.h5")
    search = ["search", "--matter", "toy", "--param", f"k={K}", "--samples", 36, "--output", file]
    with Launched([*AFFNULL, *search], ranks=3):
        wait_until(lambda: file.exists() and load(file).evolutions > 3, pause=0.01)
    killed = load(file)
    assert not killed.complete

    found = answer(*search, ranks=3)
    assert found["complete"]
    assert found["bracket"] == pytest.approx([K, K], rel=2e-14)
    assert set(killed.runs.epsilon) < set(load(file).runs.epsilon)

    constants = answer("analyze", file, "--plots", "plots")
    assert constants["kind"] == "continuous"
    assert covers(constants["gamma"], 1 / (3 * K), 1e-4)
    assert covers(constants["gamma_curvature"], 1 / (3 * K), 1e-4)
    assert covers(constants["accumulation_time"], 1, 1e-3)

    solution = answer("critical", file, "--follow", "k", 0.6, 0.9, 2, "--plots", "plots", ranks=2)
    assert covers(solution["gamma"], 1 / (3 * K), 1e-9)
    assert solution["height"]["value"] == pytest.approx(K, abs=1e-10)
    rates = [mode["growth"]["value"] for mode in solution["modes"][:3]]
    assert rates == pytest.approx(3 * (K - np.arange(3)), abs=1e-6)
    gammas = [point["gamma"]["value"] for point in solution["branch"]]
    assert gammas == pytest.approx([1 / 1.8, 1 / 2.7], abs=1e-9)

    drawn = {path.stem for path in Path("plots").glob("*.png")}
    assert drawn >= {"scaling", "similarity", "critical_solution", "critical_branch"}


if __name__ == "__main__":
    ENGINES["toy"] = "test_toy_engine:Toy"
    sys.exit(main())
