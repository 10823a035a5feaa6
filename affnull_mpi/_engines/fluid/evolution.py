"""One evolution of a fluid: from the data to its row and its series."""

from dataclasses import replace
from math import nan, pi

import numpy as np

from affnull_mpi._core.errors import InputError
from affnull_mpi._core.records import Array, Arrays, ExtendedRow, Outcome, Result, Task, Values
from affnull_mpi._core.settings import InitialData

from .accuracy import Level
from .core.interior import Unresolved, kernel
from .core.slices import slices_at
from .core.start import Universe, shortened
from .core.verdicts import REACHES, Verdict, begun, decide
from .data import checks
from .data.centre import with_even_centre
from .data.peak import WIDEST, peak_of
from .data.sources import curvature_of
from .eos import EquationOfState, background_density
from .exterior import feeding
from .exterior.mass import final_mass
from .exterior.outskirts import follow_outskirts
from .exterior.tube import tube_to_centre, tube_to_horizon

_NEIGHBOUR = 1.001  # times the amplitude


def load_kernels() -> None:
    kernel()
    feeding.kernel()


def universe_of(
    data: InitialData, epsilon: float, eos: EquationOfState, level: Level
) -> Universe | None:
    """None if space is flat. Raises InputError if this member of the family is no curvature."""
    w = float(eos.at(0.0).w)
    curvature = curvature_of(data, epsilon, w)
    if (peak := peak_of(curvature, eos.least_w)) is not None:
        checks.check_centre(curvature, peak, is_table=data.table is not None)
        short = {name: shortened(value) for name, value in data.parameters.items()}
        guide = curvature_of(replace(data, parameters=short), shortened(epsilon), shortened(w))
        curvature, guide = (with_even_centre(one, peak, level.bias) for one in (curvature, guide))
        return Universe(curvature, peak, eos, guide)
    neighbour = curvature_of(data, max(1.0, _NEIGHBOUR * abs(epsilon)), w)
    if epsilon and peak_of(neighbour, eos.least_w) is None:
        raise InputError(
            f"at eps = {epsilon:g} the profile is flat at every radius probed, from 1e-12 to 1e12"
        )
    return None


def check_member(data: InitialData, epsilon: float, eos: EquationOfState, level: Level) -> None:
    """Raise InputError unless it can be put on a grid."""
    if universe := universe_of(data, epsilon, eos, level):
        checks.check_features(data, epsilon, universe.curvature)
        begun(universe, level, REACHES[0], remembers=False)


def evolve(data: InitialData, eos: EquationOfState, level: Level, task: Task) -> Result:
    if (universe := universe_of(data, task.epsilon, eos, level)) is None:
        flat = {"compaction": 0.0, "linear_compaction": 0.0, "peak_radius": nan}
        return Result(
            ExtendedRow(task.epsilon, Outcome.DISPERSAL, "space is flat", further=flat), {}
        )
    verdict = verdict_of(universe, level, remembers=not task.verdict_only)
    seen = np.concatenate(verdict.interior.chunks)
    peak, w = universe.peak, float(eos.at(0.0).w)
    series = _series(seen)
    row = ExtendedRow(
        task.epsilon,
        verdict.outcome,
        verdict.reason,
        horizon_time=_horizon_time(verdict, seen),
        max_curvature=8 * pi * _peak_density(series),
        energy_error=verdict.error,
        steps=verdict.interior.steps,
        end_time=float(seen["time"][-1]),
        further={
            "compaction": peak.compaction(w),
            "linear_compaction": peak.linear_compaction(w),
            "peak_radius": peak.radius,
        },
    )
    if verdict.outcome is Outcome.COLLAPSE and not task.verdict_only:
        row, late = _with_mass(row, verdict, universe, level)
        series |= late
    arrays = series if task.extras.series else {}
    if task.extras.slices:
        arrays |= slices_at(universe, level, task.extras.slices)
    return Result(row, arrays)


def verdict_of(universe: Universe, level: Level, remembers: bool) -> Verdict:
    """The core's, or else the exterior's on what the core has lost sight of."""
    verdict, peak = decide(universe, level, remembers), universe.peak
    if peak.rival and (verdict.outcome is Outcome.DISPERSAL or verdict.is_cut_off):
        if peak.rival.x > WIDEST * peak.x:
            reason = f"a wider peak within x = {peak.rival.x:.3g} may collapse: search it alone"
            return verdict._replace(outcome=Outcome.UNRESOLVED, reason=reason)
        wider = peak._replace(strong=peak.rival, rival=None)
        return verdict_of(universe._replace(peak=wider), level, remembers)
    if not verdict.is_cut_off or peak.neck_x:  # the exterior cannot see into a neck
        return verdict
    if not remembers:
        verdict = decide(universe, level, remembers=True)
    try:
        outcome, steps = follow_outskirts(universe, tube_to_centre(verdict.interior), level.cell)
    except Unresolved as cause:
        return verdict._replace(reason=f"{verdict.reason}, and {cause}")
    verdict.interior.steps += steps
    fate = "collapsed" if outcome is Outcome.COLLAPSE else "dispersed"
    return verdict._replace(outcome=outcome, reason=f"the outskirts have {fate}")


def _with_mass(
    row: ExtendedRow, verdict: Verdict, universe: Universe, level: Level
) -> tuple[ExtendedRow, Arrays]:
    """The verdict stands, whatever becomes of the mass."""
    try:
        if verdict.is_cut_off:
            raise Unresolved("the core did not see the hole form")
        found = final_mass(universe, tube_to_horizon(verdict.interior, verdict.reach), level.cell)
    except Unresolved as cause:
        return replace(row, reason=f"{row.reason}, but it has no mass: {cause}"), {}
    row = replace(
        row,
        final_mass=found.mass,
        mass_uncertainty=found.uncertainty,
        settled=found.is_settled,
        horizon_radius=2 * found.mass,
        steps=row.steps + found.history.steps,
    )
    return row, {"late/time": found.history.time, "late/horizon_mass": found.history.mass}


def _series(seen: Values) -> Arrays:
    background = background_density(seen["clock"])
    return {
        "time": seen["time"].copy(),
        "central_density": background * np.exp(seen["density"]),
        "background_density": background,
        "max_compactness": seen["trapping"].copy(),
    }


def _horizon_time(verdict: Verdict, seen: Values) -> float:
    """The central time at which a falling sphere first has 2M/R = 1."""
    if verdict.outcome is not Outcome.COLLAPSE or verdict.is_cut_off:
        return nan
    last = slice(max(0, int(np.argmax(seen["trapping"] >= 1)) - 1), None)
    return float(np.interp(1.0, seen["trapping"][last][:2], seen["time"][last][:2]))


def _peak_density(series: Arrays) -> float:
    """The largest at the centre after it has turned around, between the steps."""
    time, level = series["time"], np.log(series["central_density"])
    rising = np.flatnonzero(np.diff(level) > 0)
    if not rising.size:
        return nan
    top = rising[0] + int(level[rising[0] :].argmax())
    if top == len(level) - 1:
        return float(np.exp(level[top]))
    around = slice(max(top - 2, 0), top + 3)
    return float(np.exp(_summit(time[around] - time[top], level[around])))


def _summit(time: Array, values: Array) -> float:
    unit = time / np.ptp(time)
    return np.polyval(np.polyfit(unit, values, len(time) - 1), np.linspace(-0.3, 0.3, 601)).max()
