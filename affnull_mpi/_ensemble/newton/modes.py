"""Which modes of a spectrum can be trusted, with their error bars, and the γ that follows."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import pi

import numpy as np

from affnull_mpi._core.records import Estimate
from affnull_mpi._seams.orbits import Orbit, Spectrum

SAFETY = 2  # rounding makes a change as small as half of the error, as often as not
ROUNDING = 1e-12  # relative: no bar is smaller

_DECAY_SAFETY = 4  # rounding makes nearly all of these modes' error, and three samples may agree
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


def gauge_modes(spectrum: Spectrum, names: Sequence[str], orbit: Orbit) -> list[GaugeRate]:
    """Those that the flow names, and then those that neither grow nor decay."""
    modes, others = [], spectrum.gauge.tolist()
    for name, expected in zip(names, np.ravel(spectrum.expected).tolist(), strict=True):
        rate = others.pop(int(np.abs(np.subtract(others, expected)).argmin()))
        modes.append(GaugeRate(name, rate.real, rate.imag, expected))
    if orbit.drifts:  # the rates of the other symmetries are then not known
        return modes
    for place, rate in enumerate(sorted(others, key=abs)):
        name = "a shift of τ" if orbit.duration and place == 0 else "a symmetry"
        frequency = rate.imag
        if orbit.changes_sign:  # a symmetry repeats after Δ, whatever its sign after half of that
            frequency = min(frequency, abs(2 * pi / orbit.delta - frequency))
        modes.append(GaugeRate(name, rate.real, frequency, 0.0))
    return modes


def judged(
    spectra: Sequence[Spectrum], gauge: Sequence[GaugeRate]
) -> tuple[list[Rate], Estimate | None, list[str]]:
    """The modes that stay put, γ, and what the user must know about them."""
    gauge_error = max((abs(one.growth - one.expected) for one in gauge), default=0.0)
    if not gauge_error < _GAUGE_LIMIT:
        note = f"The gauge modes miss their rates by {gauge_error:.0e}, so no mode or γ is given."
        return [], None, [note]
    modes, doubtful = _staying_put(spectra, gauge_error)
    growing = [mode.growth for mode in modes if mode.growth.value > mode.growth.error]
    neutral = [mode for mode in modes if abs(mode.growth.value) <= mode.growth.error]

    notes, gamma = [], None
    if growing and growing[0].value > max(doubtful, default=0):
        gamma = Estimate(1 / growing[0].value, growing[0].error / growing[0].value ** 2)
    if doubtful:
        consequence = "" if gamma else " It could be the fastest, so no γ is given."
        note = f"A mode that grows at the rate {doubtful[0]:.2g} moves with the mesh"
        notes.append(f"{note}, and is left out.{consequence}")
    elif not growing:
        notes.append("No mode grows, so this solution has no γ.")
    if len(growing) > 1:
        notes.append(
            f"{len(growing)} modes grow, so tuning one parameter does not reach this solution: "
            "runs pass it on their way to another. γ, from the fastest, holds while they are near."
        )
    if neutral:
        notes.append("A mode neither grows nor decays, so this solution may be one of a family.")
    if spectra[0].unsettled:
        notes.append(
            f"Arnoldi's method had not settled: its rates still moved by {spectra[0].unsettled:.0e}"
            " when it had to stop. So a mode may be missing."
        )
    return modes[: len(growing) + len(neutral) + _MOST_DECAYING], gamma, notes


def _staying_put(spectra: Sequence[Spectrum], gauge_error: float) -> tuple[list[Rate], list[float]]:
    """The modes of the first spectrum that the others share, and the growth of any that are not."""
    modes, doubtful = [], []
    for place, rate in enumerate(spectra[0].rates):
        path = [rate]
        for other in spectra[1:]:
            nearest_first = sorted(other.rates, key=lambda one: abs(one - path[-1]))
            path.append(nearest_first[0] if nearest_first else np.inf)
        moved, safety = float(np.abs(np.diff(path)).sum()), _DECAY_SAFETY
        if rate.real > 0:
            moved, safety = moved + spectra[0].unsettled_growth, SAFETY
        error = float(safety * moved + max(gauge_error, ROUNDING * abs(rate)))
        if moved < _STAYS_PUT * max(1, abs(rate.real)):
            frequency = Estimate(float(rate.imag), error if np.imag(path).any() else 0.0)
            modes.append(Rate(Estimate(float(rate.real), error), frequency, place))
        elif rate.real > 0:
            doubtful.append(rate.real)
    return modes, doubtful
