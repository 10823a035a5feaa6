"""Probe an unknown profile densely, to find its size, its features and its faults."""

from collections.abc import Iterable
from functools import cache

import numpy as np

from .._core.errors import InputError
from .._core.records import Array
from .cancellation import repaired
from .cone import Profile, Shape, Values, octaves, spread, typical_radius

DENSE_DECADES, DENSE = 12, 4096  # points in each decade, from 1e-12 to 1e12
ALL_DECADES, SPARSE = 40, 64  # and in each of the others, from 1e-40 to 1e40
VISIBLE = 1e-11  # of the largest value: a smaller change may be rounding
LEVEL = 1e-13  # of the largest value: a smaller change is beneath every tolerance


def survey(raw: Profile, hints: Iterable[float], name: str = "profile") -> Shape:
    """The shape of a profile. Hints are radii that may hold a pulse, and errors use the name."""
    with np.errstate(all="ignore"):
        profile = _bridged(repaired(raw))
        marked = np.unique([abs(hint) for hint in hints if 1e-30 < abs(hint) < 1e30])
        x = np.insert(_probe(), np.searchsorted(_probe(), marked), marked)
        x, values = _finite_part(x, profile(x), name)
        if spread(values) == 0:
            return Shape(np.zeros_like, 1.0, octaves(1.0), offset=values[-1], is_empty=True)
        falloff = _check_ends(x, values, name)
        size, landmarks = typical_radius(x, values), _landmarks(x, values)
    inner, outer, offset = x[0], x[-1], values[-1]

    def field(radius: Array) -> Values:
        radius = np.asarray(radius)
        with np.errstate(all="ignore"):
            result = profile(np.clip(radius.ravel(), inner, outer)).reshape(radius.shape)
        if not np.isfinite(result).all():
            raise _undefined_at(radius[~np.isfinite(result)][0], name)
        return np.where(radius < outer, result - offset, 0)

    landmarks = np.unique(np.concatenate([landmarks, marked, octaves(size)]))
    return Shape(field, size, landmarks, falloff, offset)


@cache
def _probe() -> Array:
    """Rising radii, none of them a round number at which a formula might be 0/0."""
    decades = []
    for decade in range(-ALL_DECADES, ALL_DECADES):
        count = DENSE if -DENSE_DECADES <= decade < DENSE_DECADES else SPARSE
        decades.append(decade + (np.arange(count) + 0.5) / count)
    return np.asarray(10 ** np.concatenate(decades))


def _bridged(profile: Profile) -> Profile:
    """Fill in a lone 0/0, as that of sin(x − 2) / (x − 2), from its two sides."""

    def bridged(x: Array) -> Values:
        values = profile(x)
        bad = np.isnan(values)
        if 0 < bad.sum() < SPARSE:
            values[bad] = (profile(x[bad] * (1 - 1e-7)) + profile(x[bad] * (1 + 1e-7))) / 2
        return values

    return bridged


def _finite_part(x: Array, values: Values, name: str) -> tuple[Array, Values]:
    """Drop ends that overflow or underflow, provided that the profile has levelled off by then."""
    finite = np.flatnonzero(np.isfinite(values))
    if finite.size < len(x) and not values[finite].any():
        raise InputError(f"the {name} has no finite value at any radius, other than zero")
    gaps = np.flatnonzero(np.diff(finite) > 1)
    if gaps.size:
        raise _undefined_at(x[finite[gaps[0]] + 1], name)
    kept = slice(finite[0], finite[-1] + 1)
    lost_centre, lost_tail = finite[0] > 0, finite[-1] < len(x) - 1
    x, values = x[kept], values[kept]
    level = LEVEL * np.abs(values).max()
    if lost_tail and spread(values[x > x[-1] / 1.1]) > level:
        raise InputError(
            f"the {name} overflows or is undefined beyond radius {x[-1]:.4g}, before it has "
            "levelled off: it must tend to a constant, in a form that stays finite"
        )
    if lost_centre and spread(values[x < x[0] * 1.1]) > level:
        raise InputError(
            f"the {name} overflows or is undefined inside radius {x[0]:.4g}: "
            "it must be finite all the way to the centre"
        )
    return x, values


def _undefined_at(radius: float, name: str) -> InputError:
    return InputError(f"the {name} is infinite or undefined at radius {radius:.6g}")


def _check_ends(x: Array, values: Values, name: str) -> float:
    """The power at which the profile falls off, if it has a limit at each end and no spike at 0."""
    starts = np.searchsorted(x, 10.0 ** np.arange(-ALL_DECADES, ALL_DECADES)).clip(max=len(x) - 1)
    parts = np.array([values.real, values.imag] if np.iscomplexobj(values) else [values])
    ranges = np.maximum.reduceat(parts, starts, 1) - np.minimum.reduceat(parts, starts, 1)
    change = np.hypot.reduce(ranges) / np.abs(values).max()
    tail, centre = _power(change), _power(change[::-1])
    if centre < 0.02:
        raise InputError(f"the {name} has no finite limit at the centre")
    if tail < 0.02:
        raise InputError(f"the {name} does not level off at large radius, so the mass is infinite")
    if centre < 0.98:
        raise InputError(
            f"the {name} goes as x^{centre:.2g} at the centre, where its gradient, and so the "
            "curvature, is infinite"
        )
    return tail


def _power(change: Array) -> float:
    """The power at which the change in each decade dies away, where it is last visible."""
    visible = np.flatnonzero(change > VISIBLE)
    if not visible.size:
        return np.inf
    last = min(visible[-1], len(change) - 3)
    return float(np.log10(change[last] / change[last + 2]) / 2)


def _landmarks(x: Array, values: Values) -> Array:
    """Every 32nd radius where the profile changes, and all of them across a narrow feature."""
    scale = np.abs(values).max()
    broad = x[::32][:-1][np.abs(np.diff(values[::32])) > LEVEL * scale]
    narrow = x[3:-3][np.abs(np.diff(values, 6)) > VISIBLE * scale]
    return np.append(broad, narrow)
