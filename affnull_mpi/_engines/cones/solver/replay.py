"""A stored run made again, with its cones kept, so that ingoing rays can be traced through it."""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from affnull_mpi._core.records import Array, Arrays
from affnull_mpi._core.settings import FieldProblem
from affnull_mpi._shared.numerics.mesh import interpolate

from .grid.geometry import Geometry
from .grid.state import Stops, by_field
from .run import start
from .stepping.driver import Unresolved, chunks

_CONES = 800  # that are kept
_REACH = 10.0  # each is kept out to this many times the radius from which light arrives in time


class _Cone(NamedTuple):
    """In the user's units. The last four are at each node short of infinity."""

    scale: float
    p: Array
    q: Array
    fields: Array  # [field, domain, node]
    affine: Array
    radius: Array
    compactness: Array
    r_dot: Array


class Replay:
    """Up to the time `until`, which took about so many steps. It is linear between two cones."""

    def __init__(self, problem: FieldProblem, stored: Arrays, until: float, steps: int) -> None:
        spacetime = start.from_stored(problem, stored, 0.0)
        self.matter, self._reach = spacetime.system.matter, _REACH * until
        times, self._cones = [0.0], [self._kept(spacetime.geometry())]
        stops = Stops(np.inf, start.HORIZON_REDSHIFT, time=until)
        with suppress(Unresolved):  # what came before may still serve
            for _ in chunks(spacetime, stops, lambda: False, 1 + steps // _CONES, 2 * steps):
                times.append(spacetime.scalars.time)
                self._cones.append(self._kept(spacetime.geometry()))
        self.times, log = np.array(times), spacetime.log
        self.step_times = log["u"]
        self.central_gradients = by_field(log, "central_gradient", len(self.matter.fields))

    def ray_rate(self, u: float, radii: Array) -> Array:
        """ṙ, the rate at which the radius of an ingoing ray changes."""
        return self._at("r_dot", u, radii)

    def affine(self, u: float, radii: Array | float) -> Array:
        return self._at("affine", u, radii)

    def compactness(self, u: float, radii: Array) -> Array:
        return self._at("compactness", u, radii)

    def fields(self, u: float, unit: float, x: Array) -> Array:
        """At λ = x · unit, each scaled to gravitate as a scalar field does at the radius `unit`."""
        total = 0 * x
        for weight, cone in self._around(u):
            affine = x * unit / cone.scale
            p, q = affine / (1 + affine), 1 / (1 + affine)
            total = total + weight * interpolate(cone.p, cone.q, cone.fields, p, q)
        units = self.matter.weights_at(np.array([unit]))
        return np.asarray(total * units.reshape(-1, *x.ndim * [1]))

    def rays(self, first: float, last: float, radii: Array) -> tuple[Array, Array]:
        """Times from first to last, and then the radii of the rays that end at these.

        They are traced back in time, in which direction they gather on the past light cone.
        """
        times = np.hstack([first, self.times[(first < self.times) & (self.times < last)], last])
        path = [radii]
        for late, early in zip(times[:0:-1], times[-2::-1], strict=True):
            middle = path[-1] + (early - late) / 2 * self.ray_rate(late, path[-1])
            path.append(path[-1] + (early - late) * self.ray_rate((early + late) / 2, middle))
        return times, np.array(path[::-1])

    def _at(self, name: str, u: float, radii: Array | float) -> Array:
        parts = (w * np.interp(radii, c.radius, getattr(c, name)) for w, c in self._around(u))
        return np.asarray(sum(parts))

    def _around(self, u: float) -> list[tuple[float, _Cone]]:
        after = min(max(int(self.times.searchsorted(u)), 1), len(self.times) - 1)
        share = (u - self.times[after - 1]) / (self.times[after] - self.times[after - 1])
        return [(1 - share, self._cones[after - 1]), (share, self._cones[after])]

    def _kept(self, cone: Geometry) -> _Cone:
        """ṙ = (μ − 1)/(2r'), with μ = 2m/r^(n − 1)"""
        scale = cone.scalars.scale
        near = int((scale * cone.radius[:, 0] < self._reach).sum())
        affine, r, mass, slope = (
            values[:near, :-1].ravel()
            for values in (cone.affine, cone.radius, cone.mass, cone.expansion)
        )
        mu = np.divide(2 * mass, r ** (self.matter.model.n - 1), out=0 * r, where=r > 0)
        edges = cone.p_edges[: near + 1], cone.q_edges[: near + 1]
        fields = self.matter.apart(cone.field)[:, :near].copy()
        return _Cone(scale, *edges, fields, scale * affine, scale * r, mu, (mu - 1) / (2 * slope))
