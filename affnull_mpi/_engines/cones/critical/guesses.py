"""First guesses, from the part of a near-critical run that comes nearest to repeating itself."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from math import log
from typing import NamedTuple

import numpy as np

from affnull_mpi._core.records import Array, Arrays
from affnull_mpi._ensemble.analysis.echoes import swing, zero_crossings
from affnull_mpi._ensemble.newton.solving import steady
from affnull_mpi._seams.orbits import Lost, Orbit

from ..solver.replay import Replay
from . import mesh
from .equations import ConeEquations

_TOLERANCE = 1e-5  # of the first mesh
_RAYS = np.geomspace(0.01, 10, 200)  # radii among which the edge is sought, over the time to u*
_RADII = np.linspace(0, 1, 121)  # at which two cones are compared, over the edge's
_SEGMENTS = 6  # in a half period
_MOST_PERIODS = 24  # that are compared: the last ones
_STEADY_TRIALS = 12
_ECHOES = 7  # that are kept to be drawn


class Guess(NamedTuple):
    misfit: float
    orbit: Callable[[], Orbit]
    u: float  # of its first cone
    radius: float  # of that cone's edge
    middle: Array | float = 0.0  # what was taken from the fields, as [field, 1]
    misses: Sequence[float] = ()  # by which each field fails to return, over the fields' height


def periodic_guesses(run: Replay) -> list[Guess]:
    """From each half period between zeros of the central gradient, best first.

    If the matter cannot change the sign of every field at once, the zeros are those of one field
    that can change its own. If none can, whole periods serve.
    """
    gradients = run.central_gradients
    blend = gradients.T @ swing(gradients.T)
    if guesses := _between_zeros(run, blend, slice(None)):
        return guesses
    if len(gradients) > 1:
        each = [_between_zeros(run, gradient, a) for a, gradient in enumerate(gradients)]
        if any(each):
            return min(filter(None, each), key=lambda guesses: guesses[0].misfit)
    return _between_zeros(run, blend, None)


def _between_zeros(run: Replay, signal: Array, odd: int | slice | None) -> list[Guess]:
    """`odd` picks fields that must change sign; with None, none does."""
    zeros = zero_crossings(run.step_times[1:], signal[1:])[-_MOST_PERIODS:]
    gaps, halves = np.diff(zeros), 2 if odd is None else 1
    ratios = gaps[halves:] / gaps[:-halves]
    guesses: list[Guess] = []
    for k in range(len(zeros) - halves):
        around = ratios[max(k - 1, 0) : k + 1]
        if around.size and around.max() < 1:
            ratio = float(np.exp(np.log(around).mean()))
            with suppress(Lost):
                guesses += _periodic(run, zeros[k], zeros[k + halves], ratio, odd)
    return sorted(guesses, key=lambda guess: guess.misfit)


def _periodic(
    run: Replay, first: float, last: float, ratio: float, odd: int | slice | None
) -> Iterator[Guess]:
    """The edge is the ingoing ray whose radius shrinks by the same ratio as the time to u*."""
    radii = _RAYS * (last - first) * ratio / (1 - ratio)
    at_first = run.rays(first, last, radii)[1][0]
    radius = _first_zero(radii, np.log(ratio * at_first / radii))
    if not radius:
        return
    times, rays = run.rays(first, last, np.array([radius]))
    ray = rays[:, 0]
    edges = np.array([run.affine(u, r) for u, r in zip(times, ray, strict=True)])
    sigma = np.append(0, np.cumsum(np.diff(times) / np.sqrt(edges[1:] * edges[:-1])))
    steps = np.linspace(0, sigma[-1], _SEGMENTS * (2 if odd is None else 1), endpoint=False)
    places = np.interp(steps, sigma, times), np.exp(np.interp(steps, sigma, np.log(edges)))
    cones = [partial(run.fields, *place) for place in zip(*places, strict=True)]
    start, end = _against_radius(run, first, ray[0]), _against_radius(run, last, radius)

    rough = _resolved(run, cones[:1])
    equations = ConeEquations(run.matter, rough.mesh)
    vector = equations.vector(rough.values[0])
    shifts = [
        equations.keeps(vector, np.positive, equations.field_of == a) for a in range(len(start))
    ]
    middle = (shifts * (start + end).mean(axis=1) / 2)[:, None]
    sign = np.ones(len(start))
    if odd is not None:
        sign[((start - middle) * (end - middle)).sum(axis=1) < 0] = sign[odd] = -1
        reflected = partial(np.multiply, equations.spread(sign))
        if not equations.keeps(vector - equations.spread(middle[:, 0]), reflected):
            return

    def orbit() -> Orbit:
        found = _resolved(run, cones)
        return Orbit(found.mesh, found.values - middle[..., None], sigma[-1], sign, -log(ratio))

    gap = sign[:, None] * (end - middle) - start + middle
    misfit = np.linalg.norm(gap) / np.linalg.norm(start - middle)
    misses = np.abs(gap).max(axis=1) / np.ptp(start, axis=1).max()
    yield Guess(float(misfit), orbit, first, ray[0], middle, misses.tolist())


def steady_guesses(run: Replay, end: float) -> list[Guess]:
    """`end` is u*. The edge is the first ingoing ray that would reach the centre then."""
    left, guesses = end - run.times[run.times < end], []
    for wait in np.geomspace(left[-1], left[0], _STEADY_TRIALS + 2)[1:-1]:
        u = end - wait
        if radius := _first_zero(_RAYS * wait, -run.ray_rate(u, _RAYS * wait) - _RAYS):
            orbit = _resolved(run, [partial(run.fields, u, float(run.affine(u, radius)))])
            with suppress(Lost):
                misfit = steady.misfit(ConeEquations(run.matter, orbit.mesh), orbit.values[0])
                guesses.append(Guess(misfit, lambda orbit=orbit: orbit, u, radius))  # type: ignore[misc]
    return sorted(guesses, key=lambda guess: guess.misfit)


def echoes(run: Replay, guesses: Sequence[Guess], chosen: Guess) -> Arrays:
    """The first cones of the guesses around the chosen one, at even steps of the radius."""
    in_order = sorted(guesses, key=lambda guess: guess.u)
    shown = in_order[: sum(guess.u <= chosen.u for guess in guesses) + 1][-_ECHOES:]
    fields = np.array([_against_radius(run, one.u, one.radius) - one.middle for one in shown])
    return {
        "echo_times": np.array([one.u for one in shown]),
        "echo_fields": fields / run.matter.weights[:, None],
        "echo_compactness": np.array(
            [run.compactness(one.u, one.radius * _RADII) for one in shown]
        ),
    }


def _against_radius(run: Replay, u: float, radius: float) -> Array:
    """The fields, each scaled to gravitate as a scalar field does at this radius."""
    return run.fields(u, radius, run.affine(u, radius * _RADII) / radius)


def _first_zero(radii: Array, excess: Array) -> float:
    """Where it first turns negative, or 0."""
    beyond = int(np.argmax(excess < 0))
    if beyond == 0:
        return 0.0
    return float(np.interp(0, excess[[beyond, beyond - 1]], radii[[beyond, beyond - 1]]))


def _resolved(run: Replay, cones: Sequence[Callable[[Array], Array]]) -> Orbit:
    def on(p: Array) -> Orbit:
        return Orbit(p, np.array([cone(mesh.nodes(p)) for cone in cones]))

    orbit = on(mesh.FIRST_MESH)
    for _ in range(6):
        orbit = on(mesh.resolving(orbit, _TOLERANCE, run.matter.model.n + 2))
    return orbit
