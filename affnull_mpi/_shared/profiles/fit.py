"""A table as a smooth profile on the whole cone.

The profile is a least-squares spline in p = x / (x + scale), with only as many knots as it takes
to meet the rows within their noise. Loose stand-in rows guide it to the centre and to infinity.
"""

import hashlib
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.interpolate import BSpline, make_interp_spline, make_lsq_spline
from scipy.ndimage import maximum_filter1d, median_filter

from affnull_mpi._core.errors import InputError
from affnull_mpi._core.records import Array, Values
from affnull_mpi._core.settings import Table

from .ends import continuation
from .shapes.shape import Shape, spread, typical_radius

DEGREE = 9  # so smooth that the solver's mesh does not gather at the knots
MIN_ROWS = 16
MAX_KNOTS = 300
FITTED_ROWS = 250_000  # of more rows than this, only a sample is fitted, and the rest check it
SAMPLED_ROWS = 30_000  # a hundred for each knot
WORST_MISS = 3  # in tolerances, of any one row
_BATCH = 2**13  # rows whose stencils fit in the processor's cache
# The rest are fractions of the range of the values.
FINEST = 1e-11  # no closer fit would move a threshold
BLEMISH = 1e-6  # a lone step this small, as where a tail was set to zero, counts as noise
NOISIEST = 1e-3  # more scatter than this is not put down to noise
MAX_DOUBT = 0.01  # the most that a plain cubic spline may differ from ours, between two rows


def table_shape(table: Table, least_power: float | None) -> Shape:
    """The profile of a table at amplitude 1.

    With `least_power`, the far field is an exact power, no slower than that. Without, it is the
    spline's own, which is off by the noise of the rows.
    """
    columns = [np.asarray(column) for column in (table.radius, table.values, table.rounding)]
    if any(column.shape != (columns[0].size,) for column in columns):
        raise InputError("a table's radii and values must be one-dimensional and equally long")
    columns = [np.ascontiguousarray(column, np.result_type(column, float)) for column in columns]
    digests = tuple(hashlib.sha256(column.data).digest() for column in columns)
    return _shape(_Content(digests, columns), least_power)


@dataclass(frozen=True)
class _Content:
    """A key for the cache, as each search brings its own copy of the table."""

    digests: tuple[bytes, ...]
    columns: list[Values] = field(compare=False)


@lru_cache(maxsize=16)
def _shape(content: _Content, least_power: float | None) -> Shape:
    radius, values, rounding = content.columns
    content.columns.clear()  # or the cache would keep millions of rows alive
    x = radius.real
    _check(x, values)
    size, span = typical_radius(x, values), spread(values)
    real = _fit(x, values.real, rounding.real, size, span, least_power)
    if not values.imag.any():
        return real
    imaginary = _fit(x, values.imag, rounding.imag, size, span, least_power)
    return Shape(
        lambda radius: real.field(radius) + 1j * imaginary.field(radius),
        size,
        np.union1d(real.landmarks, imaginary.landmarks),
        min(real.falloff, imaginary.falloff),
        real.offset + 1j * imaginary.offset,
    )


def _fit(
    x: Array, values: Array, rounding: Array, size: float, span: float, least_power: float | None
) -> Shape:
    # A map that bent within a few rows would make even rows uneven, and the spline swing.
    scale = max(size, 100 * (x[1] - x[0]))
    p, distinct = np.unique(_compact(x, scale), return_index=True)
    _check_count(len(p))
    x, values, rounding = x[distinct], values[distinct] / span, rounding[distinct] / span
    tolerance = _tolerance(p, x, values, rounding)

    rows = [np.stack([p, values, tolerance])]
    if x[0] > 2 * (x[1] - x[0]):  # the spline itself can reach over a smaller gap
        centre = continuation(x / x[0], values, tolerance, f"starts at radius {x[0]:g}")
        z, *guide = centre.rows()
        rows.append(np.stack([_compact(x[0] * z, scale), *guide]))
    with np.errstate(divide="ignore"):
        backward = x[-1] / x[::-1], values[::-1], tolerance[::-1]
        tail = continuation(*backward, f"ends at radius {x[-1]:g}", least_power)
        z, *guide = tail.rows()
        rows.append(np.stack([_compact(x[-1] / z, scale), *guide]))
    every = np.hstack(rows)
    every = every[:, np.unique(every[0], return_index=True)[1]]
    if len(p) <= FITTED_ROWS:
        spline = _spline(*every)
    else:
        stand_ins = (every[0] <= p[0]) | (every[0] >= p[-1])
        spline = _spline_of_sample(stand_ins, *every)

    between = np.append(p[0], (p[1:] + p[:-1]) / 2)
    doubt = np.abs(spline(between) - make_interp_spline(p, values)(between)) - 10 * tolerance
    if doubt.max() > MAX_DOUBT:
        raise _unresolved(x[doubt.argmax()])
    knots = np.unique(spline.t)
    marks = np.linspace(knots[:-1], knots[1:], 8, endpoint=False).T.ravel()
    marks = marks[(marks > 0) & (marks < 1)]
    landmarks = scale * marks / (1 - marks)
    if least_power is None:
        offset = spline(1.0)
        return Shape(lambda r: span * (spline(_compact(r, scale)) - offset), size, landmarks)

    last = x[-1]

    def continued(radius: Array) -> Array:
        with np.errstate(divide="ignore", over="ignore"):
            return span * tail.joined(spline(_compact(radius, scale)), last / radius)

    return Shape(continued, size, landmarks, tail.seen_power, span * tail.limit)


