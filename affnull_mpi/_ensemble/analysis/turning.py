"""ω, the rate in τ = −ln(u* − u) at which the fields of a continuous solution turn.

Whole turns give it for any matter, but a search may not last for one. Two fields with a sphere, a
plane or a hyperbolic plane for their kinetic metric go round a circle in it, and any arc of that
circle gives ω² = v² (κ² + R): v is the speed, κ the arc's curvature, and R that of the metric.
"""

from collections.abc import Callable
from math import pi

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from affnull_mpi._core.records import Array, Arrays, Estimate
from affnull_mpi._engines.matter import Model

from .echoes import components, zero_crossings

Metric = Callable[[Array], Array]  # from the fields, as [point, A], to K as [point, A, B]

STEADY = 3  # so many successive rates give ω and its error
ARCS = 8  # that the settled part of a run is cut into
LARGEST_ERROR = 0.2  # relative; rates that differ by more are no measurement
_STEP = 1e-3  # in the fields, for the metric's derivatives
_UNIFORM = 1e-3  # a relative change of R below this is the error of those


def turning_points(run: Arrays, end: float, parting: float) -> list[Array]:
    """For each real field, the τ at which it turns back at the centre."""
    zeros = (zero_crossings(run["u"][1:], one[1:]) for one in components(run).T)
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


def from_an_arc(
    run: Arrays, model: Model, end: Estimate, settled: tuple[float, float]
) -> Estimate | None:
    """From the range `settled` of τ. None unless the model has two fields and a uniform metric."""
    fields = [run[key] for name in model.fields if (key := f"central_field_{name}") in run]
    if len(fields) != 2 or len(model.fields) != 2 or any(model.gauge):
        return None
    u, steps = np.unique(run["u"][run["u"] < end.value], return_index=True)
    tau = -np.log(end.value - u)
    near = (settled[0] <= tau) & (tau <= settled[1])
    tau, place = tau[near], np.transpose(fields)[steps[near]]
    if len(tau) < 3 * ARCS:
        return None
    metric = _metric(model)
    with np.errstate(all="ignore"):
        if (R := _uniform_curvature(metric, place.mean(axis=0))) is None:
            return None
        velocity = np.gradient(place, tau, axis=0)
        bend = np.gradient(velocity, tau, axis=0)
        bend += np.einsum("pabc,pb,pc->pa", _christoffel(metric, place), velocity, velocity)
        K = metric(place)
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


def _metric(model: Model) -> Metric:
    def metric(place: Array) -> Array:
        assert model.derived
        point, ones = model.at(np.float64(0), [0.0, 0.0], list(place.T)), np.ones(len(place))
        rows = [[point[entry].value * ones for entry in row] for row in model.derived.kinetic]
        return np.transpose(rows, (2, 0, 1))

    return metric


def _slopes(of: Callable[[Array], Array], place: Array) -> Array:
    """By each field, on a new last axis."""
    return np.stack([of(place + d) - of(place - d) for d in _STEP * np.eye(2)], -1) / (2 * _STEP)


def _christoffel(metric: Metric, place: Array) -> Array:
    """Γ^A_BC, as [point, A, B, C]."""
    slopes = _slopes(metric, place)
    lowered = (slopes + slopes.swapaxes(2, 3) - np.moveaxis(slopes, 3, 1)) / 2
    return np.asarray(np.einsum("pad,pdbc->pabc", np.linalg.inv(metric(place)), lowered))


def _uniform_curvature(metric: Metric, centre: Array) -> float | None:
    """Gauss's curvature, if it is the same at some points around this one."""
    place = centre + np.array([[0.11, 0.07], [-0.13, 0.17], [0.19, -0.23]])
    if not np.all(np.linalg.det(metric(place)) > 0):
        return None
    G = _christoffel(metric, place)
    dG = _slopes(lambda at: _christoffel(metric, at), place)
    ricci = np.einsum("pabca->pbc", dG) - np.einsum("pabac->pbc", dG)
    ricci += np.einsum("paad,pdbc->pbc", G, G) - np.einsum("pacd,pdba->pbc", G, G)
    R = np.einsum("pbc,pbc->p", np.linalg.inv(metric(place)), ricci) / 2
    return float(R.mean()) if np.ptp(R) <= _UNIFORM * max(1, np.abs(R).max()) else None
