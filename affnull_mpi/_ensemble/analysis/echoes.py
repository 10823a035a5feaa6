"""The echoing period Δ, from the times that mark each half-echo at the centre."""

from math import ceil
from statistics import median_low

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.polynomial import Chebyshev

from affnull_mpi._core.records import Array, Estimate
from affnull_mpi._seams.probe import Probe

STENCIL = 8  # samples in the polynomial through a zero
PARTED = 0.1  # runs whose zeros differ by this fraction of a spacing have parted
ARRIVED = 1e-8  # of the largest curvature × (time left)²; before this, zeros are those of noise
LARGEST_ERROR = 0.1  # relative; zeros that are less regular than this are not echoes
# Of the range of the scaled curvature. A climb counts once it has passed both, so that a ripple
# or a lesser hump does not.
_TROUGH, _CREST = 0.4, 0.75
_MIDDLE = (0.3, 0.75)  # the share of a run's life in which it is nearest to the critical solution
# In ln of the scale. Over such a fall, a transient that fades as √(u* − u) shows most of itself.
_STRETCH, _FEWEST_IN_A_STRETCH = 2.0, 3


def zero_crossings(u: Array, values: Array) -> Array:
    """The times at which a smooth series changes sign. The times `u` must not decrease."""
    u, first = np.unique(u, return_index=True)
    values = values[first]
    signed = np.flatnonzero(np.isfinite(values) & (values != 0))
    changes = np.flatnonzero(np.diff(np.sign(values[signed])))
    return np.array([_zero(u, values, signed[i], signed[i + 1]) for i in changes])


def periods(zeros: Array, stride: int = 1) -> Array:
    """Δ from each three zeros that are so many apart. There are two to an echo."""
    gaps = zeros[stride:] - zeros[:-stride]
    return np.asarray(2 / stride * np.log(gaps[:-stride] / gaps[stride:]))


def accumulation_time(zeros: Array, period: float) -> float:
    """The time u* that the zeros would reach, if each gap were e^(−Δ/2) times the one before."""
    return float(zeros[-1] + (zeros[-1] - zeros[-2]) / np.expm1(period / 2))


def swing(*signals: Array) -> Array:
    """The blend of several signals that echoes, as a unit vector: the same for all these runs.

    A solution that echoes swings along one direction, such as one phase of a complex field. The
    smallest echoes have come nearest to it, and their signals, which are the strongest, decide it.
    """
    together = np.nan_to_num(np.concatenate(signals), posinf=0, neginf=0)
    direction: Array = np.linalg.eigh(together.T @ together).eigenvectors[:, -1]
    return direction if direction[0] >= 0 else -direction


def shared_zeros(below: Probe, above: Probe) -> tuple[Array, Array]:
    """The half-echoes of two runs either side of threshold, from the first until the runs part.

    They are the zeros of the signal. A run with no signal has the rises of its curvature instead.
    """
    if min(len(below.time), len(above.time)) < STENCIL:
        return np.empty(0), np.empty(0)
    if below.signals.size:
        direction = swing(below.signals, above.signals)
        signals = [run.signals @ direction for run in (below, above)]
        # Even data start with a signal of 0, and round-off would make a zero of that first sample.
        first, second = (
            zero_crossings(run.time[1:], signal[1:])
            for run, signal in zip((below, above), signals, strict=True)
        )
        strength = signals[0] ** 2 if below.curvature is None else below.curvature
        arrival = _arrival(below.time, strength)
        first, second = first[first > arrival], second[second > arrival]
    else:
        first, second = _rises(below, above)
    count = min(len(first), len(second))
    apart = np.abs(first[:count] - second[:count]) > PARTED * np.diff(first[:count], prepend=0)
    count = int(np.argmax(np.append(apart, True)))
    return first[:count], second[:count]


def echoing_period(below: Probe, above: Probe) -> Estimate | None:
    """Δ from the best echo; None if the runs share too few.

    Early echoes still remember the initial data, and late ones have begun to leave the critical
    solution. The error of an echo adds its change from the last and the gap between the runs.
    Two echoes may agree by chance, so it also adds how far most of the others lie from it.
    """
    zeros = shared_zeros(below, above)
    if not below.signals.size:
        return _over_the_best_stretch(*map(periods, zeros))
    estimates: list[Estimate] = []
    for first, second in zip(*map(_sequences, zeros), strict=True):
        values = (first + second) / 2
        errors = np.abs(np.diff(values)) + np.abs(first - second)[1:] / 2
        estimates += map(Estimate, values[1:].tolist(), errors.tolist())
    clear = [one for one in estimates if one.error < LARGEST_ERROR * one.value]
    return min((_beside(one, clear) for one in clear), key=lambda one: one.error, default=None)


