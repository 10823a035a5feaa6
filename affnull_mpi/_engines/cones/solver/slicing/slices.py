"""The polar-areal slices ds² = −N² dt² + a² dr² + r² dΩ that meet the centre at chosen times."""

import logging
from collections.abc import Iterator, Sequence
from itertools import pairwise
from math import ceil

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from affnull_mpi._core.records import Array, Arrays, StopCheck
from affnull_mpi._engines.cones.data import FirstSlice
from affnull_mpi._engines.matter import Matter
from affnull_mpi._shared.numerics import chebyshev
from affnull_mpi._shared.numerics.mesh import running_integral

from ..heavy.edge import is_near
from ..systems.system import System
from . import crossing
from .crossing import BLOCK, COLUMNS, ENDED, Cones, Indices
from .trail import ROUNDING, KeptCone, Stretch, Trail

Marks = NDArray[np.bool_]

_MASS, _CHARGE, _FIELDS = range(crossing.TURNING + 1, crossing.TURNING + 4)  # further columns
_WINDOW = 128  # cones at least, that are handled together
_OVERLAP = BLOCK + 5  # a slice that starts in the last block of a window waits for the next
_CROWDED = 0.25  # a cone is passed over if it is this much nearer to the next than its neighbours
_TAPER = 0.85  # where the steps shrink at once, the gaps between cones follow at this ratio
_MOST_POINTS = 1_000_000  # of all slices together
# A point is dropped unless ln(1 + r/size), or the fields over their ranges, have moved by this.
_LEAST_MOVE = 4e-3
_NEGLIGIBLE = 1e-8  # of the largest field on a slice
# The rows of a slice's points. The real fields follow, and then their momenta.
_R, _LOG_LAPSE, _M, _Q, _PHI = range(5)


def slice_arrays(trail: Trail, times: Sequence[float], unit: float, stop: StopCheck) -> Arrays:
    """The slices at those of these rising times that the run reached, with the fields over `unit`.

    They lie end to end: slice i is offsets[i]:offsets[i + 1].
    """
    data, chosen = trail.data, np.array(times)
    assert data is not None
    # The data are known even where a horizon has cut the march short.
    first = _of_the_data(data) if isinstance(data, FirstSlice) and times[0] == 0 else None
    which, points = _traced(trail, chosen, first is not None, stop)
    if which.size:
        is_kept = _spaced(which, points, data.size)
        is_kept &= _undisturbed(which, points, data.matter, chosen)
        which, points = which[is_kept], points[:, is_kept]
    if first is not None:
        which = np.append(np.zeros(first.shape[1], int), which)
        points = np.hstack([first, points]) if points.size else first
    if not which.size:
        return {}
    starts = _starts(which)
    arrays = {"t": chosen[which[starts]], "offsets": np.append(starts, len(which))}
    arrays |= _named(points, data.matter, data.offset, unit)
    return {f"slices/{name}": values for name, values in arrays.items()}


def _starts(which: Indices) -> Indices:
    return np.flatnonzero(np.diff(which, prepend=-1))


def _of_the_data(data: FirstSlice) -> Array:
    """The rows of the slice t = 0, with d ln(N/a)/dr = a² ((n − 1) μ − 2r²U/n − Q²/fr²)/r."""
    matter, n, widths = data.matter, data.matter.model.n, np.diff(data.edges)[:, None]
    r = data.edges[:-1, None] + widths * chebyshev.nodes(data.mu_over_r2.shape[-1])
    mu, charge_over_r = r**2 * data.mu_over_r2, r * data.charge_over_r2
    phi = matter.apart(data.field)
    with np.errstate(all="ignore"):
        terms = matter.terms(r, phi)
        pull = (n - 1) * mu - 2 * terms.potential() / n - terms.screening * charge_over_r**2
        rate = np.where(r > 0, pull / (r * (1 - mu)), 0)
    log_lapse = running_integral(widths, rate)
    mass = r ** (n - 1) * (mu + matter.screening * charge_over_r**2) / 2
    rows = np.array([r, log_lapse, mass, r * charge_over_r, *phi, *matter.apart(data.momentum)])
    return np.column_stack([rows[..., :-1].reshape(len(rows), -1), rows[:, -1, -1]])


