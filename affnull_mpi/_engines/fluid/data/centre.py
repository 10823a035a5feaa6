"""Make a profile even in x at the centre, as it must be for the density to be smooth there."""

from collections.abc import Callable

import numpy as np

from affnull_mpi._core.records import Array

_DEGREE = 4  # in x²
_FITTED = np.linspace(0.5, 4.0, 36)  # in units of the width
_ONSET = 4  # the profile's own share grows as x to twice this power


def rounded(profile: Callable[[Array], Array], width: float) -> Callable[[Array], Array]:
    """The profile, passing into an even polynomial within about this radius."""
    even = np.polynomial.Chebyshev.fit(_FITTED**2, profile(width * _FITTED), _DEGREE)

    def blended(x: Array) -> Array:
        square = np.minimum(x / width, 10.0) ** 2  # from there on, the profile's share is 1
        share = (-np.expm1(-square)) ** _ONSET
        return share * profile(x) + (1 - share) * even(square)

    return blended
