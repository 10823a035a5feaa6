"""A cone that moves forward in time: the Python face of the compiled kernel."""

from collections.abc import Callable
from sys import maxsize
from typing import Any

import numpy as np
from numpy.typing import NDArray

from affnull_mpi._core.records import Array, Values

from ..grid.geometry import Geometry
from ..grid.state import MAX_DOMAINS, Scheme, Stops
from ..systems.system import System
from .kernel import allocate, kernel, operators

# The log keeps this many of the latest cones, and about as many of all the earlier ones.
_KEPT_CONES = 2**16
_PEAKS = {"mass_error", "charge_error", "domains", "central_curvature"}  # that a row reports
_NO_STOPS = Stops(energy_error=np.inf)


class Spacetime:
    """Φ on a mesh, and the log of the cones that it has passed through."""

    def __init__(
        self,
        system: System,
        scheme: Scheme,
        p: Array,
        q: Array,
        phi: Values,
        scalars: Any,
        step: int = 0,
    ) -> None:
        self.system, self.scheme = system, scheme
        self._operators = operators(system.falloffs, phi.shape[-1], scheme.adaptive)
        self._kernel = kernel(system, phi.shape[-1], scheme.adaptive)
        self._room = MAX_DOMAINS + 1 if scheme.adaptive else len(p)
        # The kernel's own arrays, which the next step overwrites.
        self.cone = allocate(system, p, q, phi, scalars, self._room)._replace(step=step)
        self._logs: list[NDArray[Any]] = []
        self.watch(None)

    @property
    def steps(self) -> int:
        return self.cone.step

    @property
    def scalars(self) -> Any:
        return self.cone.scalars

    @property
    def latest(self) -> Any:
        """The log's entry for the present cone."""
        return self._logs[-1][-1]

    @property
    def log(self) -> NDArray[Any]:
        if len(self._logs) > 1:  # as bytes: NumPy copies a record one member at a time
            joined = np.concatenate([part.view(np.uint8) for part in self._logs])
            self._logs = [joined.view(self.system.observation)]
        return self._logs[0]

    def watch(self, watcher: Callable[[bool], None] | None, stride: int = maxsize) -> None:
        """Have this called every so many steps, and with True once a cone has been solved anew."""
        self._watcher, self._stride = watcher, stride

    def solve(self, refine: bool = True) -> None:
        """Integrate the hypersurface equations of a new cone, which then opens the log."""
        self._logs = []
        scheme = self.scheme if refine else self.scheme._replace(adaptive=False)
        self._call(scheme, _NO_STOPS, 1, fresh=True)

    def expect_present_mass(self) -> None:
        """Measure the balance of energy, and of any charge, from this cone."""
        present = {"expected_mass": float(self.latest["bondi_mass"])}
        self.latest["mass_error"] = 0
        if "expected_charge" in self.scalars._fields:
            present["expected_charge"] = float(self.latest["charge"])
            self.latest["charge_error"] = 0
        self.cone = self.cone._replace(scalars=self.scalars._replace(**present))

    def advance(self, stops: Stops, steps: int) -> bool:
        """Take up to this many steps, and say whether a stop was met."""
        before = self.steps
        stopped = self._call(self.scheme, stops, steps, fresh=False)
        if self.steps // _KEPT_CONES > before // _KEPT_CONES:
            self._logs = [_thinned(self.log)]
        return stopped

    def replace_cone(self, p: Array, q: Array, phi: Values, scalars: Any) -> None:
        """Go on from another form of the present cone, in the same log."""
        cone = allocate(self.system, p, q, phi, scalars, self._room)
        self.cone = cone._replace(step=self.steps)
        self.solve_again()

    def solve_again(self) -> None:
        """After a change of mesh or gauge. The cone replaces its own entry in the log."""
        self._logs[-1] = self._logs[-1][:-1]
        self._call(self.scheme, _NO_STOPS, 1, fresh=True)

    def geometry(self) -> Geometry:
        """A copy of the present cone."""
        return self.system.geometry(self.cone)

    def _call(self, scheme: Scheme, stops: Stops, steps: int, fresh: bool) -> bool:
        first, log, stopped = self.steps, np.empty(steps, self.system.observation), False
        unfilled = log
        while len(unfilled) and not stopped:
            cone, entries, unfilled = self.cone, unfilled[: self._stride], unfilled[self._stride :]
            domains, scalars, rates, step, stopped = self._kernel(
                *self._operators, scheme, cone, stops, entries, fresh
            )
            self.cone = cone._replace(
                mesh=cone.mesh._replace(domains=domains),
                scalars=cone.scalars._make(scalars),
                rates=cone.scalars._make(rates),
                step=step,
            )
            if self._watcher:
                self._watcher(fresh)
        self._logs.append(log if fresh else log[: self.steps - first])
        return bool(stopped)


def _thinned(log: NDArray[Any]) -> NDArray[Any]:
    """Bound the memory of a long run, and keep its peaks."""
    stride = 2 ** int(np.log2(max(log["step"][-1] / _KEPT_CONES, 1)))
    keep = log["step"] % stride == 0
    keep[-_KEPT_CONES:] = True
    for name in _PEAKS.intersection(log.dtype.names or ()):
        peak = int(np.abs(log[name]).argmax())
        keep[max(peak - 1, 0) : peak + 2] = True
    return log.compress(keep)
