"""A function of the radius, with what is known about its size, features and ends."""

import dataclasses
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from math import inf
from typing import Self

import numpy as np

from affnull_mpi._core.records import Array, Values

RadialFunction = Callable[[Array], Values]


@dataclass(frozen=True, eq=False)
class Shape:
    """A field or a momentum against some radius. The values of several have a first axis."""

    field: RadialFunction  # for an array of any shape; finite on [0, ∞], and 0 at ∞
    size: float  # a typical radius: the default map scale
    landmarks: Array  # rising radii at which a mesh must reproduce the field
    falloff: float = inf  # the field falls as the radius to minus this power
    offset: complex = 0.0  # the value at infinity, which has been subtracted from `field`
    noise: float = 0.0  # the rounding error of the far field, which an offset leaves
    breaks: Array = dataclasses.field(default_factory=lambda: np.empty(0))  # see `smooth`
    is_empty: bool = False  # no radius was found at which `field` is not 0

    @property
    def smooth(self) -> bool:
        """False if a low derivative jumps, as it does at the radii `breaks`."""
        return not self.breaks.size

    @property
    def largest(self) -> float:
        with np.errstate(over="ignore", invalid="ignore"):
            return float(np.abs(self.field(self.landmarks)).max())

    def scaled(self, factor: float) -> Self:
        return replace(
            self,
            field=lambda x: factor * self.field(x),
            offset=factor * self.offset,
            noise=abs(factor) * self.noise,
        )


def constant(value: complex = 0.0) -> Shape:
    """Empty space, with a real or a complex field as the value is."""
    kind = np.result_type(value)
    return Shape(lambda x: np.zeros_like(x, kind), 1.0, octaves(1.0), offset=value, is_empty=True)


def stacked(shapes: Sequence[Shape]) -> Shape:
    """One shape for all the fields. Its size is that of the most compact."""
    if len(shapes) == 1:
        return shapes[0]
    return Shape(
        lambda x: np.array([shape.field(x) for shape in shapes]),
        min((shape.size for shape in shapes if not shape.is_empty), default=1.0),
        np.unique(np.concatenate([shape.landmarks for shape in shapes])),
        falloff=min(shape.falloff for shape in shapes),
        noise=max(shape.noise for shape in shapes),
        breaks=np.unique(np.concatenate([shape.breaks for shape in shapes])),
        is_empty=all(shape.is_empty for shape in shapes),
    )


def octaves(size: float, count: int = 24) -> Array:
    """Landmarks for a profile with no narrow feature: two in each octave on both sides of size."""
    return np.asarray(size * 2 ** (np.arange(-count, count + 1) / 2))


def typical_radius(x: Array, values: Values) -> float:
    """The geometric mean of the radii at which a profile changes, to a quarter of a decade.

    The rounding keeps the mesh, and so the error, the same for neighbouring amplitudes.
    """
    change = np.abs(np.diff(values))
    at = np.flatnonzero(change > 1e-18 * change.max())  # most of a probe sees none
    decades = np.average(np.log10((x[at + 1] + x[at]) / 2), weights=change[at])
    return float(10 ** (round(4 * decades) / 4))


def parts(values: Values) -> Array:
    """A view of the real part, and of the imaginary part if there is one: [part, point]."""
    return np.ascontiguousarray(values).view(float).reshape(len(values), -1).T


def spread(values: Values) -> float:
    """The range of real or complex values."""
    return float(np.hypot.reduce(np.ptp(parts(values), axis=1)))
