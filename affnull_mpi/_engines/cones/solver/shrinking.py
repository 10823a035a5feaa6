"""A finite cone that shrinks with its edge, on which a self-similar solution repeats itself.

The edge follows an ingoing ray, so it needs no boundary condition. It is the unit of length, and
the time is dσ = du/edge. The kernel and the equations are those of any run of the general system.
"""

from typing import NamedTuple

import numpy as np

from affnull_mpi._core.records import Array
from affnull_mpi._engines.matter import Matter
from affnull_mpi._seams.orbits import Lost
from affnull_mpi._shared.compiler.memory import PACKED_NODES

from .grid.state import Gauge, Scheme, Stops
from .stepping.kernel import allocate, kernel, operators
from .systems.general.system import GeneralGeometry, GeneralSystem

EDGE = 2.0**-80  # in the user's units: so short that a mass or a charge drops out

_TOLERANCE = 1e-12  # Picard iterations stop at a hundredth of it, which leaves only rounding
_TRAPPED = 1e-6  # ∂r/∂λ at the edge
_MOST_STEPS = 20_000
_COLLAPSES = "Newton's method met a cone that collapses"  # or one that is no longer finite


class Rates(NamedTuple):
    """Per unit of σ."""

    fields: Array
    shrinking: float  # of ln(edge)
    parting: float  # of the logarithm of the distance to the edge from a ray beside it


def load_kernel(matter: Matter) -> None:
    kernel(GeneralSystem(matter), PACKED_NODES, True)


class ShrinkingCone:
    """Its fields are [field, domain, node], each scaled to gravitate as a scalar field does."""

    def __init__(self, matter: Matter, p: Array, cfl: float, edge: float = EDGE) -> None:
        self._system = system = GeneralSystem(matter.without_charge)
        self._scheme = Scheme(Gauge.SHRINKING.value, cfl, _TOLERANCE, adaptive=False, order=8)
        self._operators = operators(system.falloffs, PACKED_NODES, True)
        self._kernel = kernel(system, PACKED_NODES, True)
        self._domains, self._start = len(p) - 1, system.scalars(edge)
        empty = system.empty(self._domains, PACKED_NODES)
        self._cone = allocate(system, p, 1 - p, empty, self._start, len(p))
        self._log = np.empty(_MOST_STEPS, system.observation)
        self._gauge = np.reshape(matter.model.gauge, (-1, 1, 1))
        self._weights = matter.weights.reshape(-1, 1, 1)

        shape = self._domains, len(matter.fields), PACKED_NODES
        rows, solved = shape[0] * shape[1], self._cone.fields
        self._phi = self._cone.phi[:rows].reshape(shape).swapaxes(0, 1)
        self._phi_u = solved.phi_u[:rows].reshape(shape).swapaxes(0, 1)
        self._guesses = solved.bend[: self._domains], solved.phi_dot[:rows]

    def rates(self, fields: Array) -> Rates:
        self._load(fields)
        edge = self._start.scale
        shrinking = -self._cone.rates.scale / edge
        change = self._phi_u + shrinking * self._gauge * self._phi
        return Rates(change * self._unit(edge), shrinking, -self._cone.fields.outer_V_prime / 2)

    def advance(self, fields: Array, duration: float) -> tuple[Array, float]:
        """The fields after so much of σ, and the logarithm of the edge's shrinking."""
        self._load(fields)
        self._call(Stops(np.inf, _TRAPPED, time=duration), fresh=False)
        edge, time = self._cone.scalars[:2]
        if not (abs(time / duration - 1) < 1e-9 and np.isfinite(self._phi).all()):
            raise Lost(_COLLAPSES)
        return self._phi * self._unit(edge), float(np.log(self._start.scale / edge))

    def geometry(self, fields: Array) -> GeneralGeometry:
        """The solved cone. Its V vanishes at the edge: add 2x times the rate of shrinking."""
        self._load(fields)
        return self._system.geometry(self._cone)

    def _unit(self, edge: float) -> Array:
        return np.asarray(self._weights / edge**self._gauge)

    def _load(self, fields: Array) -> None:
        self._phi[:] = fields / self._unit(self._start.scale)
        for guess in self._guesses:  # so that no result depends on the one before
            guess[:] = 0
        self._cone = self._cone._replace(scalars=self._start, step=0)
        self._call(Stops(np.inf), fresh=True)
        if not (self._log["H"][0] > _TRAPPED and np.isfinite(self._log["mass_error"][0])):
            raise Lost(_COLLAPSES)

    def _call(self, stops: Stops, fresh: bool) -> None:
        cone, log = self._cone, self._log[: 1 if fresh else None]
        _, scalars, rates, *_ = self._kernel(
            *self._operators, self._scheme, cone, stops, log, fresh
        )
        make = cone.scalars._make
        self._cone = cone._replace(scalars=make(scalars), rates=make(rates))
