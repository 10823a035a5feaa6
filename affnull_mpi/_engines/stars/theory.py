"""A Lagrangian's coefficients as arrays, about the vacuum that a star has far out."""

from dataclasses import dataclass, replace
from functools import cached_property
from math import inf
from typing import Any, NamedTuple

import numpy as np

from affnull_mpi._core.records import Array
from affnull_mpi._engines.matter import Matter

_FAR = np.array([1e20])  # where only a mass is left of the potential
_SAME = 1e-10  # coefficients that agree this well differ only by rounding
_TRIAL = np.array([0.11, 0.13, 0.17, 0.19, 0.23, 0.29, 0.31, 0.37])  # departures of no symmetry


class Coefficients(NamedTuple):
    """Of L = K_AB ∇Φ^A·∇Φ^B + 2U + F·Maxwell's invariant. The fields' indices come last."""

    K: Array
    K_slope: Array  # ∂K_AB/∂Φ^C, as [..., C, A, B]
    U: Array
    U_slope: Array
    F: Array
    F_slope: Array


@dataclass(frozen=True, eq=False)
class Theory:
    """Its fields are the real parts of the matter's, as departures from the vacuum."""

    matter: Matter

    @property
    def n(self) -> float:
        return self.matter.model.n

    @property
    def count(self) -> int:
        return len(self.matter.vacuum)

    def at(self, r: Array, fields: Array) -> Coefficients:
        """From fields[..., point, A]."""
        model, shape = self.matter.model, fields.shape[:-1]
        assert model.derived is not None
        derived, point = model.derived, model.at(r, self.matter.vacuum, np.moveaxis(fields, -1, 0))

        def table(entries: Any, part: str = "value") -> Array:
            entries = np.array(entries, object)
            found = np.empty(shape + entries.shape)
            for index, entry in np.ndenumerate(entries):
                found[..., *index] = getattr(point[entry], part)
            return found

        factors = r[:, None] ** -np.array(model.gauge, float)
        poles = factors[:, :, None] * factors[:, None, :]  # which K̂ leaves out
        return Coefficients(
            table(derived.kinetic) * poles,
            table(derived.kinetic_by_field) * poles[:, None],
            table(derived.potential, "change") / r**2,
            table(derived.potential_by_field, "change") / r[:, None] ** 2,
            table(derived.maxwell),
            table(derived.maxwell_by_field),
        )

    @cached_property
    def masses(self) -> tuple[Array, Array]:
        """Of the small waves far out, rising, and the direction of each as a row."""
        whole = replace(self.matter, reach=inf)  # an evolution lets go of the potential far out
        squares, directions = np.linalg.eig(whole.mass_matrix(_FAR)[0] / _FAR**2)
        squares = np.where(squares.real > _SAME * squares.real.max(), squares.real, 0)
        if not self.matter.masses:  # what is left there still falls with r
            squares = np.zeros(self.count)
        order = np.argsort(squares, kind="stable")
        return np.sqrt(squares[order]), directions.real.T[order]

    def wave_of(self, row: int) -> tuple[float, Array]:
        """The mass of the wave that is most nearly this field, and its direction."""
        masses, directions = self.masses
        best = np.abs(directions[:, row]).argmax()
        return float(masses[best]), directions[best] / directions[best, row]

    @cached_property
    def is_odd(self) -> bool:
        """Whether the fields may all change sign."""
        return self.keeps(-np.eye(self.count))

    def keeps(self, matrix: Array) -> bool:
        """Whether this orthogonal change of the departures leaves the Lagrangian as it is."""
        r, fields = np.array([0.7]), (_TRIAL[: self.count] / self.matter.weights)[None]
        before, after = self.at(r, fields), self.at(r, fields @ matrix.T)
        pairs = (before.U, after.U), (before.F, after.F), (before.K, matrix.T @ after.K @ matrix)
        return all(np.abs(a - b).max() <= _SAME * np.abs(a).max() for a, b in pairs)
