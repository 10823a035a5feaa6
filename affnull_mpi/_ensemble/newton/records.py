"""What the steps give, and the file keeps. x runs from the vertex to the cone's edge at 1."""

from dataclasses import dataclass, fields, replace
from math import isnan, nan
from typing import Self

import numpy as np

from affnull_mpi._core.records import Array, Arrays, Values

from . import mesh

METRIC = "radius", "V", "expansion", "compactness"  # the rows of a picture's metric


class NoSolution(Exception):
    """The message says why."""


@dataclass(frozen=True)
class Stored:
    """A record that a group of the file can hold."""

    def arrays(self) -> Arrays:
        return {name: np.asarray(value) for name, value in vars(self).items() if value is not None}

    @classmethod
    def of(cls, arrays: Arrays) -> Self:
        return cls(**{one.name: arrays[one.name][()] for one in fields(cls) if one.name in arrays})


@dataclass(frozen=True)
class Orbit(Stored):
    """A solution on one mesh, or a guess. It is periodic if it has a duration, and else steady."""

    dimension: float
    p: Array  # the mesh
    cones: Array  # [cone, field, domain, node], at even steps of σ
    duration: float = 0.0  # in σ, after which the fields are `sign` times the first cone's
    sign: float | Array = 1.0  # of all fields, or of each
    shrinking: float = nan  # of ln(edge), in that time, or else in unit time
    generator: Array | None = None  # of the symmetry that carries a steady one, for unit time
    omega: float = nan  # if that symmetry is a rotation

    @property
    def delta(self) -> float:
        return float(self.shrinking * (2 if np.min(self.sign) < 0 else 1)) if self.duration else nan

    @property
    def drifts(self) -> bool:
        """Whether a symmetry carries it away, never to return."""
        return self.generator is not None and isnan(self.omega)

    @property
    def height(self) -> float:
        return float(np.ptp(self.cones, axis=(2, 3)).max())

    @property
    def domains(self) -> int:
        return len(self.p) - 1

    def on(self, p: Array) -> Self:
        return replace(self, p=p, cones=mesh.at(self.p, self.cones, mesh.nodes(p)))

    def resolved(self, tolerance: float, least: int = mesh.FEWEST_DOMAINS) -> Self:
        """On a mesh whose last coefficients are about this share of its height."""
        return self.on(mesh.resolving(self.p, self.cones, tolerance, least, self.dimension))

    def distance(self, other: Self) -> float:
        """From one on the same mesh, over the height."""
        return float(np.abs(self.cones - other.cones).max() / self.height)


@dataclass(frozen=True)
class Spectrum(Stored):
    """Rates are complex, and only one of a conjugate pair is kept."""

    p: Array
    rates: Values  # fastest first
    shapes: Values  # [mode, field, domain, node], on the first cone, in units of its edge
    gauge: Values  # the rates of the gauge modes
    parting: float  # the rate at which ingoing rays leave the light cone, from the metric alone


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
