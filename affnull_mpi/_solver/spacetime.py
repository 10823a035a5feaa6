"""A cone that moves forward in time: the Python face of the compiled kernel."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._core.records import Array
from .basis import PACKED_NODES, aligned_zeros, make_basis, make_refiner
from .cache import cached_kernel
from .geometry import Geometry, widths
from .state import OBSERVATION, Cone, Fields, Gauge, Mesh, Scalars, Scheme, Stops
from .stepping import advance

# A near-critical run needs 70 domains, and about 10 more for each further decade of length.
MAX_DOMAINS = 2000
# The log keeps this many of the latest cones, and about as many of all the earlier ones.
_KEPT_CONES = 2**16
_NO_STOPS = Stops(energy_error=np.inf)


class Spacetime:
    """Φ on a mesh, and the log of the cones that it has passed through."""

    def __init__(self, scheme: Scheme, p: Array, q: Array, phi: Array, scalars: Scalars) -> None:
        self.scheme = scheme
        self._operators = make_basis(phi.shape[1], scheme.adaptive), make_refiner(phi.shape[1])
        self._cone = _allocate(p, q, phi, scalars, MAX_DOMAINS + 1 if scheme.adaptive else len(p))
        self._logs: list[NDArray[Any]] = []

    @property
    def steps(self) -> int:
        return self._cone.step

    @property
    def scalars(self) -> Scalars:
        return self._cone.scalars

    @property
    def latest(self) -> Any:
        """The `OBSERVATION` of the present cone."""
        return self._logs[-1][-1]

    @property
    def log(self) -> NDArray[Any]:
        self._logs = [np.concatenate(self._logs, dtype=OBSERVATION)]
        return self._logs[0]

    @property
    def time_to_horizon(self) -> float:
        """H/(−dH/du): the central time left, once H is small and falling linearly."""
        return float(-2 * self.scalars.scale / self._cone.fields.Q[self._cone.mesh.domains - 1, -1])

    def solve(self, refine: bool = True) -> None:
        """Integrate the hypersurface equations of a new cone, which then opens the log."""
        self._logs = []
        scheme = self.scheme if refine else self.scheme._replace(adaptive=False)
        self._call(scheme, _NO_STOPS, 1, fresh=True)

    def expect_present_mass(self) -> None:
        """Measure the energy balance from this cone."""
        scalars = self.scalars._replace(expected_mass=float(self.latest["bondi_mass"]))
        self._cone = self._cone._replace(scalars=scalars)
        self.latest["mass_error"] = 0

    def advance(self, stops: Stops, steps: int) -> bool:
        """Take up to this many steps, and say whether a stop was met."""
        before = self.steps
        stopped = self._call(self.scheme, stops, steps, fresh=False)
        if self.steps // _KEPT_CONES > before // _KEPT_CONES:
            self._logs = [_thinned(self.log)]
        return stopped

    def replace_cone(self, p: Array, q: Array, phi: Array, scalars: Scalars) -> None:
        """Go on from another form of the present cone, in the same log."""
        self._cone = _allocate(p, q, phi, scalars, MAX_DOMAINS + 1)._replace(step=self.steps)
        self.solve_again()

    def solve_again(self) -> None:
        """After a change of mesh or gauge. The cone replaces its own entry in the log."""
        self._logs[-1] = self._logs[-1][:-1]
        self._call(self.scheme, _NO_STOPS, 1, fresh=True)

    def geometry(self) -> Geometry:
        """A copy of the present cone."""
        mesh, fields = self._cone.mesh, self._cone.fields
        edges = (edge[: mesh.domains + 1].copy() for edge in (mesh.p, mesh.q, fields.edge_slope))
        values = (self._cone.phi, fields.phi_p, fields.s, fields.L_over_p)
        return Geometry(self.scalars, *edges, *(field[: mesh.domains].copy() for field in values))

    def _call(self, scheme: Scheme, stops: Stops, steps: int, fresh: bool) -> bool:
        cone, log = self._cone, np.empty(steps, OBSERVATION)
        domains, scalars, rates, step, stopped = kernel(self.scheme.adaptive)(
            *self._operators, scheme, cone, stops, log, fresh
        )
        self._logs.append(log if fresh else log[: step - cone.step])
        mesh = cone.mesh._replace(domains=domains)
        self._cone = cone._replace(mesh=mesh, scalars=scalars, rates=rates, step=step)
        return bool(stopped)


@cache
def kernel(packed: bool) -> Callable[..., Any]:
    """`advance`, compiled for the adaptive grid or for fixed grids of any size."""
    edges = np.array([0.0, 1.0])
    example = (
        make_basis(PACKED_NODES, packed),
        make_refiner(PACKED_NODES),
        Scheme(Gauge.CENTRAL.value, 1.0, 1.0, packed),
        _allocate(edges, 1 - edges, np.zeros((1, PACKED_NODES)), Scalars(1.0), room=2),
        _NO_STOPS,
        np.empty(1, OBSERVATION),
        True,
    )
    label = "adaptive" if packed else "fixed"
    return cached_kernel(advance, example, label)  # type: ignore[no-any-return]


def _thinned(log: NDArray[Any]) -> NDArray[Any]:
    """Bound the memory of a long run. The peaks that its row reports stay in it."""
    stride = 2 ** int(np.log2(max(log["step"][-1] / _KEPT_CONES, 1)))
    keep = log["step"] % stride == 0
    keep[-_KEPT_CONES:] = True
    for name in ("mass_error", "domains", "central_gradient"):
        peak = int(np.abs(log[name]).argmax())
        keep[max(peak - 1, 0) : peak + 2] = True
    return log.compress(keep)


def _allocate(p: Array, q: Array, phi: Array, scalars: Scalars, room: int) -> Cone:
    domains, nodes = phi.shape
    edges = np.zeros((3, room + 1))
    edges[:2, : domains + 1], edges[2, :domains] = (p, q), widths(p, q)
    # numba has no type for a tuple that mixes floats with integers in these places.
    scalars = Scalars(*map(float, scalars))
    phi_room, trial, change, *fields = aligned_zeros(len(Fields._fields) + 2, room, nodes)
    phi_room[:domains] = phi
    solved = Fields(*fields, np.zeros(room + 1))  # type: ignore[call-arg]
    mesh = Mesh(*edges, domains)  # type: ignore[call-arg]
    return Cone(mesh, phi_room, scalars, scalars, solved, trial, change, step=0)
