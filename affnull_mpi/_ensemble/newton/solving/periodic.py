"""Discrete self-similarity: a periodic orbit of the flow, by shooting in segments.

Errors grow a hundredfold over Choptuik's half period, but only a few times over a segment. Each
Newton step chains the segments' tangents, so its unknowns are only the first cone and the duration.
The tangent map shrinks all but a few directions, and GMRES needs few products with it.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
from scipy.sparse.linalg import LinearOperator, gmres

from affnull_mpi._core.records import Array
from affnull_mpi._engines.cones.solver.shrinking import Lost

from .. import mesh
from ..records import Orbit
from .flow import Flow
from .newton import newton
from .tangents import Differences, Stencil

# A one-sided difference is enough for Newton's method, unless its rounding is much magnified.
_ONE_SIDED_STEP, _CENTRAL_STEP, _MUCH = 1e-7, 1e-4, 20
_MOST_PRODUCTS = 80
_ROUGH, _FINE, _LEAST, _LEFT = 1e-8, 1e-10, 3e-13, 3e-15  # residuals; the last after the last step
_PAIRS, _DITHER = 6, 1e-12  # of nearby shots, each of which rounds in its own way
_LONGEST_SHIFT = 0.02  # of the duration, in one call of `in_phase`


def solved(flow: Flow, guess: Orbit, is_rough: bool) -> Orbit:
    """Unless it may be rough, the last step starts from gaps whose rounding is averaged down."""
    shot_at = partial(_Shot, flow, guess)
    tolerance = (_ROUGH if is_rough else _FINE) / mesh.magnification(flow.dimension)
    shot = newton(shot_at, np.append(flow.vector(guess.cones), 0.0), max(tolerance, _LEAST))
    if not is_rough:
        dither = _DITHER * np.random.default_rng(0).normal(size=(_PAIRS, 1))
        moves = np.vstack([dither, -dither]) * shot.unknowns
        shot.gaps = np.mean([shot_at(shot.unknowns + move).gaps for move in moves], axis=0)
        shot = shot_at(shot.unknowns + shot.correction(min(_LEFT / shot.size, 0.01)))
    cones = flow.fields(shot.starts)
    return replace(guess, cones=cones, duration=shot.duration, shrinking=shot.shrinking)


def copies(flow: Flow, orbit: Orbit) -> Array:
    """The direction in which its cones would only give the same orbit later, as one row."""
    return np.array([[flow.rate(start) for start in flow.vector(orbit.cones)]])


def in_phase(flow: Flow, orbit: Orbit) -> Orbit:
    """Moved along itself, so that the leading term at the centre falls through zero at its start.

    That gives τ the same origin whichever family found the solution.
    """
    starts, (rates,) = flow.vector(orbit.cones), copies(flow, orbit)
    leads = orbit.sign == np.min(orbit.sign)  # the fields that change sign, if any do
    term, change = leads * flow.leading(starts[0]), leads * flow.leading(rates[0])
    longest = _LONGEST_SHIFT * orbit.duration
    shift = np.clip(-term @ change / (change @ change), -longest, longest)
    sign = flow.spread(orbit.sign) if change[np.abs(change).argmax()] > 0 else 1.0
    return replace(orbit, cones=flow.fields(sign * (starts + shift * rates)))


class _Shot:
    """The unknowns are each segment's first vector, and the logarithm of the duration's change.

    That is times the height of the fields, so that all are alike in size.
    """

    def __init__(self, flow: Flow, guess: Orbit, unknowns: Array) -> None:
        self.flow, self.sign, self.height = flow, flow.spread(guess.sign), guess.height
        if not abs(unknowns[-1]) < self.height:
            raise Lost
        self.duration = guess.duration * float(np.exp(unknowns[-1] / self.height))
        self.unknowns = unknowns
        self.starts = unknowns[:-1].reshape(len(guess.cones), -1)
        self.segment = self.duration / len(self.starts)
        ends, shrinking = zip(*(flow.advance(x, self.segment) for x in self.starts), strict=True)
        self.ends, self.shrinking = np.array(ends), sum(shrinking)
        self.gaps = self.ends - np.vstack([self.starts[1:], self.sign * self.starts[0]])
        self.size = float(np.linalg.norm(self.gaps) / self.height)

    def correction(self, share: float) -> Array:
        drifts = self.segment / self.height * np.array([self.flow.rate(end) for end in self.ends])
        phase = self.sign * drifts[-1] / np.linalg.norm(drifts[-1])

        def chained(change: Array, gaps: Array) -> Array:
            changes = [change[:-1]]
            for start, end, drift, gap in zip(self.starts, self.ends, drifts, gaps, strict=True):
                moved = self._tangent(start, end, changes[-1])
                changes.append(moved + change[-1] * drift + gap)
            return np.array(changes)

        def misfit(change: Array, gaps: Array = 0 * self.ends) -> Array:
            last = chained(change, gaps)[-1]
            return np.append(self.sign * last - change[:-1], phase @ change[:-1])

        size = len(phase) + 1
        change, _ = gmres(
            LinearOperator((size, size), misfit, dtype=float),
            -misfit(np.zeros(size), self.gaps),
            rtol=1e-7,
            atol=share * self.size * self.height,
            restart=_MOST_PRODUCTS,
            maxiter=1,
        )
        return np.append(chained(change, self.gaps)[:-1], change[-1])

    def _tangent(self, start: Array, end: Array, along: Array) -> Array:
        if not along.any():
            return along
        is_central = mesh.magnification(self.flow.dimension) > _MUCH
        h = (_CENTRAL_STEP if is_central else _ONE_SIDED_STEP) * self.height / np.abs(along).max()
        after = self.flow.advance(start + h * along, self.segment)[0]
        before = self.flow.advance(start - h * along, self.segment)[0] if is_central else end
        return np.asarray((after - before) / ((1 + is_central) * h))


def tangent_map(flow: Flow, orbit: Orbit, stencil: Stencil) -> Callable[[Array], Array]:
    """From a small change of the first cone, to what it has become when the orbit closes."""
    starts = flow.vector(orbit.cones)

    def advance(vector: Array) -> Array:
        return flow.advance(vector, orbit.duration / len(starts))[0]

    ends, differences = list(map(advance, starts)), Differences(stencil, flow.shortening)

    def product(along: Array) -> Array:
        for start, end in zip(starts, ends, strict=True):
            along = differences.slope(advance, start, end, along)
        return flow.spread(orbit.sign) * along

    return product


def cones(flow: Flow, orbit: Orbit, each: int) -> tuple[Array, Array]:
    """The fields at so many even steps of each segment, and how far ln(edge) has fallen by each."""
    step, found, falls = orbit.duration / (len(orbit.cones) * each), [], [0.0]
    for vector in flow.vector(orbit.cones):
        for _ in range(each):
            found.append(vector)
            vector, fall = flow.advance(vector, step)
            falls.append(fall)
    return flow.fields(np.array(found)), np.cumsum(falls[:-1])
