"""A table as a smooth profile on the whole cone.

The profile is a least-squares spline in p = x / (x + scale), with only as many knots as it takes
to meet the rows within their noise. Loose stand-in rows guide it to the centre and to infinity.
"""

from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.interpolate import BSpline, make_interp_spline, make_lsq_spline
from scipy.ndimage import maximum_filter1d, median_filter

from .._core.errors import InputError
from .._core.records import Array
from .._core.settings import Table
from .cone import FirstCone, typical_radius

DEGREE = 9  # so smooth that the solver's mesh does not gather at the knots
MIN_ROWS = 16
MAX_KNOTS = 300
# The rest are fractions of the range of the values.
FINEST = 1e-11  # no closer fit would move a threshold
BLEMISH = 1e-6  # a lone step this small, as where a tail was set to zero, counts as noise
NOISIEST = 1e-3  # more scatter than this is not put down to noise
MAX_CONTINUATION = 0.2  # the most that the profile may still have to change beyond an end row
MAX_DOUBT = 0.01  # the most that a plain cubic spline may differ from ours, between two rows


def table_cone(table: Table) -> FirstCone:
    """The cone of a table at amplitude 1."""
    columns = [np.asarray(c, dtype=float) for c in (table.radius, table.values, table.rounding)]
    if any(column.shape != (columns[0].size,) for column in columns):
        raise InputError("a table's radii and values must be one-dimensional and equally long")
    return _cone(np.stack(columns).tobytes())


@lru_cache(maxsize=16)  # each task brings its own copy of the table, so the key is the content
def _cone(content: bytes) -> FirstCone:
    x, values, rounding = np.frombuffer(content).reshape(3, -1)
    _check(x, values)
    size, span = typical_radius(x, values), np.ptp(values)
    # A map that bent within a few rows would make even rows uneven, and the spline swing.
    scale = max(size, 100 * (x[1] - x[0]))
    p, distinct = np.unique(_compact(x, scale), return_index=True)
    x, values, rounding = x[distinct], values[distinct] / span, rounding[distinct] / span
    _check(x, values)
    tolerance = _tolerance(p, x, values, rounding)

    rows = [np.stack([p, values, tolerance])]
    if x[0] > 2 * (x[1] - x[0]):  # the spline itself can reach over a smaller gap
        z, *guide = _continuation(x / x[0], values, tolerance, f"starts at radius {x[0]:g}")
        rows.append(np.stack([_compact(x[0] * z, scale), *guide]))
    with np.errstate(divide="ignore"):
        z, *guide = _continuation(
            x[-1] / x[::-1], values[::-1], tolerance[::-1], f"ends at radius {x[-1]:g}"
        )
        rows.append(np.stack([_compact(x[-1] / z, scale), *guide]))
    every = np.hstack(rows)
    spline = _spline(*every[:, np.unique(every[0], return_index=True)[1]])

    between = np.append(p[0], (p[1:] + p[:-1]) / 2)
    doubt = np.abs(spline(between) - make_interp_spline(p, values)(between)) - 10 * tolerance
    if doubt.max() > MAX_DOUBT:
        raise _unresolved(x[doubt.argmax()])
    knots = np.unique(spline.t)
    marks = np.linspace(knots[:-1], knots[1:], 8, endpoint=False).T.ravel()
    marks, offset = marks[(marks > 0) & (marks < 1)], spline(1.0)
    return FirstCone(
        lambda radius: span * (spline(_compact(radius, scale)) - offset),
        size,
        scale * marks / (1 - marks),
    )


def _check(x: Array, values: Array) -> None:
    if len(x) < MIN_ROWS:
        raise InputError(f"the table has {len(x)} distinct rows, and needs at least {MIN_ROWS}")
    if not (np.abs([x, values]) < 1e100).all():
        raise InputError("the table's radii and values must be finite, and below 1e100")
    if x[0] < 0 or (np.diff(x) <= 0).any():
        raise InputError("the table's radii must rise, from zero or more")
    if np.ptp(values) == 0:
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
    windows = sliding_window_view(p, order + 1)
    windows = (windows - windows[:, :1]) / (windows[:, -1:] - windows[:, :1])
    weights = np.empty_like(windows)
    for j in range(order + 1):
        weights[:, j] = 1 / np.delete(windows[:, [j]] - windows, j, axis=1).prod(axis=1)
    weights /= np.abs(weights).max(axis=1, keepdims=True)
    differences = (weights * sliding_window_view(values, order + 1)).sum(axis=1)
    return np.pad(np.abs(differences) / np.linalg.norm(weights, axis=1), order // 2, mode="edge")


def _continuation(
    z: Array, values: Array, tolerance: Array, where: str
) -> tuple[Array, Array, Array]:
    """Stand-in rows for z < 1, and their tolerances, given rows that rise from z = 1.

    Values that fall towards zero faster than z go on as that power; others go on linearly in z.
    """
    near = np.abs(values[: 2 + len(z) // 20] - values[0])
    back = np.argmax(near >= min(near.max(), 20 * tolerance[0]))  # far enough to see a slope
    end, step = values[0], values[back] - values[0]
    if abs(step) < 2 * tolerance[0]:
        power, change, slack = 1.0, 0.0, 0.0
    elif end * values[back] >= 0 and abs(values[back]) > z[back] * abs(end):
        power = np.log(abs(values[back]) / max(abs(end), tolerance[0])) / np.log(z[back])
        power, change, slack = max(power, 1.0), -end, 0.05
    else:
        power, change, slack = 1.0, -step / (z[back] - 1), 2.0
    if abs(change) > MAX_CONTINUATION:
        raise InputError(f"the table {where}, where the profile is still changing: extend it")
    even = np.linspace(0, 1, 32, endpoint=False)
    graded = 1 - np.geomspace(1, min(1 - 1 / z[1], 0.1), 64)
    new = np.unique([*even, *even ** (1 / power), *graded])
    loose = tolerance[0] + abs(change) * (slack + 2 * new**power)
    return new, end + change * (1 - new**power), loose


def _spline(p: Array, values: Array, tolerance: Array) -> BSpline:
    """Halve the pieces that miss their rows by most, until none misses or none can be halved."""
    breaks = np.array([0, len(p) - 1])  # the rows that hold a knot
    margin = (DEGREE + 1) // 2  # a knot nearer to an end would leave the fit undetermined
    while len(breaks) < MAX_KNOTS:
        knots = np.pad(p[breaks], DEGREE, mode="edge")
        spline = make_lsq_spline(p, values, knots, DEGREE, w=1 / tolerance, method="qr")
        miss = np.abs(spline(p) - values) / tolerance
        typical = np.sqrt(np.add.reduceat(miss**2, breaks[:-1]) / np.diff(breaks))
        badness = np.maximum(typical, np.maximum.reduceat(miss, breaks[:-1]) / 3)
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
