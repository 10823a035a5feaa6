"""The first slice: the growing mode far outside the Hubble radius, on a grid that resolves it."""

from contextlib import suppress
from math import log
from typing import NamedTuple

import numpy as np

from affnull_mpi._core.errors import InputError
from affnull_mpi._core.records import Array

from ..accuracy import Level
from ..data.curvature import Curvature, Geometry
from ..data.peak import Peak
from ..eos import EquationOfState, hubble_rate
from . import grid
from .state import CURVATURE, DENSITY, GHOSTS, MOST_POINTS

_FIRST_POINTS = 160  # of the first trial grid
_MOST_TRIALS = 12
_USUAL_CURVATURE = 4.0  # times R_m², for which a level's start is meant
_SHARPEST = 1e10  # times that
_NOISE_GAIN = 1024  # of a tenth difference, at most. A finer grid would only see more noise.
_STRICTER = 1.3  # the aim of each trial, since smoothing a grid blunts its finest part
_ACCEPTED, _KEPT = 8.0, 10.0  # times the roughness that was aimed at: a new grid, and the guide's
_STEP = 0.7  # of the spacing, for the profile's derivatives. No stencil then meets x = 0.
_TENTH = np.diff(np.eye(grid.ORDER + 1), grid.ORDER)[:, 0]


class Universe(NamedTuple):
    """All that decides a spacetime."""

    curvature: Curvature
    peak: Peak
    eos: EquationOfState
    guide: Curvature  # that of the `shortened` amplitude and parameters

    def clock_at(self, hubble_radii: float) -> float:
        """About when aHR_m has this value; exactly, if w is constant."""
        w = float(self.eos.at(0.0).w)
        return -log(hubble_radii) * 3 * (1 + w) / (1 + 3 * w)

    def hubble_radii(self, clock: float) -> float:
        """aHR_m"""
        return float(self.eos.scale_factor(clock) * hubble_rate(clock))

    def sound_horizon(self, clock: float) -> float:
        """About how far sound has gone in the background, in units of R_m."""
        w, sound_squared, *_ = self.eos.at(-2 * clock)
        return float(2 * np.sqrt(sound_squared) / ((1 + 3 * w) * self.hubble_radii(clock)))


def shortened(number: float) -> float:
    """To five digits, which the runs near a threshold share.

    A profile's rounding errors can tip the choice of a grid. Runs on two grids have two thresholds,
    which would spoil a scaling law, so the first grid is chosen from shortened numbers alone.
    """
    return number if isinstance(number, int) else float(f"{number:.5g}")


def growing_mode(geometry: Geometry, comoving_rate: float, w: float) -> list[Array]:
    """The first four fields, where aH has this value in the units of x.

    U/R = H (1 − k/(5 + 3w)), where k = (1 − Γ²)/(aHR₀)². The rest follows from the constraints.
    """
    tangential, radial = geometry.tangential / comoving_rate**2, geometry.radial / comoving_rate**2
    velocity = -tangential / (5 + 3 * w)
    along = -(2 * radial - tangential) / (5 + 3 * w)  # from U′ = (θ − 2h) R′
    # 8πρ = h² + 2h (θ − 2h) + the curvatures of three planes at right angles.
    motion = velocity * (4 + velocity) + 2 * along * (1 + velocity)
    with np.errstate(all="ignore"):
        density = np.log1p((motion + tangential + 2 * radial) / 3)
        far_form = geometry.deficit / (geometry.radius * comoving_rate) ** 2
    return [density, (along + 2 * velocity) / 3, velocity, far_form]


def first_fields(universe: Universe, level: Level, edge: float) -> tuple[float, Array]:
    """The clock, and the fields out to x = edge."""
    bend = shortened(np.arcsinh(2 * edge / universe.peak.x) / _FIRST_POINTS)
    spacing = np.cosh(bend * (np.arange(-GHOSTS, _FIRST_POINTS + GHOSTS) + 0.5))
    spacing *= shortened(edge) / grid.distances(spacing)[-1]
    with suppress(InputError):  # the guide may lie just beyond the family's end
        spacing, *_ = _fitted(universe._replace(curvature=universe.guide), level, spacing)
        return _fitted(universe, level, spacing, may_keep=True)[1:]
    return _fitted(universe, level, spacing)[1:]


def _fitted(
    universe: Universe, level: Level, spacing: Array, may_keep: bool = False
) -> tuple[Array, float, Array]:
    """The spacing that resolves the data, found from this one, with the clock and the fields."""
    curvature, peak, eos, _ = universe
    for trial in range(_MOST_TRIALS):
        x, steps = grid.distances(spacing), spacing[GHOSTS:-GHOSTS]
        geometry = curvature.at(x, _STEP * steps)
        _check_finite(curvature, x, geometry)
        clock = _first_clock(universe, level, x, geometry)
        rate = universe.hubble_radii(clock) / peak.radius
        fields = growing_mode(geometry, rate, float(eos.at(-2 * clock).w))
        contrast = np.abs(fields[DENSITY]).max()
        ripples = _ripples(fields[DENSITY]) + _ripples(fields[CURVATURE])
        roughness = np.maximum(ripples - _NOISE_GAIN * geometry.noise / rate**2, 0) / contrast
        accepted = _ACCEPTED if trial else _KEPT * may_keep
        if roughness.max() < accepted * level.roughness:
            radius = np.log(geometry.radius / (peak.radius * grid.places(len(x))))
            length = np.log(geometry.stretch * steps / peak.radius)
            return spacing, clock, np.array([*fields, radius, length])
        roughness = np.maximum(roughness, np.minimum(ripples / contrast, level.roughness))
        wanted = grid.wanted_spacing(steps, roughness, level.roughness / _STRICTER**trial)
        spacing = grid.graded(x, wanted, level.smoothness)
        if len(spacing) > MOST_POINTS:
            break
    raise InputError(
        f"the profile is too sharp or too noisy to resolve near x = {x[roughness.argmax()]:.3g}"
    )


def _first_clock(universe: Universe, level: Level, x: Array, geometry: Geometry) -> float:
    """Earlier, if some feature is much smaller than the peak, and so enters much sooner."""
    sharpness = np.abs(geometry.radial) * universe.peak.radius**2 / _USUAL_CURVATURE
    if not sharpness.max() < _SHARPEST:
        raise InputError(f"the curvature is too strong near x = {x[sharpness.argmax()]:.3g}")
    return universe.clock_at(level.start * max(1.0, sharpness.max()) ** 0.5)


def _check_finite(curvature: Curvature, x: Array, geometry: Geometry) -> None:
    if not np.isfinite(geometry.radial).all():
        place = x[np.isfinite(geometry.radial).argmin()]
        raise InputError(f"the profile is infinite or undefined near x = {place:.3g}")
    if not np.isfinite(geometry.stretch).all():
        raise InputError(curvature.too_closed(x[np.isfinite(geometry.stretch).argmin()]))


def _ripples(field: Array) -> Array:
    half = grid.ORDER // 2
    ripples = np.abs(np.convolve(np.append(field[:half][::-1], field), _TENTH, "valid"))
    return np.append(ripples, np.full(half, ripples[-1]))
