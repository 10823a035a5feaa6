"""ζ from a table. The mean profile of a peak often ripples on to the last row."""

import warnings
from collections.abc import Callable
from functools import lru_cache

import numpy as np
from scipy.special import erfc

from affnull_mpi._core.errors import InputError
from affnull_mpi._core.records import Array
from affnull_mpi._core.settings import Table
from affnull_mpi._shared.profiles.fit import table_shape

# In radii of the first peak. Sound from beyond the first reaches the centre after the verdict.
_NEAREST_FADING, _FURTHEST_ROW = 4.0, 16.0
_KEPT = 0.6  # the share of those rows' range that is left as it is
_WIDTHS = 9  # of the error function across the rest, which leaves 1e-10 at each end


@lru_cache(maxsize=16)
def profile_of(table: Table) -> tuple[Callable[[Array], Array], float]:
    """ζ at the amplitude 1, and the radius from which it was faded out, or 0."""
    try:
        return _fitted(table), 0.0
    except InputError:
        if (start := _start_of_fading(table)) is None:
            raise
    return _fitted(_faded(table, start)), start


def warn_if_faded(table: Table) -> None:
    if start := profile_of(table)[1]:
        warnings.warn(
            f"the table does not level off, so it is faded out from the radius {start:.4g} on. "
            "That is too far out to move the threshold, but a final mass may feel it",
            stacklevel=2,
        )


def _fitted(table: Table) -> Callable[[Array], Array]:
    shape = table_shape(table, least_power=1.0)  # which lets its last rows swing about zero
    far = shape.field(table.radius[-1:]) - table.values[-1]  # it has been subtracted
    return lambda x: shape.field(x) - far


def _start_of_fading(table: Table) -> float | None:
    """None unless the rows reach far enough beyond the first strong peak of |x ζ′|."""
    x = (table.radius[1:] + table.radius[:-1]) / 2
    strength = np.abs(x * np.diff(table.values) / np.diff(table.radius))
    is_strong = np.append(strength > strength.max(initial=0.0) / 2, False)
    first = int(is_strong.argmax())
    if not (length := int(is_strong[first:].argmin())):
        return None
    peak = x[first + strength[first : first + length].argmax()]
    start = _KEPT * min(table.radius[-1], _FURTHEST_ROW * peak)
    return float(start) if start >= _NEAREST_FADING * peak else None


def _faded(table: Table, start: float) -> Table:
    end = start / _KEPT
    x, values, rounding = (one[table.radius <= end] for one in vars(table).values())
    weight = erfc(_WIDTHS * (x - (start + end) / 2) / (end - start)) / 2
    return Table(x, weight * values + (1 - weight) * values[x > start].mean(), rounding)
