"""One solution on finer and finer meshes, and its spectrum on two of them."""

from collections.abc import Callable
from functools import partial
from itertools import count
from math import ceil, inf, isnan
from typing import Any, NamedTuple

import numpy as np

from affnull_mpi._core.records import Arrays

from .constants import Constants, measured, mesh_error
from .records import NoSolution, Orbit, Spectrum
from .steps import FOLDER, Action, Steps, Waiting, together

PICTURE = f"{FOLDER}picture"

_TARGET = 2e-11  # the relative error at which the mesh is fine enough
_ROUNDING, _PER_DIMENSION = 2e-12, 30  # what it can come to, as the scalar field shows it
_TOLERANCES = 1e-7, 1e-9, 1e-11, 1e-13  # of the meshes in turn; later ones are only finer
_FINER = 1.25  # each mesh has at least so many times the domains of the one before
_MOST_DOMAINS = 48  # the cost grows as their square or faster
_GAIN = 3  # a mesh that lowers the error by less has met the rounding
_SHORTER = 0.7  # the steps of a check, in time and in the differences
# The spectrum needs no smaller a relative error. Finer meshes cost more, and magnify rounding more.
_FOR_THE_SPECTRUM = 1e-8
_USELESS = 1e-4  # a relative error beyond this shows no convergence
_IN_MANY_DIMENSIONS = ": in so many dimensions, rounding errors focus too strongly on the centre"


class Refined(NamedTuple):
    constants: Constants
    spectrum: str  # the group of the finest


def refined(steps: Steps, folder: str, value: float, start: Orbit, is_shown: bool) -> Refined:
    """One that is shown is refined further, has the usual origin of τ, and gets a picture."""
    orbits: list[Orbit] = []

    def step(action: Action, level: int, shortening: float = 1.0) -> Arrays:
        name = f"{folder}/{action}{level}" + "-shorter" * (shortening < 1)
        given = orbits[level - 1].arrays() | {"shortening": np.array(shortening)}
        given["is_hidden"] = np.array(not is_shown)
        return steps.result(name, action, value, given.copy)

    def spectra(level: int) -> list[Spectrum]:
        asked = (level - 1, _SHORTER), (level, 1.0), (level - 1, 1.0)  # the longest first
        check, fine, coarse = together(*(partial(step, "spectrum", *one) for one in asked))
        return [Spectrum.of(one) for one in (fine, coarse, check)]

    try:
        _converge(steps, folder, value, start, is_shown, orbits)
    except Waiting:
        if level := _level_for_spectrum(orbits):
            spectra(level)  # meanwhile
        raise
    level = _level_for_spectrum(orbits) or len(orbits)
    parts: list[Callable[[], Any]] = [partial(spectra, level)]
    parts += [partial(step, "solve", len(orbits) - 1, _SHORTER)]
    parts += [partial(steps.result, PICTURE, "picture", value, orbits[-1].arrays)] * is_shown
    found, check, *_ = together(*parts)
    return Refined(measured(orbits, Orbit.of(check), found), f"{folder}/spectrum{level}")


def _converge(
    steps: Steps, folder: str, value: float, start: Orbit, is_shown: bool, orbits: list[Orbit]
) -> None:
    """Fill the list, from the coarsest."""
    target = _TARGET if is_shown else _FOR_THE_SPECTRUM
    rounding = _ROUNDING * _PER_DIMENSION ** (start.dimension - 4)
    excuse = _IN_MANY_DIMENSIONS * bool(rounding > _USELESS / 10)
    for level in count(1):
        before, tolerance = [start, *orbits][-1], _TOLERANCES[min(level, len(_TOLERANCES)) - 1]
        least = ceil(_FINER * before.domains) if orbits else before.domains
        if least > _MOST_DOMAINS and len(orbits) >= 3:
            break
        given = partial(_remeshed, before, tolerance, least, is_shown)
        try:
            orbits.append(Orbit.of(steps.result(f"{folder}/solve{level}", "solve", value, given)))
        except NoSolution as cause:
            if len(orbits) < 3:
                raise NoSolution(f"on a finer mesh, {cause}{excuse}") from None
            break
        if _error(orbits) < max(target, min(rounding, _USELESS)):
            break
        if level >= len(_TOLERANCES) and _error(orbits) > _error(orbits[:-1]) / _GAIN:
            if _error(orbits) > _error(orbits[:-1]):
                orbits.pop()  # it has only added rounding
            break
    if not _error(orbits) < _USELESS:
        raise NoSolution(
            f"it does not converge as the mesh is refined: with {orbits[-1].domains} domains it "
            f"still changes by {_error(orbits):.0e} of itself{excuse}"
        )


def _level_for_spectrum(orbits: list[Orbit]) -> int:
    """The first that is fine enough, with the one before it; or 0."""
    return next((n for n in range(len(orbits) + 1) if _error(orbits[:n]) < _FOR_THE_SPECTRUM), 0)


def _error(orbits: list[Orbit]) -> float:
    return mesh_error(orbits, _telling) / _telling(orbits[-1]) if len(orbits) >= 3 else inf


def _remeshed(orbit: Orbit, tolerance: float, least: int, is_shown: bool) -> Arrays:
    return orbit.resolved(tolerance, least).arrays() | {"in_phase": np.array(is_shown)}


def _telling(orbit: Orbit) -> float:
    """The number by which meshes are compared."""
    return orbit.shrinking if isnan(orbit.omega) else orbit.omega
