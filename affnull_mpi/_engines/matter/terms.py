"""What the field equations ask of a model at a point: algebra, with no derivative along a ray.

With L = K_AB ∇Φ^A·∇Φ^B + 2U, a prime along outgoing rays and a dot along ingoing ones,

    (r^a Φ̇^A)' = −r^a (a ṙ Φ'^A/r + Γ^A_BC Φ'^B Φ̇^C + K^AB U_B/2 + N^A_B (r' Φ̇^B + ṙ Φ'^B)/2r)

Here Γ are the Christoffel symbols of K, a = (n + k)/2 for a field whose entry in K goes as r^k, and
N = r K⁻¹ K_r − k vanishes unless K depends on r in some other way.

With a charge, L has a term f F², and the gradients are ∇Φ + e A ξ(Φ). The electric field is then
Q/(f r²), where Q' = e r² K_AB ξ^A Φ'^B/2, and it adds Q²/(f r⁴) to U.

Towards null infinity r and the fields are given without their powers of a coordinate τ, which falls
to zero there: R = τ r, ψ = Φ/τ^a, g = Φ_p/τ^(a − 1) and Φ̇/τ^a. Each term then has a finite limit.
Elsewhere τ = 1. The same text runs on arrays, and on the tracers that compile it for the kernel.
"""

from collections.abc import Sequence
from functools import cached_property
from math import inf
from typing import Any

import numpy as np

from .evaluation import Quantity
from .model import Model

Vector = list[Quantity]  # an entry for each field


