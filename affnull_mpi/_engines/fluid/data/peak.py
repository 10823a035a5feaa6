"""Find the peak of the compaction, which sets the scale of a run.

For a fluctuation of type I, the compaction f (1 − Γ²) and its linear part 2f (1 − Γ) peak together.
For type II, the compaction has two peaks of height f, where Γ = 0. The outer one is the neck, and
sets the scale. The linear part peaks between them.
"""

from math import isfinite, sqrt
from typing import NamedTuple

import numpy as np

from affnull_mpi._core.errors import InputError
from affnull_mpi._core.records import Array, Values

from .curvature import Curvature

_DECADES, _PER_DECADE = 12, 128  # on each side of x = 1
RADII = 1.003 * np.logspace(-_DECADES, _DECADES, 2 * _DECADES * _PER_DECADE + 1)
_MIDDLES = np.sqrt(RADII[1:] * RADII[:-1])
_VOLUMES = np.diff(RADII**3)
_CLOSED = 1 - 1e-4  # K x² is then within 1e-8 of 1
_VANISHED = 1e-3  # of its largest value, the most that 1 − Γ may be at the smallest radius
_FLAT = 1e-12  # a smaller 1 − Γ may be the rounding of ζ
# Gravity goes by the mean of 1 − Γ within a sphere. These are fractions of its largest value.
_RIPPLE = 0.5  # a peak with less, such as a later one of sin(x)/x, does not set the scale
_STRONG = 0.8  # a sphere with as much may yet collapse, although the centre has not
# Times √w, a mean that is too weak to collapse. The broadest profiles need the least, which is from
# 1.2 to 1.6 times this.
_HARMLESS = 0.45
WIDEST = 1e3  # the most that a strong sphere may exceed the peak in radius
_FINEST = 300.0  # the most by which one that is not harmless may fall short: no grid would see it
_FAINT = 1e-3  # of the largest |1 − Γ|: a lower bump is no feature
_STEP = 2e-3  # of x, for the differences at the peak
_NEWTON_STEPS = 6
_SECTIONS, _ROUNDS = 64, 4  # these find a neck to 1e-7, and so its radius, a minimum, to rounding


class Region(NamedTuple):
    """A ball about the centre."""

    x: float  # at its edge
    radius: float  # the largest R₀ in it
    closure: float  # the largest |1 − Γ²| in it


class Peak(NamedTuple):
    deficit: float  # the largest 1 − Γ
    radius: float  # R_m
    x: float  # there
    strong: Region  # in which the matter may collapse whatever the centre does
    rival: Region | None  # out to a weaker and wider peak, if there is one that is not harmless
    inner_x: float  # of the innermost peak or trough
    neck_x: float  # the last place where R₀ falls outward; 0 if there is none

    def compaction(self, w: float) -> float:
        """C = f (1 − Γ²)"""
        deficit = min(self.deficit, 1.0)
        return ceiling(w) * deficit * (2 - deficit)

    def linear_compaction(self, w: float) -> float:
        """2f (1 − Γ)"""
        return 2 * ceiling(w) * self.deficit


def ceiling(w: float) -> float:
    """f = 3(1 + w)/(5 + 3w), which is the largest compaction."""
    return 3 * (1 + w) / (5 + 3 * w)


