"""The echoing period Δ, from the times at which the signal at the centre changes sign."""

from statistics import median_low

import numpy as np
from numpy.polynomial import Chebyshev

from affnull_mpi._core.records import Array, Arrays, Estimate

STENCIL = 8  # samples in the polynomial through a zero
PARTED = 0.1  # runs whose zeros differ by this fraction of a spacing have parted
ARRIVED = 1e-8  # of the largest curvature × (time left)²; before this, zeros are those of noise
LARGEST_ERROR = 0.1  # relative; zeros that are less regular than this are not echoes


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


def components(run: Arrays, quantity: str = "central_gradient") -> Array:
    """A column for each real field at the centre. A complex field is two."""
    fields = [run[name] for name in sorted(run) if name.startswith(quantity)]
    parts = [part for one in fields for part in (one.real, one.imag)[: 1 + np.iscomplexobj(one)]]
    return np.column_stack(parts) if parts else np.empty((0, 0))


def real_series(*runs: Arrays) -> tuple[Arrays, ...]:
    """The runs with one real central field and gradient: the same blend of the fields for all.

    A solution that echoes swings along one direction, such as one phase of a complex field. The
    smallest echoes have come nearest to it, and their gradients, which are the steepest, decide it.
    """
    gradients = np.nan_to_num(np.concatenate([components(run) for run in runs]), posinf=0, neginf=0)
    direction = np.linalg.eigh(gradients.T @ gradients).eigenvectors[:, -1]
    direction *= np.copysign(1, direction[0])

    def blended(run: Arrays) -> Arrays:
        parts = {name: components(run, name) for name in ("central_field", "central_gradient")}
        return run | {
            n: one @ direction for n, one in parts.items() if one.shape[1] == direction.size
        }

    return tuple(map(blended, runs))


def shared_zeros(below: Arrays, above: Arrays) -> tuple[Array, Array]:
    """The zeros of two runs either side of threshold, from the field's arrival until they part."""
    runs = real_series(below, above)
    # Even data start with Φ_λ = 0, and round-off would make a zero of that first sample.
    first, second = (zero_crossings(run["u"][1:], run["central_gradient"][1:]) for run in runs)
    arrival = _arrival(runs[0])
    first, second = first[first > arrival], second[second > arrival]
    count = min(len(first), len(second))
    apart = np.abs(first[:count] - second[:count]) > PARTED * np.diff(first[:count], prepend=0)
    count = int(np.argmax(np.append(apart, True)))
    return first[:count], second[:count]


def echoing_period(below: Arrays, above: Arrays) -> Estimate | None:
    """Δ from the best echo; None if the runs share too few.

    Early echoes still remember the initial data, and late ones have begun to leave the critical
    solution. The error of an echo adds its change from the last and the gap between the runs.
    Two echoes may agree by chance, so it also adds how far most of the others lie from it.
    """
    estimates: list[Estimate] = []
    for first, second in zip(*map(_sequences, shared_zeros(below, above)), strict=True):
        values = (first + second) / 2
        errors = np.abs(np.diff(values)) + np.abs(first - second)[1:] / 2
        estimates += map(Estimate, values[1:].tolist(), errors.tolist())
    clear = [one for one in estimates if one.error < LARGEST_ERROR * one.value]
    return min((_beside(one, clear) for one in clear), key=lambda one: one.error, default=None)


def _beside(estimate: Estimate, others: list[Estimate]) -> Estimate:
    misses = [max(0.0, abs(estimate.value - one.value) - 2 * one.error) for one in others]
    return Estimate(estimate.value, estimate.error + median_low(misses))


def _arrival(run: Arrays) -> float:
    """When the field first matters at the centre, by a measure that is the same for every echo."""
    curvature = np.nan_to_num(np.abs(run.get("central_curvature", run["central_gradient"] ** 2)))
    if not curvature.any():
        return 0.0
    u, peak = run["u"], curvature.argmax() + 1
    heights = curvature[:peak] * (u[peak - 1] - u[:peak]) ** 2
    return float(u[np.argmax(heights > ARRIVED * heights.max())])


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
