"""From the numbers of a file to a table, without the repeats and mirror images that grids leave."""

import numpy as np

from affnull_mpi._core.errors import InputError
from affnull_mpi._core.records import Array, Values
from affnull_mpi._core.settings import Table, TableOfFields

MAX_GHOSTS = 8  # rows beyond the centre, which a code keeps for its stencils
LAST_DIGIT = 10  # in roundings: two rows that differ by less are the same
ARITHMETIC = 1e-14  # of the largest value: and so are two that were only computed differently
SYMMETRIC = 1e-6  # of the largest value: an evolution keeps the two halves of an axis so alike


def table_of(lines: Array, numbers: Array, fields: tuple[str, ...]) -> Table:
    """`numbers[row, column, part]` is a value, its digits and its last place."""
    value, digits, last_place = numbers.transpose(3, 1, 2, 0)  # [column, part, row]
    rounding = np.array(
        [list(map(_rounding, *each)) for each in zip(digits, last_place, strict=True)]
    )
    for line in lines[value[0, 1] != 0]:
        raise InputError(f"line {line} has a complex radius")
    radius, values, rounding = value[0, 0], _complex(value[1:]), _complex(rounding[1:])
    if len(fields) < 2 and len(values) == 2:  # the last column is the imaginary part
        if np.iscomplexobj(values):
            raise InputError("a real or an imaginary part is itself complex")
        values, rounding = _complex(values[None]), _complex(rounding[None])

    slack = LAST_DIGIT * np.abs(rounding) + ARITHMETIC * np.abs(values).max(axis=1, keepdims=True)
    kept = _distinct(lines, radius, values, slack)
    kept = kept[_first_radius(lines[kept], radius[kept], values[:, kept], slack[:, kept]) :]
    if len(fields) < 2:
        return Table(radius[kept], values[0, kept], rounding[0, kept])
    names = np.array([field.encode() for field in fields])
    return TableOfFields(radius[kept], values[:, kept], rounding[:, kept], names)


def _complex(parts: Array) -> Values:
    """From [column, part, row] to [column, row], which is real if there is no imaginary part."""
    return parts[:, 0] + 1j * parts[:, 1] if parts[:, 1].any() else parts[:, 0]


def _rounding(digits: Array, last_place: Array) -> Array:
    """Half a unit in the last place, had no writer dropped trailing zeros.

    A column has a fixed number of decimals, or of significant digits: its longest entries tell.
    """
    nonzero = digits > 0
    if not nonzero.any():
        return np.zeros_like(digits)
    by_digits = np.where(nonzero, last_place + digits - digits.max(), -np.inf)
    return np.asarray(10 ** np.maximum(by_digits, last_place[nonzero].min()) / 2)


def _distinct(lines: Array, radius: Array, values: Values, slack: Array) -> Values:
    """The index of one row at each radius, in rising order."""
    _, first, place = np.unique(radius, return_index=True, return_inverse=True)
    for clash in np.flatnonzero((np.abs(values - values[:, first[place]]) > slack).any(axis=0)):
        raise InputError(
            f"lines {lines[first[place[clash]]]} and {lines[clash]} give different values "
            f"at the same radius, {radius[clash]:g}"
        )
    return first


def _first_radius(lines: Array, x: Array, values: Values, slack: Array) -> int:
    """How many rows lie at x < 0. They must be a few ghosts, or the other half of an axis."""
    count = int(np.searchsorted(x, 0))
    if not count:
        return 0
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