def peak_of(curvature: Curvature, w: float) -> Peak | None:
    """None if space is flat. Where a trough outweighs harmless peaks, it stands in for them."""
    deficit, radius = _finite(*curvature.deficits(RADII))
    x = _MIDDLES[: len(deficit)]
    if curvature.kind == "K" and deficit.max() >= 1:
        raise InputError(curvature.too_closed(x[deficit.argmax()]))
    if np.abs(deficit).max() < _FLAT:
        return None
    if abs(deficit[0]) > _VANISHED * np.abs(deficit).max():
        raise InputError("the compaction does not vanish at the centre: the curvature has a pole")
    mean = np.cumsum(deficit * _VOLUMES[: len(x)]) / RADII[1 : len(x) + 1] ** 3
    harmless = _HARMLESS * sqrt(w)
    sign = 1 if mean.max() >= min(-_RIPPLE * mean.min(), harmless) else -1
    weighty = sign * mean >= _RIPPLE * (sign * mean).max()
    # The mean lags behind a sharp peak, so each place is judged by those just outside it too.
    weighty[:-8] |= weighty[8:]
    top = int(np.where(weighty, sign * deficit, 0).argmax())
    far = max(top, _last_strong(sign * mean), _last_strong(np.abs(mean)))
    if far == len(x) - 1 or x[far] > WIDEST * x[top]:
        raise InputError(
            f"the compaction has no peak that stands out: it is still high at x = {x[far]:.3g}. "
            "It must fall off or oscillate at large radius"
        )
    if (mean[x < x[top] / _FINEST] >= harmless).any():
        raise InputError(
            f"the profile is strong both near x = {x[np.argmax(mean >= harmless)]:.3g} and near "
            f"{x[top]:.3g}, which are too far apart for one run: search each peak alone"
        )
    place, height, size = _refined(curvature, x[top])
    if curvature.kind == "K" and not height < _CLOSED:
        raise InputError(curvature.too_closed(place))
    if height > 1:
        place, size = _neck(curvature, place, x[top + int(np.argmax(deficit[top:] < 1)) + 1])

    def region(last: int) -> Region:
        inside = deficit[: last + 1]
        closure = np.abs(inside * (2 - inside)).max()
        return Region(float(x[last]), float(radius[: last + 1].max()), float(closure))

    rival = _summits(mean, harmless).max(initial=0)
    bumps = _summits(np.abs(deficit), _FAINT * np.abs(deficit).max())
    return Peak(
        deficit=height,
        radius=size,
        x=place,
        strong=region(far),
        rival=region(rival + _last_strong(mean[rival:])) if rival > far else None,
        inner_x=float(x[bumps.min(initial=top)]),
        neck_x=float(x[deficit >= 1].max(initial=place if height > 1 else 0.0)),
    )


def _last_strong(mean: Array) -> int:
    return int(np.flatnonzero(mean >= _STRONG * mean.max())[-1])


def _summits(values: Array, least: float) -> Values:
    """The indices of the local maxima that are at least this high."""
    middle = values[1:-1]
    return 1 + np.flatnonzero((middle >= least) & (middle > values[:-2]) & (middle >= values[2:]))


def _finite(deficit: Array, radius: Array) -> tuple[Array, Array]:
    """A formula may overflow far out, once it has died away."""
    bad = np.flatnonzero(~np.isfinite(deficit) | ~np.isfinite(radius))
    if not bad.size:
        return deficit, radius
    end = bad[0]
    if end < _PER_DECADE or np.abs(deficit[end - 8 : end]).max() > _FLAT:
        place = f"radius {RADII[end + 1]:.3g}" if end else "the centre"
        raise InputError(f"the profile is infinite or undefined at {place}")
    return deficit[:end], radius[:end]


def _refined(curvature: Curvature, start: float) -> tuple[float, float, float]:
    """Newton's method for the zero of dΓ/dx. Return x, 1 − Γ and R₀ there."""
    spacing = start * (RADII[1] / RADII[0] - 1)
    offsets, step = start * _STEP / 4 * np.arange(-1.0, 2), np.full(3, start * _STEP)
    x = start
    for _ in range(_NEWTON_STEPS):
        around = curvature.at(x + offsets, step)
        found = x, float(around.deficit[1]), float(around.radius[1])
        left, middle, right = around.radial
        change = -middle * 2 * offsets[2] / (right - left) if right != left else 0.0
        if not isfinite(change) or abs(change) < 1e-9 * x:
            break
        x = min(max(x + change, start - 2 * spacing), start + 2 * spacing)
    return found


def _neck(curvature: Curvature, inner: float, outer: float) -> tuple[float, float]:
    """x and R₀ where Γ rises through zero between these places, by ever finer samples."""
    step = np.full(_SECTIONS + 1, inner * _STEP)
    for _ in range(_ROUNDS):
        x = np.linspace(inner, outer, _SECTIONS + 1)
        found = curvature.at(x, step)
        beyond = max(1, int(np.argmax(found.deficit < 1)))
        inner, outer = x[beyond - 1], x[beyond]
    return float(outer), float(found.radius[beyond])
