"""Repair a profile that loses its digits at an end, as (1 − cos x) / x² does at the centre.

Towards such an end the rounding noise grows as a power of the radius, octave after octave.
There the profile is replaced by a polynomial, in x or in 1/x, that fits it to within its noise.
"""

from functools import partial

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.polynomial import Chebyshev

from affnull_mpi._core.records import Array, Values

from ..shapes.shape import RadialFunction

NOISY = 2e-14  # relative noise above this would show at the solver's finest tolerance
RUN = 6  # no true feature is rough in this many successive octaves

_OCTAVES = 1.1 * 2.0 ** np.arange(80, -81, -1)
# Relative spacings. An eighth difference sees only noise at the first, and at the second not even
# the ripples of an oscillating tail, which would otherwise pass for noise.
_CLOSE, _CLOSEST = 1e-3, 1e-9
# Rounding sets in faintly. What is noisier at once is the end of a tail that oscillates too fast
# for any spacing, such as that of log(1 + sin(x)/x).
_FAINT = 1e-6
_NOISE_GAIN = 113  # of an eighth difference: the norm of its binomial weights


def repaired(profile: RadialFunction) -> RadialFunction:
    """The profile, with a noisy centre and a noisy tail replaced."""
    inner = _repair_centre(profile)
    inverted = _inverted(inner)
    outer = _repair_centre(inverted)
    return inner if outer is inverted else _inverted(outer)


def _inverted(profile: RadialFunction) -> RadialFunction:
    return lambda x: profile(1 / x)


def _repair_centre(profile: RadialFunction) -> RadialFunction:
    (noise, size), (finest, _) = _noise(profile, _CLOSE), _noise(profile, _CLOSEST)
    quiet = noise <= NOISY * size
    rough = ~quiet & (noise > 1e-100) & (noise < 1e100)
    onsets = quiet[:-RUN] & sliding_window_view(rough[1:], RUN).all(axis=1)
    for first in np.flatnonzero(onsets) + 1:
        run = slice(first, first + RUN)
        power, level = np.polyfit(np.arange(RUN), np.log2(noise[run]), 1)
        is_rounding = 0.5 < power < 12 and np.median(finest[run] / noise[run]) > 0.1
        if is_rounding and noise[first] < _FAINT * size[first]:
            cut = _OCTAVES[first - 1]
            polynomial = _fit(profile, cut, 2 ** (level - power), power)
            if polynomial is not None:
                return _joined(polynomial, cut, profile)
    return profile


def _noise(profile: RadialFunction, spacing: float) -> tuple[Array, Array]:
    """The roughness and the size of the profile, at each octave."""
    values = profile(_OCTAVES[:, None] * (1 + spacing * np.arange(24)))
    return np.abs(np.diff(values, 8)).max(axis=1) / _NOISE_GAIN, np.abs(values).max(axis=1)


def _fit(
    profile: RadialFunction, cut: float, noise_at_cut: float, power: float
) -> Chebyshev | None:
    """The simplest polynomial that matches the profile from well outside the cut to the centre."""
    for reach in (8, 4, 2, 1):
        x = cut * np.append(np.linspace(reach, 0.1, 400), np.geomspace(0.1, 1e-12, 2000))
        values = profile(x)
        if not (np.abs(values[:400]) < 1e100).all():
            continue
        noise = noise_at_cut * np.maximum(cut / x, 1) ** (power + 0.5)
        domain = 0, reach * cut
        for degree in range(2, 22, 2):
            fit = partial(Chebyshev.fit, x[:400], deg=degree, domain=domain, w=1 / noise[:400])
            polynomial = fit(values[:400])
            # Extrapolation magnifies the rounding of the solve, unless a second one takes it out.
            polynomial += fit(values[:400] - polynomial(x[:400]))
            misfit = np.abs(polynomial(x) - values) / noise
            # The deep points are not fitted, but a true feature among them must not be lost.
            if misfit[:400].max() < 5 and not (misfit[np.isfinite(misfit)] > 100).any():
                return polynomial
    return None


def _joined(inside: Chebyshev, cut: float, outside: RadialFunction) -> RadialFunction:
    def profile(x: Array) -> Values:
        values, near = np.empty_like(x, inside.coef.dtype), x < cut
        values[near], values[~near] = inside(x[near]), outside(x[~near])
        return values

    return profile
