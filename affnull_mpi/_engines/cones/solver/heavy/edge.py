"""The radius at which a massive field is let go.

The time step falls as 1/(m² × the radius out to which the field has its mass). A `Matter` comes
with a reach from which nothing returns within the limit on time, which is exact, but makes the cost
grow as the square of that limit. Here the mass fades gently at a radius that the matter and the
data set. A wave speeds up as it crosses that edge, and leaves as a massless one, so energy and
charge still balance exactly. There are two errors, and both fall as the edge moves out: the slowest
waves are partly reflected, and what is bound on a wider orbit never falls back.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache
from math import ceil, inf, log2, sqrt
from typing import TypeVar

import numpy as np

from affnull_mpi._core.records import Array, Arrays, Task
from affnull_mpi._core.revisions import numerics
from affnull_mpi._core.settings import Accuracy, FieldProblem, InitialData, Physics, Resolution
from affnull_mpi._engines.cones.data import FirstCone, FirstSlice
from affnull_mpi._engines.matter import Matter
from affnull_mpi._shared.numerics import chebyshev

_First = TypeVar("_First", FirstCone, FirstSlice)

# The mass² fades as 1/(1 + (r/edge)^(2^this)). At 5 more is reflected, and at 3 a star feels it.
_GENTLE = 4
# The edge lies at least this many Compton lengths 1/m beyond the data, since the tail of a star at
# a threshold falls as exp(−0.4 m r).
_COMPTON_LENGTHS = 20.0
# An edge at R reflects waves whose speed is about 1/(m R), and those return in a time like m R².
# So it lies this many times √(time/m) out, for a time of up to the default limit.
_ECHO_FREE, _LONGEST_ECHO_FREE = 2.5, 200.0
_UNWEIGHED = 1e-7  # the share of the data's rest energy that the fading may take at any radius
_FURTHER: dict[Accuracy, float] = {"default": 1.0, "high": 2.0, "highest": 4.0}
_WORTH_IT = 1.5  # the least factor by which the exact reach must be further
# A search may double the default limit on time up to this factor.
MOST_PATIENCE = 8


def is_heavy(matter: Matter, resolution: Resolution) -> bool:
    """Whether this folder has a part in the run."""
    return matter.reach < inf and numerics(resolution.revision).near_edge


def is_near(matter: Matter) -> bool:
    """Whether the edge lies within the radius from which a signal could return in time."""
    return matter.reach < inf and matter.sharpness == _GENTLE


def with_edge(first: _First, resolution: Resolution) -> _First:
    """The same data, for matter with a near edge, unless the exact reach is hardly further."""
    matter = first.matter
    if first.trapped or not (is_heavy(matter, resolution) and matter.mass):
        return first
    occupied = max(_clear_of(*heights(first), matter.model.n), 2 * matter.structure)
    lightest, time = matter.masses[0], min(matter.time_limit, _LONGEST_ECHO_FREE / matter.mass)
    margin = max(_COMPTON_LENGTHS / lightest, _ECHO_FREE * sqrt(time / lightest))
    edge = _FURTHER[resolution.accuracy] * (occupied + margin)
    if _WORTH_IT * edge >= matter.reach:
        return first
    return replace(first, matter=_faded(matter, edge, _GENTLE))


def first_data(
    build: Callable[[InitialData, float, Physics], _First], problem: FieldProblem, task: Task
) -> _First:
    """The data of a task, whose matter has its edge, and a limit on time as long as is asked."""
    first = build(problem.data, task.epsilon, problem.physics)
    limit, may_lengthen = first.matter.time_limit, problem.physics.bound_after is None
    is_held = bool(first.matter.winding or first.matter.features) and first.matter.reach == inf
    may_stay = is_heavy(first.matter, problem.resolution) or is_held
    if may_lengthen and may_stay and limit < task.patience:
        factor = min(2.0 ** ceil(log2(task.patience / limit)), MOST_PATIENCE)
        physics = replace(problem.physics, bound_after=factor * limit)
        first = build(problem.data, task.epsilon, physics)
    return with_edge(first, problem.resolution)


def to_stored(matter: Matter) -> Arrays:
    return {"cone/reach": np.array(matter.reach), "cone/sharpness": np.array(matter.sharpness)}


def as_stored(matter: Matter, stored: Arrays) -> Matter:
    return _faded(matter, float(stored["cone/reach"]), int(stored["cone/sharpness"]))


@lru_cache(maxsize=16)
def _faded(matter: Matter, reach: float, sharpness: int) -> Matter:
    """The cache lets the runs of a search share one `Matter`, and so its compiled terms."""
    return replace(matter, reach=reach, sharpness=sharpness)


def heights(first: FirstCone | FirstSlice) -> tuple[Array, Array]:
    """Some radii, and there the amplitude with which the fields will swing."""
    matter = first.matter
    if isinstance(first, FirstCone):
        r = first.landmarks[first.landmarks > 0]
        swings = np.abs(matter.apart(first.field(r)))
    else:
        t = chebyshev.nodes(first.field.shape[-1])[1:]
        r = (first.edges[:-1, None] + np.outer(np.diff(first.edges), t)).ravel()
        field, momentum = (matter.apart(each)[..., 1:] for each in (first.field, first.momentum))
        swings = np.hypot(field, momentum / (matter.mass or 1 / first.size)).reshape(-1, len(r))
    return r, (matter.weights_at(r) * swings).max(axis=0)


def _clear_of(r: Array, swings: Array, n: float) -> float:
    """The least edge that leaves the data their weight.

    It is rounded up to half an octave, so that neighbouring amplitudes have the same one.
    """
    if not swings.any():
        return 0.0
    energy = (swings / swings.max() * r ** ((n + 1) / 2)) ** 2  # in each e-fold of the radius
    excess = np.maximum(energy / (_UNWEIGHED * energy.max()) - 1, 0)
    least = (r * excess ** (1 / 2**_GENTLE)).max()
    return float(2 ** (ceil(2 * log2(least)) / 2))