def _traced(
    trail: Trail, times: Array, skip_first: bool, should_stop: StopCheck
) -> tuple[Indices, Array]:
    """The index of each point's time, and [row, point], with each slice from the centre outward."""
    paths = np.zeros((len(times), crossing.PATH))
    paths[:, crossing.TIME], paths[:, crossing.SLOPE], paths[:, crossing.RATES] = times, -1, -1
    started, ended = np.zeros((2, len(times)), bool)
    started[0] = ended[0] = skip_first
    pieces: list[tuple[Indices, Array]] = []
    count = sum(stretch.count for part in trail.parts for stretch in part)
    every = ceil(count * len(times) / _MOST_POINTS)
    for part in reversed(trail.parts):
        for window, is_last in _windows(part, should_stop):
            system = part[0].system
            cones = _joined(system, window)
            following = _following(cones.time, paths[:, crossing.TIME])
            is_ready = is_last | (following <= len(window) - BLOCK)
            starts = ~started & is_ready & (times >= cones.time[-1])
            starts &= times <= cones.time[0] * (1 + ROUNDING)
            if starts.any():
                pieces.append((np.flatnonzero(starts), _centres(system, cones, times[starts])))
            started |= starts
            going = np.flatnonzero(started & ~ended & is_ready)
            moved, following = paths[going], following[going]
            met = np.empty((len(going), len(window), COLUMNS + len(cones.table)))
            met[..., crossing.RADIUS] = 0
            crossing.compiled_cross()(cones, moved, following, met)
            paths[going], ended[going] = moved, following == ENDED
            is_kept = (met[..., crossing.RADIUS] > 0) & (np.arange(len(window))[::-1] % every == 0)
            which, cone = is_kept.nonzero()
            pieces.append((going[which], _points(system, met[is_kept].T, cones.scale[cone])))
    if not pieces:
        return np.zeros(0, int), np.zeros(0)
    which, points = (np.concatenate(each, axis=-1) for each in zip(*pieces, strict=True))
    pieces.clear()
    order = which.argsort(kind="stable")
    return which[order], points.take(order, axis=1)


def _windows(part: list[Stretch], should_stop: StopCheck) -> Iterator[tuple[list[KeptCone], bool]]:
    """The cones in reverse, a few at a time, and whether those are the last."""
    window: list[KeptCone] = []
    for stretch in reversed(part):
        window += stretch.cones(should_stop)[::-1]
        if stretch is part[0] or len(window) >= _WINDOW:
            window = _uncrowded(_tapered(window))
            yield window, stretch is part[0]
            window = window[-_OVERLAP:]


def _tapered(cones: list[KeptCone]) -> list[KeptCone]:
    """Inside a hole the steps jump whenever the edge moves in, and no polynomial would follow."""
    kept, least = cones[:1], 0.0
    for later, cone in pairwise(cones):
        if kept[-1].time - cone.time >= least or cone is cones[-1]:
            kept.append(cone)
            least = max(_TAPER * least, (later.time - cone.time) / 2)
    return kept


def _uncrowded(cones: list[KeptCone]) -> list[KeptCone]:
    """A step that lands on a time may be tiny, and a polynomial through it would be all noise."""
    if len(cones) < 2:
        return cones
    gaps = -np.diff([cone.time for cone in cones])
    is_apart = gaps > _CROWDED * sliding_window_view(np.pad(gaps, 2), 5).max(axis=1)
    is_kept = np.append(is_apart, True)
    is_kept[is_kept.argmax()], is_kept[0] = False, True  # the latest stands for those next to it
    return [cone for cone, keep in zip(cones, is_kept, strict=True) if keep]


