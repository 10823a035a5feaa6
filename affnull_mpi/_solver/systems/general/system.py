"""The general system, as the solver's Python side sees it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ...._core.records import Array
from ...._core.settings import Physics
from ...._data import FirstSlice
from ...._numerics import chebyshev
from ...compiler.memory import PACKED_NODES, Values, blank_rows
from ...grid.geometry import Geometry
from ...grid.state import Cone, observation
from ..system import System
from . import equations, observables  # noqa: F401 (they implement the seam)
from .state import Fields, Scalars, SliceTable
from .theory import make_theory

_LIKE_THE_FIELD = 4  # the first members of `Fields`


class GeneralSystem(System):
    # The critical solution's μ peaks at 0.74 in 3.5 dimensions, and nears 1 as they fall to three.
    doomed_compactness = 0.99

    def __init__(self, physics: Physics, is_complex: bool, data: FirstSlice | None = None) -> None:
        self.n = physics.dimension - 2
        self.name = "general-complex" if is_complex else "general-real"
        self.field_type = np.complex128 if is_complex else np.float64
        self.has_charge = is_complex
        self.observation = observation(self.field_type, "charge", "charge_error", "hole_charge")
        self.falloff = self.n / 2
        self.theory = make_theory(self.n, physics.charge, self._table(data))

    def scalars(self, scale: float) -> Scalars:
        return Scalars(scale)

    def fields(self, room: int, nodes: int) -> Fields:
        like_the_field = blank_rows(_LIKE_THE_FIELD, room, nodes, self.field_type)
        real = blank_rows(len(Fields._fields) - _LIKE_THE_FIELD - 2, room, nodes)
        return Fields._make([*like_the_field, *real, *np.zeros((2, 1))])

    def geometry(self, cone: Cone) -> Geometry:
        mesh, count = cone.mesh, cone.mesh.domains
        p, q = mesh.p[: count + 1].copy(), mesh.q[: count + 1].copy()
        fields = Fields._make(rows[:count].copy() for rows in cone.fields)
        phi = cone.phi[:count].copy()
        return GeneralGeometry(cone.scalars, p, q, phi, self.falloff, fields.s, self.n, fields)

    def time_unit(self, mass: float) -> float:
        return float(_half_radius(self.n, mass)) / (self.n - 1)

    def _table(self, data: FirstSlice | None) -> SliceTable:
        kinds = self.field_type, self.field_type, np.float64, np.float64
        edges, rows = np.zeros(2), [np.zeros((1, PACKED_NODES))] * len(kinds)
        if data is not None:
            edges = data.edges
            rows = [data.gradient, data.momentum, data.mu_over_r2, data.charge_over_r2]
        weights = chebyshev.barycentric_weights(PACKED_NODES)[None]
        return SliceTable._make([np.array(edges), *map(np.ascontiguousarray, rows, kinds), weights])


@dataclass(frozen=True)
class GeneralGeometry(Geometry):
    n: float
    fields: Fields

    @property
    def expansion(self) -> Array:
        return self.fields.r_prime

    @cached_property
    def mass(self) -> Array:
        inner_mass = observables.inner_mass.py_func  # type: ignore[attr-defined]
        return self.integral(inner_mass(self.fields) if self.s[0, 0] else 0.0, self.fields.m_p)

    @property
    def ingoing_field(self) -> Values:
        return self.fields.h

    @property
    def time_to_horizon(self) -> float:
        return float(-2 * self.scalars.scale / self.fields.outer_V_prime[0])

    def half_radius(self) -> Array:
        return np.asarray(_half_radius(self.n, np.abs(self.mass)))

    def in_user_units(self) -> dict[str, Values]:
        L0 = self.scalars.scale
        stored = {"field": self.field, "mass": L0 ** (self.n - 1) * self.mass}
        return stored | {"charge": L0 * self.fields.Q} if np.iscomplexobj(self.phi) else stored

    def scalars_at_cut(self, affine: Array, H: float) -> Any:
        r_dot, Q = (float(self.at(values, affine)) for values in (self.fields.r_dot, self.fields.Q))
        return super().scalars_at_cut(affine, H)._replace(cut_r_dot=H * r_dot, cut_charge=Q)


def _half_radius(n: float, mass: Any) -> Any:
    return (2 * mass) ** (1 / (n - 1)) / 2
