"""From the numbers of a file to a table, without the repeats and mirror images that grids leave."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from affnull_mpi._core.errors import InputError
from affnull_mpi._core.records import Array, Values
from affnull_mpi._core.settings import Table, TableOfFields

from .header import Axis, Wanted, momentum_of

MAX_GHOSTS = 8  # rows beyond the centre, which a code keeps for its stencils
LAST_DIGIT = 10  # in roundings: two rows that differ by less are the same
ARITHMETIC = 1e-14  # of the largest value: and so are two that were only computed differently
SYMMETRIC = 1e-6  # of the largest value: an evolution keeps the two halves of an axis so alike
_FARTHEST_PLACE = 9999  # a power of ten far beyond any float


class Column(NamedTuple):
    """The numbers of one column, and how precisely each part of each was written."""

    values: Values
    precision: NDArray[np.int16]  # [row, real or imaginary part, digits or last place]

    @staticmethod
    def of(numerals: Array) -> "Column":
        """From [row, real or imaginary part, value or digits or last place]."""
        precision = numerals[:, :, 1:].clip(-_FARTHEST_PLACE, _FARTHEST_PLACE).astype(np.int16)
        return Column(_complex(*numerals[:, :, 0].T), precision)

    @staticmethod
    def zeros(rows: int) -> "Column":
        return Column(np.zeros(rows), np.zeros((rows, 2, 2), np.int16))

    @staticmethod
    def joined(pieces: Sequence["Column"]) -> "Column":
        values, precision = zip(*pieces, strict=True)
        return Column(np.concatenate(values), np.concatenate(precision))

    @property
    def rounding(self) -> Values:
        real, imaginary = self.precision.transpose(1, 2, 0)
        return _complex(_rounding(*real), _rounding(*imaginary))


def table_of(lines: Array, columns: list[Column], wanted: Wanted) -> Table:
    """The first column is the axis. The others hold each quantity, or each one's two parts."""
    radius, noun = columns[0].values, wanted.axis.noun
    for line in lines[radius.imag != 0]:
        raise InputError(f"line {line} has a complex {noun}")
    values = np.array([column.values for column in columns[1:]])
    rounding = np.array([column.rounding for column in columns[1:]])
    if len(values) > len(wanted.quantities):
        if np.iscomplexobj(values):
            raise InputError("a real or an imaginary part is itself complex")
        values = _complex(values[::2], values[1::2])
        rounding = _complex(rounding[::2], rounding[1::2])

    slack = LAST_DIGIT * np.abs(rounding) + ARITHMETIC * np.abs(values).max(axis=1, keepdims=True)
    kept = _distinct(lines, radius, values, slack, noun)
    if radius[kept[0]] < 0:
        below = _negative(lines[kept], radius[kept], values[:, kept], slack[:, kept], wanted.axis)
        kept = kept[below:]
    if len(values) == 1:
        return Table(radius[kept], values[0, kept], rounding[0, kept])
    names = np.array([name.encode() for name in wanted.quantities])
    return TableOfFields(radius[kept], values[:, kept], rounding[:, kept], names)


def holds_momenta(table: Table) -> bool:
    if not isinstance(table, TableOfFields):
        return False
    return momentum_of(table.fields[0].decode()).encode() in table.fields


def _complex(real: Array, imaginary: Array) -> Values:
    """It stays real if there is no imaginary part."""
    return real + 1j * imaginary if imaginary.any() else real.copy()


def _rounding(digits: Array, last_place: Array) -> Array:
    """Half a unit in the last place, had no writer dropped trailing zeros.

    A column has a fixed number of decimals, or of significant digits: its longest entries tell.
    """
    nonzero = digits > 0
    if not nonzero.any():
        return np.zeros(len(digits))
    last_place = last_place.astype(float)
    by_digits = np.where(nonzero, last_place + digits - digits.max(), -np.inf)
    return np.asarray(10 ** np.maximum(by_digits, last_place[nonzero].min()) / 2)


def _distinct(lines: Array, radius: Array, values: Values, slack: Array, noun: str) -> Values:
    """The index of one row at each radius, in rising order."""
    _, first, place = np.unique(radius, return_index=True, return_inverse=True)
    for clash in np.flatnonzero((np.abs(values - values[:, first[place]]) > slack).any(axis=0)):
        raise InputError(
            f"lines {lines[first[place[clash]]]} and {lines[clash]} give different values "
            f"at the same {noun}, {radius[clash]:g}"
        )
    return first


def _negative(lines: Array, x: Array, values: Values, slack: Array, axis: Axis) -> int:
    """How many rows lie at x < 0. They must be a few ghosts, or the other half of an axis."""
    if not axis.has_mirror:
        raise InputError(f"line {lines[0]} has a negative {axis.noun}, {x[0]:g}")
    count = int(np.searchsorted(x, 0))
    if len(x) > count + 1:
        if count <= MAX_GHOSTS and -x[0] <= 1.5 * count * (x[count + 1] - x[count]):
            return count
        if -x[0] < 2 * x[-1] and all(map(_mirrored, [x] * len(values), values, slack)):
            return count
    raise InputError(
        f"line {lines[0]} has a negative radius, {x[0]:g}, and the rows there do not mirror the "
        "others: keep only those of the side that you mean, with positive radii"
    )


def _mirrored(x: Array, values: Values, slack: Array) -> bool:
    """Whether the values are even or odd in x."""
    left, right = (x < 0) & (x >= -x[-1]), x >= 0
    image = np.interp(-x[left], x[right], values[right])
    # Between two rows the image is no better than the step from one to the next.
    shift = np.abs(np.interp(-x[left], x[right], np.arange(right.sum())) % 1 - 0.5)
    step = (1 - 2 * shift) * np.abs(np.diff(values[right])).max()
    allowed = slack[left] + SYMMETRIC * np.abs(values).max() + step
    return any((np.abs(values[left] - sign * image) <= allowed).all() for sign in (1, -1))
