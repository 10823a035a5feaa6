"""How the two runs of the bracket near their singularity, for as long as they agree.

It is judged by the curvature K at the centre, since a field that turns would pass for echoes. On a
self-similar solution K (u* − u)² is periodic in τ = −ln(u* − u): constant if it is continuous.
"""

from dataclasses import dataclass
from math import inf, log

import numpy as np

from affnull_mpi._core.records import Array, Estimate
from affnull_mpi._seams.probe import Probe

from . import turning
from .echoes import accumulation_time, echoing_period, periods, shared_zeros

Ends = tuple[Probe, Probe]  # the bracket's runs, below and above threshold

PARTED = 0.05  # runs whose curvatures differ by this share have parted
# The scaled curvature has settled if its root keeps within FLAT of a constant, while the length
# K^(−1/2) falls by so many factors of e. It is judged over a longer fall if there is one.
FLAT, LEAST_FALL, BEST_FALL = 0.1, 2.0, 3.0
# Its oscillation is an echo's if it is as DEEP, or is as in the half-echo before to within STEADY.
DEEP, STEADY = 0.7, 0.1
ROUGH_SHRINKING = 0.8  # of the gap between zeros; it stands in for a period, if there are few


@dataclass(frozen=True)
class Settled:
    """Continuous self-similarity."""

    fall: float  # in ln of the length
    ripple: float  # the largest relative departure from it
    accumulation_time: Estimate
    turns: bool  # whether the fields do
    omega: Estimate | None

    @property
    def end(self) -> float:
        return self.accumulation_time.value


@dataclass(frozen=True)
class Oscillating:
    """Discrete self-similarity, if it is steady; else the passage from one solution to another."""

    half_echoes: int
    depth: float  # (max − min)/(max + min) of √K (u* − u), in the last of them
    steady: bool
    end: float  # u*, roughly
    accumulation_time: Estimate | None = None


def down_to(runs: Ends, curvature: float) -> Ends:
    """The runs until they first reach this curvature, as one further from threshold would."""

    def cut(run: Probe) -> Probe:
        return run.until(int(np.argmax(np.append(run.size > curvature, True))))

    return cut(runs[0]), cut(runs[1])


def behaviour(runs: Ends) -> Settled | Oscillating | None:
    """None if the runs part too soon to tell."""
    if not all(len(run.time) > 1 and run.curvature is not None for run in runs):
        return None
    return _settled(runs) or _oscillating(runs)


def shared_curvature(runs: Ends) -> tuple[Array, Array]:
    """u and K, up to the highest K before the runs part."""
    below, above = runs
    u, curvature = below.time, below.size
    other = np.interp(u, above.time, above.size, right=inf)
    largest = np.fmax.accumulate(curvature)
    # Before the field arrives there is only noise, so the first of it sets no scale.
    parted = np.abs(curvature - other) > PARTED * np.fmax(largest, (u[-1] - u[0]) ** -2.0)
    stop = max(1, int(np.argmax(np.append(parted, True))))
    stop = int(np.argmax(np.nan_to_num(curvature[:stop]))) + 1
    return u[:stop], curvature[:stop]


def _settled(runs: Ends) -> Settled | None:
    u, curvature = shared_curvature(runs)
    for fall in BEST_FALL, LEAST_FALL:
        if (line := _straight_fall(u, curvature, 0, fall)) and line[1] < FLAT:
            end, ripple = line
            earlier = _straight_fall(u, curvature, fall / 2, fall)
            assert earlier
            time = Estimate(end, abs(end - earlier[0]) + ripple * (end - u[-1]))
            last = -log(end - u[-1])
            points = turning.turning_points(runs[0], end, u[-1])
            turns = any((one > last - fall).any() for one in points)
            rates = [
                turning.from_whole_turns(points, time) if turns else None,
                turning.from_an_arc(runs[0], time, (last - fall, last)),
            ]
            omega = min(filter(None, rates), key=lambda one: one.error, default=None)
            return Settled(fall, ripple, time, turns or bool(omega), omega)
    return None


def _straight_fall(
    u: Array, curvature: Array, first: float, last: float
) -> tuple[float, float] | None:
    """When a line through the length K^(−1/2) reaches zero, and its largest relative misfit.

    It is fitted where the length is from e^first to e^last times its last value.
    """
    if not 0 < curvature[-1] < inf:
        return None
    reached = np.fmax.accumulate(curvature) / curvature[-1]
    start, stop = np.searchsorted(reached, np.exp([-2 * last, -2 * first]))
    if start == 0 or stop - start < 4 or not np.all(curvature[start : stop + 1] > 0):
        return None
    before, length = u[-1] - u[start : stop + 1], curvature[start : stop + 1] ** -0.5
    slope, intercept = np.polyfit(before, length, 1, w=1 / length)
    if not (slope > 0 and intercept > 0):
        return None
    misfit = np.abs((slope * before + intercept) / length - 1).max()
    return float(u[-1] + intercept / slope), float(misfit)


def _oscillating(runs: Ends) -> Oscillating | None:
    zeros, others = shared_zeros(*runs)
    gaps, period = np.diff(zeros), echoing_period(*runs)
    is_real = runs[0].signals.shape[1] == 1
    if len(gaps) == 1 and is_real:
        peak = runs[0].time[np.nanargmax(runs[0].size)]
        return Oscillating(1, 1.0, True, float(peak)) if _climbs_through(zeros, runs) else None
    if len(gaps) < 2 or not gaps[-1] < gaps[-2] * (1 if period else ROUGH_SHRINKING):
        return None
    time = period and _end_of_echoes(zeros, others, period)
    end = time.value if time else accumulation_time(zeros, float(periods(zeros)[-1]))
    u, curvature = runs[0].time, runs[0].size
    between = [(first <= u) & (u <= last) for first, last in (zeros[-3:-1], zeros[-2:])]
    if not all(one.any() for one in between):
        return None
    earlier, scaled = (np.sqrt(curvature[one]) * (end - u[one]) for one in between)
    if not curvature[between[1]].max() > curvature[between[0]].max():
        return None  # a field that only rings
    # The curvature of a single real field falls to zero with it, between two samples.
    before, depth = (1.0 if is_real else _depth(one) for one in (earlier, scaled))
    steady = depth > DEEP or (depth > FLAT and abs(before / depth - 1) < STEADY)
    return Oscillating(len(gaps), depth, steady, end, time)


def _climbs_through(zeros: Array, runs: Ends) -> bool:
    """Whether the curvature goes far higher after each of two zeros than it did before."""
    u, curvature = shared_curvature(runs)
    peaks = [part.max(initial=0) for part in np.split(curvature, np.searchsorted(u, zeros))]
    return bool(peaks[2] > peaks[1] / ROUGH_SHRINKING**2 > peaks[0] / ROUGH_SHRINKING**4)


def _depth(values: Array) -> float:
    return float(np.ptp(values) / (values.max() + values.min()))


def _end_of_echoes(below: Array, above: Array, period: Estimate) -> Estimate:
    """From the best zeros. The error adds the changes with earlier ones, one run, and Δ's bar."""
    zeros, delta = (below + above) / 2, period.value

    def from_the_first(count: int) -> Estimate:
        end = accumulation_time(zeros[:count], delta)
        others = (
            (zeros[: count - 1], delta),
            (below[:count], delta),
            (zeros[:count], delta - period.error),
        )
        return Estimate(end, sum(abs(accumulation_time(*other) - end) for other in others))

    counts = range(max(3, len(zeros) // 2), len(zeros) + 1)
    return min(map(from_the_first, counts), key=lambda one: one.error)
