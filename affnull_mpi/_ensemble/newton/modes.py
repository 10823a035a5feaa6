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
_MOST_OTHERS = 3  # that are listed of the modes that decay, or only swing
_GAUGE_LIMIT = 1e-3  # gauge modes that miss their rates by more condemn the whole spectrum


@dataclass(frozen=True)
class Rate:
    growth: Estimate
    frequency: Estimate
    place: int  # in the finest spectrum

    @property
    def is_neutral(self) -> bool:
        """Whether it might grow or might not. One with no growth at all may be too slow to tell."""
        rate = self.growth if self.growth.error else self.frequency
        return abs(rate.value) <= rate.error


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
    spectra: Sequence[Spectrum], gauge: Sequence[GaugeRate], exponent: str, share: float
) -> tuple[list[Rate], Estimate | None, list[str], bool]:
    """The modes that stay put, 1 over the fastest growth, notes, and whether others may grow.

    `exponent` is the symbol of that number, if it is wanted. A mode may move by `share`.
    """
    gauge_error = max((abs(one.growth - one.expected) for one in gauge), default=0.0)
    if not gauge_error < _GAUGE_LIMIT * spectra[0].unit:
        withheld = f"mode or {exponent}" if exponent else "mode"
        note = f"The gauge modes miss their rates by {gauge_error:.0e}"
        return [], None, [f"{note}, so no {withheld} is given."], True
    modes, doubtful = _staying_put(spectra, gauge_error, share)
    growing = [mode.growth for mode in modes if mode.growth.value > mode.growth.error]
    neutral = [mode for mode in modes if mode.is_neutral]

    notes, found = [], None
    if exponent and growing and growing[0].value > max(doubtful, default=0):
        found = Estimate(1 / growing[0].value, growing[0].error / growing[0].value ** 2)
    if doubtful:
        note = f"A mode that grows at the rate {doubtful[0]:.2g} moves with the mesh"
        notes.append(f"{note}, and is left out.")
        if exponent and not found:
            notes[-1] += f" It could be the fastest, so no {exponent} is given."
    elif exponent and not growing:
        notes.append(f"No mode grows, so this solution has no {exponent}.")
    if exponent and len(growing) > 1:
        notes.append(
            f"{len(growing)} modes grow, so tuning one parameter does not reach this solution: "
            f"runs pass it on their way to another. {exponent}, from the fastest, holds while they "
            "are near."
        )
    if exponent and neutral:
        notes.append("A mode neither grows nor decays, so this solution may be one of a family.")
    if spectra[0].unsettled:
        notes.append(
            "Arnoldi's method had not settled when it had to stop, so a mode may be missing."
        )
    if spectra[0].unseen:
        notes.append(
            "A mode of negative energy is missing from the list. It is probably fast enough to "
            "radiate, and then it grows, at a rate that the mesh cannot measure."
        )
    is_doubtful = bool(doubtful or spectra[0].unsettled or spectra[0].unseen)
    return modes[: len(growing) + len(neutral) + _MOST_OTHERS], found, notes, is_doubtful


def _staying_put(
    spectra: Sequence[Spectrum], gauge_error: float, share: float
) -> tuple[list[Rate], list[float]]:
    """The modes of the first spectrum that the others share, and the growth of any that are not."""
    modes, doubtful = [], []
    for place, rate in enumerate(spectra[0].rates):
        path = [rate]
        for other in spectra[1:]:
            nearest_first = sorted(other.rates, key=lambda one: abs(one - path[-1]))
            path.append(nearest_first[0] if nearest_first else np.nan)
        moved, safety = float(np.abs(np.diff(path)).sum()), _DECAY_SAFETY
        if rate.real > 0:
            moved, safety = moved + spectra[0].unsettled_growth, SAFETY
        error = float(safety * moved + max(gauge_error, ROUNDING * abs(rate)))
        if moved < share * max(spectra[0].unit, abs(rate.real)):
            frequency = Estimate(float(rate.imag), error if np.imag(path).any() else 0.0)
            growth = Estimate(float(rate.real), error if np.real(path).any() else 0.0)
            modes.append(Rate(growth, frequency, place))
        elif rate.real > 0:
            doubtful.append(rate.real)
    return modes, doubtful
