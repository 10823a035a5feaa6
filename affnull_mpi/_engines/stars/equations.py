"""The field equations at a point, for ds² = −A² f dt² + dr²/f + r² dΩ with f = 1 − 2m/r^(n − 1).

The momentum is P = K Π, with Π = (Φ_t + V ξ)/(A f). Here ξ turns the phase of the complex fields,
and V is the local frequency: ω, less e times the electric potential. N is the Noether charge
within r. A prime is ∂/∂r. The last axis of a field runs over its real parts.
"""

from functools import cached_property

import numpy as np

from affnull_mpi._core.records import Array

from .theory import Theory


class Point:
    def __init__(self, theory: Theory, r: Array, values: dict[str, Array], gradient: Array) -> None:
        """`values` has [..., point, part] for each variable; the metric's have one part."""
        model, self.n, self.r = theory.matter.model, theory.n, r
        self.G, self.e, self.c = model.generator, model.charge, theory.at(r, values["field"])
        self.P, self.gradient, self.xi = values["momentum"], gradient, values["field"] @ self.G.T
        self.A, self.f = values["lapse"][..., 0], 1 - 2 * values["mass"][..., 0] / r ** (self.n - 1)
        absent = np.zeros(1)
        self.N, self.V = (values.get(name, absent)[..., 0] for name in ("number", "frequency"))
        self.Pi = np.linalg.solve(self.c.K, self.P[..., None])[..., 0]

    def field_rate(self) -> Array:
        """Φ_t = A f Π − V ξ"""
        return np.asarray((self.A * self.f)[..., None] * self.Pi - self.V[..., None] * self.xi)

    def flux(self) -> Array:
        """W = A f K Φ', in P_t = (rⁿ W)'/rⁿ + S"""
        return np.asarray((self.A * self.f)[..., None] * self._lowered_gradient)

    def source(self) -> Array:
        """S_C = −A (U_C − Q² F_C/(F² r⁴) + f K_AB,C (Φ'^A Φ'^B − Π^A Π^B)/2) + V P·∂ξ/∂Φ^C"""
        c, squared = self.c, "...cab,...a,...b->...c"
        force = c.U_slope - (self._electric / c.F)[..., None] * c.F_slope
        bending = np.einsum(squared, c.K_slope, self.gradient, self.gradient)
        bending = bending - np.einsum(squared, c.K_slope, self.Pi, self.Pi)
        pull = self.A[..., None] * (force + self.f[..., None] * bending / 2)
        return np.asarray(self.V[..., None] * (self.P @ self.G) - pull)

    def mass_slope(self) -> Array:
        """m' = rⁿ (f (K Φ'² + P Π) + 2U + 2Q²/(F r⁴))/2n"""
        density = self.f * self._motion + 2 * (self.c.U + self._electric)
        return np.asarray(self.r**self.n * density / (2 * self.n))

    def lapse_slope(self) -> Array:
        """A' = A r (K Φ'² + P Π)/n"""
        return np.asarray(self.A * self.r * self._motion / self.n)

    def number_slope(self) -> Array:
        """N' = rⁿ P·ξ/n"""
        return np.asarray(self.r**self.n * (self.P * self.xi).sum(axis=-1) / self.n)

    def frequency_slope(self) -> Array:
        """V' = e A Q/(F r²), where Q = e N"""
        return np.asarray(self.e**2 * self.A * self.N / (self.c.F * self.r**2))

    @cached_property
    def _lowered_gradient(self) -> Array:
        return np.asarray((self.c.K @ self.gradient[..., None])[..., 0])

    @cached_property
    def _motion(self) -> Array:
        """K Φ'² + P Π"""
        return np.asarray((self.gradient * self._lowered_gradient + self.P * self.Pi).sum(axis=-1))

    @cached_property
    def _electric(self) -> Array:
        """Q²/(F r⁴)"""
        return np.asarray((self.e * self.N) ** 2 / (self.c.F * self.r**4))
