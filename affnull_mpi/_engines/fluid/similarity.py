"""The fluid's critical solution, which Evans and Coleman found: Phys. Rev. Lett. 72, 1782 (1994).

With the central proper time t < 0, the variables are τ = −ln(−t), y = R/(−t), h = −tU/R,
m = t²M/R³ and ϱ = 4πρt². The solution is steady in τ, and smooth out to the sound cone.
"""

from collections.abc import Sequence
from math import exp, sqrt
from typing import Any, NamedTuple

import numpy as np

from affnull_mpi._core.records import Array, Arrays
from affnull_mpi._ensemble.newton.collocation import Collocation, slope
from affnull_mpi._seams.orbits import NoSolution, Orbit
from affnull_mpi._seams.profiles import Profiles

from .eos import check_w

_CORE = 0.3  # the mesh is even within y = √(w/ϱ(0)) over this, and logarithmic beyond
_STRIDE, _DENSEST = 1.5, 1e6  # of ϱ(0), as the seed is looked for
_GENTLER = 0.5  # a rise of d ln ϱ/d ln y by this much is no mere ripple
_BISECTIONS = 24
_ROUNDING = 1e-9  # of ϱ(0), from the second derivative of m; a finer mesh only adds to it
_SHORT_OF_THE_CONE = 0.97  # of its radius; nearer to it, an integration from the centre strays


class _Fields(NamedTuple):
    y: Array
    h: Array
    m: Array
    density: Array  # ϱ
    lapse: Array  # A
    Gamma_squared: Array


def lapse(density: Any, central: float, w: float) -> Any:
    """A = (ϱ(0)/ϱ)^(w/(1 + w))"""
    return (central / density) ** (w / (1 + w))


def gamma_squared(y: Any, h: Any, m: Any) -> Any:
    """Γ² = 1 + y² (h² − 2m)"""
    return 1 + y**2 * (h**2 - 2 * m)


class SelfSimilar(Collocation):
    """Its numbers are the sound cone's radius Y and the stretch a, in y = Y sinh(a√x)/sinh(a)."""

    gauge_names = ("shift of the time",)
    gauge_rates = (1.0,)
    first_cells = 14

    @property
    def names(self) -> Sequence[str]:
        return "h", "log_m"

    @property
    def w(self) -> float:
        return self.parameters["w"]

    def check(self) -> None:
        check_w(self.w)

    def rate(self, x: Array, fields: Array, *numbers: float) -> Array:
        """h_τ = −h − y (1 + Ah) h_y − A (h² + m + wϱ + Γ² w ϱ_y/((1 + w) ϱ y))
        m_τ = −2m − y (1 + Ah) m_y − A h (3m + wϱ)
        """
        w, (y, h, m, density, A, Gamma_squared) = self.w, self._fields(x, fields, *numbers)
        over_y = _slope_over_y(x, *numbers)
        h_y, log_m_y, log_density_y = over_y * _slope(np.array([*fields, np.log(density)]))
        push = Gamma_squared * w / (1 + w) * log_density_y
        drift = y**2 * (1 + A * h)
        h_rate = -h - drift * h_y - A * (h**2 + m + w * density + push)
        log_m_rate = -2 - drift * log_m_y - A * h * (3 + w * density / m)
        return np.array([h_rate, log_m_rate])

    def conditions(self, x: Array, fields: Array, *numbers: float) -> Sequence[float]:
        """The edge is the sound cone, y (1 + Ah) = A Γ √w, and the mesh follows the core."""
        y, h, _, density, A, Gamma_squared = self._fields(x, fields, *numbers)
        sonic = y * (1 + A * h) / (A * np.sqrt(self.w * Gamma_squared))
        return sonic[-1] - 1, numbers[1] - _stretch(numbers[0], density[0], self.w)

    def profiles(self, x: Array, fields: Array, *numbers: float) -> Arrays:
        """The radius y is not smooth in x, but its square is."""
        y, h, m, density, A, _ = self._fields(x, fields, *numbers)
        return {"y_squared": y**2, "density": density, "h": h, "m": m, "lapse": A}

    def constants(self, orbit: Orbit) -> dict[str, float]:
        central = 3 * exp(orbit.values[0, 1, 0])
        return {"central_density": central, "sonic_radius": float(orbit.numbers[0])}

    def rounding(self) -> tuple[float, str]:
        return _ROUNDING, ""

    def guess(self, x: Array) -> tuple[Array, Sequence[float]]:
        shot = _through_the_sound_cone(self.w)
        numbers = shot.y[-1], _stretch(shot.y[-1], shot.density[0], self.w)
        trusted = shot.y < _SHORT_OF_THE_CONE * shot.y[-1]
        places = (np.arcsinh(shot.y / numbers[0] * np.sinh(numbers[1])) / numbers[1]) ** 2
        fits = (
            np.polynomial.Chebyshev.fit(places[trusted], values[trusted], 10, domain=(0, 1))
            for values in (shot.h, np.log(shot.m))
        )
        return np.array([fit(x) for fit in fits]), numbers

    def _fields(self, x: Array, fields: Array, *numbers: float) -> _Fields:
        """With ϱ = 3m + y m_y."""
        (h, log_m), (Y, a) = fields, numbers
        y, m = Y * np.sinh(a * np.sqrt(x)) / np.sinh(a), np.exp(log_m)
        density = m * (3 + y**2 * _slope_over_y(x, *numbers) * _slope(log_m))
        A = lapse(density, density[0], self.w)
        return _Fields(y, h, m, density, A, gamma_squared(y, h, m))