class Terms:
    """At the radius R/τ, where the fields depart from the vacuum by τ^a ψ."""

    def __init__(
        self,
        model: Model,
        vacuum: Sequence[float],
        reach: float,
        sharpness: int,
        R: Quantity,
        psi: Sequence[Quantity],
        tau: Quantity = 1.0,
        falloff: Quantity = 1.0,  # τ^(n/2)
    ) -> None:
        self.model, self.reach, self.tau, self.falloff = model, reach, tau, falloff
        self.sharpness, self.psi = sharpness, psi
        self.count, self.r = range(len(model.parts)), R / tau
        self.R_k = [1 / R if gauge else 1.0 for gauge in model.gauge]  # R^(k/2)
        self.over_R_k = [R if gauge else 1.0 for gauge in model.gauge]
        self.over_r_k = [self.r if gauge else 1.0 for gauge in model.gauge]
        self.half_k = [-float(gauge) for gauge in model.gauge]
        # τ^a is 1 for a gauge field in four dimensions, even at τ = 0.
        tau_a = [
            falloff if not gauge else 1.0 if model.n == 2 else falloff / tau
            for gauge in model.gauge
        ]
        self.point = model.at(self.r, vacuum, [a * b for a, b in zip(tau_a, psi, strict=True)])

    def norm(self, g: Sequence[Quantity]) -> Quantity:
        """K_AB g^A g^B"""
        y = _each(self.R_k, g)
        return _dot(y, _apply(self.kinetic, y))

    def potential(self) -> Quantity:
        """r² U/τⁿ"""
        return self._P * self.switch / (self.falloff * self.falloff)

    def tension(self) -> Quantity:
        """r² (2 (n − 2) U − 2 r U_r)/n, the potential's part in r² V''."""
        if (derived := self.model.derived) is None:
            return 0.0
        fading = 2**self.sharpness * (1 - self.switch)
        r_P_r = self.point[derived.potential_by_radius].change - fading * self._P
        return (2 * self._P - (2 / self.model.n) * r_P_r) * self.switch

    def stress(self, g: Sequence[Quantity]) -> Vector:
        """2 (K + r K_r/n)_AB g^A, which V'' contracts with Φ̇^B."""
        n, K, K_r, half_k = self.model.n, self.kinetic, self._kinetic_by_radius, self.half_k
        matrix = [
            [
                2 * (1 + (half_k[a] + half_k[b]) / n) * K[a][b] + 2 / n * K_r[a][b]
                for a in self.count
            ]
            for b in self.count
        ]
        return _each(self.R_k, _apply(matrix, _each(self.R_k, g)))

    def drift(self, g: Sequence[Quantity]) -> Vector:
        """a g + N g/2, which the wave equation multiplies by ṙ/R."""
        extra = self._raised(_apply(self._N, _each(self.R_k, g)))
        return [(self.model.n / 2 + self.half_k[a]) * g[a] + 0.5 * extra[a] for a in self.count]

    def force(self) -> Vector:
        """r² K^AB U_B/(2τ^a)"""
        if (derived := self.model.derived) is None:
            return self._diagonal(0.0)[0]
        slopes = [self.point[P].change for P in derived.potential_by_field]
        factor = 0.5 * self.switch / self.falloff
        return self._raised([factor * slope for slope in _each(self.over_r_k, slopes)])

    def coupling(self, g: Sequence[Quantity], r_p_over_r: Quantity) -> list[Vector]:
        """Γ^A_BC g^B + N^A_C r_p/2r, which the wave equation contracts with Φ̇^C. As [C][A]."""
        if (derived := self.model.derived) is None:
            return self._diagonal(0.0)
        J = [
            [_each([factor] * len(row), row) for row in self._values(matrix)]
            for factor, matrix in zip(self.over_r_k, derived.kinetic_by_field, strict=True)
        ]
        y, columns = _each(self.R_k, g), []
        for c in self.count:
            christoffel = [
                [J[c][a][b] + J[b][a][c] - J[a][b][c] for b in self.count] for a in self.count
            ]
            lowered = [
                0.5 * self.R_k[c] * (along * (self.falloff / self.tau) + row[c] * r_p_over_r)
                for along, row in zip(_apply(christoffel, y), self._N, strict=True)
            ]
            columns.append(self._raised(lowered))
        return columns

    @cached_property
    def xi(self) -> Vector:
        """ξ/τ^a, the direction in which the phase turns the fields. The vacuum does not turn."""
        return _apply(self.model.generator.tolist(), list(self.psi))

    def current(self, g: Sequence[Quantity]) -> Quantity:
        """K_AB ξ^A g^B"""
        return _dot(self.xi, _apply(self.kinetic, _each(self.R_k, g)))

    @cached_property
    def screening(self) -> Quantity:
        """1/f"""
        derived = self.model.derived
        return 1.0 if derived is None else np.divide(1.0, self.point[derived.maxwell].value)

    def screening_force(self) -> Vector:
        """What the electric field adds to `force` in four dimensions, over (Q/R)²."""
        if (derived := self.model.derived) is None:
            return self._diagonal(0.0)[0]
        factor = -0.5 * self.screening * self.screening
        powers = [
            R if gauge else self.tau
            for R, gauge in zip(self.over_R_k, self.model.gauge, strict=True)
        ]
        slopes = [factor * self.point[f].value for f in derived.maxwell_by_field]
        return self._raised(_each(powers, slopes))

    def stiffness(self) -> Quantity:
        """About r² m², for the masses m that small waves have here: it limits the time step."""
        if (derived := self.model.derived) is None:
            return 0.0
        total: Quantity = 0.0
        for a, P in enumerate(derived.potential_curvature):
            factor = self._inverse[a][a] * self.over_r_k[a] * self.over_r_k[a]
            total = total + np.abs(factor * self.point[P].value)
        return total * self.switch

    @cached_property
    def kinetic(self) -> list[Vector]:
        """K̂"""
        derived = self.model.derived
        return self._diagonal(1.0) if derived is None else self._values(derived.kinetic)

    @cached_property
    def _kinetic_by_radius(self) -> list[Vector]:
        derived = self.model.derived
        return self._diagonal(0.0) if derived is None else self._values(derived.kinetic_by_radius)

    @cached_property
    def _N(self) -> list[Vector]:
        """With its index lowered by K̂."""
        K, K_r, half_k = self.kinetic, self._kinetic_by_radius, self.half_k
        return [
            [(half_k[a] - half_k[b]) * K[a][b] + K_r[a][b] for b in self.count] for a in self.count
        ]

    @cached_property
    def _P(self) -> Quantity:
        derived = self.model.derived
        return 0.0 if derived is None else self.point[derived.potential].change

    @cached_property
    def switch(self) -> Quantity:
        """1/(1 + (r/reach)^(2^sharpness)), the factor on a potential that never dies away.

        At a sharpness of 5, it differs from 1 by 2e-10 at half the reach.
        """
        if self.reach == inf:
            return 1.0
        power = self.r * (1 / self.reach)
        for _ in range(self.sharpness):
            power = power * power
        return 1 / (1 + power)

    @cached_property
    def _inverse(self) -> list[Vector]:
        """Of K̂, by Gauss and Jordan. A positive matrix needs no pivoting."""
        rows = [K + unit for K, unit in zip(self.kinetic, self._diagonal(1.0), strict=True)]
        for a in self.count:
            scale = np.divide(1.0, rows[a][a])
            pivot = [scale * entry for entry in rows[a]]
            rows = [
                pivot if b == a else [x - row[a] * y for x, y in zip(row, pivot, strict=True)]
                for b, row in enumerate(rows)
            ]
        return [row[len(rows) :] for row in rows]

    def _diagonal(self, entry: float) -> list[Vector]:
        return [[entry * (a == b) for b in self.count] for a in self.count]

    def _raised(self, lowered: Vector) -> Vector:
        return _each(self.over_R_k, _apply(self._inverse, lowered))

    def _values(self, matrix: list[list[Any]]) -> list[Vector]:
        return [[self.point[entry].value for entry in row] for row in matrix]


def _each(a: Sequence[Quantity], b: Sequence[Quantity]) -> Vector:
    return [x * y for x, y in zip(a, b, strict=True)]


def _dot(a: Sequence[Quantity], b: Sequence[Quantity]) -> Quantity:
    return sum(_each(a, b), 0.0)


def _apply(matrix: list[Vector], vector: Vector) -> Vector:
    return [_dot(row, vector) for row in matrix]
