"""The equations on one mesh, as a flow of vectors that hold each free value of a cone once."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import lru_cache
from math import nan

import numpy as np

from affnull_mpi._core.records import Array, Values
from affnull_mpi._engines.matter import Matter
from affnull_mpi._engines.matter.symmetries import Symmetries
from affnull_mpi._ensemble.newton.solving import periodic, steady
from affnull_mpi._seams.flow import Evolving, Product
from affnull_mpi._seams.orbits import Lost, NoSolution, Orbit
from affnull_mpi._shared.numerics import chebyshev
from affnull_mpi._shared.numerics.mesh import NODES

from ..solver.shrinking import EDGE, ShrinkingCone
from . import mesh
from .signs import idle_reflection

_CFL = 11.0  # that of an evolution at the highest accuracy
_SAME = 1e-9  # rates that agree this well differ only by rounding
_LONGEST_SHIFT = 0.02  # of the duration, in one call of `in_phase`
_SAMPLES = 24  # in each segment, for the mean of a rate


class ConeEquations(Evolving):
    """Fields are [field, domain, node], and time is σ. `shortening` scales every kind of step."""

    def __init__(self, matter: Matter, p: Array, shortening: float = 1.0) -> None:
        self.matter, self.p, self.shortening = matter, p, shortening
        self.magnification = mesh.magnification(matter.model.n + 2)
        self.cone = ShrinkingCone(matter, p, shortening * _CFL)
        self._free = np.ones((len(matter.fields), len(p) - 1, NODES), bool)
        self._free[:, 1:, 0] = False  # the last node of the domain before
        for a, power in enumerate(matter.centre_powers):
            self._free[a, 0, :power] = False
        self._source = np.cumsum(self._free).reshape(self._free.shape) - 1
        self._regular = np.array([chebyshev.with_zero(NODES, s) for s in matter.centre_powers])
        self.field_of = self._free.nonzero()[0]  # of each entry

    def vector(self, values: Values) -> Values:
        return values[..., self._free]

    def values(self, vector: Values) -> Values:
        fields = vector[..., self._source]
        fields[..., 0, :] = (self._regular @ fields[..., 0, :, None])[..., 0]
        return fields

    def spread(self, values: float | Array) -> Array:
        return np.broadcast_to(values, len(self.matter.fields))[self.field_of]

    def rate(self, vector: Array) -> Array:
        return self.vector(self.cone.rates(vector[self._source]).fields)

    def advance(self, vector: Array, duration: float) -> tuple[Array, float]:
        """τ advances as the logarithm of the edge falls."""
        fields, shrinking = self.cone.advance(vector[self._source], duration)
        return self.vector(fields), shrinking

    def _leading(self, vector: Array) -> Array:
        """Each field's first coefficient at the centre after its value, up to a positive factor."""
        first = self.values(vector)[:, 0]
        rows = [chebyshev.quotient(NODES, max(s, 1))[0] for s in self.matter.centre_powers]
        return np.asarray(((first - first[:, :1]) * rows).sum(axis=1))

    def in_phase(self, orbit: Orbit) -> Orbit:
        """So that the leading term at the centre falls through zero at the start.

        That gives τ the same origin whichever family found the solution.
        """
        starts, (rates,) = self.vector(orbit.values), periodic.copies(self, orbit)
        leads = orbit.sign == np.min(orbit.sign)  # the fields that change sign, if any do
        term, change = leads * self._leading(starts[0]), leads * self._leading(rates[0])
        longest = _LONGEST_SHIFT * orbit.duration
        shift = np.clip(-term @ change / (change @ change), -longest, longest)
        sign = self.spread(orbit.sign) if change[np.abs(change).argmax()] > 0 else 1.0
        return replace(orbit, values=self.values(sign * (starts + shift * rates)))

    def closing(self, orbit: Orbit) -> Product:
        """A field that the solution leaves at rest has no sign to change, so its modes get none."""
        changed_sign, reflection = super().closing(orbit), idle_reflection(self.matter, orbit)
        if reflection is None:
            return changed_sign

        def reflected(vector: Array) -> Array:
            return self.vector(np.tensordot(reflection, self.values(vector), 1))

        if not self.keeps(self.vector(orbit.values[0]), reflected):
            return changed_sign
        return lambda change: reflected(changed_sign(change))

    def gauge_directions(self, vector: Array) -> Array:
        """What moving the edge to a ray beside it adds."""
        gauge = np.array(self.matter.model.gauge)[self.field_of]
        dilation = self.vector(mesh.dilation(self.p, self.values(vector)))
        return np.array([dilation - gauge * vector])

    def gauge_rates(self, orbit: Orbit) -> Sequence[float]:
        """The rate at which ingoing rays leave the light cone, from the metric alone."""
        cones = periodic.moments(self, orbit, _SAMPLES)[0] if orbit.duration else orbit.values
        parting = np.mean([self.cone.rates(cone).parting for cone in cones])
        return [float(parting * (orbit.duration or 1) / orbit.clock)]

    def shapes(self, modes: Values) -> Values:
        """In units of the first cone's edge."""
        return self.values(modes) / self.matter.weights[:, None, None]

    def scale(self, vector: Array) -> float:
        fields = self.values(vector)
        return float(abs(self.cone.rates(fields).shrinking) * np.ptp(fields, axis=(1, 2)).max())

    def steady(self, orbit: Orbit, speeds: Array) -> Orbit:
        (cone,) = orbit.values
        clock = self.cone.rates(cone).shrinking
        if not np.abs(speeds @ self.turning(self.vector(cone))[0]).max() > steady.STILL * clock:
            return replace(orbit, clock=clock, generator=None, omega=nan)
        generator = np.tensordot(speeds, self.symmetries.generators, 1)
        omega = self.symmetries.frequency(generator, cone.mean(axis=(1, 2))) / clock
        return replace(orbit, clock=clock, generator=generator, omega=omega)

    def ripple(self, vector: Array) -> Array:
        radius = self.cone.geometry(self.values(vector)).radius
        r = self.vector(np.broadcast_to(radius / radius[-1, -1], self._free.shape))
        powers = np.array(self.matter.centre_powers)[self.field_of]
        shape = np.tanh(3 * r) ** powers * np.cos((4 + self.field_of) * r - 1)
        return np.asarray(np.ptp(vector) * shape)

    def keeps(self, vector: Array, linear: Product, offset: Array | float = 0.0) -> bool:
        """Whether y → linear(y) + offset is a symmetry, near this vector."""
        near = vector + 1e-4 * self.ripple(vector)
        rate = self.rate(near)
        try:
            return _same(self.rate(linear(near) + offset), linear(rate))
        except Lost:  # a symmetry would have left the metric as it was
            return False

    def check(self, orbit: Orbit) -> None:
        """The rates must be the same on a cone that is smaller still."""
        smaller = ShrinkingCone(self.matter, self.p, _CFL, EDGE / 2**10)
        near = self.vector(orbit.values[0]) / 2  # a steady solution's own rates are only rounding
        if not _same(self.vector(smaller.rates(self.values(near)).fields), self.rate(near)):
            raise NoSolution("this matter keeps a scale of its own, however small the cone")

    @property
    def symmetries(self) -> Symmetries:
        return _symmetries(self.matter)

    def turning(self, vector: Array) -> tuple[Array, Callable[[Array, Array], Array]]:
        fields, generators = self.values(vector), self.symmetries.generators
        found = self.symmetries.at(generators, fields.reshape(len(fields), -1).T)
        found = np.moveaxis(found, 1, -1).reshape(*generators.shape, *fields.shape[1:])
        flows, gradients = found[:, :, 0], found[:, :, 1:]  # [symmetry, A, (B,) domain, node]

        def turned(speeds: Array, change: Array) -> Array:
            gradient = np.tensordot(speeds, gradients, 1)
            return self.vector(np.einsum("abdn,bdn->adn", gradient, self.values(change)))

        return self.vector(flows), turned


def _same(a: Array, b: Array) -> bool:
    return bool(np.abs(a - b).max() < _SAME * np.abs(b).max())


@lru_cache(maxsize=4)
def _symmetries(matter: Matter) -> Symmetries:
    return Symmetries(matter, EDGE)
