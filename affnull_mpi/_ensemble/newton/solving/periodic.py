"""A periodic orbit of the flow, by shooting in segments.

Errors can grow a hundredfold over a period, but only a few times over a segment. Each Newton step
chains the segments' tangents, so its unknowns are only the first moment and the duration. The
tangent map shrinks all but a few directions, and GMRES needs few products with it.
"""

from dataclasses import replace
from functools import partial

import numpy as np
from scipy.sparse.linalg import LinearOperator, gmres

from affnull_mpi._core.records import Array
from affnull_mpi._seams.flow import Equations, Evolving, Product
from affnull_mpi._seams.orbits import Lost, Orbit

from .newton import newton
from .tangents import Differences, Stencil

# A one-sided difference is enough for Newton's method, unless its rounding is much magnified.
_ONE_SIDED_STEP, _CENTRAL_STEP, _MUCH = 1e-7, 1e-4, 20
_MOST_PRODUCTS = 80
_ROUGH, _FINE, _LEAST, _LEFT = 1e-8, 1e-10, 3e-13, 3e-15  # residuals; the last after the last step
_PAIRS, _DITHER = 6, 1e-12  # of nearby shots, each of which rounds in its own way


def evolving(equations: Equations) -> Evolving:
    if not isinstance(equations, Evolving):
        raise TypeError("a periodic orbit needs equations that can be stepped in time")
    return equations


def solved(equations: Evolving, guess: Orbit, is_rough: bool) -> Orbit:
    """Unless it may be rough, the last step starts from gaps whose rounding is averaged down."""
    shot_at = partial(_Shot, equations, guess)
    tolerance = (_ROUGH if is_rough else _FINE) / equations.magnification
    shot = newton(shot_at, np.append(equations.vector(guess.values), 0.0), max(tolerance, _LEAST))
    if not is_rough:
        dither = _DITHER * np.random.default_rng(0).normal(size=(_PAIRS, 1))
        moves = np.vstack([dither, -dither]) * shot.unknowns
        shot.gaps = np.mean([shot_at(shot.unknowns + move).gaps for move in moves], axis=0)
        shot = shot_at(shot.unknowns + shot.correction(min(_LEFT / shot.size, 0.01)))
    values = equations.values(shot.starts)
    return replace(guess, values=values, duration=shot.duration, clock=shot.clock)


def copies(equations: Evolving, orbit: Orbit) -> Array:
    """The direction in which its moments would only give the same orbit later, as one row."""
    return np.array([[equations.rate(start) for start in equations.vector(orbit.values)]])


class _Shot:
    """The unknowns are each segment's first vector, and the logarithm of the duration's change.

    That is times the height of the fields, so that all are alike in size.
    """

    def __init__(self, equations: Evolving, guess: Orbit, unknowns: Array) -> None:
        self.equations, self.height = equations, guess.height
        self.sign = equations.spread(guess.sign)
        if not abs(unknowns[-1]) < self.height:
            raise Lost
        self.duration = guess.duration * float(np.exp(unknowns[-1] / self.height))
        self.unknowns = unknowns
        self.starts = unknowns[:-1].reshape(len(guess.values), -1)
        self.segment = self.duration / len(self.starts)
        ends, ticks = zip(*(equations.advance(x, self.segment) for x in self.starts), strict=True)
        self.ends, self.clock = np.array(ends), sum(ticks)
        self.gaps = self.ends - np.vstack([self.starts[1:], self.sign * self.starts[0]])
        self.size = float(np.linalg.norm(self.gaps) / self.height)

    def correction(self, share: float) -> Array:
        rates = np.array([self.equations.rate(end) for end in self.ends])
        drifts = self.segment / self.height * rates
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
        if self.equations.magnification > _MUCH:
            h = _CENTRAL_STEP * self.height / float(np.abs(along).max())
            return (self._end(start + h * along) - self._end(start - h * along)) / (2 * h)
        h = _ONE_SIDED_STEP * self.height / float(np.abs(along).max())
        return (self._end(start + h * along) - end) / h

    def _end(self, start: Array) -> Array:
        return self.equations.advance(start, self.segment)[0]


def tangent_map(equations: Evolving, orbit: Orbit, stencil: Stencil) -> Product:
    """From a small change of the first moment, to what it has become when the orbit closes."""
    starts = equations.vector(orbit.values)

    def advance(vector: Array) -> Array:
        return equations.advance(vector, orbit.duration / len(starts))[0]

    ends, differences = list(map(advance, starts)), Differences(stencil, equations.shortening)

    closing = equations.closing(orbit)

    def product(along: Array) -> Array:
        for start, end in zip(starts, ends, strict=True):
            along = differences.slope(advance, start, end, along)
        return closing(along)

    return product


def moments(equations: Evolving, orbit: Orbit, each: int) -> tuple[Array, Array]:
    """The fields at so many even steps of each segment, and how far τ has advanced by each."""
    step, found, ticks = orbit.duration / (len(orbit.values) * each), [], [0.0]
    for vector in equations.vector(orbit.values):
        for _ in range(each):
            found.append(vector)
            vector, tick = equations.advance(vector, step)
            ticks.append(tick)
    return equations.values(np.array(found)), np.cumsum(ticks[:-1])
