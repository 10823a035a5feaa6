"""The built-in families: the paper's three, and a Gaussian shell."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from math import inf, sqrt

import numpy as np

from affnull_mpi._core.errors import InputError
from affnull_mpi._core.records import Array
from affnull_mpi._core.settings import Physics
from affnull_mpi._shared.profiles.shapes.shape import Shape, octaves

from .quadrature import antiderivative

MAX_DEGREE = 200  # of the chebyshev family; each further degree costs the mesh a domain


@dataclass(frozen=True)
class Family:
    """Fields that are labelled by an amplitude and by named parameters."""

    shape: Callable[..., Shape]  # shape(epsilon, **parameters); refuses bad parameters
    defaults: Mapping[str, float] = field(default_factory=dict)
    amplitudes: tuple[float, float] = (-inf, inf)
    prescribes_radius: bool = False  # r(λ) is given, so Φ_λ² = −n r_λλ / r grows with n = D − 2

    def member(self, epsilon: float, parameters: Mapping[str, float], physics: Physics) -> Shape:
        shape = self.shape(epsilon, **{name: float(parameters[name]) for name in self.defaults})
        return shape.scaled(sqrt(physics.dimension / 2 - 1)) if self.prescribes_radius else shape


def tanh(epsilon: float) -> Shape:
    """r = (1 − ε) λ + ε tanh λ, and Φ from Φ_λ² = −2 r_λλ / r with Φ(∞) = 0, for D = 4."""

    def slope(x: Array) -> Array:
        ratio = np.divide(np.tanh(x), x, out=np.ones_like(x), where=x != 0)
        return np.asarray(2 / np.cosh(x) * np.sqrt(epsilon / ((1 - epsilon) / ratio + epsilon)))

    # The slope is even, so integrating up to −λ sums the small tail first. It is 1e-20 at 48.
    integral = antiderivative(slope, np.arange(-48.0, 1.0))
    return Shape(lambda x: integral(-x), 1.0, octaves(1.0))


def lorentzian(epsilon: float, a: float) -> Shape:
    """Φ = ε / (a² + λ²)."""
    _require_length("a", a)
    return Shape(lambda x: epsilon / (a * a + x * x), a, octaves(a), falloff=2)


def chebyshev(epsilon: float, k: float, scale: float) -> Shape:
    """Φ = ε (T_(k+1)(x) − T_k(x)) / 2, with x = (λ − scale) / (λ + scale)."""
    _require_length("scale", scale)
    if k != int(k) or not 0 <= k <= MAX_DEGREE:
        raise InputError(f"parameter k must be a whole number from 0 to {MAX_DEGREE}, not {k}")

    def profile(x: Array) -> Array:
        half_angle = np.arctan2(np.sqrt(scale), np.sqrt(x))  # x = cos(2 half_angle)
        return np.asarray(-epsilon * np.sin((2 * k + 1) * half_angle) * np.sin(half_angle))

    return Shape(profile, scale, octaves(scale), falloff=1)


def gaussian(epsilon: float, centre: float, width: float) -> Shape:
    """Φ = ε exp(−((λ − centre) / width)²)."""
    _require_length("width", width)
    size = max(centre, width)
    _require_length("centre", size)
    shell = centre + width * np.linspace(-6, 6, 25)
    landmarks = np.union1d(octaves(size), shell[shell > 0])
    return Shape(lambda x: epsilon * np.exp(-(((x - centre) / width) ** 2)), size, landmarks)


def _require_length(name: str, value: float) -> None:
    if not 1e-30 <= value <= 1e30:
        raise InputError(f"parameter {name} must be a length from 1e-30 to 1e30, not {value}")


FAMILIES = {
    "tanh": Family(tanh, amplitudes=(0.0, 1.0), prescribes_radius=True),
    "lorentzian": Family(lorentzian, {"a": 1.0}),
    "chebyshev": Family(chebyshev, {"k": 5.0, "scale": 1.0}),
    "gaussian": Family(gaussian, {"centre": 1.0, "width": 0.5}),
}
