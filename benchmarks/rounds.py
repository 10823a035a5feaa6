"""The rounds that a guided search needs for 14 digits, from brackets 25% wide.

python benchmarks/rounds.py [--sections K ...] [--places N] [--family NAME ...] [--real]

Without --real the solver is a stand-in, which interpolates some 200 real runs of each family. That
takes about half a minute a family, and makes a thousand sections affordable.
"""

import argparse
from dataclasses import replace
from functools import partial
from math import exp, inf, log
from statistics import median

import numpy as np
from scipy.interpolate import Akima1DInterpolator, CubicSpline

from affnull_mpi import evolve
from affnull_mpi._core.records import Outcome, Row
from affnull_mpi._core.settings import Goal
from affnull_mpi._ensemble.search import narrow

FAMILIES = "lorentzian", "tanh", "chebyshev", "gaussian"
WIDTH = 0.25


def search(solver, goal, limits=(0, inf)):
    """The final bracket, and the rounds that it took."""
    rows = []
    while (step := narrow(rows, goal, limits=limits)).amplitudes:
        rows += [replace(solver(epsilon), round=step.round) for epsilon in step.amplitudes]
    assert not step.failure, step.failure
    return step.bracket, step.round - 1


def stand_in(solver, threshold):
    distances = np.geomspace(1e-13, WIDTH, 100)
    below = [solver(threshold * (1 - delta)) for delta in distances]
    above = [solver(threshold * (1 + delta)) for delta in distances]
    masses = [row.final_mass for row in above if row.outcome == Outcome.COLLAPSE]
    x = np.log(distances)
    mass = CubicSpline(x[: len(masses)], np.log(masses))
    curvature = Akima1DInterpolator(x, np.log([row.max_curvature for row in below]))  # has kinks

    def at(curve, delta):
        inside = np.clip(log(delta), curve.x[0], curve.x[-1])
        slope = (curve(curve.x[-1]) - curve(curve.x[0])) / np.ptp(curve.x)
        return exp(curve(inside) + slope * (log(delta) - inside))

    def interpolated(epsilon):
        delta = (epsilon - threshold) / threshold or 1e-17
        if delta < 0:
            return Row(epsilon, Outcome.DISPERSAL, max_curvature=at(curvature, -delta))
        if log(delta) > mass.x[-1]:
            return Row(epsilon, Outcome.TRAPPED)
        return Row(epsilon, Outcome.COLLAPSE, final_mass=at(mass, delta))

    return interpolated


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--sections", type=int, nargs="+", default=[1, 2, 4, 8, 16, 64, 256, 1024])
    parser.add_argument("--places", type=int, default=20, help="of the threshold in the bracket")
    parser.add_argument("--family", nargs="+", default=FAMILIES, choices=FAMILIES)
    parser.add_argument("--real", action="store_true", help="evolve every amplitude")
    options = parser.parse_args()
    places = np.random.default_rng(0).uniform(0.02, 0.98, options.places)

    for family in options.family:
        solver = partial(evolve, family)
        limits = (0, 1) if family == "tanh" else (0, inf)
        threshold = search(solver, Goal(digits=3 if options.real else 15), limits)[0].middle
        if not options.real:
            solver = stand_in(solver, threshold)
        for sections in options.sections:
            lows = [float(threshold * (1 - WIDTH * place)) for place in places]
            goals = [Goal((low, low + WIDTH * threshold), sections=sections) for low in lows]
            guided = sorted(search(solver, goal)[1] for goal in goals)
            bisect = partial(verdict_alone, threshold)
            uniform = search(bisect, replace(goals[0], strategy="uniform"))[1]
            print(
                f"{family:10} {sections:4} sections: uniform {uniform:2}, "
                f"guided median {median(guided):4} of",
                *guided,
                flush=True,
            )


def verdict_alone(threshold, epsilon):
    return Row(epsilon, Outcome.COLLAPSE if epsilon > threshold else Outcome.DISPERSAL)


if __name__ == "__main__":
    main()
