"""A run whose data are given on a time slice."""

from dataclasses import replace
from math import nan

import numpy as np

from affnull_mpi._core.records import Outcome, Result, Row, StopCheck, Task
from affnull_mpi._core.revisions import numerics
from affnull_mpi._core.settings import FieldProblem
from affnull_mpi._engines.cones import data as _data

from .fixed import fixed_grid
from .grid.geometry import Geometry
from .grid.resolution import first_scheme, for_narrowest
from .heavy.edge import first_data
from .heavy.steps import scale_for, scheme_for
from .run import recording, start
from .run.march import march_inward
from .run.recording import Logs
from .run.verdicts import Run
from .slicing.trail import Trail
from .stepping.driver import Unresolved
from .systems import choice
from .systems.general.system import GeneralSystem

_PULSE = 10.0  # data that end within this many times their size have no long tail
_CLEAR_OF_THE_EDGE = 1e6  # times its radius, beyond which the last cone has no trace of its edge
_SLOW_TAIL = 1e8  # and those that hold mass beyond this many fall hardly faster than radiation


def evolve_slice(problem: FieldProblem, task: Task, should_stop: StopCheck) -> Result:
    resolution = problem.resolution
    data = first_data(_data.first_slice, problem, task)
    if data.trapped:
        raise start.Trapped("the slice")
    # A fixed grid's own map scale would only slow the march.
    scale = data.size if resolution.modes else scale_for(resolution, data.size, data.matter)
    scheme = first_scheme(resolution, data.smooth)
    faint = max(scheme.faint, _faint(data))
    scheme = scheme._replace(faint=faint, far_power=_far_power(data, problem))
    scheme = scheme_for(scheme, resolution, data)
    scheme = for_narrowest(scheme, (np.diff(data.edges) / data.edges[1:]).min())
    general, trail = GeneralSystem(data.matter, data), Trail(task.extras, data)
    march = march_inward(data, general, scheme, scale, Run.energy_limit, trail, should_stop)

    system, cone = choice.system_for(data.matter), march.geometry()
    if march.latest["H"] < start.HORIZON_REDSHIFT:
        run: Run = _EarlyHole(march, task, should_stop)
    elif resolution.modes:
        first = _first_cone(cone, data, 0.0)
        run = fixed_grid.FixedRun(fixed_grid.opened(system, resolution, first), task, should_stop)
    elif any(data.matter.centre_powers):
        first = _first_cone(cone, data, -cone.scalars.time)
        run = Run(start.from_data(system, resolution, first, scheme), task, should_stop)
    else:
        phi = cone.phi if any(system.falloffs) else cone.field
        opened = start.opened(system, scheme, cone.p_edges, cone.q_edges, phi, scale)
        run = Run(opened, task, should_stop)
    run.earlier, run.trail = {recording.SLICE: march.log}, trail
    row, arrays = run.result()
    return Result(replace(row, adm_mass=data.adm_mass), arrays)


def _first_cone(cone: Geometry, data: _data.FirstSlice, rho: float) -> _data.FirstCone:
    """The march's last cone, for a new mesh.

    It begins at a tiny radius `rho`. A field that must vanish at the vertex is moved out by that.
    """
    scale = cone.scalars.scale
    landmarks = scale * cone.affine[1:, 0]
    return _data.FirstCone(
        lambda x: cone.field_at(np.maximum(x - rho, 0) / scale),
        data.size,
        landmarks[landmarks > _CLEAR_OF_THE_EDGE * rho],
        matter=data.matter,
    )


def _faint(data: _data.FirstSlice) -> float:
    """The edge of a pulse enters first, and need not be followed to its own relative accuracy.

    A long tail must be, since it holds energy.
    """
    height = min(1.0, np.abs(data.field).max() * min(1.0, data.matter.weights.min()))
    return float(height * min(1.0, _PULSE * data.size / data.edges[-1]))


def _far_power(data: _data.FirstSlice, problem: FieldProblem) -> float:
    """A tail as slow as radiation's reaches the cones as ln r/r^(n/2), which no polynomial follows.

    Above four dimensions it holds mass where Φ is below every tolerance. With this power, the mesh
    follows it as far out as it does in four.
    """
    is_slow = data.edges[-1] > _SLOW_TAIL * data.size
    if is_slow and numerics(problem.resolution.revision).guarded_mesh:
        return max(0.0, (problem.physics.dimension - 4) / 2)
    return 0.0


class _EarlyHole(Run):
    """The centre of the slice is already inside the event horizon, so there is no first cone."""

    def forms_horizon(self) -> bool:
        self.check_resolution()
        return True

    def collapse(self) -> Row:
        reason = "a horizon formed before the first cone"
        if self.task.extras.interior:
            reason += ", so its interior is not followed"
            self.task = replace(self.task, extras=replace(self.task.extras, interior=False))
        row = replace(self.horizon(), reason=reason, horizon_time=nan)
        try:
            return self.final_state(row)
        except Unresolved as failure:  # the horizon is certain, and only its mass is not
            self.exterior = None
            return Row(row.epsilon, Outcome.TRAPPED, f"{row.reason}; outside it, {failure}")

    def logs(self) -> Logs:
        return {part: log for part, log in super().logs().items() if part != recording.CENTRAL}
