"""Which searches and evolutions the figures need."""

import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from affnull_mpi._api.results import Evolution
from affnull_mpi._core.records import Arrays
from affnull_mpi._ensemble.analysis import Findings

FAMILIES = ("tanh", "lorentzian", "chebyshev")
FIG9_SEARCH = Path(__file__).parents[2] / "jobs" / "two-domain.toml"
CALIBRATION_EPSILON, CALIBRATION_TIME = 0.5, 4.0  # of Fig. 2; by then 98% of the mass has left

Keywords = dict[str, Any]  # of `search` or of `evolve`


class Amplitudes(NamedTuple):
    """The `lorentzian` runs of Figs. 3 to 5."""

    subcritical: float
    disputed: float  # the paper calls it subcritical
    supercritical: float


class Draining(NamedTuple):
    """How far the mass gap is followed. A run takes about 20 time / M steps."""

    nearest: float  # δ
    time: float  # Bondi time after the horizon forms


@dataclass(frozen=True)
class Effort:
    samples: int  # rungs of an adaptive search
    fixed_searches: Mapping[str, Keywords]  # on two domains, by family
    fixed_modes: int  # of Figs. 3 to 5
    calibration_nodes: range
    draining: Mapping[str, Draining]
    draining_runs: int
    tail_time: float
    snapshots: int

    def fixed_name(self, family: str) -> str:
        return f"{family}-two-domain-{self.fixed_searches[family]['modes']}"

    def with_full_fig9(self) -> "Effort":
        keywords = tomllib.loads(FIG9_SEARCH.read_text(encoding="utf-8"))
        return replace(self, fixed_searches={**self.fixed_searches, keywords["family"]: keywords})


FULL = Effort(
    samples=72,
    fixed_searches={
        "tanh": {"modes": 150, "map_scale": 1, "samples": 36},
        "lorentzian": {"modes": 100, "map_scale": 0.15},
    },
    fixed_modes=200,
    calibration_nodes=range(30, 91, 10),
    draining={
        "tanh": Draining(1e-11, 10),
        "lorentzian": Draining(1e-13, 1.5),
        "chebyshev": Draining(1e-8, 100),
    },
    draining_runs=6,
    tail_time=600,
    snapshots=400,
)
QUICK = Effort(
    samples=8,
    fixed_searches={"lorentzian": {"modes": 40, "map_scale": 0.5, "digits": 4, "samples": 12}},
    fixed_modes=64,
    calibration_nodes=range(30, 51, 10),
    draining={family: Draining(1e-4, 20) for family in FAMILIES},
    draining_runs=2,
    tail_time=200,
    snapshots=60,
)


@dataclass(frozen=True)
class Results:
    effort: Effort
    searches: Mapping[str, Findings]  # on the adaptive grid, by family
    fixed_searches: Mapping[str, Findings]
    runs: Mapping[str, Evolution]
    calibration: Mapping[str, list[Arrays]]  # by formulation, a series for each number of nodes

    def threshold(self, name: str) -> float:
        bracket = self.searches[name].bracket
        assert bracket
        return bracket.middle

    def runs_of(self, prefix: str) -> list[Evolution]:
        return [run for name, run in self.runs.items() if name.startswith(prefix)]


def searches(effort: Effort) -> dict[str, Keywords]:
    adaptive = {family: {"family": family, "samples": effort.samples} for family in FAMILIES}
    return adaptive | {
        effort.fixed_name(family): {"family": family, "grid": "two-domain", **keywords}
        for family, keywords in effort.fixed_searches.items()
    }


def evolutions(
    effort: Effort, amplitudes: Amplitudes, below: Mapping[str, float]
) -> dict[str, Keywords]:
    """The single runs, costliest first. `below` is each family's last amplitude to disperse."""

    def run(family: str, epsilon: float, **more: Any) -> Keywords:
        return {"family": family, "epsilon": float(epsilon), "series": True, **more}

    runs = {}
    for family, (nearest, time) in effort.draining.items():
        for number, delta in enumerate(np.geomspace(nearest, 1e-3, effort.draining_runs)):
            epsilon = below[family] * (1 + delta)
            runs[f"drain-{family}-{number}"] = run(family, epsilon, settle=time, series=False)
    for name in ("disputed", "supercritical"):
        fixed = {"grid": "two-domain", "modes": effort.fixed_modes, "map_scale": 1}
        runs[f"{name}-fixed"] = run("lorentzian", getattr(amplitudes, name), **fixed)
    for name, epsilon in amplitudes._asdict().items():
        runs[name] = run("lorentzian", epsilon, until=4)
    for nodes in effort.calibration_nodes:
        # At the default accuracy the time step, not the nodes, would set the error.
        grid = {"grid": "one-domain", "modes": nodes, "map_scale": 1, "accuracy": "highest"}
        runs[f"calibration-{nodes}"] = run(
            "tanh", CALIBRATION_EPSILON, until=CALIBRATION_TIME, **grid
        )
    for number, step in enumerate(np.linspace(0.05, 0.3, 11)):
        runs[f"sweep-{number}"] = run("tanh", below["tanh"] * (1 + step**2), series=False)
    return runs | {
        "tail-lorentzian": run("lorentzian", 2.5, settle=effort.tail_time),
        "tail-tanh": run("tanh", 0.8, settle=effort.tail_time),
        "interior": run("lorentzian", 2.5, interior=True, snapshots=effort.snapshots),
        "echoes": run("lorentzian", below["lorentzian"], snapshots=effort.snapshots),
        "half-scale": run("chebyshev", below["chebyshev"], parameters={"scale": 0.5}, series=False),
    }
