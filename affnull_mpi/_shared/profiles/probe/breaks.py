"""Find where a low derivative jumps, as the second does at the edges of a cos² pulse.

A high difference of a smooth profile shrinks as that high power of the spacing. Across a jump in
the m-th derivative it shrinks only as the m-th power, however far the spacing is halved.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from affnull_mpi._core.records import Array, Values

from ..shapes.shape import RadialFunction

HIGHEST = 4  # a mesh resolves a jump in any higher derivative at little cost
FAINTEST = 1e-12  # of the largest value: a smaller difference may be rounding
MAX_SUSPECTS = 256
MAX_HALVINGS = 16

_ORDER = 8
_SHIFTS = 4  # of the stencil within one spacing, so that it matters little where the jump falls
_OFFSETS = np.arange(-8 * _SHIFTS, 8 * _SHIFTS + 1) / _SHIFTS


def find_breaks(
    profile: RadialFunction, x: Array, bends: Array, scale: float, lowest: int
) -> Array:
    """The radii at which a derivative from `lowest` to HIGHEST jumps.

    `bends` is the roughness that a probe saw at the radii x, and `scale` the largest value.
    """
    rough = np.flatnonzero(bends > 0)
    peaks = rough[bends[rough] == sliding_window_view(np.pad(bends, 8), 17)[rough].max(axis=1)]
    peaks = peaks[np.argsort(-bends[peaks])[:MAX_SUSPECTS]].clip(1, len(x) - 2)
    place, spacing = _zoom(profile, x[peaks], (x[peaks + 1] - x[peaks - 1]) / 2, scale)
    if not place.size:
        return place
    heights = [_differences(profile, place, spacing * 2**k)[0].max(axis=1) for k in range(6)]
    powers = np.diff(np.log2(heights), axis=0)
    power, steady = powers.mean(axis=0), np.ptp(powers, axis=0) < 1
    return np.sort(place[steady & (power > lowest - 0.7) & (power < HIGHEST + 0.3)])


def _zoom(
    profile: RadialFunction, place: Array, spacing: Array, scale: float
) -> tuple[Array, Array]:
    """Close in on each rough place, to the finest spacing at which it stands above rounding."""
    finest, active = np.zeros_like(place), np.arange(len(place))
    for _ in range(MAX_HALVINGS):
        if not active.size:
            break
        differences, values = _differences(profile, place[active], spacing[active])
        slope = np.abs(np.diff(values)).max(axis=1) * _SHIFTS / spacing[active]
        visible = differences.max(axis=1) > FAINTEST * (scale + slope * place[active])
        active, roughest = active[visible], differences[visible].argmax(axis=1)
        place[active] += spacing[active] * _OFFSETS[roughest + _ORDER * _SHIFTS // 2]
        finest[active] = spacing[active]
        spacing = spacing / 2
    return place[finest > 0], finest[finest > 0]


def _differences(profile: RadialFunction, place: Array, spacing: Array) -> tuple[Array, Values]:
    """The size of the high differences around each place, and the values that they come from."""
    differences = values = profile(np.abs(place[:, None] + spacing[:, None] * _OFFSETS))
    for _ in range(_ORDER):
        differences = differences[:, _SHIFTS:] - differences[:, :-_SHIFTS]
    return np.abs(differences), values
