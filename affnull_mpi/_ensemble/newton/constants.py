"""Values from the finest mesh, with bars from how they change with the mesh and with the steps."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from math import isnan
from typing import Any, Self

import numpy as np

from affnull_mpi._core.records import Estimate
from affnull_mpi._seams.flow import Flow
from affnull_mpi._seams.orbits import Orbit, Spectrum
from affnull_mpi._shared.numerics.mesh import ORDER

from .modes import ROUNDING, SAFETY, GaugeRate, Rate, gauge_modes, judged

_SYMBOLS = {"delta": "Δ", "omega": "ω", "gamma": "γ", "sigma": "σ", "central_omega": "central ω"}
_SYMBOLS |= {"noether_charge": "Noether charge"}

_SCATTER = 5  # a coarser mesh that is within so many bars is one more sample of the rounding
_DRIFTS = (
    "The fields drift along a symmetry and never return, so there is no ω. A potential that grows "
    "along that drift has been left out."
)


@dataclass(frozen=True)
class Constants:
    """Of one solution."""

    kind: str
    delta: Estimate | None
    omega: Estimate | None
    gamma: Estimate | None
    modes: list[Rate]
    gauge_modes: list[GaugeRate]
    notes: list[str]
    domains: int
    further: dict[str, Estimate] = field(default_factory=dict)  # the flow's own
    is_doubtful: bool = False  # whether a mode that is not listed may grow

    @property
    def is_stable(self) -> bool | None:
        """None if that is in doubt."""
        if any(mode.growth.value > mode.growth.error for mode in self.modes):
            return False
        return None if self.is_doubtful or any(one.is_neutral for one in self.modes) else True

    @property
    def named(self) -> dict[str, Estimate]:
        """All that it has."""
        usual = {"delta": self.delta, "omega": self.omega, "gamma": self.gamma}
        return {name: one for name, one in usual.items() if one} | self.further

    def __str__(self) -> str:
        return ", ".join(f"{symbol(name)} = {one}" for name, one in self.named.items())

    @classmethod
    def of(cls, plain: dict[str, Any]) -> Self:
        """From what `asdict` gave."""
        delta, omega, gamma = (
            Estimate(**plain[name]) if plain[name] else None for name in ("delta", "omega", "gamma")
        )
        modes = [
            Rate(Estimate(**one["growth"]), Estimate(**one["frequency"]), one["place"])
            for one in plain["modes"]
        ]
        gauge = [GaugeRate(**one) for one in plain["gauge_modes"]]
        further = {name: Estimate(**one) for name, one in plain.get("further", {}).items()}
        doubt = plain.get("is_doubtful", False)
        kind, notes, domains = plain["kind"], plain["notes"], plain["domains"]
        return cls(kind, delta, omega, gamma, modes, gauge, notes, domains, further, doubt)


def symbol(name: str) -> str:
    """How a constant is printed."""
    return _SYMBOLS.get(name) or name.replace("_", " ")


def mesh_error(orbits: Sequence[Orbit], quantity: Callable[[Orbit], float]) -> float:
    """That of the last mesh but one. The mesh before guards against two that agree by chance."""
    coarsest, coarse, fine = orbits[-3:]
    expected = (coarsest.cells / coarse.cells) ** ORDER
    misses = [abs(quantity(one) - quantity(fine)) for one in (coarsest, coarse)]
    return float(max(expected * misses[0], misses[1]))


def measured(
    flow: Flow, orbits: Sequence[Orbit], check: Orbit, spectra: Sequence[Spectrum]
) -> Constants:
    """`check` is on the last mesh but one, with shorter steps.

    The spectra are of one mesh, of a coarser one, and of that with shorter steps.
    """

    def estimate(quantity: Callable[[Orbit], float], doubt: float = 0.0) -> Estimate | None:
        value, by_step = quantity(orbits[-1]), abs(quantity(check) - quantity(orbits[-2]))
        error = mesh_error(orbits, quantity) + SAFETY * by_step + ROUNDING * abs(value)
        furthest = abs(quantity(orbits[-3]) - value)
        if furthest < _SCATTER * error:
            error = max(error, furthest)
        return None if isnan(error) else Estimate(float(value), float(error + doubt))

    def named(name: str) -> Estimate | None:
        doubt = flow.doubts(orbits[-1]).get(name, 0.0)
        return estimate(lambda one: flow.constants(one).get(name, np.nan), doubt)

    orbit = orbits[-1]
    gauge = gauge_modes(spectra[0], flow.gauge_names, orbit)
    modes, gamma, notes, doubt = judged(spectra, gauge, symbol(flow.exponent), flow.stays_put)
    if orbit.drifts:
        notes.append(_DRIFTS)
    delta, omega = estimate(lambda one: one.delta), estimate(lambda one: one.omega)
    further = {name: found for name in flow.constants(orbit) if (found := named(name))}
    if gamma and flow.exponent != "gamma":
        further, gamma = {flow.exponent: gamma} | further, None
    kind = flow.kind(orbit)
    return Constants(kind, delta, omega, gamma, modes, gauge, notes, orbit.cells, further, doubt)
