"""Count how often the error bars of `analyze` cover constants that are known by other means.

python analysis/error_bars.py results/error-bars

It runs the searches below into that folder, which takes about six minutes of one core, and resumes.
"""

import argparse
from pathlib import Path
from typing import Any, NamedTuple

from affnull_mpi import analyze, search


class Solution(NamedTuple):
    """A critical solution, as it is known from constructing it directly."""

    kind: str
    gamma: float | None = None
    delta: float | None = None
    omega: float | None = None
    sigma: float | None = None

    def constants(self) -> dict[str, float]:
        """By their names in an `Analysis`. ϖ is left out, since it repeats Δ."""
        known = {
            "gamma": self.gamma,
            "gamma_curvature": self.gamma,
            "delta": self.delta,
            "delta_echoes": self.delta,
            "omega": self.omega,
            "lifetime_exponent": self.sigma,
        }
        return {name: value for name, value in known.items() if value}


class Miss(NamedTuple):
    """How far one estimate lies from the known value."""

    search: str
    constant: str
    bars: float


CHOPTUIK = Solution("discrete", 0.373960713, 3.4454524022)
BELL, HEDGEHOG = "eps*exp(-((x-1)/0.5)^2)", "eps*x*exp(-x^2)"

# Each family has its solution, its options, and the digits and samples of each of its searches.
FAMILIES: dict[str, tuple[Solution, dict[str, Any], list[tuple[int, int]]]] = {
    "lorentzian": (CHOPTUIK, {"family": "lorentzian"}, [(14, 72), (11, 24), (8, 12)]),
    "tanh": (CHOPTUIK, {"family": "tanh"}, [(14, 36), (12, 16), (9, 24)]),
    "chebyshev": (CHOPTUIK, {"family": "chebyshev"}, [(14, 36), (11, 24)]),
    "gaussian": (CHOPTUIK, {"family": "gaussian"}, [(13, 48), (10, 8)]),
    "slice": (CHOPTUIK, {"formula": "eps*exp(-x^2)", "surface": "slice"}, [(14, 36), (10, 18)]),
    "dimension3.5": (
        Solution("discrete", 0.322385592, 3.4227909332),
        {"family": "gaussian", "dimension": 3.5},
        [(13, 30)],
    ),
    "dimension5": (
        Solution("discrete", 0.41312694, 3.22170194),
        {"family": "gaussian", "dimension": 5},
        [(12, 24)],
    ),
    "yang-mills": (
        Solution("discrete", 0.19640967, 0.73787951438),
        {"matter": "yang-mills", "formula": "1 - eps*x^2*exp(-x^2)"},
        [(12, 72), (14, 24), (8, 16)],
    ),
    "barrier": (
        Solution("discrete", 0.11890383, 0.4598610998),
        {"matter": "barrier", "formula": HEDGEHOG, "parameters": {"l": 1}},
        [(14, 72), (11, 20), (7, 12)],
    ),
    "sigma-strong": (
        Solution("discrete", 0.1156491, 0.4621584),
        {"matter": "sigma", "formula": HEDGEHOG, "parameters": {"eta": 1}},
        [(14, 72), (9, 16)],
    ),
    "sigma-weak": (
        Solution("continuous", 0.1790629),
        {"matter": "sigma", "formula": HEDGEHOG, "parameters": {"eta": 0.1}},
        [(14, 36), (9, 10)],
    ),
    "winding": (
        Solution("continuous", 0.3871055, omega=1.9154447),
        {"formula": f"{BELL}*exp(5*i*x)", "charge": 1},
        [(14, 72), (10, 12)],
    ),
    "axion-dilaton": (
        Solution("continuous", 0.2641066, omega=1.1769527),
        {"matter": "axion-dilaton", "formula": "phi = eps*exp(-x^2); a = eps*x*exp(-x^2)"},
        [(14, 72), (10, 12)],
    ),
    "yang-mills-kink": (
        Solution("type-I", sigma=0.55182),
        {"matter": "yang-mills", "formula": "(1 - eps*x^2)/(1 + eps*x^2)"},
        [(14, 24), (9, 12), (6, 8)],
    ),
}


def misses(folder: Path, workers: int | None = None) -> tuple[list[Miss], list[bool | None]]:
    """Those of every estimate; and whether each search got the right kind, if it got any."""
    folder.mkdir(parents=True, exist_ok=True)
    found, kinds = [], []
    for family, (solution, options, sizes) in FAMILIES.items():
        for digits, samples in sizes:
            path = folder / f"{family}-{digits}-{samples}.h5"
            goal = {"digits": digits, "samples": samples, "sections": 1}
            search(output=path, workers=workers, progress=False, **goal, **options)
            analysis = analyze(path)
            kinds.append(analysis.kind and analysis.kind == solution.kind)
            for name, known in solution.constants().items():
                if estimate := getattr(analysis, name):
                    found.append(Miss(path.stem, name, (estimate.value - known) / estimate.error))
    return found, kinds


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path, help="where the searches go")
    parser.add_argument("--workers", type=int, help="processes (default: one a core)")
    found, kinds = misses(**vars(parser.parse_args()))
    print(
        f"{len(kinds)} searches: {kinds.count(True)} got the right kind, {kinds.count(None)} none, "
        f"and {kinds.count(False)} a wrong one."
    )
    for bars in 1, 2, 4:
        within = sum(abs(miss.bars) <= bars for miss in found)
        print(f"{within} of {len(found)} estimates lie within {bars} × their error bar.")
    for miss in sorted(found, key=lambda miss: -abs(miss.bars))[:5]:
        print(f"{miss.bars:+.1f} bars: {miss.constant} of {miss.search}")
