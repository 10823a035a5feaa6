"""ω, the rate in τ = −ln(u* − u) at which the fields of a continuous solution turn.

Whole turns give it for any matter, but a search may not last for one. Two fields with a sphere, a
plane or a hyperbolic plane for their kinetic metric go round a circle in it, and any arc of that
circle gives ω² = v² (κ² + R): v is the speed, κ the arc's curvature, and R that of the metric.
"""

from math import pi

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from affnull_mpi._core.records import Array, Estimate
from affnull_mpi._seams.probe import FieldSpace, Probe

from .echoes import zero_crossings

STEADY = 3  # so many successive rates give ω and its error
ARCS = 8  # that the settled part of a run is cut into
LARGEST_ERROR = 0.2  # relative; rates that differ by more are no measurement
_STEP = 1e-3  # in the fields, for the derivatives of the Christoffel symbols
_UNIFORM = 1e-3  # a relative change of R below this is the error of those


def turning_points(run: Probe, end: float, parting: float) -> list[Array]:
    """For each real field, the τ at which it turns back at the centre."""
    zeros = (zero_crossings(run.time[1:], one[1:]) for one in run.signals.T)
    return [-np.log(end - one[one < parting]) for one in zeros]


def from_whole_turns(turning: list[Array], end: Estimate) -> Estimate | None:
    """A mode that oscillates speeds one turn up and slows the next, so neighbours are averaged."""
    turns = sorted(
        (last, 2 * pi / (last - first))
        for one in turning
        for first, last in zip(one, one[2:], strict=False)
    )
    if len(turns) < 2:
        return None
    taus, rates = np.transpose(turns)
    if len(rates) > STEADY:
        taus, rates = taus[1:], (rates[1:] + rates[:-1]) / 2
    return _steadiest(taus, rates, end)


def from_an_arc(run: Probe, end: Estimate, settled: tuple[float, float]) -> Estimate | None:
    """From the range `settled` of τ. None unless there are two fields with a uniform metric."""
    if run.fields.shape[1] != 2 or (space := run.space()) is None:
        return None
    u, steps = np.unique(run.time[run.time < end.value], return_index=True)
    tau = -np.log(end.value - u)
    near = (settled[0] <= tau) & (tau <= settled[1])
    tau, place = tau[near], run.fields[steps[near]]
    if len(tau) < 3 * ARCS:
        return None
    with np.errstate(all="ignore"):
        if (R := _uniform_curvature(space, place.mean(axis=0))) is None:
            return None
        velocity = np.gradient(place, tau, axis=0)
        bend = np.gradient(velocity, tau, axis=0)
        bend += np.einsum("pabc,pb,pc->pa", space.christoffel(place), velocity, velocity)
        K = space.metric(place)
        v2 = np.einsum("pab,pa,pb->p", K, velocity, velocity)
        area2 = np.linalg.det(K) * np.linalg.det(np.stack([velocity, bend], axis=1)) ** 2
        squares = area2 / v2**2 + R * v2
        arcs = np.array_split(np.arange(len(tau)), ARCS)
        rates = np.sqrt([np.median(squares[arc]) for arc in arcs])
    return _steadiest(tau[[arc[-1] for arc in arcs]], rates, end)


def _steadiest(taus: Array, rates: Array, end: Estimate) -> Estimate | None:
    runs = sliding_window_view(rates, min(STEADY, len(rates)))
    # An error in u* stretches τ, the more so the later it is.
    errors = np.ptp(runs, axis=1) + runs[:, -1] * end.error * np.exp(taus[-len(runs) :])
    best = np.nan_to_num(errors, nan=np.inf).argmin()
    omega = Estimate(float(runs[best, -2:].mean()), float(errors[best]))
    return omega if omega.error < LARGEST_ERROR * omega.value else None


def _uniform_curvature(space: FieldSpace, centre: Array) -> float | None:
    """Gauss's curvature, if it is the same at some points around this one."""
    place = centre + np.array([[0.11, 0.07], [-0.13, 0.17], [0.19, -0.23]])
    metric, christoffel = space
    if not np.all(np.linalg.det(metric(place)) > 0):
        return None
    G = christoffel(place)
    changes = [christoffel(place + step) - christoffel(place - step) for step in _STEP * np.eye(2)]
    dG = np.stack(changes, -1) / (2 * _STEP)
    ricci = np.einsum("pabca->pbc", dG) - np.einsum("pabac->pbc", dG)
    ricci += np.einsum("paad,pdbc->pbc", G, G) - np.einsum("pacd,pdba->pbc", G, G)
    R = np.einsum("pbc,pbc->p", np.linalg.inv(metric(place)), ricci) / 2
    return float(R.mean()) if np.ptp(R) <= _UNIFORM * max(1, np.abs(R).max()) else None
