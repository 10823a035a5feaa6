"""A profile with what is known about it, and the first cone as the solver receives it."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from math import inf
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from .._core.records import Array

Values = NDArray[Any]  # of a field: float64 if it is real, and otherwise complex128
Profile = Callable[[Array], Values]


@dataclass(frozen=True, eq=False)
class Shape:
    """A field or a momentum against some radius."""

    field: Profile  # for an array of any shape; finite on [0, ∞], and 0 at ∞
    size: float  # a typical radius: the default map scale
    landmarks: Array  # rising radii at which a mesh must reproduce the field
    falloff: float = inf  # the field falls as the radius to minus this power
    offset: complex = 0.0  # the value at infinity, which has been subtracted from `field`
    is_empty: bool = False  # no radius was found at which `field` is not 0

    @property
    def noise(self) -> float:
        """The rounding error that the offset has left in the far field."""
        return float(4 * np.finfo(float).eps * abs(self.offset))

    def scaled(self, factor: float) -> Self:
        return replace(self, field=lambda x: factor * self.field(x), offset=factor * self.offset)


@dataclass(frozen=True, eq=False)
class FirstCone(Shape):
    """The field on the cone u = 0, in the paper's units and against the affine radius λ."""

    trapped: bool = False  # the data hold a trapped sphere, so λ and `field` do not exist


def octaves(size: float, count: int = 24) -> Array:
    """Landmarks for a profile with no narrow feature: two in each octave on both sides of size."""
    return np.asarray(size * 2 ** (np.arange(-count, count + 1) / 2))


def typical_radius(x: Array, values: Values) -> float:
    """The geometric mean of the radii at which a profile changes, to a quarter of a decade.

    The rounding keeps the mesh, and so the error, the same for neighbouring amplitudes.
    """
    decades = np.average(np.log10((x[1:] + x[:-1]) / 2), weights=np.abs(np.diff(values)))
    return float(10 ** (round(4 * decades) / 4))


def spread(values: Values) -> float:
    """The range of real or complex values."""
    return float(np.hypot(np.ptp(values.real), np.ptp(values.imag)))
