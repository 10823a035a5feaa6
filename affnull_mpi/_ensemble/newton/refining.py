"""One solution on finer and finer meshes, and its spectrum on two of them."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from itertools import count
from math import ceil, inf
from typing import Any, NamedTuple

from affnull_mpi._core.records import Arrays
from affnull_mpi._seams.flow import Flow
from affnull_mpi._seams.orbits import Action, NoSolution, Orbit, Spectrum, Step

from .constants import Constants, measured, mesh_error
from .steps import FOLDER, Steps, Waiting, together

PICTURE = f"{FOLDER}picture"

_TARGET = 2e-11  # the relative error at which the mesh is fine enough
_TOLERANCES = 1e-7, 1e-9, 1e-11, 1e-13  # of the meshes in turn; later ones are only finer
_FINER = 1.25  # each mesh has at least so many times the cells of the one before
_FEWEST_MESHES = 3  # that give an error
_GAIN = 3  # a mesh that lowers the error by less has met the rounding
_SHORTER = 0.7  # the steps of a check, in time and in the differences
# The spectrum needs no smaller a relative error. Finer meshes cost more, and magnify rounding more.
_FOR_THE_SPECTRUM = 1e-8


class Refined(NamedTuple):
    constants: Constants
    spectrum: str  # the group of the finest


@dataclass
class Refinement:
    """One that is shown is refined further, has the usual origin of τ, and gets a picture."""

    steps: Steps
    folder: str
    flow: Flow
    value: float  # of any followed parameter
    is_shown: bool
    _orbits: list[Orbit] = field(default_factory=list, init=False)  # from the coarsest

    def of(self, start: Orbit) -> Refined:
        try:
            self._converge(start)
        except Waiting:
            if level := self._level_for_spectrum():
                self._spectra(level)  # meanwhile
            raise
        orbits = self._orbits
        level = self._level_for_spectrum() or len(orbits)
        parts: list[Callable[[], Any]] = [
            partial(self._spectra, level),
            partial(self._step, "solve", len(orbits) - 1, _SHORTER),
        ]
        if self.is_shown:
            picture = partial(Step, "picture", orbits[-1])
            parts.append(partial(self.steps.result, PICTURE, self.value, picture))
        spectra, check, *_ = together(*parts)
        constants = measured(self.flow, orbits, Orbit.of(check), spectra)
        return Refined(constants, f"{self.folder}/spectrum{level}")

    def _step(self, action: Action, level: int, shortening: float = 1.0) -> Arrays:
        suffix = "-shorter" if shortening < 1 else ""
        step = partial(Step, action, self._orbits[level - 1], shortening, self.is_shown)
        return self.steps.result(f"{self.folder}/{action}{level}{suffix}", self.value, step)

    def _spectra(self, level: int) -> list[Spectrum]:
        asked = (level - 1, _SHORTER), (level, 1.0), (level - 1, 1.0)  # the longest first
        check, fine, coarse = together(*(partial(self._step, "spectrum", *one) for one in asked))
        return [Spectrum.of(one) for one in (fine, coarse, check)]

    def _converge(self, start: Orbit) -> None:
        orbits, useless = self._orbits, self.flow.useless
        rounding, excuse = self.flow.rounding()
        excuse = f": {excuse}" if excuse else ""
        enough = max(_TARGET if self.is_shown else _FOR_THE_SPECTRUM, min(rounding, useless))
        for level in count(1):
            before = orbits[-1] if orbits else start
            least = ceil(_FINER * before.cells) if orbits else before.cells
            if least > self.flow.most_cells and len(orbits) >= _FEWEST_MESHES:
                break
            try:
                orbits.append(self._solved(level, before, least))
            except NoSolution as cause:
                if len(orbits) < _FEWEST_MESHES:
                    raise NoSolution(f"on a finer mesh, {cause}{excuse}") from None
                break
            error, earlier = self._error(orbits), self._error(orbits[:-1])
            if error < enough:
                break
            if level >= len(_TOLERANCES) and error > earlier / _GAIN:
                if error > earlier:
                    orbits.pop()  # it has only added rounding
                break
        if not self._error(orbits) < useless:
            raise NoSolution(
                f"it does not converge as the mesh is refined: with {orbits[-1].cells} "
                f"{self.flow.cell_name} it still changes by {self._error(orbits):.0e} of itself"
                f"{excuse}"
            )

    def _solved(self, level: int, before: Orbit, least: int) -> Orbit:
        tolerance = _TOLERANCES[min(level, len(_TOLERANCES)) - 1]

        def step() -> Step:
            guess = self.flow.resolved(before, tolerance, least)
            return Step("solve", guess, is_shown=self.is_shown)

        return Orbit.of(self.steps.result(f"{self.folder}/solve{level}", self.value, step))

    def _level_for_spectrum(self) -> int:
        """The first that is fine enough, with the one before it; or 0."""
        levels = range(len(self._orbits) + 1)
        return next((n for n in levels if self._error(self._orbits[:n]) < _FOR_THE_SPECTRUM), 0)

    def _error(self, orbits: list[Orbit]) -> float:
        if len(orbits) < _FEWEST_MESHES:
            return inf
        return mesh_error(orbits, self.flow.telling) / abs(self.flow.telling(orbits[-1]))
