"""A function of the radius, with what is known about its size, features and ends."""

import dataclasses
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from math import inf
from typing import Any, Self

import numpy as np

from affnull_mpi._core.records import Array, Values

RadialFunction = Callable[[Array], Values]

_ROUNDING = 1e-15  # of a formula's largest value
_CLEAR = 10.0  # a sum that stands this far above its rounding is more than that


@dataclass(frozen=True, eq=False)
class Shape:
    """A field or a momentum against some radius. The values of several have a first axis."""

    field: RadialFunction  # for an array of any shape; finite on [0, ∞], and 0 at ∞
    size: float  # a typical radius: the default map scale
    landmarks: Array  # rising radii at which a mesh must reproduce the field
    falloff: float = inf  # the field falls as the radius to minus this power
    offset: Any = 0.0  # the value at infinity, which has been subtracted from `field`
    noise: float = 0.0  # the rounding error of the far field, which an offset leaves
    breaks: Array = dataclasses.field(default_factory=lambda: np.empty(0))  # see `smooth`
    is_empty: bool = False  # no radius was found at which `field` is not 0
    rounding: float = 0.0  # the error of its values, if it is a sum of larger ones that cancel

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
            rounding=abs(factor) * self.rounding,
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
        offset=np.array([shape.offset for shape in shapes]),
        noise=max(shape.noise for shape in shapes),
        rounding=max(shape.rounding for shape in shapes),
        breaks=np.unique(np.concatenate([shape.breaks for shape in shapes])),
        is_empty=all(shape.is_empty for shape in shapes),
    )


def real_and_imaginary(shape: Shape) -> list[Shape]:
    real = replace(shape, field=lambda x: shape.field(x).real, offset=shape.offset.real)
    imaginary = replace(shape, field=lambda x: shape.field(x).imag, offset=shape.offset.imag)
    return [part if part.largest else constant(part.offset) for part in (real, imaginary)]


def combined(factors: Sequence[float] | Array, shapes: Sequence[Shape]) -> Shape:
    """The sum of real shapes, each times its factor. One that is only their rounding is empty."""
    pairs = [(factor, shape) for factor, shape in zip(factors, shapes, strict=True) if factor]
    terms = [shape if factor == 1 else shape.scaled(factor) for factor, shape in pairs]
    if len(terms) < 2:
        return terms[0] if terms else constant()
    errors = (term.rounding + _ROUNDING * (term.largest + abs(term.offset)) for term in terms)
    total = replace(
        stacked(terms),
        field=lambda x: np.sum([term.field(x) for term in terms], axis=0),
        offset=sum(term.offset for term in terms),
        noise=sum(term.noise for term in terms),
        rounding=sum(errors),
    )
    return total if total.largest > _CLEAR * total.rounding else constant(total.offset)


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
