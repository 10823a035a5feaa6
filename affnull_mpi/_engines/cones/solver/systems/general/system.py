"""The general system, as the solver's Python side sees it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from types import SimpleNamespace
from typing import Any

import numpy as np

from affnull_mpi._core.records import Array, Values
from affnull_mpi._engines.cones.data import FirstSlice
from affnull_mpi._engines.matter import MOST_PARTS, Matter
from affnull_mpi._shared.compiler.records import blank

from ...grid.geometry import Geometry
from ...grid.state import Cone, observation
from ..system import Integral, Keeper, Spheres, System
from . import edges, equations, local, observables  # noqa: F401 (they implement the seam)
from .state import ByField, Fields, Scalars
from .theory import make_theory

_inner_mass = observables.inner_mass.py_func  # type: ignore[attr-defined]


class GeneralSystem(System):
    name = "general"
    observation = observation((MOST_PARTS,), "charge", "charge_error", "hole_charge")
    # The critical solution's μ peaks at 0.74 in 3.5 dimensions, and nears 1 as they fall to three.
    doomed_compactness = 0.99

    def __init__(self, matter: Matter, data: FirstSlice | None = None) -> None:
        self.matter, self.n, self._e = matter, matter.model.n, matter.model.charge
        self.falloffs = tuple(matter.model.falloffs)
        self._slice_table = edges.slice_table(data)
        self.theory = make_theory(matter, self._slice_table)

    def scalars(self, scale: float) -> Scalars:
        return Scalars(scale)

    def fields(self, room: int, nodes: int) -> Fields:
        fields, theory = blank(Fields), self.theory
        fields.local[local.TAU], fields.local[local.FALLOFF] = theory.tau[1], theory.falloff[1]
        fields.screening = self.matter.screening
        return fields

    def geometry(self, cone: Cone) -> "GeneralGeometry":
        mesh, domains, count = cone.mesh, cone.mesh.domains, len(self.falloffs)

        def by_field(rows: Array) -> Array:
            return rows[: domains * count].reshape(domains, count, -1).swapaxes(0, 1).copy()

        fields = Fields()
        for name, kind in Fields.__annotations__.items():
            value = cone.fields[name]
            if kind is ByField:
                value = by_field(value)
            elif value.ndim:
                value = value[:domains].copy()
            setattr(fields, name, value)
        p, q = mesh.p[: domains + 1].copy(), mesh.q[: domains + 1].copy()
        phi = self.matter.together(by_field(cone.phi))
        falloff = np.array(self.falloffs) if phi.ndim > 2 else self.falloffs[0]
        return GeneralGeometry(cone.scalars, p, q, phi, falloff, fields.s, self.matter, fields)

    def keeper(self, cone: Cone) -> Keeper:
        fields, count = cone.fields, len(self.falloffs)
        names = "s", "r_prime", "r_dot", "m_p", *(("Q", "alpha") if self._e else ())
        rows = [(fields[name], 1) for name in names]
        rows += [(row, count) for row in (cone.phi, fields.g, fields.phi_dot)]
        edge = SimpleNamespace(root_area=fields.root_area, Q=fields.Q, R=fields.R)
        edge.screening = self.matter.screening

        def kept(domains: int) -> list[Array]:
            parts, mass = [row[: each * domains].copy() for row, each in rows], np.zeros(1)
            if parts[0][0, 0]:
                edge.inner_mu = fields["inner_mu"]
                mass[0] = _inner_mass(edge)
            return [*parts, mass]

        return kept

    def spheres(self, kept: Sequence[Array], p: Array, q: Array, integral: Integral) -> Spheres:
        s, r_prime, r_dot, m_p, *electric, phi, g, phi_dot, inner_mass = kept
        Q, alpha = electric or (0.0, 0.0)
        q_hat = np.where(q[:, -1:] > 0, q, q[:, :1])
        phi, g, phi_dot = (
            rows.reshape(len(s), len(self.falloffs), -1).swapaxes(0, 1)
            for rows in (phi, g, phi_dot)
        )
        mass = integral(inner_mass, m_p)
        return Spheres(s, r_prime, r_dot, mass, Q, self._e * alpha, phi, q_hat * g, phi_dot)

    def time_unit(self, mass: float) -> float:
        return float(_half_radius(self.n, mass)) / (self.n - 1)


@dataclass(frozen=True)
class GeneralGeometry(Geometry):
    matter: Matter
    fields: Fields  # those like Φ are [field, domain, node]

    @property
    def expansion(self) -> Array:
        return self.fields.r_prime

    @cached_property
    def mass(self) -> Array:
        return self.integral(_inner_mass(self.fields) if self.s[0, 0] else 0.0, self.fields.m_p)

    @property
    def ingoing_field(self) -> Array:
        return self.fields.h

    @property
    def time_to_horizon(self) -> float:
        return float(-2 * self.scalars.scale / self.fields.outer_V_prime)

    def half_radius(self) -> Array:
        return np.asarray(_half_radius(self.matter.model.n, np.abs(self.mass)))

    def in_user_units(self) -> dict[str, Values]:
        L0, matter = self.scalars.scale, self.matter
        fields = matter.apart(self.field) + np.reshape(matter.vacuum, (-1, 1, 1))
        stored = matter.named("field", fields) | {"mass": L0 ** (matter.model.n - 1) * self.mass}
        return stored | matter.named_charge(L0 * self.fields.Q)

    def scalars_at_cut(self, affine: Array, H: float) -> Any:
        r_dot, Q = (float(self.at(values, affine)) for values in (self.fields.r_dot, self.fields.Q))
        return super().scalars_at_cut(affine, H)._replace(cut_r_dot=H * r_dot, cut_charge=Q)


def _half_radius(n: float, mass: Any) -> Any:
    return (2 * mass) ** (1 / (n - 1)) / 2
