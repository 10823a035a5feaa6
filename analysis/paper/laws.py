"""Laws that the paper states for a single spacetime, measured from its time series."""

from typing import NamedTuple

import numpy as np

from affnull_mpi._api.results import Evolution
from affnull_mpi._core.records import Array, Arrays
from affnull_mpi._ensemble.analysis.echoes import accumulation_time, echoing_period, shared_zeros
from affnull_mpi._ensemble.analysis.fits.least_squares import Fit, Form, fit, fit_period
from affnull_mpi._ensemble.analysis.fits.samples import Samples
from affnull_mpi._seams.table import stored_problem

FEWEST_ZEROS = 6  # the fit leaves out the first and the last, and needs three periods
HARMONICS = 8
POINTS = 400
NEAR_HORIZON = 1e-5  # H under which it is taken to fall linearly


class MassDecay(NamedTuple):
    """M_B against τ = −ln(1 − u/u*), on the way to the accumulation of the echoes at u*."""

    tau: Array
    bondi_mass: Array
    remainder: float  # M_B(u*): radiation that is far from the centre and takes no part
    fit: Fit  # of ln(M_B − remainder), as a line and a wave
    period: float  # of the strongest part of that wave


class Approach(NamedTuple):
    """The last moments before the horizon forms at u_E (Section IV D)."""

    time_left: Array  # u_E − u
    bondi_time: Array
    H_u: float
    log_slope: float  # du_B / d ln(u_E − u), for which the paper has 1/H_u
    alpha: Array
    mass_u: Array
    mass_uu: Array
    predicted_mass_uu: Array  # the paper's −H_u³ α²/2


def mass_decay(below: Arrays, above: Arrays) -> MassDecay | None:
    """From the two runs of a narrow bracket; None if they share too few echoes."""
    probes = [stored_problem({}).probe(run) for run in (below, above)]
    zeros, period = shared_zeros(*probes)[0], echoing_period(*probes)
    if period is None or len(zeros) < FEWEST_ZEROS:
        return None
    end = accumulation_time(zeros, period.value)
    before = below["u"] < end
    tau, mass = -np.log(1 - below["u"][before] / end), below["bondi_mass"][before]
    remainder = float(np.interp(end, below["u"], below["bondi_mass"]))

    # The first echo remembers the data, and the last has begun to leave the critical solution.
    start, stop = -np.log(1 - zeros[[1, -2]] / end)
    x = np.linspace(start, stop, POINTS)
    window = Samples(x, np.log(np.interp(x, tau, mass) - remainder))
    waves = (Form(window.span / cycles, 1, shift=False) for cycles in np.arange(1, 20, 0.1))
    strongest = min(waves, key=lambda wave: fit(wave, window).misfit).period
    # Echoes alternate in sign, so their interference with the remainder has twice the period.
    best = fit_period(Form(2 * strongest, HARMONICS, shift=False), window)
    return MassDecay(tau, mass, remainder, best, best.form.period / 2)


def approach(run: Evolution) -> Approach:
    """From a collapse on the adaptive grid."""
    series = run.series
    left, H = run.horizon_time - series["u"], series["H"]
    near = H < NEAR_HORIZON
    H_u = -float(np.polyfit(left[near], H[near], 1)[0])
    log_slope = float(np.polyfit(np.log(left[near]), series["bondi_time"][near], 1)[0])
    alpha = series["monopole"] / H
    # From the mass-loss equation, since differences of M_B itself would lose too many digits.
    mass_u = -(series["monopole_rate"] ** 2) / (2 * H)
    mass_uu = np.gradient(mass_u, -left, edge_order=2)
    predicted = -(H_u**3) * alpha**2 / 2
    return Approach(left, series["bondi_time"], H_u, log_slope, alpha, mass_u, mass_uu, predicted)


def tail_slope(run: Evolution) -> float:
    """d ln|dA/du_B| / d ln u_B over the last tenth of the run, with u_B = 0 on the first cone."""
    time, rate = run.series["late/bondi_time"], run.series["late/monopole_rate"]
    last = time > 0.9 * time[-1]
    return float(np.polyfit(np.log(time[last]), np.log(np.abs(rate[last])), 1)[0])
