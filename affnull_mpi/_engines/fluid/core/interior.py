"""The core as it evolves: its compiled steps, its new grids, and what is read from its slice."""

from collections.abc import Callable
from functools import cache
from math import inf, pi
from typing import Any, NamedTuple

import numpy as np

from affnull_mpi._core.records import Array
from affnull_mpi._shared.compiler.cache import cached_kernel
from affnull_mpi._shared.compiler.records import blank

from ..accuracy import Level
from ..eos import EquationOfState, background_density, constant, hubble_rate
from . import grid
from .state import (
    CURVATURE,
    DENSITY,
    FIELDS,
    GHOSTS,
    LENGTH,
    MOST_POINTS,
    OBSERVATION,
    RADIUS,
    VELOCITY,
    Core,
)
from .stencils import REACH
from .stepping import Stops, advance

_CHUNK = 96  # steps, at most, between two looks
_COURANT = 4.5
# A grid is replaced when it is this much rougher than was aimed at, or has shrunk by this much.
_ROUGHENING, _CONTRACTION = 30.0, 0.4
_NOTCH, _MOST_NOTCHES = 0.87, 4  # each makes a grid four times smoother
_FINEST = 1e-3  # of the radius: what needs a finer spacing is becoming a shock
_WILDEST = 2.0  # a jump in a logarithm between neighbours, beyond which nothing can be interpolated
_FEWEST_KEPT = 12  # points
_MOST_REMEMBERED = 100e6  # bytes. A run to 1e-14 of a threshold needs 2e6, or 3e7 if w = 0.8.
_NO_HISTORY = np.empty((0, FIELDS, 0))


class Unresolved(Exception):
    """The run cannot be trusted or cannot go on. The message says why."""


class CutOff(Unresolved):
    """The core was sound, but has had to drop matter that could still decide the run."""


class Reach(NamedTuple):
    """How much a run keeps. If sound from beyond arrives before the verdict, it tries the next."""

    width: float  # the first edge, beyond the strong region and in units of its radius
    depth: float  # in ln ρ, below the centre
    lapse: float  # in ln A, above the centre: the slices run ahead in a stiff fluid's wind


class Spheres(NamedTuple):
    """One slice, in units of M_H."""

    radius: Array
    velocity: Array  # U
    gamma: Array
    mass: Array
    density: Array
    compaction: Array  # 2 (M − M_b)/R


def spheres(fields: Array, xi: Array, clock: Array | float, eos: EquationOfState) -> Spheres:
    radius = eos.scale_factor(clock) * xi * np.exp(fields[RADIUS])
    size, excess = hubble_rate(clock) * radius, fields[VELOCITY]
    gamma = 1 - fields[CURVATURE] * size**2
    compaction = size**2 * (excess * (2 + excess) + fields[CURVATURE] * (1 + gamma))
    density = background_density(clock) * np.exp(fields[DENSITY])
    mass = radius * (size**2 + compaction) / 2
    return Spheres(radius, size * (1 + excess), gamma, mass, density, compaction)


@cache
def kernel() -> Callable[..., Any]:
    stops = Stops(*np.ones(len(Stops._fields)).tolist())
    example = blank(Core), constant(0.5).pieces, stops, np.empty(1, OBSERVATION), _NO_HISTORY
    return cached_kernel(advance, example, "fluid-core", allocates=False)


