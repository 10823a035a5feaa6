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
from affnull_mpi._seams.flow import Equations, Evolving
from affnull_mpi._seams.implicit import Implicit
from affnull_mpi._seams.orbits import Orbit, Spectrum

from . import periodic, sparse, steady
from .subspace import MOST_MODES, Subspace, nearest
from .tangents import FOR_DECAY, FOR_GROWTH, OF_HIGH_ORDER, THOROUGH

_INDEPENDENT = 1e-6  # a gauge direction that adds less than this to the others is one of them
_NEAR = 0.05  # the first measurement of a gauge mode is within this of the second
_DECAYING = 3  # the modes that Arnoldi's method waits for, beyond those that do not decay
# The sizes of its subspace at which Arnoldi's method looks, and the change at which it stops.
_FIRST_LOOKS, _FIRST_SETTLED = range(12, 100, 3), 1e-4
_SECOND_LOOKS, _SECOND_SETTLED = range(2, 30), 1e-10


def of(equations: Equations, orbit: Orbit) -> Spectrum:
    if orbit.duration:
        return _of_periodic(periodic.evolving(equations), orbit)
    if isinstance(equations, Implicit):
        return sparse.spectrum(equations, orbit, steady.unknowns(equations, orbit))
    return _of_steady(equations, orbit)


def _of_periodic(equations: Evolving, orbit: Orbit) -> Spectrum:
    product = partial(periodic.tangent_map, equations, orbit)
    vector = equations.vector(orbit.values[0])
    directions = _gauge_directions(equations, vector, [equations.rate(vector)])
    again = Subspace(product(FOR_GROWTH), partial(_rates, orbit), directions)
    every = Subspace(product(FOR_DECAY), partial(_rates, orbit), directions[:0])
    how_many = partial(_not_decaying, further=_DECAYING)
    unsettled = every.arnoldi(equations.ripple(vector), _FIRST_LOOKS, how_many, _FIRST_SETTLED)

    def look_again(growing: Values) -> float:
        return again.arnoldi(
            growing.real.sum(axis=0), _SECOND_LOOKS, _not_decaying, _SECOND_SETTLED
        )

    return replace(_sorted_out(equations, orbit, every, again, look_again), unsettled=unsettled)


def _of_steady(equations: Equations, orbit: Orbit) -> Spectrum:
    product = partial(steady.tangent_map, equations, orbit)
    directions = _gauge_directions(equations, equations.vector(orbit.values[0]), [])
    again = Subspace(product(FOR_GROWTH), partial(_rates, orbit), directions)
    every = Subspace(product(OF_HIGH_ORDER), partial(_rates, orbit), directions[:0])
    every.fill()
    every.sharpen(MOST_MODES // 2, product(THOROUGH))

    def look_again(growing: Values) -> float:
        again.fill()
        again.sharpen(int((again.modes()[0].real > 0).sum()), product(FOR_GROWTH))
        return 0.0

    return _sorted_out(equations, orbit, every, again, look_again)


def _sorted_out(
    equations: Equations,
    orbit: Orbit,
    every: Subspace,
    again: Subspace,
    look_again: Callable[[Values], float],
) -> Spectrum:
    """Set aside the modes of the mesh and of the gauge, and measure again those that grow."""
    rates, shapes = every.modes()
    expected, gauge = np.array(equations.gauge_rates(orbit)), again.gauge()
    if len(gauge) < len(expected):  # their shapes are not known
        gauge = np.append(gauge, nearest(expected, rates))
    for rate in gauge:
        distances = np.abs(rates - rate)
        if distances.min() < _NEAR:
            rates, shapes = (np.delete(one, distances.argmin(), 0) for one in (rates, shapes))
    resolved = equations.are_resolved(shapes)
    rates, shapes = rates[resolved], shapes[resolved]
    grows, unsettled = rates.real > 0, 0.0
    if grows.any():
        unsettled = look_again(shapes[grows])
        rates[grows] = nearest(rates[grows], again.modes()[0])
    shapes = equations.shapes(shapes[:MOST_MODES])
    return Spectrum(
        orbit.mesh, rates[:MOST_MODES], shapes, gauge, expected, unsettled_growth=unsettled
    )


def _rates(orbit: Orbit, values: Values, _: Values) -> Values:
    """From the eigenvalues of the tangent map."""
    return (np.log(values) if orbit.duration else values) / orbit.clock


def _not_decaying(rates: Values, further: int = 0) -> int:
    return max(1, int((rates.real > -_NEAR).sum()) + further)


def _gauge_directions(equations: Equations, vector: Array, others: list[Array]) -> Array:
    """Orthonormal rows that span the flow's own, its symmetries, and these others."""
    rows = np.vstack([equations.gauge_directions(vector), equations.turning(vector)[0], *others])
    if not len(rows):
        return rows
    _, sizes, directions = np.linalg.svd(rows, full_matrices=False)
    return np.asarray(directions[sizes > _INDEPENDENT * sizes[0]])
