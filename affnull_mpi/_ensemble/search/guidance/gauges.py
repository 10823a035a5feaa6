"""What tells how near to threshold a run came, as a logarithm that falls in step with ln δ.

At most thresholds that is the smallest length that the run reached. Where the holes keep a finite
size, it is how long the run lingered before it formed one.
"""

from collections.abc import Sequence
from math import inf, isfinite, log, sqrt

import numpy as np

from affnull_mpi._core.records import Row

from ..bracket import Bracket, below_threshold, holes_of, is_above

Readings = list[tuple[float, float]]  # each run's distance from the bracket, and its logarithm

NEAREST, LEAST_SPAN = 6, 3.0  # so many runs, over at least this range of ln δ, show a rough slope
LEVEL = 0.02  # lengths with a smaller one have levelled off
LEVELLING = 0.15  # runs that disperse take some digits to reach a star's own curvature
# A hole's radius is 1 to 4 times the least radius of curvature, unless outer matter fell in later.
OVERGROWN = 20
TYPICAL_SLOPE = 0.4  # what the guide's hypotheses suit best; lifetimes are scaled to it


def readings(rows: Sequence[Row], bracket: Bracket) -> tuple[Readings, Readings]:
    """Of the runs below threshold, and of the holes."""
    below, holes = below_threshold(rows), holes_of(rows)
    if rate := lingering_rate(rows, bracket):
        unit = rate / TYPICAL_SLOPE
        return _lifetimes(below, bracket, unit), _lifetimes(holes, bracket, unit)
    sizes, radii = _sizes(holes, bracket), _curvature_radii(holes, bracket)
    hidden = any(map(is_overgrown, holes)) and not _is_level(radii, bracket)
    if not sizes or _is_level(sizes, bracket) or hidden:
        sizes = radii
    return _sizes(below, bracket) or _curvature_radii(below, bracket), sizes


def lingering_rate(rows: Sequence[Row], bracket: Bracket) -> float | None:
    """Roughly σ, if the holes nearest to threshold form ever later and are no smaller."""
    below, holes = below_threshold(rows), holes_of(rows)
    if (sizes := _sizes(holes, bracket)) and not _is_level(sizes, bracket):
        return None
    steepest = LEVEL if any(map(is_overgrown, holes)) else LEVELLING
    if (_rough_slope(_curvature_radii(below, bracket), bracket) or 0) > steepest:
        return None
    slopes = (_rough_slope(_lifetimes(side, bracket, 1.0), bracket) for side in (holes, below))
    return next((slope for slope in slopes if slope and slope > 0), None)


def is_overgrown(hole: Row) -> bool:
    """Whether matter from further out has hidden the small hole that formed first."""
    return hole.max_curvature > 0 and hole.horizon_radius * sqrt(hole.max_curvature) > OVERGROWN


def _sizes(holes: list[Row], bracket: Bracket) -> Readings:
    """A mass is a length only in four dimensions, so it only stands in for a missing radius."""
    holes = [row for row in holes if 0 < row.final_mass < inf]
    if all(0 < row.horizon_radius < inf for row in holes):
        return [(_beyond(row, bracket), log(row.horizon_radius)) for row in holes]
    return [(_beyond(row, bracket), log(row.final_mass)) for row in holes]


def _curvature_radii(rows: list[Row], bracket: Bracket) -> Readings:
    peaked = [row for row in rows if 0 < row.max_curvature < inf]
    return [(_beyond(row, bracket), -log(row.max_curvature) / 2) for row in peaked]


def _lifetimes(rows: list[Row], bracket: Bracket, unit: float) -> Readings:
    timed = [row for row in rows if isfinite(row.horizon_time)]
    return [(_beyond(row, bracket), -row.horizon_time / unit) for row in timed]


def _beyond(row: Row, bracket: Bracket) -> float:
    """From the bracket's end on the run's own side; negative if it contradicts the bracket."""
    if is_above(row):
        return bracket.direction * (row.epsilon - bracket.above.epsilon)
    return bracket.direction * (bracket.below.epsilon - row.epsilon)


def _is_level(runs: Readings, bracket: Bracket) -> bool:
    slope = _rough_slope(runs, bracket)
    return slope is not None and abs(slope) < LEVEL


def _rough_slope(runs: Readings, bracket: Bracket) -> float | None:
    """Against ln δ. The bracket's own end is left out, since its δ is the least known."""
    runs = sorted(run for run in runs if 0 < run[0] < bracket.size)
    x = np.log([beyond + bracket.width / 2 for beyond, _ in runs])
    if len(runs) < 2 or x[-1] - x[0] < LEAST_SPAN:
        return None
    count = max(NEAREST, 1 + int(np.searchsorted(x, x[0] + LEAST_SPAN)))
    return float(np.polyfit(x[:count], [y for _, y in runs[:count]], 1)[0])
