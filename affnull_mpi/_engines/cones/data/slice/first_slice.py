"""A field and its momentum at t = 0, as the table from which the solver finds the first cone."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import KW_ONLY, dataclass
from functools import reduce
from math import nan

import numpy as np

from affnull_mpi._core.errors import InputError
from affnull_mpi._core.records import Array, Values
from affnull_mpi._engines.matter import Matter
from affnull_mpi._shared.numerics.mesh import NODES
from affnull_mpi._shared.profiles.shapes.mesh import FAINT, resolve
from affnull_mpi._shared.profiles.shapes.shape import Shape

from . import pieces
from .centre import check_cusp
from .constraints import TRAPPED, Constraint, solved
from .pieces import Marks

NEGLIGIBLE = 1e-12  # of the field, the mass and the charge: what may lie beyond the table
LOST_MASS = 1e-9  # the largest share of the mass that may hide in the rounding of the far field
FARTHEST = 1e30  # in units of the data's size
_FIRST_TOLERANCE = 1e-10  # of the mesh that finds the features and the faults


@dataclass(frozen=True, eq=False)
class FirstSlice:
    """The slice t = 0, in the paper's units and against the areal radius r.

    Each array has a row for each piece, on Chebyshev nodes that are linear in r. With several
    fields, Φ, Φ_r and Π have a first axis for those.
    """

    matter: Matter  # from whose vacuum the field is measured
    size: float  # a typical radius: the default map scale
    smooth: bool  # no low derivative jumps
    trapped: bool  # it holds a trapped sphere or a throat, so there are no pieces
    adm_mass: float
    charge: float
    edges: Array  # from 0 to where the field and its share of the mass are negligible
    field: Values  # Φ
    gradient: Values  # Φ_r
    momentum: Values  # Π
    mu_over_r2: Array  # with μ = 1 − f
    charge_over_r2: Array
    _: KW_ONLY
    offset: complex = 0.0  # a free field's constant value far out, which `field` leaves out


def build_slice(
    field: Shape,
    second: Shape,
    ingoing: Sequence[bool],
    constraint: Constraint,
    matter: Matter,
    e: float,
) -> FirstSlice:
    """`second` has each field's momentum, or if it is ingoing the Φ in Π = Φ_r + a Φ/r."""
    n, size = matter.model.n, second.size if field.is_empty else field.size
    outer = _outer_radius(field, second, np.array(ingoing), size, matter, e)
    first = _first_edges(field, size)
    if not all(ingoing):
        with about_the_momentum():
            first = np.union1d(first, _first_edges(second, size))
    edges, tables = pieces.tabulate([field, second], pieces.graded(first, outer))
    slope = pieces.derivative(edges, tables[0])
    for a in np.flatnonzero(np.resize(matter.centre_powers, len(slope)) == 0):
        check_cusp(slope[a])
    for a in np.flatnonzero(ingoing):
        r, limit = pieces.radii(edges), pieces.derivative(edges, tables[1, a])
        over_r = np.divide(tables[1, a], r, out=limit, where=r > 0)
        tables[1, a] = slope[a] + matter.falloffs[a] * over_r
    values = np.array([tables[0], slope, tables[1]])
    if matter.is_complex:
        values = np.concatenate([values.real, values.imag], axis=1)

    smooth = field.smooth and second.smooth
    if solution := solved(constraint, edges, values, matter, e):
        edges, values, mu_over_r2, charge_over_r2 = solution
        outer = edges[-1]
        charge = float(outer**2 * charge_over_r2[-1, -1])
        mass = float(outer ** (n - 1) * (outer**2 * mu_over_r2[-1, -1]) + charge**2 / outer) / 2
        # Outside charged data, f is least at the radius Q²/M.
        if not (charge**2 > mass * outer and 1 - (mass / charge) ** 2 < TRAPPED):
            arrays = *map(matter.together, values), mu_over_r2, charge_over_r2
            return FirstSlice(
                matter, size, smooth, False, mass, charge, edges, *arrays, offset=field.offset
            )
    return FirstSlice(matter, size, smooth, True, nan, nan, np.zeros(1), *np.empty((5, 0, NODES)))


@contextmanager
def about_the_momentum() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"in the momentum, {error}") from error.__cause__


def _first_edges(shape: Shape, size: float) -> Array:
    """Halves of halves in one compact coordinate, so that two such meshes merge without slivers."""
    if shape.is_empty:
        return np.array([0, size])
    # A faint field gets the mesh of a strong one, if it has the digits.
    faintness = min(1, (shape.largest + 10 * shape.noise / _FIRST_TOLERANCE) / FAINT)
    p, q, _ = resolve(shape, size, _FIRST_TOLERANCE * faintness)
    return size * p[:-1] / q[:-1]


def _outer_radius(
    field: Shape, second: Shape, ingoing: Marks, size: float, matter: Matter, e: float
) -> float:
    """Where the field and the shares of the mass and of the charge have become negligible."""
    shapes = [field] if ingoing.all() else [field, second]
    steps = size * pieces.WIDEST ** np.arange(2 * np.log2(FARTHEST))
    r = reduce(np.union1d, [shape.landmarks for shape in shapes], steps)
    values = [_above_noise(shape, r) for shape in shapes]
    heights = np.abs(values[0]) + sum(r * np.abs(each) * ~ingoing[:, None] for each in values[1:])
    heights[np.array(matter.model.gauge[: len(heights)])] *= size / np.maximum(r, size)
    height = heights.max(axis=0)
    if not height.any():
        return size
    height /= height.max()
    mass = (height * (r / size) ** ((matter.model.n - 1) / 2)) ** 2
    mass /= mass.max()
    matters = (height > NEGLIGIBLE) | (mass > NEGLIGIBLE / 10)
    if e and len(values) > 1:
        charge = (r / size) ** 3 * values[0][0].conj() * values[1][0]
        matters |= np.abs(charge.imag) > NEGLIGIBLE / 10 * np.abs(charge).max()
    last = np.flatnonzero(matters)[-1]
    if r[last] >= steps[-1]:
        raise InputError("the data fall off too slowly: the charge or the mass is infinite")
    tails = (np.abs(each[:, last]).max() for each in values)
    fading = (0 < tail < 100 * of.noise for tail, of in zip(tails, shapes, strict=True))
    if mass[last] > LOST_MASS and any(fading):
        raise InputError(
            "rounding has taken the digits of the far field, which holds some of the mass: "
            "write the profile without a constant offset or a cancellation"
        )
    return float(r[r >= min(1.05 * r[last], steps[-1])][0])


def _above_noise(shape: Shape, r: Array) -> Values:
    """As [field, point], from the value at infinity."""
    values = np.atleast_2d(shape.field(r) - shape.field(np.array([np.inf])))
    return np.where(np.abs(values) > 10 * shape.noise, values, 0)