def _check_count(rows: int) -> None:
    if rows < MIN_ROWS:
        raise InputError(f"the table has {rows} distinct rows, and needs at least {MIN_ROWS}")


def _check(x: Array, values: Values) -> None:
    _check_count(len(x))
    if not (np.abs([x, values]) < 1e100).all():
        raise InputError("the table's radii and values must be finite, and below 1e100")
    if x[0] < 0 or (np.diff(x) <= 0).any():
        raise InputError("the table's radii must rise, from zero or more")
    if spread(values) == 0:
        raise InputError("the table's values are all the same, which is empty space")


def _compact(x: Array, scale: float) -> Array:
    x = np.minimum(x, 1e200)
    return np.asarray(x / (x + scale))


def _unresolved(radius: float) -> InputError:
    return InputError(
        f"the table is not smooth near radius {radius:.6g}: it has a jump, a kink or a stray "
        "value there, or too few rows to resolve it"
    )


def _tolerance(p: Array, x: Array, values: Array, rounding: Array) -> Array:
    """How closely to meet each row. Its digits may overstate it, as when the radii are rounded."""
    scatter = _scatter(p, values, DEGREE + 1)
    noise = np.minimum(4 * median_filter(scatter, 41, mode="mirror"), NOISIEST)
    peak = maximum_filter1d(scatter, DEGREE + 2)
    tolerance = np.maximum.reduce([rounding, noise, np.minimum(peak, BLEMISH)])
    # Where the rows resolve the profile, differences shrink as their order rises.
    stubborn = peak > 0.4 * maximum_filter1d(_scatter(p, values, 4), DEGREE + 2)
    rough = stubborn & (peak > 10 * maximum_filter1d(tolerance, DEGREE + 2))
    if rough.any():
        raise _unresolved(x[np.argmax(scatter * rough)])
    return np.asarray(tolerance.clip(min=max(FINEST, 1e-3 * rounding.max())))


def _scatter(p: Array, values: Array, order: int) -> Array:
    """Divided differences around each row, scaled to the size of the noise that would give them."""
    batches = (slice(k, k + _BATCH + order) for k in range(0, len(p) - order, _BATCH))
    differences = [_differences(p[batch], values[batch], order) for batch in batches]
    return np.pad(np.concatenate(differences), order // 2, mode="edge")


def _differences(p: Array, values: Array, order: int) -> Array:
    windows = sliding_window_view(p, order + 1)
    windows = (windows - windows[:, :1]) / (windows[:, -1:] - windows[:, :1])
    weights = np.empty_like(windows)
    for j in range(order + 1):
        weights[:, j] = 1 / np.delete(windows[:, [j]] - windows, j, axis=1).prod(axis=1)
    weights /= np.abs(weights).max(axis=1, keepdims=True)
    differences = (weights * sliding_window_view(values, order + 1)).sum(axis=1)
    return np.asarray(np.abs(differences) / np.linalg.norm(weights, axis=1))


def _spline_of_sample(stand_ins: Values, p: Array, values: Array, tolerance: Array) -> BSpline:
    """Fit every so many rows, and then all the rows around any that the spline misses."""
    stride = len(p) // SAMPLED_ROWS
    fitted = stand_ins.copy()
    fitted[::stride] = True
    while True:
        spline = _spline(p[fitted], values[fitted], tolerance[fitted])
        missed = (np.abs(spline(p) - values) > WORST_MISS * tolerance) & ~fitted
        if not missed.any():
            return spline
        fitted |= maximum_filter1d(missed, DEGREE * stride)


def _spline(p: Array, values: Array, tolerance: Array) -> BSpline:
    """Halve the pieces that miss their rows by most, until none misses or none can be halved."""
    breaks = np.array([0, len(p) - 1])  # the rows that hold a knot
    margin = (DEGREE + 1) // 2  # a knot nearer to an end would leave the fit undetermined
    while len(breaks) < MAX_KNOTS:
        knots = np.pad(p[breaks], DEGREE, mode="edge")
        spline = make_lsq_spline(p, values, knots, DEGREE, w=1 / tolerance, method="qr")
        miss = np.abs(spline(p) - values) / tolerance
        typical = np.sqrt(np.add.reduceat(miss**2, breaks[:-1]) / np.diff(breaks))
        badness = np.maximum(typical, np.maximum.reduceat(miss, breaks[:-1]) / WORST_MISS)
        first = np.maximum(breaks[:-1] + 1, margin)
        last = np.minimum(breaks[1:] - 1, len(p) - 1 - margin)
        badness = np.where(first <= last, badness, 0)
        if badness.max() <= 1:
            return spline
        middle = np.searchsorted(p, (p[breaks[:-1]] + p[breaks[1:]]) / 2).clip(first, last)
        breaks = np.union1d(breaks, middle[badness > max(1, badness.max() / 30)])
    raise InputError(
        f"the table needs more than {MAX_KNOTS} knots: it is too noisy, or oscillates too much"
    )