class Picture(Profiles):
    """It gives the radius y itself, against which the others are drawn."""

    def sample(self, tau: Array, x: Array) -> Arrays:
        values = super().sample(tau, x)
        return {"radius": np.sqrt(values.pop("y_squared").clip(0))} | values


def _slope(fields: Array) -> Array:
    """∂/∂x. Rounding at the sound cone is magnified most, so each field is measured from there."""
    return slope(fields - fields[..., -1:])


def _slope_over_y(x: Array, *numbers: float) -> Array:
    """The factor that turns ∂/∂x into (1/y) ∂/∂y."""
    Y, a = numbers
    sinh_over_argument = np.sinc(2j * a * np.sqrt(x) / np.pi).real
    return np.asarray(2 * (np.sinh(a) / (a * Y)) ** 2 / sinh_over_argument)


def _stretch(Y: float, central: float, w: float) -> float:
    return float(np.arcsinh(_CORE * Y * np.sqrt(central / w)))


def _through_the_sound_cone(w: float) -> _Fields:
    """A little denser than the flat universe, a solution steepens without end at the sound cone.

    Denser still, its fall turns gentler again before it gets there. The one between them is smooth.
    """
    flat = 2 / (3 * (1 + w) ** 2)
    low = 1.1 * flat
    while not _turns_gentler(_from_the_centre(high := _STRIDE * low, w)):
        if (low := high) > _DENSEST:
            raise NoSolution("no solution with a regular centre is smooth at the sound cone")
    for _ in range(_BISECTIONS):
        middle = sqrt(low * high)
        low, high = (low, middle) if _turns_gentler(_from_the_centre(middle, w)) else (middle, high)
    return _from_the_centre(low, w)


def _turns_gentler(shot: _Fields) -> bool:
    outward = np.diff(np.log(shot.y)) > 1e-7  # the last steps hardly move
    slopes = np.diff(np.log(shot.density))[outward] / np.diff(np.log(shot.y))[outward]
    return bool((slopes - np.minimum.accumulate(slopes)).max() > _GENTLER)


def _from_the_centre(central: float, w: float) -> _Fields:
    """The steady solution, out to the sound cone."""
    from scipy.integrate import solve_ivp

    def fields(state: Array) -> _Fields:
        """The steady equation for m gives A h = (m/ϱ − 1)/(1 + w)."""
        y, m, density = np.exp(state)
        A = lapse(density, central, w)
        h = (m / density - 1) / ((1 + w) * A)
        return _Fields(y, h, m, density, A, gamma_squared(y, h, m))

    def rates(_: float, state: Array) -> Array:
        """Of ln y, ln m and ln ϱ, in a parameter in which the sound cone is no singularity."""
        y, h, m, density, A, Gamma_squared = fields(state)
        subsonic = Gamma_squared * w - (y * (1 + A * h) / A) ** 2
        squeeze = (1 + A * h) * (1 - 3 * m / density) / ((1 + w) * A)
        force = -h - squeeze - A * (h**2 + m + w * density)
        return np.array([subsonic, subsonic * (density / m - 3), (1 + w) * force * y**2 / A]) / w

    def at_the_cone(time: float, state: Array) -> float:
        return float(rates(time, state)[0] - 1e-9)

    at_the_cone.terminal = True  # type: ignore[attr-defined]
    start = np.log([1e-3 * sqrt(w / central), central / 3, central])
    path = solve_ivp(
        rates, (0, 100), start, "LSODA", events=at_the_cone, rtol=1e-9, atol=1e-9, max_step=0.1
    )
    return fields(path.y)
