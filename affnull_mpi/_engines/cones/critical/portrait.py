"""A self-similar solution as a file holds it. x runs from the vertex to the cone's edge at 1."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from math import isfinite, isnan

import numpy as np

from affnull_mpi._core.errors import InputError
from affnull_mpi._core.records import Array, Arrays, Values
from affnull_mpi._seams.orbits import Stored
from affnull_mpi._seams.portrait import Portrait
from affnull_mpi._shared.numerics.parts import from_parts, real_parts

from . import mesh

METRIC = "radius", "V", "expansion", "compactness"  # the rows of a picture's metric
RADIUS = r"$r/(u_* - u)$"

_TIMES, _PLACES = 96, 101  # of the usual grid
_SMOOTH = 1e-8  # a smaller error of interpolation needs no note


@dataclass(frozen=True)
class Picture(Stored):
    """A solution through one cycle, at even steps of a phase. Lengths are over u* − u."""

    p: Array
    period: float  # of the cycle in τ; infinite if nothing moves, and NaN if nothing returns
    sign: float | Array  # after one cycle: of all fields, or of each
    lag: Array  # τ, less its part that is even in the phase
    edge: Array  # λ there
    metric: Array  # [cone, row, domain, node]
    fields: Array  # [cone, field, domain, node], from the vacuum
    vacuum: Array
    gauge: Values  # whether each field is like a length
    error: float = 0.0  # of interpolating between the cones, over the fields' height
    basis: Array | None = None  # from these fields to the real parts of those that were typed
    parts: Values | None = None  # how many each typed field has; by default, equally many

    def cone(self, tau: float) -> tuple[float, Array, Array]:
        """The edge, the metric and the fields."""
        phase = even = tau / self.period if tau else 0.0
        if len(self.lag) > 1:
            from scipy.optimize import brentq

            def excess(phase: float) -> float:
                return float(phase + _between(self.lag, phase) / self.period - even)

            phase = brentq(excess, even - 1, even + 1, xtol=1e-14)
        fields = _between(two_cycles(self.fields, self.sign), phase / 2)
        return float(_between(self.edge, phase)), _between(self.metric, phase), fields


def two_cycles(cones: Array, sign: float | Array) -> Array:
    """After which every field has its first sign again."""
    return np.concatenate([cones, np.reshape(sign, (-1, 1, 1)) * cones])


def _between(samples: Array, phase: float) -> Array:
    """A periodic function, by its Fourier series."""
    count = len(samples)
    weights = np.fft.irfft(np.exp(-2j * np.pi * phase * np.arange(count // 2 + 1)), count)
    return np.tensordot(weights, samples, 1)


@dataclass(frozen=True, eq=False)
class Sampled(Portrait):
    """All of the portrait but its figures."""

    picture: Picture
    seed: Arrays  # with the echoes of the run that gave it
    names: Sequence[str]  # of the fields; a complex one has two rows under one name
    unit: float  # the paper's Φ over the user's field

    def sample(self, tau: Array, x: Array) -> Arrays:
        picture = self.picture
        if isnan(picture.period) and tau.any():
            raise InputError("the fields of this solution drift, and are stored at τ = 0 alone")
        rows = np.empty((1 + len(METRIC) + len(picture.gauge), *x.shape))
        for time in np.unique(tau):
            (edge, *tables), now = picture.cone(time), tau == time
            rows[:, now] = [edge * x[now], *mesh.at(picture.p, np.concatenate(tables), x[now])]
        affine, *metric = rows[: 1 + len(METRIC)]
        fields = (rows[1 + len(METRIC) :].T + picture.vacuum * ~picture.gauge).T
        return self.named(fields) | {"affine": affine} | dict(zip(METRIC, metric, strict=True))

    def shape(self, p: Array, shape: Values, x: Array) -> Arrays:
        """A field that is complex has two parts."""
        scales = self.picture.edge[0] ** self.picture.gauge
        shape = self._typed(shape * scales[:, None, None])
        values = mesh.at(p, shape / shape.flat[np.abs(shape).argmax()], x)
        names = [
            name + suffix for name, z in self.named(values.real).items() for suffix in real_parts(z)
        ]
        return dict(zip(names, values if shape.imag.any() else values.real, strict=True))

    def named(self, fields: Values) -> Arrays:
        """From [field, ...] in the paper's units."""
        parts = self._typed(fields) / self.unit
        return {name: from_parts(parts[rows]) for name, rows in self.rows.items()}

    @cached_property
    def rows(self) -> dict[str, list[int]]:
        """Those of each field's real parts."""
        parts, every = self.picture.parts, np.arange(len(self.picture.gauge))
        rows = np.split(every, len(self.names) if parts is None else np.cumsum(parts)[:-1])
        return {name: own.tolist() for name, own in zip(self.names, rows, strict=True)}

    def _typed(self, fields: Values) -> Values:
        basis = self.picture.basis
        return fields if basis is None else np.tensordot(basis, fields, 1)

    @property
    def period(self) -> float:
        """In τ, of the fields; 0 if they have none."""
        period = self.picture.period * (2 if np.min(self.picture.sign) < 0 else 1)
        return float(period) if isfinite(period) else 0.0

    @property
    def notes(self) -> list[str]:
        if self.picture.error < _SMOOTH:
            return []
        error = 100 * self.picture.error  # of the sum of the waves that are left out
        return [f"The fields change so abruptly that their samples are only good to {error:.0e}."]

    @cached_property
    def grid(self) -> tuple[Array, Array]:
        """τ through one period, and the x that are evenly spaced in the radius at τ = 0."""
        tau = np.linspace(0, self.period, 1 + _TIMES) if self.period else np.zeros(1)
        radius, nodes = self.picture.metric[0, 0].ravel(), mesh.nodes(self.picture.p).ravel()
        return tau, np.interp(np.linspace(0, radius[-1], _PLACES), radius, nodes)

    def abscissa(self) -> tuple[str, Array]:
        x = self.grid[1]
        return RADIUS, self.sample(np.zeros_like(x), x)["radius"]
