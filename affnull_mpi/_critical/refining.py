"""One solution on finer and finer meshes, and then its spectrum on the last two."""

from collections.abc import Callable
from functools import partial
from itertools import count
from math import ceil, inf, isnan
from typing import NamedTuple

from .._core.records import Arrays
from .constants import Constants, measured, mesh_error
from .records import NoSolution, Orbit, Spectrum
from .steps import Action, Steps, together

_TOLERANCES = 1e-7, 1e-9, 1e-11, 1e-13  # of the meshes in turn; later ones are only finer
_FINER = 1.25  # each mesh has at least so many times the domains of the one before
_MOST_DOMAINS = 48  # the cost grows as their square or faster
_GAIN = 3  # a mesh that lowers the error by less has met the rounding
_USELESS = 1e-4  # a relative error beyond this shows no convergence


class Refined(NamedTuple):
    constants: Constants
    spectrum: str  # the group of the finest


def refined(
    steps: Steps,
    folder: str,
    value: float,
    start: Orbit,
    target: float,
    beside: Callable[[Orbit], Arrays] = lambda _: {},
) -> Refined:
    """Until the relative error is within the target. `beside` is more work on the finest orbit."""
    orbits = _converged(steps, folder, value, start, target)
    last = len(orbits)

    def step(action: Action, level: int) -> Arrays:
        return steps.result(f"{folder}/{action}{level}", action, value, orbits[level - 1].arrays)

    check, fine, coarse, _ = together(
        partial(step, "check", last - 1),
        partial(step, "spectrum", last),
        partial(step, "spectrum", last - 1),
        partial(beside, orbits[-1]),
    )
    spectra = [Spectrum.of(one) for one in (fine, coarse, check)]
    return Refined(measured(orbits, Orbit.of(check), spectra), f"{folder}/spectrum{last}")


def _converged(steps: Steps, folder: str, value: float, start: Orbit, target: float) -> list[Orbit]:
    orbits: list[Orbit] = []
    error = inf
    for level in count(1):
        before, tolerance = [start, *orbits][-1], _TOLERANCES[min(level, len(_TOLERANCES)) - 1]
        least = ceil(_FINER * before.domains) if orbits else before.domains
        if least > _MOST_DOMAINS and len(orbits) >= 3:
            break
        given = partial(_remeshed, before, tolerance, least)
        try:
            orbits.append(Orbit.of(steps.result(f"{folder}/mesh{level}", "solve", value, given)))
        except NoSolution as cause:
            if len(orbits) < 3:
                raise NoSolution(f"on a finer mesh, {cause}") from None
            break
        if len(orbits) >= 3:
            earlier, error = error, mesh_error(orbits, _telling) / _telling(orbits[-1])
            if error < target or (level > len(_TOLERANCES) and error > earlier / _GAIN):
                break
    if not error < _USELESS:
        raise NoSolution(
            f"it does not converge as the mesh is refined: with {orbits[-1].domains} domains it "
            f"still changes by {error:.0e} of itself"
        )
    return orbits


def _remeshed(orbit: Orbit, tolerance: float, least: int) -> Arrays:
    return orbit.resolved(tolerance, least).arrays()


def _telling(orbit: Orbit) -> float:
    """The number by which meshes are compared."""
    return orbit.shrinking if isnan(orbit.omega) else orbit.omega
