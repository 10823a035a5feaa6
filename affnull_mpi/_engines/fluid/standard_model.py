"""The Standard Model's plasma, from 1 MeV to 280 GeV, with masses in solar masses.

The degrees of freedom are those of Borsanyi et al., Nature 539, 69 (2016), arXiv:1606.07494, in the
supplement's table. They join that paper's lattice QCD to the electroweak theory and the leptons.
"""

from functools import cache
from math import pi

import numpy as np

from affnull_mpi._core.records import Array

# log₁₀(T/MeV), g_ρ, and g_ρ/g_s
_DEGREES_OF_FREEDOM = (
    (0.00, 10.71, 1.00228),
    (0.50, 10.74, 1.00029),
    (1.00, 10.76, 1.00048),
    (1.25, 11.09, 1.00505),
    (1.60, 13.68, 1.02159),
    (2.00, 17.61, 1.02324),
    (2.15, 24.07, 1.05423),
    (2.20, 29.84, 1.07578),
    (2.40, 47.83, 1.06118),
    (2.50, 53.04, 1.04690),
    (3.00, 73.48, 1.01778),
    (4.00, 83.10, 1.00123),
    (4.30, 85.56, 1.00389),
    (4.60, 91.97, 1.00887),
    (5.00, 102.17, 1.00750),
    (5.45, 104.98, 1.00023),
)
_ROWS = 546  # a hundred to a decade of T
_SOLAR_GM = 1.3271244e20  # m³/s², the IAU's nominal value


@cache
def density_and_pressure() -> tuple[Array, Array]:
    """ρ = π² g_ρ T⁴/30 and p = (4 g_s/(3 g_ρ) − 1) ρ, with cubic splines between the rows."""
    from scipy import constants
    from scipy.interpolate import CubicSpline

    decades, *columns = np.transpose(_DEGREES_OF_FREEDOM)
    fine = np.linspace(decades[0], decades[-1], _ROWS)
    g_rho, ratio = (CubicSpline(decades, column, bc_type="clamped")(fine) for column in columns)
    temperature = 10**fine * 1e6 * constants.eV
    joules_per_cubic_metre = (
        pi**2 / 30 * g_rho * temperature**4 / (constants.hbar * constants.c) ** 3
    )
    solar_length = _SOLAR_GM / constants.c**2
    density = joules_per_cubic_metre * constants.G / constants.c**4 * solar_length**2
    return density, (4 / (3 * ratio) - 1) * density
