"""The small perturbations of a solution, each of which goes as exp(rate · τ).

Some only move the cone or apply a symmetry. Their shapes are known, and the flow keeps them among
themselves, so they are split off first. Their rates are known too, which checks all the rest.
"""

from collections.abc import Callable

import numpy as np

from ..._core.records import Array, Values
from ..records import Orbit, Spectrum
from . import periodic, steady
from .flow import Flow
from .tangents import FOR_DECAY, FOR_GROWTH

Product = Callable[[Array], Array]

_INDEPENDENT = 1e-6  # a gauge direction that adds less than this to the others is one of them
_LOOKS = range(12, 100, 3)  # the numbers of products at which Arnoldi's method looks at its rates
_SETTLED = 1e-5  # their change from one look to the next
_DECAYING = 3  # the modes that it waits for, beyond the growing ones
_MOST_MODES = 16  # that are kept
_SAMPLES = 24  # in each segment, for the mean of a rate


def of(flow: Flow, orbit: Orbit) -> Spectrum:
    kind, start = periodic if orbit.duration else steady, flow.vector(orbit.cones[0])
    for_growth, for_decay = (
        kind.tangent_map(flow, orbit, flow.shortening * bending)
        for bending in (FOR_GROWTH, FOR_DECAY)
    )
    space = _Subspace(orbit, _gauge_directions(flow, orbit), for_growth)
    if orbit.duration:
        _arnoldi(space, for_decay, flow.ripple(start))
    else:
        for row in np.linalg.qr(space.basis.T, mode="complete").Q.T[space.known :]:
            space.add(row, for_decay)
        space.sharpen(for_decay, _MOST_MODES // 2)
    space.sharpen(for_growth, space.growing)

    cones = periodic.cones(flow, orbit, _SAMPLES)[0] if orbit.duration else orbit.cones
    parting = np.mean([flow.cone.rates(cone).parting for cone in cones]) * (orbit.duration or 1)
    rates, shapes = space.modes(_MOST_MODES)
    shapes = flow.fields(shapes) / flow.matter.weights[:, None, None]
    return Spectrum(flow.p, rates, shapes, space.gauge(), parting / orbit.shrinking)


def _gauge_directions(flow: Flow, orbit: Orbit) -> Array:
    """Orthonormal rows: the edge on another ray, the symmetries, and the same orbit later."""
    vector = flow.vector(orbit.cones[0])
    later = [flow.rate(vector)] if orbit.duration else []
    rows = np.vstack([flow.dilation(vector), *flow.turning(vector)[0], *later])
    _, sizes, directions = np.linalg.svd(rows, full_matrices=False)
    return np.asarray(directions[sizes > _INDEPENDENT * sizes[0]])


class _Subspace:
    """Orthonormal rows, of which the first are gauge, and their images under the tangent map."""

    def __init__(self, orbit: Orbit, gauge: Array, product: Product) -> None:
        self._orbit, self.known = orbit, len(gauge)
        self.basis, self.images = gauge, np.array([product(row) for row in gauge])

    def add(self, row: Array, product: Product) -> None:
        for _ in range(2):  # once leaves rounding, which the next product would magnify
            row = row - (self.basis @ row) @ self.basis
        self.basis = np.vstack([self.basis, row / np.linalg.norm(row)])
        self.images = np.vstack([self.images, product(self.basis[-1])])

    def sharpen(self, product: Product, count: int) -> None:
        """Take the images of the first modes again, along those modes themselves.

        A smooth mode is a sum of rough rows, whose images cancel, and so magnify their errors.
        """
        vectors, k = self._eigen()[1][:count], self.known
        spanning = [*vectors.real, *vectors.imag[vectors.imag.any(axis=1)]]
        if spanning:
            turn = np.linalg.qr(np.transpose(spanning), mode="complete").Q.T
            self.basis[k:], self.images[k:] = turn @ self.basis[k:], turn @ self.images[k:]
        for row in range(k, k + len(spanning)):
            self.images[row] = product(self.basis[row])

    @property
    def rates(self) -> Values:
        return self._as_rates(self._eigen()[0])

    @property
    def growing(self) -> int:
        return int((self.rates.real > 0).sum())

    def gauge(self) -> Values:
        values = np.linalg.eigvals(self.basis[: self.known] @ self.images[: self.known].T)
        return self._as_rates(values[values.imag >= 0])

    def modes(self, count: int) -> tuple[Values, Values]:
        """The first rates, and their vectors with the gauge part that each carries along."""
        (values, vectors), k = self._eigen(), self.known
        upper, shapes = self.basis[:k] @ self.images.T, []
        for value, vector in zip(values[:count], vectors, strict=False):
            carried = np.linalg.lstsq(value * np.eye(k) - upper[:, :k], upper[:, k:] @ vector)[0]
            shapes.append(np.append(carried, vector) @ self.basis)
        return self._as_rates(values[:count]), np.array(shapes)

    def _eigen(self) -> tuple[Values, Values]:
        """Of the map with the gauge divided out: fastest first, and one of each conjugate pair."""
        values, vectors = np.linalg.eig(self.basis[self.known :] @ self.images[self.known :].T)
        order = np.argsort(-self._as_rates(values).real)
        order = order[values.imag[order] >= 0]
        return values[order], vectors.T[order]

    def _as_rates(self, values: Values) -> Values:
        values, orbit = values.astype(complex), self._orbit
        return np.asarray((np.log(values) if orbit.duration else values) / orbit.shrinking)


def _arnoldi(space: _Subspace, product: Product, first: Array) -> None:
    """From a smooth first vector it finds the smooth modes long before those of the mesh."""
    row, earlier = first, np.array([np.inf])
    for count in range(1, min(_LOOKS.stop, len(first) - space.known)):
        space.add(row, product)
        row = space.images[-1]
        if count in _LOOKS:
            rates = space.rates
            wanted = rates[: space.growing + _DECAYING]
            if np.abs(wanted[:, None] - earlier).min(axis=1).max() < _SETTLED:
                return
            earlier = rates
