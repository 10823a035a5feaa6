"""What tells how near to threshold a run came, as a logarithm that falls in step with ln δ.

At most thresholds that is the smallest length that the run reached. Where the holes keep a finite
size, it is how long the run lingered before it formed one.
"""

from collections.abc import Sequence
from math import inf, isfinite, log, sqrt

import numpy as np

from affnull_mpi._core.records import Row
from affnull_mpi._shared.numerics.samples import Samples

from ..bracket import Bracket, below_threshold, holes_of, is_above
from ..lingering import Trend, signs_of_a_star, trend

Readings = list[tuple[float, float]]  # each run's distance from the bracket, and its logarithm

SPACING = 0.5  # the least gap in ln δ between runs that give a trend, since closer ones add noise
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
    hidden = any(map(is_overgrown, holes)) and not _trend(radii, bracket).is_level
    if not sizes or _trend(sizes, bracket).is_level or hidden:
        sizes = radii
    return _sizes(below, bracket) or _curvature_radii(below, bracket), sizes


def lingering_rate(rows: Sequence[Row], bracket: Bracket) -> float | None:
    """Roughly σ, if the holes nearest to threshold form ever later and are no smaller."""
    below, holes = below_threshold(rows), holes_of(rows)
    sizes = _trend(_sizes(holes, bracket), bracket)
    peaks = _trend(_curvature_radii(below, bracket), bracket)
    for side in holes, below:  # a solver may time only the runs that make no hole
        if (earliness := _trend(_lifetimes(side, bracket, 1.0), bracket)).is_known:
            return earliness.near if signs_of_a_star(sizes, peaks, earliness).lingering else None
    return None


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


def _trend(runs: Readings, bracket: Bracket) -> Trend:
    """The bracket's own end is left out, since its δ is the least known."""
    kept: Readings = []
    for beyond, value in sorted(run for run in runs if 0 < run[0] < bracket.size):
        x = log(beyond + bracket.width / 2)
        if not kept or x >= kept[-1][0] + SPACING:
            kept.append((x, value))
    return trend(Samples(*np.reshape(kept, (-1, 2)).T), roughly=True)
