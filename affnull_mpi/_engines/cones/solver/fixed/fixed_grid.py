"""All that is special to the paper's fixed grids."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from affnull_mpi._core.records import Outcome, Row, StopCheck, Task
from affnull_mpi._core.revisions import numerics
from affnull_mpi._core.settings import FieldProblem, Resolution
from affnull_mpi._engines.cones.data import FirstCone
from affnull_mpi._shared.numerics.mesh import interpolate, node_coordinates

from ..grid.resolution import first_scheme, map_scale
from ..grid.state import Stops
from ..run import start
from ..run.recording import CENTRAL, Logs
from ..run.verdicts import Run
from ..stepping.driver import Unresolved, run_to
from ..stepping.spacetime import Spacetime
from ..systems.system import System
from .hand_over import handed_over, last_modes

_EDGES = {"one-domain": [0.0, 1.0], "two-domain": [0.0, 0.5, 1.0]}
# By default L0 is the data's size times this, over the modes. On 72 modes all four families then
# reach δ = 1e-6, up to three decades deeper than with L0 at their size. With 30, `chebyshev` loses
# some large holes.
_MODES_FOR_THE_DATA = 36
# A fixed grid that misses the field by this much is evolving another one.
_MAX_MISFIT = 1e-3
# Here the tolerance only ends the Picard passes, which after the first cone start from a close
# guess. This saves most of them, and moves the threshold by 2e-13.
_LOOSER_PICARD = 1e4
# Collapse has set in below this H and above this 2m/r; the critical solution's peaks at 0.53. By
# the time that 2m/r is 0.9, the last modes are a thousand times larger.
_COLLAPSING_H, _COLLAPSING_MU = 0.1, 0.7
# The paper reads the mass here, since a fixed grid cannot follow H much further.
_PAPER_REDSHIFT = 1e-3
# Central time, in hole masses, in which an error of the energy goes into the hole. An earlier one
# acts as a change of the amplitude.
_LAST_ECHO = 100.0
# Errors of the mass, as measured against the adaptive grid: the least, and for each unit of the
# largest last mode that the run had.
_SETTLING_ERROR, _MASS_ERROR_PER_MODE = 1e-5, 5.0
# A mass that is less certain than this is not reported.
_MAX_UNCERTAINTY = 0.02


def opened(system: System, resolution: Resolution, cone: FirstCone) -> Spacetime:
    assert resolution.modes is not None
    scale, scheme = _map_scale(resolution, cone.size), first_scheme(resolution)
    fine_p, fine_q, exact = start.resolved(cone, scale, scheme)
    p = np.array(_EDGES[resolution.grid])
    q = 1 - p
    with np.errstate(divide="ignore"):
        phi = cone.field(scale * np.divide(*node_coordinates(p, q, resolution.modes)))
    on_grid = interpolate(p, q, phi, *node_coordinates(fine_p, fine_q, exact.shape[1]))
    if np.abs(on_grid - exact).max() > _MAX_MISFIT * np.abs(exact).max():
        raise Unresolved("the fixed grid does not resolve the initial data; use more modes")
    spacetime = start.opened(system, scheme, p, q, phi, scale)
    if numerics(resolution.revision).tuned_fixed_grids:
        spacetime.scheme = scheme._replace(tolerance=_LOOSER_PICARD * scheme.tolerance)
    return spacetime


def _map_scale(resolution: Resolution, size: float) -> float:
    """A smaller L0 resolves smaller holes and less of the data, so more modes can afford one."""
    assert resolution.modes is not None
    is_tuned = resolution.grid == "two-domain" and numerics(resolution.revision).tuned_fixed_grids
    if resolution.map_scale or not is_tuned:
        return map_scale(resolution, size)
    return size * min(1, _MODES_FOR_THE_DATA / resolution.modes)


class FixedRun(Run):
    """The fixed grid evolves until collapse has set in, and the adaptive grid from there."""

    energy_limit = 1e-4

    def __init__(self, spacetime: Spacetime, task: Task, should_stop: StopCheck) -> None:
        super().__init__(spacetime, task, should_stop)
        assert isinstance(task.problem, FieldProblem)
        self.fixed, self.resolution = spacetime, task.problem.resolution
        self.settles = numerics(self.resolution.revision).settled_fixed_grids
        if not self.settles:
            self.doomed_redshift = _PAPER_REDSHIFT
        self.fixed_log: NDArray[Any] | None = None  # up to the hand-over
        self.worst_modes = 0.0

    def advance(self, stops: Stops) -> None:
        if self.settles and self.spacetime is self.fixed:
            super().advance(stops._replace(redshift=_COLLAPSING_H, compactness=_COLLAPSING_MU))
            if not self.is_collapsing():
                return
            self.spacetime = handed_over(self.fixed, first_scheme(self.resolution))
            self.fixed_log = self.fixed.log
        if self.spacetime.scalars.time < stops.time:
            super().advance(stops)

    def is_collapsing(self) -> bool:
        latest = self.spacetime.latest
        return bool(latest["H"] < _COLLAPSING_H and latest["max_compactness"] > _COLLAPSING_MU)

    def check_resolution(self) -> None:
        super().check_resolution()
        if self.spacetime is self.fixed and (self.settles or not self.is_collapsing()):
            self.worst_modes = max(self.worst_modes, last_modes(self.fixed.geometry().phi))
            if self.worst_modes > _MAX_MISFIT:
                raise Unresolved("the last modes grew too large; more modes may help")

    def logs(self) -> Logs:
        logs = super().logs()
        if self.fixed_log is not None:
            rest = logs[CENTRAL][1:].copy()
            rest["step"] += self.fixed_log["step"][-1]
            logs[CENTRAL] = np.concatenate([self.fixed_log, rest])
        return logs

    def collapse(self) -> Row:
        if not self.settles:
            row = self.horizon()
            return replace(row, final_mass=row.bondi_mass_at_horizon)
        row = super().collapse()
        if row.outcome != Outcome.COLLAPSE:
            return row
        uncertainty = self.uncertainty(row.final_mass)
        if uncertainty > _MAX_UNCERTAINTY:
            raise Unresolved("the hole is too small for the grid to weigh; more modes may help")
        return replace(row, bondi_mass_at_horizon=self.reading(), mass_uncertainty=uncertainty)

    def uncertainty(self, mass: float) -> float:
        """The relative error of the mass, apart from the grid's shift of the threshold."""
        log = self.logs()[CENTRAL]
        last_echo = log["u"] > log["u"][-1] - _LAST_ECHO * mass
        energy = np.ptp(log["mass_error"][last_echo]) / mass
        return float(_SETTLING_ERROR + energy + _MASS_ERROR_PER_MODE * self.worst_modes)

    def reading(self) -> float:
        """The paper's rule: M_B on the first cone with H < 1e-3.

        The fixed grid goes on to that cone by itself. If it cannot, the adaptive grid's stands in.
        """
        stops = Stops(self.energy_error, _PAPER_REDSHIFT, self.fixed.system.doomed_compactness)
        with suppress(Unresolved):
            run_to(self.fixed, stops, self.should_stop)
            if self.fixed.latest["H"] > 0 and self.fixed.latest["max_compactness"] < 1:
                return float(self.fixed.latest["bondi_mass"])
        log = self.spacetime.log
        return float(log["bondi_mass"][np.argmax(log["H"] < _PAPER_REDSHIFT)])
