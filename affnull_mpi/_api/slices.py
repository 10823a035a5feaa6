"""The slices of constant time that an evolution recorded."""

from dataclasses import dataclass, field
from typing import Any

from affnull_mpi._core.columns import taken_apart, under
from affnull_mpi._core.records import Array, Arrays


@dataclass(frozen=True, eq=False)
class Slice:
    """A polar-areal slice, ds² = −N² dt² + a² dr² + r² dΩ, in the units of the data.

    Attributes:
        t: the proper time at which it meets the centre.
        r: the areal radius, which rises from 0 in uneven steps.
        field: an array, or with several fields a dict of arrays by their names.
        momentum: likewise Π, which is (a/N) times the field's rate in t.
        a: the radial metric function.
        lapse: N, which is 1 at the centre.
        compactness: 1 − 1/a², which is 2m/r in four dimensions and without charge.
        mass: the mass m within r.
        charge: the charge within r, for a complex field; else None.
    """

    t: float
    r: Array = field(repr=False)
    momentum: Any = field(repr=False)
    a: Array = field(repr=False)
    lapse: Array = field(repr=False)
    compactness: Array = field(repr=False)
    mass: Array = field(repr=False)
    charge: Array | None = field(default=None, repr=False)
    field: Any = field(repr=False, kw_only=True)  # last, since it hides the function of its name


@dataclass(frozen=True, eq=False)
class FluidSlice:
    """A slice orthogonal to a fluid, in units of M_H. It ends short of any shock.

    Attributes:
        t: the proper time at which it meets the centre.
        r: the areal radius R. In a fluctuation of type II it does not always rise.
        density: the energy density ρ.
        velocity: U, the rate of R in the fluid's proper time.
        compaction: 2 (M − M_b)/R, where M_b is the mass that the background has within R.
        mass: the mass M within the sphere.
    """

    t: float
    r: Array = field(repr=False)
    density: Array = field(repr=False)
    velocity: Array = field(repr=False)
    compaction: Array = field(repr=False)
    mass: Array = field(repr=False)


def slices_of(series: Arrays) -> list[Any]:
    slices: list[Slice | FluidSlice] = []
    for t, stored in taken_apart(under(series, "slices/"), "t"):
        if "density" in stored:
            slices.append(FluidSlice(t, **stored))
            continue
        arrays: dict[str, Any] = {}
        for key, values in stored.items():
            quantity, _, name = key.partition("_")
            arrays[quantity] = arrays.get(quantity, {}) | {name: values} if name else values
        slices.append(Slice(t, **arrays))
    return slices