class Interior:
    """Its edge only ever moves in, so whatever it drops can no longer reach what it keeps."""

    def __init__(
        self, clock: float, fields: Array, eos: EquationOfState, level: Level, remembers: bool
    ) -> None:
        self.eos, self.level, self.core = eos, level, blank(Core)
        self.chunks: list[Any] = []  # of observations
        self.history: list[Array] | None = [] if remembers else None  # the fields, chunk by chunk
        self.steps = self._notches = self._remembered = 0
        self.has_dropped_shock = False
        self.has_dropped_infall = False  # or a neck
        self.core.clock = clock
        self.core.time = float(1 / (1.5 * (1 + eos.at(-2 * clock).w) * hubble_rate(clock)))
        self._hold(fields)

    @property
    def latest(self) -> Any:
        return self.chunks[-1][-1]

    @property
    def inner(self) -> Array:
        """The fields without their ghosts."""
        return self.fields[:, GHOSTS:-GHOSTS]

    def advance(self, trapping: float = inf, time: float = inf) -> None:
        """Until a new grid is due, a falling sphere has this 2M/R, or the centre has this time."""
        level, seen, history = self.level, np.empty(_CHUNK, OBSERVATION), _NO_HISTORY
        if self.history is not None:
            history = np.empty((_CHUNK, *self.fields.shape))
        stops = Stops(
            _COURANT, level.pace, _ROUGHENING * level.roughness, _CONTRACTION, trapping, time
        )
        count = kernel()(self.core, self.eos.pieces, stops, seen, history)
        self.steps += count
        self.chunks.append(seen[:count])
        if self.history is not None:
            self.history.append(history[:count].copy())
            self._remembered += self.history[-1].nbytes
            if self._remembered > _MOST_REMEMBERED:
                self.history = None
        lengths = self.fields[LENGTH, GHOSTS : REACH - GHOSTS]  # with the ghosts that a grid reads
        with np.errstate(invalid="ignore"):
            jumps = np.abs(np.append(np.diff(lengths), np.diff(self.inner[DENSITY])))
        if not (np.isfinite(self.latest["roughness"]) and jumps.max() < _WILDEST):
            raise Unresolved("the fields outran the grid")

    def regrid(self, reach: Reach) -> None:
        """Drop all beyond a shock, or beyond the reach."""
        spacing, density = np.exp(self.fields[LENGTH]), self.inner[DENSITY]
        distance, roughness = grid.distances(spacing), self.roughness
        wanted = grid.wanted_spacing(spacing[GHOSTS:-GHOSTS], roughness, self.level.roughness)
        radius = grid.places(len(distance)) * np.exp(self.inner[RADIUS])
        is_steep = wanted < _FINEST * radius
        log_lapse = self.core.log_lapse[GHOSTS : GHOSTS + len(distance)]
        is_beyond = density < np.maximum.accumulate(density) - reach.depth
        is_beyond |= log_lapse > np.minimum.accumulate(log_lapse) + reach.lapse
        kept = int(np.append(is_steep | is_beyond, True).argmax())
        if kept < len(distance) and is_steep[kept]:
            self.has_dropped_shock = True
            kept -= grid.ORDER
        if kept < _FEWEST_KEPT:
            raise CutOff("a shock reached the centre before the verdict")
        dropped = self.spheres()
        self.has_dropped_infall |= bool(
            min(dropped.velocity[kept - 1 :].min(), dropped.gamma[kept - 1 :].min()) <= 0
        )
        new = grid.graded(distance[:kept], wanted[:kept] * self._caution(), self.level.smoothness)
        if len(new) > MOST_POINTS:
            raise Unresolved(f"the grid reached its limit of {MOST_POINTS} points")
        self._hold(grid.carried_over(self.fields, distance, new))

    @property
    def roughness(self) -> Array:
        return self.core.roughness[GHOSTS : GHOSTS + self.core.points]

    def spheres(self) -> Spheres:
        return spheres(self.inner, grid.places(self.core.points), self.core.clock, self.eos)

    def mass_error(self) -> Array:
        """How far M′ = 4πρR²R′ has failed out to each sphere."""
        xi = grid.places(self.core.points + 2 * GHOSTS) - GHOSTS
        every = spheres(self.fields, xi, self.core.clock, self.eos)
        lengths = self.eos.scale_factor(self.core.clock) * np.exp(self.fields[LENGTH])
        summed = grid.distances(4 * pi * every.density * every.radius**2 * every.gamma * lengths)
        mass = every.mass[GHOSTS:-GHOSTS]
        return np.maximum.accumulate(np.abs(mass - summed)) / np.maximum.accumulate(mass)

    def _caution(self) -> float:
        """A factor on the spacing, which falls while each new grid is outrun at its first step."""
        excess = self.chunks[-1][0]["roughness"] / self.level.roughness
        if excess > _ROUGHENING:
            self._notches = min(self._notches + 1, _MOST_NOTCHES)
        elif excess < _ROUGHENING / 10:
            self._notches = max(self._notches - 1, 0)
        return _NOTCH**self._notches

    def _hold(self, fields: Array) -> None:
        self.core.points, self.core.contraction = fields.shape[1], 0.0
        self.fields = self.core.fields[:, : fields.shape[1] + 2 * GHOSTS]
        self.inner[...] = fields