def _over_the_best_stretch(below: Array, above: Array) -> Estimate | None:
    """The median of the steadiest stretch of each run's periods, with their whole range as its bar.

    Unlike a zero, a rise is moved by any transient in the curvature's height, and by the sampling.
    Both change slowly, so the agreement of two neighbouring echoes proves little.
    """
    values = (below + above) / 2
    if len(values) < _FEWEST_IN_A_STRETCH or not (typical := np.median(values)) > 0:
        return None
    count = max(_FEWEST_IN_A_STRETCH, 1 + ceil(2 * _STRETCH / typical))
    if count > len(values):
        return None
    stretches = sliding_window_view(values, count)
    gaps = sliding_window_view(np.abs(below - above) / 2, count)
    errors = np.ptp(stretches, axis=1) + gaps.max(axis=1)
    best = Estimate(float(np.median(stretches[errors.argmin()])), float(errors.min()))
    return best if best.error < LARGEST_ERROR * best.value else None


def _beside(estimate: Estimate, others: list[Estimate]) -> Estimate:
    misses = [max(0.0, abs(estimate.value - one.value) - 2 * one.error) for one in others]
    return Estimate(estimate.value, estimate.error + median_low(misses))


def _arrival(u: Array, curvature: Array) -> float:
    """When the field first matters at the centre, by a measure that is the same for every echo."""
    curvature = np.nan_to_num(np.abs(curvature))
    if not curvature.any():
        return 0.0
    peak = curvature.argmax() + 1
    heights = curvature[:peak] * (u[peak - 1] - u[:peak]) ** 2
    return float(u[np.argmax(heights > ARRIVED * heights.max())])


def _rises(below: Probe, above: Probe) -> tuple[Array, Array]:
    """When the curvature climbs to the crest of each of its waves, in each run.

    Its growth is taken out without knowing u*. On a self-similar solution the clock s = ∫ √K du
    runs evenly in ln(u* − u). So √K, times the time in which s last gained a fixed amount, is
    periodic.
    """
    root, clock = _root_and_clock(below)
    life = clock[root.argmax()]
    middle = (_MIDDLE[0] * life < clock) & (clock < _MIDDLE[1] * life)
    highest = np.maximum.accumulate(root)[middle]
    if middle.sum() < STENCIL or not highest[-1] > highest[0]:
        return np.empty(0), np.empty(0)
    gain = np.ptp(clock[middle]) / np.log(highest[-1] / highest[0])  # as lengths fall by e
    assert below.curvature is not None
    usual_sign = 1 if np.median(below.curvature[middle]) >= 0 else -1

    def wave(run: Probe) -> Array:
        root, clock = _root_and_clock(run)
        earlier = np.interp(clock - gain, clock, run.time, left=np.nan)
        assert run.curvature is not None
        signs = np.sign(np.nan_to_num(run.curvature)) * usual_sign  # or each trough were a crest
        return np.asarray(signs * root * (run.time - earlier))

    waves = wave(below), wave(above)
    heights = waves[0][middle & (clock > gain)]
    if heights.size < STENCIL:
        return np.empty(0), np.empty(0)
    levels = heights.min() + np.ptp(heights) * np.array([_TROUGH, _CREST])
    return _climbs(below.time, waves[0], *levels), _climbs(above.time, waves[1], *levels)


def _root_and_clock(run: Probe) -> tuple[Array, Array]:
    """√K, and its integral over the time."""
    root = np.sqrt(np.nan_to_num(run.size))
    return root, np.append(0, np.cumsum((root[1:] + root[:-1]) / 2 * np.diff(run.time)))


def _climbs(u: Array, wave: Array, trough: float, crest: float) -> Array:
    """The times at which the wave passes the crest's height, having come up from the trough's."""
    steps = np.flatnonzero((wave < trough) | (wave > crest))
    first_highs = steps[1:][np.diff((wave[steps] > crest).astype(int)) > 0]
    crossings = zero_crossings(u, wave - crest)
    places = np.searchsorted(crossings, u[first_highs], side="right") - 1
    return crossings[places[places >= 0]]


def _sequences(zeros: Array) -> list[Array]:
    """Δ from half-echoes; and, for a field whose two halves differ at first, from whole ones."""
    whole = periods(zeros, stride=2)
    return [periods(zeros), (whole[1:] + whole[:-1]) / 2]


def _zero(u: Array, values: Array, before: int, after: int) -> float:
    start = max(0, min(before + 1 - STENCIL // 2, len(u) - STENCIL))
    near = np.arange(start, min(start + STENCIL, len(u)))
    near = near[np.isfinite(values[near])]
    # Counting from the step itself keeps the digits of a step that is tiny beside u.
    step = u[after] - u[before]
    times = (u[near] - u[before]) / step
    curve, _ = Chebyshev.fit(times, values[near], len(near) - 1, full=True)
    fraction = values[before] / (values[before] - values[after])
    if curve(0) * curve(1) < 0:  # else one of the two samples is zero to within rounding
        fraction = _root(curve)
    return float(u[before] + fraction * step)


def _root(curve: Chebyshev) -> float:
    """A zero between 0 and 1, by multisection. To import scipy for it would outlast the fits."""
    low, high = 0.0, 1.0
    for _ in range(4):
        points = np.linspace(low, high, 129)
        values = curve(points)
        after = max(1, int(np.argmax(np.sign(values) != np.sign(values[0]))))
        low, high = points[after - 1 : after + 1]
    left, right = values[after - 1 : after + 1]
    return float(low + (high - low) * left / (left - right)) if left != right else float(low)