def _following(times: Array, reached: Array) -> Indices:
    """For each time reached, the first cone that is clearly earlier."""
    margins = _CROWDED * np.append(-np.diff(times), 0)
    return np.searchsorted(-(times + margins), -reached, "right").astype(np.int64)


def _joined(system: System, window: list[KeptCone]) -> Cones:
    times, scales, parts = zip(*window, strict=True)
    p_edges, q_edges, *kept = map(np.concatenate, zip(*parts, strict=True))
    counts = np.array([len(part[0]) - 1 for part in parts])
    first, is_domain = np.append(0, counts.cumsum()), np.arange(counts.max()) < counts[:, None]
    inner = np.arange(first[-1]) + is_domain.nonzero()[0]
    p0, q0, p1, q1 = p_edges[inner], q_edges[inner], p_edges[inner + 1], q_edges[inner + 1]
    width, nodes = np.where(p0 < 0.5, p1 - p0, q0 - q1)[:, None], kept[0].shape[-1]
    t = chebyshev.nodes(nodes)

    def integral(at_edge: Array | float, integrand: Array) -> Array:
        within = width * (integrand @ chebyshev.integral(nodes).T)
        sums = np.zeros((len(window), counts.max() + 1))
        sums[:, 0], sums[:, 1:][is_domain] = at_edge, within[:, -1]
        return np.asarray(within + sums.cumsum(axis=1)[:, :-1][is_domain][:, None])

    on = system.spheres(kept, p0[:, None] + width * t, q1[:, None] + width * t[::-1], integral)
    r_dot_p = (on.r_dot - on.r_dot[:, :1]) @ chebyshev.derivative(nodes).T / width
    geometry = on.s, on.r_prime, on.r_dot, r_dot_p, on.turning, on.mass, on.charge
    columns = *geometry, *on.phi, *on.q_phi_p, *on.phi_dot
    table = np.empty((len(columns), first[-1], nodes))
    for column, values in enumerate(columns):
        table[column] = values
    n = system.matter.model.n
    power = float(n - 1) if n % 1 else 0.0
    if power:
        table[crossing.R_DOT, q1 == 0] = on.mass[q1 == 0]
    edges = np.column_stack([p0 / q0, q0, q1, width])
    basis = np.array([t, chebyshev.barycentric_weights(nodes)])
    return Cones(np.array(times), np.array(scales), first, edges, table, basis, power)


def _points(system: System, met: Array, scale: Array) -> Array:
    """From crossings as [column, point], the rows of a slice. Π = (Φ'/r' − Φ̇/ṙ)/2."""
    table, matter = met[COLUMNS:], system.matter
    phi, q_phi_p, phi_dot = np.split(table[_FIELDS:], 3)
    along = met[crossing.Q] * q_phi_p / table[crossing.R_PRIME] - phi_dot / table[crossing.R_DOT]
    fields = np.array([phi, along / (2 * scale)])
    if any(system.falloffs):
        fields *= met[crossing.TAPER] ** np.array(system.falloffs)[:, None]
    # Into the gauge whose potential has no part along the slice.
    fields = np.array([matter.model.turned(each, met[crossing.PHASE]) for each in fields])
    mass, charge = scale ** (matter.model.n - 1) * table[_MASS], scale * table[_CHARGE]
    return np.vstack([met[crossing.RADIUS], met[crossing.LOG_LAPSE], mass, charge, *fields])


