"""Probe an unknown profile densely, to find its size, its features and its faults."""

from collections.abc import Iterable
from functools import cache

import numpy as np

from affnull_mpi._core.errors import InputError
from affnull_mpi._core.records import Array, Values

from ..shapes.shape import RadialFunction, Shape, constant, octaves, parts, spread, typical_radius
from .breaks import find_breaks
from .cancellation import repaired

DENSE_DECADES, DENSE = 12, 4096  # points in each decade, from 1e-12 to 1e12
ALL_DECADES, SPARSE = 40, 64  # and in each of the others, from 1e-40 to 1e40
VISIBLE = 1e-11  # of the largest value: a smaller change may be rounding
LEVEL = 1e-13  # of the largest value: a smaller change is beneath every tolerance


def survey(raw: RadialFunction, hints: Iterable[float], lowest_break: int = 2) -> Shape:
    """The shape of a profile. Hints are radii that may hold a pulse.

    A jump in a derivative below `lowest_break` is no break, so the mesh will refuse it.
    """
    with np.errstate(all="ignore"):
        profile = _bridged(repaired(raw))
        marked = np.unique([abs(hint) for hint in hints if 1e-30 < abs(hint) < 1e30])
        x = np.insert(probe_radii(), np.searchsorted(probe_radii(), marked), marked)
        x, values = _finite_part(x, profile(x))
        if spread(values) == 0:
            return constant(values[-1])
        scale = np.abs(values).max()
        bends = np.pad(np.abs(np.diff(values, 6)), 3)
        noise = _far_noise(values, bends, scale)
        falloff, size = _check_ends(x, values, scale, noise), typical_radius(x, values)
        bends[bends <= VISIBLE * scale] = 0
        # Every 32nd radius where the profile changes, and all of them across a narrow feature.
        broad = x[::32][:-1][np.abs(np.diff(values[::32])) > LEVEL * scale]
        landmarks = np.unique(np.concatenate([broad, x[bends > 0], marked, octaves(size)]))
        breaks = find_breaks(profile, x, bends, scale, lowest_break)
    inner, outer, offset = x[0], x[-1], values[-1]

    def field(radius: Array) -> Values:
        radius = np.asarray(radius)
        with np.errstate(all="ignore"):
            result = profile(np.clip(radius.ravel(), inner, outer)).reshape(radius.shape)
        if not np.isfinite(result).all():
            raise _undefined_at(radius[~np.isfinite(result)][0])
        return np.where(radius < outer, result - offset, 0)

    return Shape(field, size, landmarks, falloff, offset, noise, breaks)


@cache
def probe_radii() -> Array:
    """Rising radii, none of them a round number at which a formula might be 0/0."""
    decades = []
    for decade in range(-ALL_DECADES, ALL_DECADES):
        count = DENSE if -DENSE_DECADES <= decade < DENSE_DECADES else SPARSE
        decades.append(decade + (np.arange(count) + 0.5) / count)
    return np.asarray(10 ** np.concatenate(decades))


def _bridged(profile: RadialFunction) -> RadialFunction:
    """Fill in a lone 0/0, as that of sin(x − 2) / (x − 2), from its two sides."""

    def bridged(x: Array) -> Values:
        values = profile(x)
        bad = np.isnan(values)
        if 0 < bad.sum() < SPARSE:
            values[bad] = (profile(x[bad] * (1 - 1e-7)) + profile(x[bad] * (1 + 1e-7))) / 2
        return values

    return bridged


def _finite_part(x: Array, values: Values) -> tuple[Array, Values]:
    """Drop ends that overflow or underflow, provided that the profile has levelled off by then."""
    finite = np.flatnonzero(np.isfinite(values))
    if finite.size < len(x) and not values[finite].any():
        raise InputError("the profile has no finite value at any radius, other than zero")
    gaps = np.flatnonzero(np.diff(finite) > 1)
    if gaps.size:
        raise _undefined_at(x[finite[gaps[0]] + 1])
    kept = slice(finite[0], finite[-1] + 1)
    lost_centre, lost_tail = finite[0] > 0, finite[-1] < len(x) - 1
    x, values = x[kept], values[kept]
    level = LEVEL * np.abs(values).max()
    if lost_tail and spread(values[x > x[-1] / 1.1]) > level:
        raise InputError(
            f"the profile overflows or is undefined beyond radius {x[-1]:.4g}, before it has "
            "levelled off: it must tend to a constant, in a form that stays finite"
        )
    if lost_centre and spread(values[x < x[0] * 1.1]) > level:
        raise InputError(
            f"the profile overflows or is undefined inside radius {x[0]:.4g}: "
            "it must be finite all the way to the centre"
        )
    return x, values


def _undefined_at(radius: float) -> InputError:
    return InputError(f"the profile is infinite or undefined at radius {radius:.6g}")


def _check_ends(x: Array, values: Values, scale: float, noise: float) -> float:
    """The power at which the profile falls off, if it has a limit at each end and no spike at 0."""
    starts = np.searchsorted(x, 10.0 ** np.arange(-ALL_DECADES, ALL_DECADES)).clip(max=len(x) - 1)
    highest, lowest = (each.reduceat(parts(values), starts, 1) for each in (np.maximum, np.minimum))
    change = np.hypot.reduce(highest - lowest) / scale
    tail, centre = _power(change, 2 * noise / scale), _power(change[::-1])
    if centre < 0.02:
        raise InputError("the profile has no finite limit at the centre")
    if tail < 0.02:
        raise InputError("the profile does not level off at large radius, so the mass is infinite")
    if centre < 0.98:
        raise InputError(
            f"the profile goes as x^{centre:.2g} at the centre, where its gradient, and so the "
            "curvature, is infinite"
        )
    return tail


def _power(change: Array, noise: float = 0.0) -> float:
    """The power at which the change in each decade dies away, where it is last visible."""
    visible = np.flatnonzero(change > VISIBLE)
    if not visible.size:
        return np.inf
    last = min(visible[-1], len(change) - 3)
    decades = 1 if noise > 1e-18 and change[last + 2] < 10 * noise else 2
    # Rounding must not pass for a slower fall.
    return float(np.log10(change[last] / max(change[last + decades] - noise, 0)) / decades)


def _far_noise(values: Values, bends: Array, scale: float) -> float:
    """The rounding error where the profile has all but reached its limit, and is mere noise."""
    left = np.abs(values - values[-1])
    beyond = np.flatnonzero(left > LEVEL * scale).max(initial=0) + 4
    bends, left = bends[beyond:], left[beyond:]
    seen = bends[bends > 2 * left].max(initial=0) / 8  # a sixth difference is 10 times a lone step
    return float(max(seen, 4 * np.finfo(float).eps * abs(values[-1])))
