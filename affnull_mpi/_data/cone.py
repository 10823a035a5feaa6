"""The first cone, as the solver receives it."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .._core.records import Array

Profile = Callable[[Array], Array]


@dataclass(frozen=True, eq=False)
class FirstCone:
    """The field on the cone u = 0, in the paper's units and against the affine radius λ."""

    field: Profile  # for an array of any shape; finite on [0, ∞], and 0 at ∞
    size: float  # a typical radius: the default map scale
    landmarks: Array  # rising radii at which a mesh must reproduce the field
    trapped: bool = False  # the data hold a trapped sphere, so λ and `field` do not exist


def octaves(size: float, count: int = 24) -> Array:
    """Landmarks for a profile with no narrow feature: two in each octave on both sides of size."""
    return np.asarray(size * 2 ** (np.arange(-count, count + 1) / 2))


def typical_radius(x: Array, values: Array) -> float:
    """The geometric mean of the radii at which a profile changes, to a quarter of a decade.

    The rounding keeps the mesh, and so the error, the same for neighbouring amplitudes.
    """
    decades = np.average(np.log10((x[1:] + x[:-1]) / 2), weights=np.abs(np.diff(values)))
    return float(10 ** (round(4 * decades) / 4))
