"""The curvature of space far outside the Hubble radius, which is all that the data say.

The metric of space is a² e^(2ζ) (dx² + x² dΩ), or a² (dx²/(1 − Kx²) + x² dΩ).
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from affnull_mpi._core.records import Array

_OFFSETS = np.arange(-5.0, 6)
_FIRST = np.array([-2, 25, -150, 600, -2100, 0, 2100, -600, 150, -25, 2]) / 2520
_SECOND = np.array([8, -125, 1000, -6000, 42000, 0, 42000, -6000, 1000, -125, 8]) / 25200


class Geometry(NamedTuple):
    """At some values of x, with a = 1."""

    radius: Array  # the areal radius R₀
    stretch: Array  # the proper length of a unit of x
    deficit: Array  # 1 − Γ, where Γ is the slope of R₀ against the proper length
    tangential: Array  # the curvature (1 − Γ²)/R₀² of the plane that touches the sphere
    radial: Array  # that of a plane through the centre
    noise: Array  # the rounding error of that


@dataclass(frozen=True, eq=False)
class Curvature:
    kind: Literal["zeta", "K"]
    profile: Callable[[Array], Array]
    ceiling: float = 0.0  # f, if the user gave C = fKx²

    def too_closed(self, x: float) -> str:
        """Why data that reach Γ = 0 at this place cannot be given against the areal radius."""
        limit = (
            f"C reaches its maximum f = {self.ceiling:.6g}" if self.ceiling else "K x² reaches 1"
        )
        return (
            f"{limit} near x = {x:.3g}, where x stops being a good radius: "
            "give so strong a fluctuation as zeta"
        )

    def deficits(self, x: Array) -> tuple[Array, Array]:
        """Rough values of 1 − Γ and R₀ between these rising radii. They miss no step in ζ."""
        with np.errstate(all="ignore"):
            middle = np.sqrt(x[1:] * x[:-1])
            if self.kind == "zeta":
                zeta = self.profile(x)
                radius = middle * np.exp((zeta[1:] + zeta[:-1]) / 2)
                return -np.diff(zeta) / np.log(x[1:] / x[:-1]), radius
            closure = self.profile(middle) * middle**2
            return closure / (1 + np.sqrt((1 - closure).clip(0))), middle

    def at(self, x: Array, step: Array) -> Geometry:
        """By differences of order ten, with this step."""
        with np.errstate(all="ignore"):
            values = self.profile(np.abs(x[:, None] + step[:, None] * _OFFSETS))
            value = values[:, 5]
            changes = values - value[:, None]
            slope = changes @ _FIRST / step
            rounding = np.finfo(float).eps * np.abs(values).max(axis=1)
            if self.kind == "K":
                gamma = np.sqrt(1 - value * x**2)
                deficit = value * x**2 / (1 + gamma)
                radial = value + x * slope / 2
                return Geometry(x, 1 / gamma, deficit, value, radial, rounding * (1 + x / step))
            stretch, bend = np.exp(value), changes @ _SECOND / step**2
            tangential, radial = -slope * (2 / x + slope), -(slope / x + bend)
            curvatures = np.array([tangential, radial, 4 * rounding / step**2]) / stretch**2
            return Geometry(x * stretch, stretch, -x * slope, *curvatures)
