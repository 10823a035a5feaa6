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

from ..vacuum import locator_shape
from . import pieces
from .centre import check_cusp
from .constraints import TRAPPED, Constraint, solved

NEGLIGIBLE = 1e-12  # of the field, the mass and the charge: what may lie beyond the table
LOST_MASS = 1e-9  # the largest share of the mass that may hide in the rounding of the far field
FARTHEST = 1e30  # in units of the data's size
# Beyond the data, a charge still drives any field on which f depends, by about (Q/r)². So the
# march inward begins at this many times their size.
_SCREENED = 1e4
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
    offset: Array | float = 0.0  # a free field's constant value far out, which `field` leaves out


def build_slice(
    field: Shape,
    momentum: Shape,
    falling: Shape,
    ingoing: Array,
    constraint: Constraint,
    matter: Matter,
) -> FirstSlice:
    """Π = momentum + ingoing · Φ_r + a · falling/r, where `falling` is all but ingoing · Φ."""
    n, size = matter.model.n, momentum.size if field.is_empty else field.size
    shapes = [field] if np.array_equal(ingoing, np.eye(len(ingoing))) else [field, momentum]
    outer, first = _outer_radius(shapes, size, matter), _first_edges(field, size)
    if len(shapes) > 1:
        with about_the_momentum():
            first = np.union1d(first, _first_edges(momentum, size))
    if matter.features:
        first = np.union1d(first, _first_edges(locator_shape(matter, size), size))
    edges, (phi, pi, inward) = pieces.tabulate(
        [field, momentum, falling], pieces.graded(first, outer)
    )
    r, slope = pieces.radii(edges), pieces.derivative(edges, phi)
    check_cusp((matter.weights[:, None, None] * slope)[np.equal(matter.centre_powers, 0)])
    over_r = np.divide(inward, r, out=pieces.derivative(edges, inward), where=r > 0)
    pi += np.tensordot(ingoing, slope, 1) + np.reshape(matter.model.falloffs, (-1, 1, 1)) * over_r

    smooth = field.smooth and momentum.smooth
    if solution := solved(constraint, edges, np.array([phi, slope, pi]), matter):
        edges, values, mu_over_r2, charge_over_r2 = solution
        outer = edges[-1]
        charge = float(outer**2 * charge_over_r2[-1, -1])
        square = matter.screening * charge**2
        mass = float(outer ** (n - 1) * (outer**2 * mu_over_r2[-1, -1]) + square / outer) / 2
        # Outside charged data, f is least at the radius Q²/M.
        if not (square > mass * outer > 0 and 1 - mass**2 / square < TRAPPED):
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


def _outer_radius(shapes: Sequence[Shape], size: float, matter: Matter) -> float:
    """Where the field, any momentum, and their shares of the mass and charge are negligible."""
    steps = size * pieces.WIDEST ** np.arange(2 * np.log2(FARTHEST))
    r = reduce(np.union1d, [shape.landmarks for shape in shapes], steps)
    values = [_above_noise(shape, r) for shape in shapes]
    heights = np.abs(values[0]) + sum(r * np.abs(each) for each in values[1:])
    heights *= matter.weights[:, None] / matter.weights.max()
    heights[np.array(matter.model.gauge)] *= size / np.maximum(r, size)
    height = heights.max(axis=0)
    if not height.any():
        return size
    height /= height.max()
    mass = (height * (r / size) ** ((matter.model.n - 1) / 2)) ** 2
    mass /= mass.max()
    matters = (height > NEGLIGIBLE) | (mass > NEGLIGIBLE / 10)
    if matter.model.charge and len(values) > 1:
        turned, volume = matter.model.generator @ values[0], (r / size) ** 3
        most = (volume * np.hypot.reduce(turned) * np.hypot.reduce(values[1])).max()
        matters |= volume * np.abs((turned * values[1]).sum(axis=0)) > NEGLIGIBLE / 10 * most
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
    outer = float(r[r >= min(1.05 * r[last], steps[-1])][0])
    return max(outer, _SCREENED * size) if matter.is_screened else outer


def _above_noise(shape: Shape, r: Array) -> Values:
    """As [field, point], from the value at infinity."""
    values = np.atleast_2d(shape.field(r) - shape.field(np.array([np.inf])))
    return np.where(np.abs(values) > 10 * shape.noise, values, 0)
