"""The small perturbations of a solution, each of which goes as exp(rate · τ).

Some only change the coordinates or apply a symmetry. Their shapes are known, and the flow keeps
them among themselves, so they can be split off. Their rates are known too, which checks the rest.

The modes are found with the differences that suit decay. Those that grow are then measured again.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from affnull_mpi._core.records import Array, Values
from affnull_mpi._seams.flow import Equations, Evolving, Product
from affnull_mpi._seams.orbits import Orbit, Spectrum

from . import periodic, steady
from .tangents import FOR_DECAY, FOR_GROWTH, OF_HIGH_ORDER, THOROUGH

_INDEPENDENT = 1e-6  # a gauge direction that adds less than this to the others is one of them
_NEAR = 0.05  # the first measurement of a gauge mode is within this of the second
_DECAYING = 3  # the modes that Arnoldi's method waits for, beyond those that do not decay
_MOST_MODES = 16  # that are kept
# The sizes of its subspace at which Arnoldi's method looks, and the change at which it stops.
_FIRST_LOOKS, _FIRST_SETTLED = range(12, 100, 3), 1e-4
_SECOND_LOOKS, _SECOND_SETTLED = range(2, 30), 1e-10


def of(equations: Equations, orbit: Orbit) -> Spectrum:
    if orbit.duration:
        return _of_periodic(periodic.evolving(equations), orbit)
    return _of_steady(equations, orbit)


def _of_periodic(equations: Evolving, orbit: Orbit) -> Spectrum:
    product = partial(periodic.tangent_map, equations, orbit)
    vector = equations.vector(orbit.values[0])
    directions = _gauge_directions(equations, vector, [equations.rate(vector)])
    again = _Subspace(orbit, product(FOR_GROWTH), directions)
    every = _Subspace(orbit, product(FOR_DECAY), directions[:0])
    unsettled = every.arnoldi(equations.ripple(vector), _FIRST_LOOKS, _DECAYING, _FIRST_SETTLED)

    def look_again(growing: Values) -> float:
        return again.arnoldi(growing.real.sum(axis=0), _SECOND_LOOKS, 0, _SECOND_SETTLED)

    return replace(_sorted_out(equations, orbit, every, again, look_again), unsettled=unsettled)


def _of_steady(equations: Equations, orbit: Orbit) -> Spectrum:
    product = partial(steady.tangent_map, equations, orbit)
    directions = _gauge_directions(equations, equations.vector(orbit.values[0]), [])
    again = _Subspace(orbit, product(FOR_GROWTH), directions)
    every = _Subspace(orbit, product(OF_HIGH_ORDER), directions[:0])
    every.fill()
    every.sharpen(_MOST_MODES // 2, product(THOROUGH))

    def look_again(growing: Values) -> float:
        again.fill()
        again.sharpen(int((again.modes()[0].real > 0).sum()), product(FOR_GROWTH))
        return 0.0

    return _sorted_out(equations, orbit, every, again, look_again)


def _sorted_out(
    equations: Equations,
    orbit: Orbit,
    every: "_Subspace",
    again: "_Subspace",
    look_again: Callable[[Values], float],
) -> Spectrum:
    """Set aside the modes of the mesh and of the gauge, and measure again those that grow."""
    rates, shapes = every.modes()
    expected, gauge = np.array(equations.gauge_rates(orbit)), again.gauge()
    if len(gauge) < len(expected):  # their shapes are not known
        gauge = np.append(gauge, _nearest(expected, rates))
    for rate in gauge:
        distances = np.abs(rates - rate)
        if distances.min() < _NEAR:
            rates, shapes = (np.delete(one, distances.argmin(), 0) for one in (rates, shapes))
    resolved = equations.are_resolved(shapes)
    rates, shapes = rates[resolved], shapes[resolved]
    grows, unsettled = rates.real > 0, 0.0
    if grows.any():
        unsettled = look_again(shapes[grows])
        rates[grows] = _nearest(rates[grows], again.modes()[0])
    shapes = equations.shapes(shapes[:_MOST_MODES])
    return Spectrum(
        orbit.mesh, rates[:_MOST_MODES], shapes, gauge, expected, unsettled_growth=unsettled
    )


def _nearest(rates: Values, among: Values) -> Values:
    return np.asarray(among[np.abs(rates[:, None] - among).argmin(axis=1)])


def _gauge_directions(equations: Equations, vector: Array, others: list[Array]) -> Array:
    """Orthonormal rows that span the flow's own, its symmetries, and these others."""
    rows = np.vstack([equations.gauge_directions(vector), equations.turning(vector)[0], *others])
    if not len(rows):
        return rows
    _, sizes, directions = np.linalg.svd(rows, full_matrices=False)
    return np.asarray(directions[sizes > _INDEPENDENT * sizes[0]])


class _Subspace:
    """Orthonormal rows, and their images under the tangent map. Any gauge rows are divided out."""

    def __init__(self, orbit: Orbit, product: Product, gauge: Array) -> None:
        self._orbit, self._product, self._known = orbit, product, len(gauge)
        self._basis, self._images = gauge, np.reshape([*map(product, gauge)], gauge.shape)

    def arnoldi(self, row: Array, looks: range, decaying: int, settled: float) -> float:
        """Until the first rates are as at the look before. Returns 0, or else their last change.

        From a smooth first row it finds the smooth modes long before those of the mesh.
        """
        earlier, change = np.array([np.inf]), np.inf
        for count in range(1, min(looks.stop, len(row) - self._known)):
            self._add(row)
            row = self._images[-1]
            if count in looks:
                rates = self.modes()[0]
                wanted = rates[: max(1, (rates.real > -_NEAR).sum() + decaying)]
                change = float(np.abs(wanted - _nearest(wanted, earlier)).max())
                if change < settled:
                    return 0.0
                earlier = rates
        return change

    def fill(self) -> None:
        """The whole space."""
        for row in np.linalg.qr(self._basis.T, mode="complete").Q.T[self._known :]:
            self._add(row)

    def sharpen(self, count: int, product: Product) -> None:
        """Take the images of the first modes again, along those modes themselves.

        A smooth mode is a sum of rough rows, whose images cancel, and so magnify their errors.
        """
        if not count:
            return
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
        rates = (np.log(values) if orbit.duration else values) / orbit.clock
        order = [i for i in np.argsort(-rates.real) if values[i].imag >= 0]
        return rates[order], vectors.T[order] @ self._basis[rows]
