"""A solution as a table, in the coordinates that the user gets: τ = −ln(u* − u), and x."""

from math import inf, isnan, nan

import numpy as np

from affnull_mpi._core.records import Array
from affnull_mpi._ensemble.newton.solving import periodic
from affnull_mpi._seams.orbits import Orbit

from . import mesh
from .equations import ConeEquations
from .portrait import Picture, two_cycles

_SAMPLES = 96, 384  # in each segment, or sixth of a turn: the first that resolves the fields
_TOLERANCE = 1e-9  # every other one is dropped while that loses no more than this of the height


def of(equations: ConeEquations, orbit: Orbit) -> Picture:
    for each in _SAMPLES:
        cones, falls, period = _cycle(equations, orbit, each)
        if (error := _short_waves(orbit, cones, 0.9)) < _TOLERANCE:
            break
    while len(cones) % 4 == 0 and _short_waves(orbit, cones, 0.5) < _TOLERANCE:
        cones, falls = cones[::2], falls[::2]
    left = _time_left(orbit, falls)
    lag = falls - np.log(left / left[0]) - orbit.clock * np.arange(len(falls)) / len(falls)
    metric = np.array(
        [_metric(equations, cone, one) for cone, one in zip(cones, left, strict=False)]
    )
    gauge = np.array(equations.matter.model.gauge)
    units = equations.matter.weights * left[:, None] ** gauge
    fields, vacuum = cones / units[..., None, None], np.array(equations.matter.vacuum)
    model = equations.matter.model
    naming = model.basis, np.array([len(model.parts_of(name)) for name in model.fields])
    return Picture(
        equations.p,
        period,
        orbit.sign,
        lag,
        1 / left,
        metric,
        fields,
        vacuum,
        gauge,
        error,
        *naming,
    )


def _short_waves(orbit: Orbit, cones: Array, beyond: float) -> float:
    """The largest Fourier coefficient beyond this share of the frequencies, over the height."""
    waves = np.abs(np.fft.rfft(two_cycles(cones, orbit.sign), axis=0))
    shortest = waves[1 + int(beyond * len(cones)) :]
    return float(shortest.max(initial=0) / (len(cones) * orbit.height))


def _cycle(equations: ConeEquations, orbit: Orbit, each: int) -> tuple[Array, Array, float]:
    """The cones, the fall of ln(edge) by each that has a metric of its own, and the period."""
    if orbit.duration:
        return *periodic.moments(equations, orbit, each), orbit.clock
    if orbit.generator is None or isnan(orbit.omega):
        return orbit.values, np.zeros(1), inf if orbit.generator is None else nan
    period, (cone,) = 2 * np.pi / orbit.omega, orbit.values
    times = np.linspace(0, period / orbit.clock, 6 * each, endpoint=False)
    points = equations.symmetries.turned(orbit.generator, cone.reshape(len(cone), -1).T, times)
    return points.swapaxes(1, 2).reshape(-1, *cone.shape), np.zeros(1), period


def _time_left(orbit: Orbit, falls: Array) -> Array:
    """(u* − u)/edge, where u* − u = ∫ edge dσ, and the edge is an exponential times a cycle."""
    count = len(falls)
    cycle = np.exp(orbit.clock * np.arange(count) / count - falls)
    decays = (orbit.clock - 2j * np.pi * np.arange(count // 2 + 1)) / (orbit.duration or 1)
    return np.asarray(np.fft.irfft(np.fft.rfft(cycle) / decays, count) / cycle)


def _metric(equations: ConeEquations, cone: Array, left: float) -> list[Array]:
    """In the order of METRIC."""
    geometry = equations.cone.geometry(cone)
    V = geometry.fields.V + 2 * mesh.nodes(equations.p) * equations.cone.rates(cone).shrinking
    r_prime = geometry.expansion
    return [geometry.radius / left, V, r_prime, 1 + 2 * r_prime * geometry.fields.r_dot]
