"""The small perturbations of a solution, each of which goes as exp(rate · τ).

Some only move the cone or apply a symmetry. Their shapes are known, and the flow keeps them among
themselves, so they can be split off. Their rates are known too, which checks all the rest.

The modes are found with the differences that suit decay. Those that grow are then measured again.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from affnull_mpi._core.records import Array, Values

from ..records import Orbit, Spectrum
from . import periodic, steady
from .flow import Flow
from .tangents import FOR_DECAY, FOR_GROWTH, OF_HIGH_ORDER, THOROUGH

Product = Callable[[Array], Array]

_INDEPENDENT = 1e-6  # a gauge direction that adds less than this to the others is one of them
_NEAR = 0.05  # the first measurement of a gauge mode is within this of the second
_DECAYING = 3  # the modes that Arnoldi's method waits for, beyond those that do not decay
_MOST_MODES = 16  # that are kept
_SAMPLES = 24  # in each segment, for the mean of a rate


def of(flow: Flow, orbit: Orbit) -> Spectrum:
    directions, kind = _gauge_directions(flow, orbit), periodic if orbit.duration else steady
    product = partial(kind.tangent_map, flow, orbit)
    again = _Subspace(orbit, product(FOR_GROWTH), directions)
    every = _Subspace(
        orbit, product(FOR_DECAY if orbit.duration else OF_HIGH_ORDER), directions[:0]
    )
    if orbit.duration:
        ripple = flow.ripple(flow.vector(orbit.cones[0]))
        every.arnoldi(ripple, range(12, 100, 3), _DECAYING, settled=1e-4)
    else:
        every.fill()
        every.sharpen(_MOST_MODES // 2, product(THOROUGH))

    (rates, shapes), gauge = every.modes(), again.gauge()
    for rate in gauge:
        if (distances := np.abs(rates - rate)).min() < _NEAR:
            rates, shapes = (np.delete(one, distances.argmin(), 0) for one in (rates, shapes))
    if (grows := rates.real > 0).any():
        if orbit.duration:
            again.arnoldi(shapes[grows].real.sum(axis=0), range(2, 30), 0, settled=1e-10)
        else:
            again.fill()
            again.sharpen(int(grows.sum()), product(FOR_GROWTH))
        better = again.modes()[0]
        rates[grows] = better[np.abs(rates[grows, None] - better).argmin(axis=1)]

    cones = periodic.cones(flow, orbit, _SAMPLES)[0] if orbit.duration else orbit.cones
    parting = np.mean([flow.cone.rates(cone).parting for cone in cones]) * (orbit.duration or 1)
    shapes = flow.fields(shapes[:_MOST_MODES]) / flow.matter.weights[:, None, None]
    return Spectrum(flow.p, rates[:_MOST_MODES], shapes, gauge, parting / orbit.shrinking)


def _gauge_directions(flow: Flow, orbit: Orbit) -> Array:
    """Orthonormal rows: the edge on another ray, the symmetries, and the same orbit later."""
    vector = flow.vector(orbit.cones[0])
    later = [flow.rate(vector)] if orbit.duration else []
    rows = np.vstack([flow.dilation(vector), *flow.turning(vector)[0], *later])
    _, sizes, directions = np.linalg.svd(rows, full_matrices=False)
    return np.asarray(directions[sizes > _INDEPENDENT * sizes[0]])


class _Subspace:
    """Orthonormal rows, and their images under the tangent map. Any gauge rows are divided out."""

    def __init__(self, orbit: Orbit, product: Product, gauge: Array) -> None:
        self._orbit, self._product, self._known = orbit, product, len(gauge)
        self._basis, self._images = gauge, np.reshape([*map(product, gauge)], gauge.shape)

    def arnoldi(self, row: Array, looks: range, decaying: int, settled: float) -> None:
        """Until the first rates are as at the look before.

        From a smooth first row it finds the smooth modes long before those of the mesh.
        """
        earlier = np.array([np.inf])
        for count in range(1, min(looks.stop, len(row) - self._known)):
            self._add(row)
            row = self._images[-1]
            if count in looks:
                rates = self.modes()[0]
                wanted = rates[: max(1, (rates.real > -_NEAR).sum() + decaying)]
                if np.abs(wanted[:, None] - earlier).min(axis=1).max() < settled:
                    return
                earlier = rates

    def fill(self) -> None:
        """The whole space."""
        for row in np.linalg.qr(self._basis.T, mode="complete").Q.T[self._known :]:
            self._add(row)

    def sharpen(self, count: int, product: Product) -> None:
        """Take the images of the first modes again, along those modes themselves.

        A smooth mode is a sum of rough rows, whose images cancel, and so magnify their errors.
        """
        k = self._known
        vectors = self.modes()[1][:count] @ self._basis[k:].T
        spanning = [*vectors.real, *vectors.imag[vectors.imag.any(axis=1)]]
        turn = np.linalg.qr(np.transpose(spanning), mode="complete").Q.T
        self._basis[k:], self._images[k:] = turn @ self._basis[k:], turn @ self._images[k:]
        for row in range(k, k + len(spanning)):
            self._images[row] = product(self._basis[row])

    def modes(self) -> tuple[Values, Values]:
        """Rates and vectors, fastest first, with one of each conjugate pair."""
        return self._eigen(slice(self._known, None))

    def gauge(self) -> Values:
        return self._eigen(slice(self._known))[0]

    def _add(self, row: Array) -> None:
        for _ in range(2):  # once leaves rounding, which the next product would magnify
            row = row - (self._basis @ row) @ self._basis
        self._basis = np.vstack([self._basis, row / np.linalg.norm(row)])
        self._images = np.vstack([self._images, self._product(self._basis[-1])])

    def _eigen(self, rows: slice) -> tuple[Values, Values]:
        values, vectors = np.linalg.eig(self._basis[rows] @ self._images[rows].T)
        values, orbit = values.astype(complex), self._orbit
        rates = (np.log(values) if orbit.duration else values) / orbit.shrinking
        order = [i for i in np.argsort(-rates.real) if values[i].imag >= 0]
        return rates[order], vectors.T[order] @ self._basis[rows]
