"""A static star, from a sketch of its fields."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from operator import itemgetter

import numpy as np

from affnull_mpi._core.records import Array, Arrays
from affnull_mpi._seams.flow import Solver
from affnull_mpi._seams.orbits import Lost, NoSolution, Orbit

from .. import mesh
from ..flow import StarFlow
from .metric import Fields, constrained, crossings, resolved, with_metric
from .relaxing import relaxed

_FIRST_MESH = np.array([0, 0.1, 0.3, 0.5, 0.7, 0.85, 0.95, 1])
_WIDE_MESH = np.array([0, *(1 / (1 + np.geomspace(10, 1 / 300, 12))), 1])  # for pins to move on
# A sketch is also tried at these multiples of its size, nearest first, out to about 100 and 1/100.
_SIZES = [1.3 ** (sign * k) for k in (1, 2, 4, 6, 9, 12, 15, 18) for sign in (1, -1)]
_LOOSER, _LOOSE = 1.5 ** np.arange(20), 0.6  # and at these, until its compactness is below this
_SAME_SIZE, _FURTHER_TRIES = 0.5, 3  # the first is in ln r
_CONFIRMED, _UNMOVED = 1e-9, 1e-3  # on a mesh of this tolerance, a star moves by less than this
_STRAYED = 0.25  # a field that starts from a vacuum has left it, if it moves by this of its height


@dataclass(frozen=True, eq=False, kw_only=True)
class Sketched(StarFlow):
    """It has the vacua and the zeros of these fields."""

    radii: Array
    sketch: Array  # [field, radius], as departures from the far vacuum
    furthest: float = 0.0  # if not 0, it need only be so near to them, over their height

    def seed(self, solve: Solver) -> Arrays:
        """A star of another size than the sketch's is taken only if none nearer turns up soon."""
        wanted, causes = _log_size(self.radii, self.sketch[self.lead]), []
        found: list[tuple[float, Orbit]] = []
        tries_left = _FURTHER_TRIES
        for fields, size in self._guesses(float(np.exp(wanted))):
            try:
                orbit = self._solved(solve, fields, size)
            except (NoSolution, Lost) as cause:
                causes.append(str(cause))
            else:
                lead = self._fields_of(orbit, self.radii)[self.lead]
                found.append((abs(_log_size(self.radii, lead) - wanted), orbit))
            if found:
                if found[-1][0] < _SAME_SIZE or not tries_left:
                    break
                tries_left -= 1
        if found:
            return min(found, key=itemgetter(0))[1].arrays()
        raise NoSolution(
            f"from the guess, {causes[0]}; nor did it help to relax or to stretch the guess. This "
            "matter may have no static star with these vacua and zeros"
        )

    def _solved(self, solve: Solver, fields: Fields, size: float) -> Orbit:
        orbit = resolved(self, solve, with_metric(self, fields, [np.log(size)], _FIRST_MESH))
        self._compare(orbit)
        # A coarse mesh can have a solution of its own, with a core that has shrunk to one point.
        solve(self.resolved(orbit, _CONFIRMED, orbit.cells + 1), _UNMOVED)
        return orbit

    def _guesses(self, middle: float) -> Iterator[tuple[Fields, float]]:
        """The fields of each against r, and its size: the sketch, then relaxed, then stretched."""
        fields: Fields = self._fields
        size = middle
        yield fields, size
        with suppress(Lost):
            for count, orbit in enumerate(relaxed(self, self._loose(middle))):
                yield partial(self._fields_of, orbit), float(np.exp(orbit.numbers[0]))
                if count == 0:
                    fields, size = partial(self._fields_of, orbit), float(np.exp(orbit.numbers[0]))
        for factor in _SIZES:
            yield partial(_stretched, fields, factor), factor * size

    def _loose(self, size: float) -> Orbit:
        """The sketch, stretched until it is far from forming a horizon."""
        p = mesh.nodes(_WIDE_MESH)[1:]
        for factor in _LOOSER:
            fields = partial(_stretched, self._fields, factor)
            with suppress(Lost):
                guess = constrained(self, fields, [np.log(factor * size)], _WIDE_MESH)
                mass = guess.values[0, self.layout(_WIDE_MESH).places["mass"][0, 0], 1:]
                if (2 * mass * (1 / p - 1) ** (self.theory.n - 1)).max() < _LOOSE:
                    return guess
        raise Lost

    def _fields(self, r: Array) -> Array:
        return np.array(
            [np.interp(r, self.radii, one) for one in self.sketch / self.units[:, None]]
        )

    def _fields_of(self, orbit: Orbit, r: Array) -> Array:
        p = 1 / (1 + np.exp(orbit.numbers[0]) / r)
        return mesh.at(orbit.mesh, orbit.values[0, : len(self.vacuum)], p)

    def _compare(self, found: Orbit) -> None:
        if self.furthest:
            fields = self._fields_of(found, self.radii)
            if np.abs(fields - self.sketch / self.units[:, None]).max() > self.furthest:
                raise NoSolution("Newton's method left for a star that is not near the run")
            return
        matter, p = self.theory.matter, mesh.nodes(found.mesh)
        for row, (rest, power) in enumerate(zip(matter.vacuum, matter.centre_powers, strict=True)):
            before, after = self.sketch[row], self.units[row] * found.values[0, row]
            if not np.ptp(before):
                continue  # the guess says nothing of this field
            if power and abs(after[0, 0] - before[0]) > _STRAYED * np.ptp(before):
                raise NoSolution("Newton's method left for another vacuum at the centre")
            if len(crossings(self.radii, rest + before)) != len(crossings(p, rest + after)):
                raise NoSolution("Newton's method left for a star with another number of zeros")


def _stretched(fields: Fields, factor: float, r: Array) -> Array:
    return fields(r / factor)


def _log_size(radii: Array, field: Array) -> float:
    """The mean of ln r over the field's change."""
    return float(np.average(np.log(radii), weights=np.abs(np.gradient(field))))
