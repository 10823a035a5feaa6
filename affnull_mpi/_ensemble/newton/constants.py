"""Values from the finest mesh, with bars from how they change with the mesh and with the steps."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from math import isnan
from typing import Any, Literal, Self

import numpy as np

from affnull_mpi._core.records import Estimate

from .mesh import ORDER
from .records import Orbit, Spectrum

_SAFETY = 2  # rounding makes a change as small as half of the error, as often as not
_DECAY_SAFETY = 4  # rounding makes nearly all of these modes' error, and three samples may agree
_ROUNDING = 1e-12  # relative: no bar is smaller
_SCATTER = 5  # a coarser mesh that is within so many bars is one more sample of the rounding
_STAYS_PUT = 0.01  # a mode may move by this share of its growth rate, or of 1
_MOST_DECAYING = 3
_GAUGE_LIMIT = 1e-3  # gauge modes that miss their rates by more condemn the whole spectrum


@dataclass(frozen=True)
class Rate:
    growth: Estimate
    frequency: Estimate
    place: int  # in the finest spectrum


@dataclass(frozen=True)
class GaugeRate:
    name: str
    growth: float
    frequency: float
    expected: float  # growth


@dataclass(frozen=True)
class Constants:
    """Of one solution."""

    kind: Literal["discrete", "continuous"]
    delta: Estimate | None
    omega: Estimate | None
    gamma: Estimate | None
    modes: list[Rate]
    gauge_modes: list[GaugeRate]
    notes: list[str]
    domains: int

    @classmethod
    def of(cls, plain: dict[str, Any]) -> Self:
        """From what `asdict` gave."""
        estimates = (
            plain[name] and Estimate(**plain[name]) for name in ("delta", "omega", "gamma")
        )
        modes = [
            Rate(Estimate(**one["growth"]), Estimate(**one["frequency"]), one["place"])
            for one in plain["modes"]
        ]
        gauge = [GaugeRate(**one) for one in plain["gauge_modes"]]
        delta, omega, gamma = estimates
        return cls(
            plain["kind"], delta, omega, gamma, modes, gauge, plain["notes"], plain["domains"]
        )


def mesh_error(orbits: Sequence[Orbit], quantity: Callable[[Orbit], float]) -> float:
    """That of the last mesh but one. The mesh before guards against two that agree by chance."""
    coarsest, coarse, fine = orbits[-3:]
    expected = (coarsest.domains / coarse.domains) ** ORDER
    misses = [abs(quantity(one) - quantity(fine)) for one in (coarsest, coarse)]
    return max(expected * misses[0], misses[1])


def measured(orbits: Sequence[Orbit], check: Orbit, spectra: Sequence[Spectrum]) -> Constants:
    """`check` is on the last mesh but one, with shorter steps.

    The spectra are of one mesh, of a coarser one, and of that with shorter steps.
    """

    def estimate(quantity: Callable[[Orbit], float]) -> Estimate | None:
        value, by_step = quantity(orbits[-1]), abs(quantity(check) - quantity(orbits[-2]))
        error = mesh_error(orbits, quantity) + _SAFETY * by_step + _ROUNDING * value
        if (furthest := abs(quantity(orbits[-3]) - value)) < _SCATTER * error:
            error = max(error, furthest)
        return None if isnan(error) else Estimate(float(value), float(error))

    orbit = orbits[-1]
    gauge = _gauge_modes(spectra[0], bool(orbit.duration), orbit.drifts)
    modes, gamma, notes = _modes(spectra, max(abs(one.growth - one.expected) for one in gauge))
    if orbit.drifts:
        notes.append(
            "The fields drift along a symmetry and never return, so there is no ω. A potential "
            "that grows along that drift has been left out."
        )
    kind: Literal["discrete", "continuous"] = "discrete" if orbit.duration else "continuous"
    delta, omega = estimate(lambda one: one.delta), estimate(lambda one: one.omega)
    return Constants(kind, delta, omega, gamma, modes, gauge, notes, orbit.domains)


def _gauge_modes(spectrum: Spectrum, is_periodic: bool, drifts: bool) -> list[GaugeRate]:
    """The rates of symmetries are known only if the solution does not drift along another."""
    edge, *others = sorted(spectrum.gauge.tolist(), key=lambda rate: abs(rate - spectrum.parting))
    modes = [GaugeRate("the cone's edge", edge.real, edge.imag, float(spectrum.parting))]
    for place, rate in enumerate(sorted([] if drifts else others, key=abs)):
        name = "a shift of τ" if is_periodic and not place else "a symmetry"
        modes.append(GaugeRate(name, rate.real, rate.imag, 0.0))
    return modes


def _modes(
    spectra: Sequence[Spectrum], gauge_error: float
) -> tuple[list[Rate], Estimate | None, list[str]]:
    """Those that stay put, γ, and what the user must know about them."""
    if not gauge_error < _GAUGE_LIMIT:
        note = f"The gauge modes miss their rates by {gauge_error:.0e}, so no mode or γ is given."
        return [], None, [note]
    modes, doubtful = [], []
    for place, rate in enumerate(spectra[0].rates):
        path = [rate]
        for other in spectra[1:]:
            path.append(other.rates[np.abs(other.rates - path[-1]).argmin()])
        moved = float(np.abs(np.diff(path)).sum())
        error = (_SAFETY if rate.real > 0 else _DECAY_SAFETY) * moved + gauge_error
        if moved < _STAYS_PUT * max(1, abs(rate.real)):
            frequency = Estimate(float(rate.imag), error if np.imag(path).any() else 0.0)
            modes.append(Rate(Estimate(float(rate.real), error), frequency, place))
        elif rate.real > 0:
            doubtful.append(rate.real)

    growing = [mode.growth for mode in modes if mode.growth.value > mode.growth.error]
    neutral = [mode for mode in modes if abs(mode.growth.value) <= mode.growth.error]
    notes, gamma = [], None
    if growing and growing[0].value > max(doubtful, default=0):
        gamma = Estimate(1 / growing[0].value, growing[0].error / growing[0].value ** 2)
    if doubtful:
        notes.append(
            f"A mode that grows at the rate {doubtful[0]:.2g} moves with the mesh, and is left out"
            + ("." if gamma else ". It could be the fastest, so no γ is given.")
        )
    elif not growing:
        notes.append("No mode grows, so this solution has no γ.")
    if len(growing) > 1:
        notes.append(
            f"{len(growing)} modes grow, so tuning one parameter does not reach this solution: "
            "runs pass it on their way to another. γ, from the fastest, holds while they are near."
        )
    if neutral:
        notes.append("A mode neither grows nor decays, so this solution may be one of a family.")
    return modes[: len(growing) + len(neutral) + _MOST_DECAYING], gamma, notes
