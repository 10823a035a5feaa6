"""The cones that a run has passed through, kept so that they can be visited again."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from affnull_mpi._core.records import Array, StopCheck, Values
from affnull_mpi._core.settings import Extras
from affnull_mpi._engines.cones.data import FirstCone, FirstSlice

from ..grid.state import Scheme, Stops
from ..stepping.driver import run_to
from ..stepping.spacetime import Spacetime
from ..systems.system import Keeper, System

# Steps between kept cones, times the cfl. A ray then meets a dozen of them in the finest domain.
_SPACING = 18.0
_FINER_IF_MASSIVE = 4  # its steps of high order are too long to give a slice enough points
_STRETCH = 128  # cones
_MEMORY = 2**26  # bytes of cones. Any further ones are evolved again when they are needed.
_BEYOND = 8  # cones kept past the last time, to interpolate between
# Of the narrowest piece of a slice's data. The march's steps shrink to nothing as it nears the
# centre, but the solution has no detail there that the data lack.
_FINEST_MARCH = 1 / 64
ROUNDING = 1e-14  # of a time on which a step has landed


class KeptCone(NamedTuple):
    time: float
    scale: float
    parts: list[Array]  # the edges p and q, and then what the system keeps


@dataclass
class Stretch:
    """Some steps of a run, which can be repeated from their first cone."""

    system: System
    scheme: Scheme
    first: tuple[Array, Array, Values, Any, int]  # p, q, Φ, the scalars and the step
    start: float
    end: float
    stride: int  # steps from one cone to the next
    count: int
    kept: list[KeptCone] | None

    def again(self, finer: int = 1) -> Spacetime:
        scheme = self.scheme._replace(cfl=self.scheme.cfl / finer)
        spacetime = Spacetime(self.system, scheme, *self.first)
        spacetime.solve(refine=False)
        return spacetime

    def cones(self, should_stop: StopCheck) -> list[KeptCone]:
        is_sparse = self.system.matter.reach < np.inf and self.scheme.cfl > _SPACING / 2
        finer = _FINER_IF_MASSIVE if is_sparse and self.start >= 0 else 1
        if self.kept is not None and finer == 1:
            return self.kept
        spacetime = self.again(finer)
        keeper = self.system.keeper(spacetime.cone)
        cones = [_kept(spacetime, keeper)]
        spacetime.watch(lambda _: cones.append(_kept(spacetime, keeper)), self.stride)
        _advance_to(spacetime, self.end, should_stop)
        spacetime.watch(None)
        return cones


class Trail:
    """The cones up to the last chosen time. With none it keeps nothing, at no cost."""

    def __init__(self, extras: Extras, data: FirstCone | FirstSlice | None = None) -> None:
        times = *extras.at, *extras.slices
        self.parts: list[list[Stretch]] = []  # one for each spacetime, with a kink between two
        self.data = data  # from which the run began
        narrowest = np.diff(data.edges).min() if isinstance(data, FirstSlice) else 0.0
        self._least_gap = _FINEST_MARCH * narrowest
        # A slice from inside a hole has a large lapse, and crosses much of a cone in one step.
        self._spacing = 0.0 if extras.interior else _SPACING
        self._last_time = max(times, default=0.0)
        self._room, self._left = _MEMORY, _BEYOND if times else 0
        self._followed: Spacetime | None = None

    def follow(self, spacetime: Spacetime) -> None:
        """From its present cone on, and in place of any other."""
        if self._left and spacetime is not self._followed:
            self.let_go()
            self._followed = spacetime
            self.parts.append([])
            self._stride = max(1, int(self._spacing / spacetime.scheme.cfl))
            spacetime.watch(self._keep, self._stride)
            self._keep(True)

    def let_go(self) -> None:
        """Stop following, so that the cones are freed with the run and wait for no collector."""
        if self._followed is not None:
            self._followed.watch(None)

    def cones_at(
        self, times: Sequence[float], should_stop: StopCheck
    ) -> Iterator[tuple[float, Spacetime]]:
        """Each of these rising times that the run has reached, and the spacetime then."""
        waiting = list(times)
        for part in self.parts:
            for stretch, following in zip(part, [*part[1:], None], strict=True):
                spacetime, end = None, following.start if following else stretch.end
                while waiting and stretch.start <= waiting[0] <= end * (1 + ROUNDING):
                    spacetime = spacetime or stretch.again()
                    _advance_to(spacetime, waiting[0], should_stop)
                    yield waiting.pop(0), spacetime

    def _keep(self, is_new_mesh: bool) -> None:
        spacetime, stretches = self._followed, self.parts[-1]
        assert spacetime is not None
        time = spacetime.scalars.time
        if not is_new_mesh and time < 0 and time - stretches[-1].end < self._least_gap:
            return
        if is_new_mesh or stretches[-1].count == _STRETCH:
            cone = spacetime.geometry()
            first = cone.p_edges, cone.q_edges, cone.phi, cone.scalars, spacetime.steps
            kept: list[KeptCone] | None = [] if self._room > 0 else None
            system, scheme = spacetime.system, spacetime.scheme
            self._keeper = system.keeper(spacetime.cone)
            stretches.append(Stretch(system, scheme, first, time, time, self._stride, 0, kept))
        stretch = stretches[-1]
        stretch.scheme, stretch.end, stretch.count = spacetime.scheme, time, stretch.count + 1
        if stretch.kept is not None:
            stretch.kept.append(_kept(spacetime, self._keeper))
            if stretch.count == 1:
                self._room -= _STRETCH * sum(part.nbytes + 128 for part in stretch.kept[0].parts)
        if time > self._last_time:
            self._left -= 1
            if not self._left:
                spacetime.watch(None)


def _kept(spacetime: Spacetime, keeper: Keeper) -> KeptCone:
    mesh, scalars = spacetime.cone.mesh, spacetime.scalars
    edges = [mesh.p[: mesh.domains + 1].copy(), mesh.q[: mesh.domains + 1].copy()]
    return KeptCone(scalars.time, scalars.scale, edges + keeper(mesh.domains))


def _advance_to(spacetime: Spacetime, time: float, should_stop: StopCheck) -> None:
    if spacetime.scalars.time < time:
        run_to(spacetime, Stops(np.inf, time=time), should_stop)
