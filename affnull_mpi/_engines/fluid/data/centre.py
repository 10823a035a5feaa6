"""Round a profile off at the centre, where it must be even in x for the grid to resolve it.

Common profiles have a term such as x³ there, and the noise of a table leaves a slope. What is
changed within a radius r moves a threshold by about its own size times (r/R_m)³.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from affnull_mpi._core.records import Array

from .curvature import Curvature
from .peak import Peak

Profile = Callable[[Array], Array]

# In units of the width: where an even polynomial of degree eight is fitted, and is checked.
_FITTED = np.linspace(0.5, 4.0, 36)
_CHECKED = np.append(np.geomspace(1e-4, 0.5, 40), _FITTED)
_FIT = np.linalg.pinv(np.vander(_FITTED**2, 5))
_ONSET = 4  # the profile's own share grows as x to twice this power
_WIDTHS = 0.08 * 0.8 ** np.arange(30)  # of the innermost peak's x
_SMOOTH = 1e-12  # a profile that a narrow rounding changes by less needs none
_LARGEST_CHANGE = 0.01  # in ζ or Kx²: more could be a peak that collapses by itself


def with_even_centre(curvature: Curvature, peak: Peak, bias: float) -> Curvature:
    """Rounded off as widely as moves a threshold by no more than about this."""
    unit = 1.0 if curvature.kind == "zeta" else peak.x**2

    def change(width: float) -> float:
        x = peak.inner_x * width * _CHECKED
        with np.errstate(all="ignore"):
            smooth = _rounded(curvature.profile, peak.inner_x * width)
            return unit * float(np.abs(smooth(x) - curvature.profile(x)).max())

    if change(_WIDTHS[0] / 8) < _SMOOTH:
        return curvature
    for width in _WIDTHS:
        if change(width) < min(bias / width**3, _LARGEST_CHANGE):
            return replace(curvature, profile=_rounded(curvature.profile, peak.inner_x * width))
    return curvature


def _rounded(profile: Profile, width: float) -> Profile:
    """The profile, passing into an even polynomial within about this radius."""
    even = _FIT @ profile(width * _FITTED)

    def blended(x: Array) -> Array:
        square = np.minimum(x / width, 10.0) ** 2  # from there on, the profile's share is 1
        share = (-np.expm1(-square)) ** _ONSET
        return share * profile(x) + (1 - share) * np.polyval(even, square)

    return blended
