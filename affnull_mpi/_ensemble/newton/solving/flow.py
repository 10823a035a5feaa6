"""The equations on one mesh, as a flow of vectors that hold each free value of a cone once."""

from functools import lru_cache

import numpy as np

from affnull_mpi._core.records import Array, Values
from affnull_mpi._engines.cones.solver.shrinking import EDGE, Lost, ShrinkingCone
from affnull_mpi._engines.matter import Matter
from affnull_mpi._engines.matter.symmetries import Symmetries
from affnull_mpi._shared.numerics import chebyshev

from .. import mesh

_CFL = 11.0  # that of an evolution at the highest accuracy
_SAME = 1e-9  # rates that agree this well differ only by rounding


class Flow:
    """Fields are [field, domain, node], and time is σ. `shortening` scales every kind of step."""

    def __init__(self, matter: Matter, p: Array, shortening: float = 1.0) -> None:
        self.matter, self.p, self.shortening = matter, p, shortening
        self.dimension = matter.model.n + 2
        self.cone = ShrinkingCone(matter, p, shortening * _CFL)
        self._free = np.ones((len(matter.fields), len(p) - 1, mesh.NODES), bool)
        self._free[:, 1:, 0] = False  # the last node of the domain before
        for a, power in enumerate(matter.centre_powers):
            self._free[a, 0, :power] = False
        self._source = np.cumsum(self._free).reshape(self._free.shape) - 1
        self._regular = np.array([chebyshev.with_zero(mesh.NODES, s) for s in matter.centre_powers])
        self.field_of = self._free.nonzero()[0]  # of each entry

    def vector(self, fields: Values) -> Values:
        return fields[..., self._free]

    def fields(self, vector: Values) -> Values:
        fields = vector[..., self._source]
        fields[..., 0, :] = (self._regular @ fields[..., 0, :, None])[..., 0]
        return fields

    def spread(self, values: float | Array) -> Array:
        """From one value for all fields, or one for each, to one for each entry."""
        return np.broadcast_to(values, len(self.matter.fields))[self.field_of]

    def rate(self, vector: Array) -> Array:
        return self.vector(self.cone.rates(vector[self._source]).fields)

    def advance(self, vector: Array, duration: float) -> tuple[Array, float]:
        """The vector after this time, and the logarithm of the edge's shrinking."""
        fields, shrinking = self.cone.advance(vector[self._source], duration)
        return self.vector(fields), shrinking

    def leading(self, vector: Array) -> Array:
        """Each field's first coefficient at the centre after its value, up to a positive factor."""
        first = self.fields(vector)[:, 0]
        rows = [chebyshev.quotient(mesh.NODES, max(s, 1))[0] for s in self.matter.centre_powers]
        return np.asarray(((first - first[:, :1]) * rows).sum(axis=1))

    def dilation(self, vector: Array) -> Array:
        """What moving the edge to a ray beside it adds."""
        gauge = np.array(self.matter.model.gauge)[self.field_of]
        return np.asarray(self.vector(mesh.dilation(self.p, self.fields(vector))) - gauge * vector)

    def ripple(self, vector: Array) -> Array:
        """A smooth change of this vector with no symmetry, and of about its own size."""
        radius = self.cone.geometry(self.fields(vector)).radius
        r = self.vector(radius / radius[-1, -1] + 0 * self._free)
        powers = np.array(self.matter.centre_powers)[self.field_of]
        shape = np.tanh(3 * r) ** powers * np.cos((4 + self.field_of) * r - 1)
        return np.asarray(np.ptp(vector) * shape)

    def keeps(self, vector: Array, factor: Array | float, offset: Array | float) -> bool:
        """Whether y → factor · y + offset is a symmetry, near this vector."""
        near = vector + 1e-4 * self.ripple(vector)
        rate = self.rate(near)
        try:
            return _same(self.rate(factor * near + offset), factor * rate)
        except Lost:  # a symmetry would have left the metric as it was
            return False

    def has_no_scale(self, vector: Array) -> bool:
        """Whether the rates are the same on a cone that is smaller still."""
        smaller = ShrinkingCone(self.matter, self.p, _CFL, EDGE / 2**10)
        near = vector / 2  # the rates of a steady solution itself are only rounding
        return _same(self.vector(smaller.rates(self.fields(near)).fields), self.rate(near))

    @property
    def symmetries(self) -> Symmetries:
        return _symmetries(self.matter)

    def turning(self, vector: Array) -> tuple[Array, Array]:
        """Each symmetry's flow as a vector, and its gradient as [symmetry, A, B, domain, node]."""
        fields, generators = self.fields(vector), self.symmetries.generators
        found = self.symmetries.at(generators, fields.reshape(len(fields), -1).T)
        found = np.moveaxis(found, 1, -1).reshape(*generators.shape, *fields.shape[1:])
        return self.vector(found[:, :, 0]), found[:, :, 1:]


def _same(a: Array, b: Array) -> bool:
    return bool(np.abs(a - b).max() < _SAME * np.abs(b).max())


@lru_cache(maxsize=4)
def _symmetries(matter: Matter) -> Symmetries:
    return Symmetries(matter, EDGE)
