"""Start the exterior, and follow it while the hole feeds."""

from collections.abc import Callable
from functools import cache
from math import ceil, inf, log, pi, sqrt
from typing import Any, NamedTuple

import numpy as np

from affnull_mpi._core.records import Array
from affnull_mpi._shared.compiler.cache import cached_kernel
from affnull_mpi._shared.compiler.records import blank

from ..core.interior import Unresolved
from ..core.start import Universe
from ..data.peak import RADII
from ..eos import EquationOfState, background_density, constant, hubble_rate
from .edge import Tube
from .riemann import SOUND, STIFFNESS
from .state import ENERGY, MOST_CELLS, TIME, TUBE_CLOCK, Exterior
from .stepping import Stops, advance

_START = 100.0  # aHR_m. Only what lies outside the tube feels this, by a part in 1e5.
_LONGEST = 0.4  # the longest step of the clock, over the width of a cell
_STEADY = 0.4  # `Stops.steady`, over the same
_CALM = 0.05  # `Stops.calm`, over its square
# Ripples such as those of sin(x)/x leave a false curvature behind if the cells smear them. So where
# 1 − Γ swings by more than the first, cells stop widening at the second times the wavelength.
_FAINT, _BEND = 0.05, 0.5
_SAMPLES = 4000  # of the data, to find x at each face


class Mesh(NamedTuple):
    outer: float  # R/a at the outer edge
    bend: float  # the R/a beyond which cells are even in R
    cells: int
    width: float  # of a cell in y, at the end


@cache
def kernel() -> Callable[..., Any]:
    tube = Tube(np.zeros(2), np.zeros((1, 6, 4)), True)
    example = blank(Exterior), constant(0.5).pieces, tube, Stops(1.0, 1.0, 1.0, 1.0, 1)
    return cached_kernel(advance, example, "fluid-exterior", allocates=False)


class Feeding:
    """The exterior as it evolves. It starts as the background, from the tube to the outer edge."""

    def __init__(self, eos: EquationOfState, tube: Tube, clock: float, mesh: Mesh) -> None:
        outer, bend, cells, width = mesh
        if cells > MOST_CELLS:
            raise Unresolved(f"the hole is too small for {MOST_CELLS} cells to reach")
        self.eos, self.tube, self.width, self.steps = eos, tube, width, 0
        grid = self.grid = blank(Exterior)
        grid.cells, grid.clock, grid.outer, grid.is_driven = cells, clock, outer, True
        grid.bend, grid.has_hole = bend, False
        w, sound_squared, *_ = eos.at(-2 * clock)
        grid.scalars[TUBE_CLOCK] = clock
        grid.scalars[TIME] = 1 / (1.5 * (1 + w) * hubble_rate(clock))
        grid.conserved[ENERGY, :cells] = 1.0
        grid.fluid[STIFFNESS], grid.fluid[SOUND] = w, sqrt(sound_squared)
        self._step(clock, 0)

    def on_faces(self, name: str) -> Array:
        return getattr(self.grid, name)[: self.grid.cells + 1]

    def curve(self, universe: Universe) -> None:
        """Give it the energy that makes Γ what the data say, but 1 at the outer edge.

        That edge stands for the background. A ripple that it cut in two would collapse there.
        """
        radius, velocity = self.on_faces("radius"), self.on_faces("velocity")
        comoving = radius * universe.peak.radius / self.eos.scale_factor(self.grid.clock)
        fading = np.sin(pi / 2 * np.minimum((radius[-1] - radius[1:]) / radius[0], 1)) ** 2
        gamma = np.append(self.grid.gamma[0], 1 - fading * _deficit_at(universe, comoving[1:]))
        flow = hubble_rate(self.grid.clock) * radius
        excess = radius * ((velocity - flow) * (velocity + flow) + 1 - gamma**2) / 2
        background = 4 * pi / 3 * background_density(self.grid.clock) * np.diff(radius**3)
        self.grid.conserved[ENERGY, : self.grid.cells] = 1 + np.diff(excess) / background

    def advance(self, clock: float, steps: int) -> None:
        """To this clock or for so many steps, whichever comes first."""
        self.steps += self._step(clock, steps)
        if not (self.on_faces("lapse") * self.on_faces("gamma") > 0).all():
            raise Unresolved("the slices outside the core could not be continued")

    def horizon_mass(self) -> float:
        """Of the outermost sphere whose outgoing light stands still."""
        radius, mass = self.on_faces("radius"), self.on_faces("mass")
        excess = 2 * mass / radius - 1
        trapped = np.flatnonzero((excess[:-1] > 0) & (self.on_faces("velocity")[:-1] < 0))
        if not trapped.size:
            raise Unresolved("the exterior lost the horizon")
        pair = slice(trapped[-1], trapped[-1] + 2)
        return float(np.interp(0.0, (radius - 2 * mass)[pair], mass[pair]))

    def _step(self, clock: float, steps: int) -> int:
        width = self.width
        stops = Stops(_LONGEST * width, _STEADY * width, _CALM * width**2, clock, steps)
        return kernel()(self.grid, self.eos.pieces, self.tube, stops)


def started(universe: Universe, tube: Tube, last_clock: float, width: float) -> Feeding:
    """With an outer edge that sound cannot cross before the last clock."""
    eos, clock = universe.eos, max(universe.clock_at(_START), tube.knots[0])
    outer = float(2 * np.exp(tube.cubics[0, 0, -1]) + universe.sound_horizon(last_clock))
    smallest = tube.cubics[-1, 0, -1] + log(eos.scale_factor(tube.knots[-1]))
    bend = _BEND * _ripples(universe, outer)
    span = log(min(outer, bend) * eos.scale_factor(last_clock)) - smallest + outer / bend
    feeding = Feeding(eos, tube, clock, Mesh(outer, bend, ceil(span / width), width))
    feeding.curve(universe)
    return feeding


def _ripples(universe: Universe, outer: float) -> float:
    """The wavelength of any that the data have inside this R/a, in units of R_m; else infinity."""
    peak = universe.peak
    x = np.linspace(2 * peak.strong.x, 2 * peak.strong.x + outer * peak.x, _SAMPLES)
    deficit, radius = universe.curvature.deficits(x)
    strong = np.abs(deficit) > _FAINT
    turns = radius[strong][1:][np.diff(np.sign(deficit[strong])) != 0]
    return float(np.median(turns[2:] - turns[:-2]) / peak.radius) if len(turns) > 2 else inf


def _deficit_at(universe: Universe, radii: Array) -> Array:
    """1 − Γ of the data at these values of R₀, outside the last neck."""
    curvature, peak = universe.curvature, universe.peak

    def radius_at(x: float) -> float:
        return curvature.deficits(x * np.array([1, 1.001]))[1][0]

    inner, outer = peak.x / 2, peak.strong.x * radii[-1] / peak.strong.radius
    while radius_at(outer) < radii[-1] and outer < RADII[-1]:
        outer *= 2
    while radius_at(inner) > radii[0] and inner > RADII[0]:
        inner /= 2
    samples = np.geomspace(inner / 1.01, 1.01 * outer, _SAMPLES)
    x, found = np.sqrt(samples[1:] * samples[:-1]), curvature.deficits(samples)[1]
    neck = np.flatnonzero(np.diff(found) <= 0).max(initial=-1) + 1
    if not found[neck] <= radii[0] < radii[-1] <= found[-1]:
        raise Unresolved("the data have a neck outside the core")
    x = np.exp(np.interp(np.log(radii), np.log(found[neck:]), np.log(x[neck:])))
    return curvature.at(x, np.minimum(x, peak.x) / 500).deficit
