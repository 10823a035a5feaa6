"""The final mass of the hole, from two grids and from the law of its last accretion."""

from math import log
from typing import NamedTuple

import numpy as np

from affnull_mpi._core.records import Array

from ..core.interior import Unresolved
from ..core.start import Universe
from ..eos import EquationOfState, background_density, hubble_rate
from .edge import Tube
from .feeding import started
from .state import TIME

# All of these are spans of the clock, in which the time grows about e-fold.
_FIRST_WAIT = 3.0  # after the tube ends. A wind's void has filled again long before.
_SAMPLING = 0.05
_WINDOW = 0.7  # over which the rate of accretion is measured
_EARLIER = np.array([0.0, 0.35, 0.7, 1.05])  # the ends of the windows, before the last clock
_TAIL = np.arange(0, 30, 0.1)  # over which what is left to accrete is summed

# The run is lengthened until the hole lacks less than the first of its mass, aiming at the second.
# What it lacks is then known to about its square.
_UNFED, _AIM = 0.01, 0.005
_MOST_TRIES = 4
_SETTLED = 0.02  # the most that the estimates from the last windows may differ by
# Times the square of the width. Near threshold, the errors of two orders can cancel between the
# grids, while finer ones show an error of up to half this.
_LEAST_DOUBT = 2.5
_STEPS_PER_SAMPLE, _MOST_STEPS = 2000, 3_000_000
_SONIC_LEVELS = np.geomspace(0.02, 8.0, 240)  # ln ρ over that far away, where sound may stand still


class History(NamedTuple):
    clock: Array
    time: Array
    mass: Array  # of the apparent horizon
    steps: int


class FinalMass(NamedTuple):
    mass: float
    uncertainty: float  # relative
    is_settled: bool
    history: History  # on the finer grid, but with the steps of all


def final_mass(universe: Universe, tube: Tube, width: float) -> FinalMass:
    """Richardson's limit of the grids with this width and twice it. Raises `Unresolved`.

    The whole of their difference counts as uncertain, since a shock converges at first order only.
    """
    last_clock, steps = tube.knots[-1] + _FIRST_WAIT, 0
    for tries in range(1, _MOST_TRIES + 1):
        coarse = _history(universe, tube, last_clock, 2 * width)
        rough, steps = _estimates(coarse, universe.eos), steps + coarse.steps
        lacking = 1 - coarse.mass[-1] / rough[0]
        if lacking < _UNFED or tries == _MOST_TRIES:
            break
        last_clock += log(min(lacking, 1.0) / _AIM)
    fine = _history(universe, tube, last_clock, width)
    estimates = _estimates(fine, universe.eos)
    if not min(*estimates, rough[0]) > 0:
        raise Unresolved("the hole still grows too fast to tell")
    drift, change = np.ptp(estimates) / estimates[0], estimates[0] / rough[0] - 1
    return FinalMass(
        float(estimates[0] * (1 + change / 3)),
        float(max(abs(change), _LEAST_DOUBT * width**2) + drift),
        bool(drift < _SETTLED),
        fine._replace(steps=steps + fine.steps),
    )


def _history(universe: Universe, tube: Tube, last_clock: float, width: float) -> History:
    feeding, samples = started(universe, tube, last_clock, width), []
    grid = feeding.grid
    feeding.advance(0.0, _MOST_STEPS)
    while grid.clock < last_clock:
        if feeding.steps > _MOST_STEPS:
            raise Unresolved(f"the exterior reached its limit of {_MOST_STEPS:,} steps")
        feeding.advance(min(last_clock, grid.clock + _SAMPLING), _STEPS_PER_SAMPLE)
        if not grid.is_driven:
            samples.append((grid.clock, grid.scalars[TIME], feeding.horizon_mass()))
    if not samples or samples[0][0] > last_clock - _EARLIER[-1] - _WINDOW:
        raise Unresolved("the horizon appeared too late outside the core")
    clock, time, mass = np.transpose(samples)
    return History(clock, time, mass, feeding.steps)


def _estimates(history: History, eos: EquationOfState) -> Array:
    """From each window, latest first. In steady accretion, 1/M is linear in the food to come."""
    ends = history.clock[-1] - _EARLIER
    clocks = history.clock[-1] - _EARLIER[-1] - _WINDOW + _TAIL
    food = np.log(food_to_come(eos, clocks))

    def at(clock: Array) -> tuple[Array, Array]:
        # 1/M is interpolated against e^−τ, in which it is nearly straight.
        inverse = np.interp(-np.exp(-clock), -np.exp(-history.clock), 1 / history.mass)
        return inverse, np.exp(np.interp(clock, clocks, food))

    (late, late_food), (early, early_food) = at(ends), at(ends - _WINDOW)
    return 1 / (late - (early - late) * late_food / (early_food - late_food))


def food_to_come(eos: EquationOfState, clocks: Array) -> Array:
    """∫ Ṁ/M² dt from each of these evenly spaced clocks to the last."""
    durations = 1 / (1.5 * (1 + eos.at(-2 * clocks).w) * hubble_rate(clocks))
    rates = steady_accretion(eos, clocks) * durations
    return (
        np.append(np.cumsum((rates[1:] + rates[:-1])[::-1])[::-1], 1e-300) * np.diff(clocks)[0] / 2
    )


def steady_accretion(eos: EquationOfState, clocks: Array) -> Array:
    """Michel's Ṁ/M², for a hole in the background of these clocks.

    Along the flow, h² (1 − 2M/R + U²) and nR²U are constant. Where h is such that D = 1 − h_b²/h²,
    R²U is at most 9M²/(4√3 D^(3/2)). The flow passes the narrowest of these throats.
    """
    far, near = eos.at(-2 * clocks), eos.at(_SONIC_LEVELS[:, None] - 2 * clocks)
    deficit = -np.expm1(2 * (far.log_enthalpy - near.log_enthalpy))
    throats = np.exp(near.log_number - far.log_number) * 9 / (4 * np.sqrt(3) * deficit**1.5)
    return 4 * np.pi * (1 + far.w) * background_density(clocks) * throats.min(axis=0)