def _centres(system: System, cones: Cones, times: Array) -> Array:
    """The point r = 0 of each slice, as [row, slice], by interpolation between the vertices."""
    met = np.zeros((COLUMNS + len(cones.table), len(cones.time)))
    met[crossing.Q] = met[crossing.TAPER] = 1
    met[COLUMNS:] = cones.table[:, cones.first[:-1], 0]
    vertices, count = _points(system, met, cones.scale), min(BLOCK + 1, len(cones.time))
    first = np.clip(np.searchsorted(-cones.time, -times) - count // 2, 0, len(cones.time) - count)
    near = first[:, None] + np.arange(count)
    u, own = cones.time[near] - times[:, None], np.eye(count, dtype=bool)
    factors = np.where(own, 1, u[:, None, :] / (u[:, None, :] - u[:, :, None] + own))
    return np.asarray(np.einsum("sk,rsk->rs", factors.prod(axis=2), vertices[:, near]))


def _spaced(which: Indices, points: Array, size: float) -> Marks:
    """Without the clusters where the steps were short for reasons that a slice does not see."""
    starts, fields = _starts(which), points[_PHI:].reshape(2, -1, len(which))
    counts, units = np.diff(starts, append=len(which)), np.array([[1], [size]])
    ranges = np.maximum.reduceat(fields, starts, 2) - np.minimum.reduceat(fields, starts, 2)
    ranges = ranges.max(axis=1)
    heights = ranges + _LEAST_MOVE * (ranges * units).max(axis=0) / units + np.finfo(float).tiny
    moves = np.abs(np.diff(fields)).sum(axis=1)
    moves[:, starts[1:] - 1] = 0
    moved = np.append(0, (moves / heights.repeat(counts, axis=1)[:, 1:]).sum(axis=0).cumsum())
    moved += np.log1p(points[_R] / size) - moved[starts].repeat(counts)
    is_kept = np.diff(moved // _LEAST_MOVE, prepend=-1) != 0
    kept = np.flatnonzero(is_kept)
    is_kept[kept[1:]] = np.diff(moved[kept]) > _LEAST_MOVE / 2  # not a pair astride a boundary
    ends = starts + counts - 1
    is_kept &= moved[ends].repeat(counts) - moved > _LEAST_MOVE / 2
    is_kept[starts] = is_kept[ends] = True
    return np.asarray(is_kept)


def _undisturbed(which: Indices, points: Array, matter: Matter, times: Array) -> Marks:
    """Once a field has met the radius where its mass is switched off, only the interior is true."""
    r, heights = points[_R], np.abs(points[_PHI : _PHI + len(matter.fields)]).max(axis=0)
    starts, is_disturbed = _starts(which), np.zeros(len(times), bool)
    far, whole = np.maximum.reduceat([heights * (r > matter.reach / 2), heights], starts, 1)
    is_disturbed[which[starts]] = far > _NEGLIGIBLE * whole
    ends = matter.time_limit - times
    where = f"{matter.time_limit:g} − t: raise bound_after to have them whole"
    if is_near(matter):
        ends = np.full_like(times, matter.reach / 2)
        where = f"{matter.reach / 2:g}, where the mass starts to fade: each accuracy doubles it"
    if is_disturbed.any():
        logging.getLogger("affnull_mpi").warning(
            f"the slices from the time {times[is_disturbed][0]:.9g} on end at the radius {where}"
        )
    return np.asarray(r <= np.where(is_disturbed, ends, np.inf)[which])


def _named(points: Array, matter: Matter, offset: Array | float, unit: float) -> Arrays:
    r, log_lapse, mass, charge = points[:_PHI]
    outside = np.where(r > 0, r, np.inf)
    compactness = (2 * mass - matter.screening * charge**2 / outside) / outside ** (
        matter.model.n - 1
    )
    a = 1 / np.sqrt(1 - compactness)
    lapse = a * np.exp(log_lapse)
    named = {"r": r, "a": a, "lapse": lapse, "compactness": compactness, "mass": mass}
    field, momentum = np.split(points[_PHI:], 2)
    at_rest = np.add(matter.vacuum, offset)
    named |= matter.named("field", (field + at_rest[:, None]) / unit)
    named |= matter.named("momentum", momentum / unit)
    return named | matter.named_charge(charge)
