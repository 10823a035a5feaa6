"""Trace an ingoing sound ray from the core's last slice back to its first."""

from collections.abc import Iterator

import numpy as np

from affnull_mpi._core.records import Array

from ..core import grid
from ..core.interior import Interior, Reach, Unresolved, spheres
from ..core.state import DENSITY, EXPANSION, GHOSTS, LENGTH, RADIUS, VELOCITY
from ..core.verdicts import MOST_STEPS, TRAPPED, is_spent
from ..eos import EquationOfState, hubble_rate
from .edge import Tube

# The exterior's coordinate is R, so the tube must end well outside any neck.
_LEAST_GAMMA = 0.25
_DEEPER = 1.03  # the factor in 2M/R between two looks for such an end
_NEAR_CENTRE = 6  # a point of the core's grid, within which the fluid is all but uniform
_SLOPE = np.array([-1, 1]) * 1e-4  # in ξ, for the slope of an interpolant


def tube_to_horizon(interior: Interior, reach: Reach) -> Tube:
    """From a core that has collapsed and remembers its steps. It may have to go on a little."""
    return _tube(interior, _trapped_end(interior, reach), is_trapped=True)


def tube_to_centre(interior: Interior) -> Tube:
    """From any core that remembers its steps."""
    end = _log_radii(_history(interior)[-1])[-1, _NEAR_CENTRE]
    return _tube(interior, end, is_trapped=False)


def _history(interior: Interior) -> list[Array]:
    if interior.history is None:
        raise Unresolved("the core took too many steps to remember")
    return interior.history


def _tube(interior: Interior, end: float, is_trapped: bool) -> Tube:
    from scipy.interpolate import CubicSpline  # it is slow to import

    clocks, history = [seen["clock"] for seen in interior.chunks], _history(interior)
    rays = _traced_back(end, clocks, history, interior.eos)
    rows = [_sampled(*chunk, interior.eos) for chunk in zip(clocks, history, rays, strict=True)]
    knots = np.concatenate(clocks)
    cubics = CubicSpline(knots, np.hstack(rows).T).c
    return Tube(knots, np.ascontiguousarray(cubics.transpose(1, 2, 0)), is_trapped)


def _trapped_end(interior: Interior, reach: Reach) -> float:
    """ln(R/a) of the outermost trapped sphere that lies outside any neck, once there is one."""
    while interior.steps < MOST_STEPS and not is_spent(interior):
        now = interior.spheres()
        is_outside = np.minimum.accumulate(now.gamma[::-1])[::-1] > _LEAST_GAMMA
        is_trapped = (now.velocity < 0) & (2 * now.mass >= TRAPPED * now.radius)
        if (ends := np.flatnonzero(is_outside & is_trapped)).size:
            return float(_log_radii(interior.fields[None])[0, ends[-1]])
        interior.regrid(reach)
        interior.advance(trapping=_DEEPER * interior.latest["trapping"])
    raise Unresolved("the horizon did not move out past the neck while the core could be followed")


def _log_radii(fields: Array) -> Array:
    """ln(R/a) at each point, for each step of a chunk."""
    inner = fields[:, RADIUS, GHOSTS:-GHOSTS]
    return inner + np.log(grid.places(inner.shape[1]))


def _slices_backward(
    clocks: list[Array], history: list[Array], eos: EquationOfState
) -> Iterator[tuple[float, Array, Array, Array]]:
    """The clock of each step. Outside its last neck: ξ, ln(R/a), and that one's rate on a ray."""
    for clock, fields in zip(clocks[::-1], history[::-1], strict=True):
        inner, when = fields[..., GHOSTS:-GHOSTS].swapaxes(0, 1), clock[:, None]
        xi = grid.places(inner.shape[-1])
        now, outside = spheres(inner, xi, when, eos), eos.at(-2 * when)
        local = eos.at(inner[DENSITY] - 2 * when)
        ray = now.velocity - np.sqrt(local.sound_squared) * now.gamma
        ray *= np.exp(outside.log_enthalpy - local.log_enthalpy) / (hubble_rate(when) * now.radius)
        rates, radii = (ray - 1) / (1.5 * (1 + outside.w)), _log_radii(fields)
        necks = np.where(np.diff(radii) <= 0, np.arange(1, len(xi)), 0).max(axis=1)
        for step in range(len(clock) - 1, -1, -1):
            rising = slice(necks[step], None)
            yield clock[step], xi[rising], radii[step, rising], rates[step, rising]


def _traced_back(
    end: float, clocks: list[Array], history: list[Array], eos: EquationOfState
) -> list[Array]:
    """ln(R/a) and a rough ξ on the ray, for each step of each chunk, by the trapezoidal rule."""
    found: list[tuple[float, float]] = []
    radius, later, later_rate = end, clocks[-1][-1], 0.0
    for clock, xi, radii, rates in _slices_backward(clocks, history, eos):
        step, start, rate = clock - later, radius, later_rate
        for _ in range(2):
            rate = float(np.interp(start + step * (rate + later_rate) / 2, radii, rates))
        radius, later, later_rate = start + step * (rate + later_rate) / 2, clock, rate
        if not radii[0] <= radius <= radii[-1] + 1e-12:
            raise Unresolved("the sound ray from the core's last slice could not be traced back")
        found.append((radius, float(np.interp(radius, radii, xi))))
    return np.split(np.array(found[::-1]).T, np.cumsum([*map(len, clocks)])[:-1], axis=1)


def _sampled(clock: Array, fields: Array, ray: Array, eos: EquationOfState) -> Array:
    """The tube's quantities for one chunk."""
    (radius, xi), steps = ray, np.arange(len(clock))[:, None]

    def at(places: Array) -> Array:
        indices, weights = grid.weights(places)
        return np.einsum("skf,sk->fs", fields[steps, :, indices], weights)

    for _ in range(2):  # Newton's method, with the slope Γ B/R of ln R
        here = at(xi)
        slope = spheres(here, xi, clock, eos).gamma * np.exp(here[LENGTH] - here[RADIUS]) / xi
        xi = xi + (radius - here[RADIUS] - np.log(xi)) / slope
    here, local = at(xi), eos.at(at(xi)[DENSITY] - 2 * clock)
    gradient = (at(xi + _SLOPE[1]) - at(xi + _SLOPE[0]))[DENSITY] / np.ptp(_SLOPE)
    length = eos.scale_factor(clock) * np.exp(here[LENGTH]) * hubble_rate(clock)
    push = -local.sound_squared / (1 + local.w) * gradient / length  # −p′/((ρ + p) HB)
    gamma = spheres(here, xi, clock, eos).gamma
    return np.array([radius, gamma, here[DENSITY], here[EXPANSION], here[VELOCITY], push])
