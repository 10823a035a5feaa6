"""Cut the first cone into domains on which polynomials reproduce the field."""

from collections.abc import Sequence

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import NDArray

from affnull_mpi._core.errors import InputError
from affnull_mpi._core.records import Array, Values
from affnull_mpi._shared.numerics import chebyshev as _chebyshev
from affnull_mpi._shared.numerics.mesh import NODES, interpolate, roughness

from .shape import RadialFunction, Shape

Indices = NDArray[np.intp]

FAINT = 1e-3  # errors are relative to the largest |Φ|, or to this if it is smaller
STRONGEST = 1e100  # its square must not overflow
NARROWEST = 2e-5  # Δλ/λ of a domain: a feature of relative width w takes 100/w steps to fall in
MAX_DOMAINS = 1000
MAX_HALVINGS = 100
ROUNDING = 1e-15  # of the largest |Φ|
SLACK = 30  # between the nodes, a resolved domain is right to this many tolerances

_T = _chebyshev.nodes(NODES)
# A kink exactly on an edge shows only to a polynomial that looks a little way over it.
_OVERHANG = np.array([-0.005, 1.005])
_TO_OVERHANG = _chebyshev.interpolation(NODES, _OVERHANG).T


def resolve(
    cone: Shape, map_scale: float, tolerance: float, falloffs: Sequence[float] = (0.0,)
) -> tuple[Array, Array, Values]:
    """The edges in p = λ/(λ + map_scale) and in q = 1 − p, and Φ on each domain's nodes.

    The outermost domain holds Φ (width/q)^falloff, where its width is q at its inner edge.
    """
    with np.errstate(over="ignore", invalid="ignore"):
        marks, given = cone.landmarks / map_scale, cone.field(cone.landmarks)
    at_marks = np.atleast_2d(given)  # from here on, every array has a first axis for the fields
    falloff = np.resize(falloffs, (len(at_marks), 1))
    largest = np.abs(at_marks).max(axis=1, initial=FAINT, keepdims=True)
    if not largest.max() < STRONGEST:
        raise InputError(
            f"the field reaches {largest.max():.3g}, which is too large to compute with"
        )
    limit = tolerance * largest + cone.rounding
    p, q = np.array([0, 0.5, 1]), np.array([1, 0.5, 0])
    phi, fresh = np.empty((len(at_marks), 2, NODES), at_marks.dtype), np.array([0, 1])
    for _ in range(MAX_HALVINGS):
        radii = map_scale * _radii(p, q, fresh)
        values = cone.field(radii).reshape(-1, *radii.shape)
        for field, (power,), (size,) in zip(values, falloff, largest, strict=True):
            if power and fresh[-1] == len(p) - 2:
                field[-1] = _without_falloff(field[-1], power, cone.noise, ROUNDING * size)
        phi[:, fresh] = values[..., :NODES]

        rough = (roughness(phi) > limit).any(axis=0)
        overhang = np.abs(phi[:, fresh] @ _TO_OVERHANG - values[..., NODES:])
        overhang[:, (radii[:, NODES:] == 0) | np.isinf(radii[:, NODES:])] = 0
        rough[fresh] |= (overhang.max(axis=-1) > SLACK * limit).any(axis=0)
        home = _home(p, q, marks)
        unchecked = np.isin(home, fresh) & ~rough[home]
        fallen = np.minimum(1 / ((1 + marks[unchecked]) * q[-2]), 1) ** falloff
        missed = fallen * at_radii(p, q, phi, marks[unchecked]) - at_marks[:, unchecked]
        rough[home[unchecked][(np.abs(missed) > SLACK * limit).any(axis=0)]] = True
        edges = map_scale * _ratio(p, q)
        rough &= ~_pinned(edges, cone.breaks)
        if not rough.any():
            phi[:, 1:, 0] = phi[:, :-1, -1]
            return p, q, phi if given.ndim > 1 else phi[0]

        split = np.flatnonzero(rough)
        _refuse_unevolvable(cone.field, edges, split)
        p = np.insert(p, split + 1, (p[split] + p[split + 1]) / 2)
        q = np.insert(q, split + 1, (q[split] + q[split + 1]) / 2)
        phi = np.repeat(phi, 1 + rough, axis=1)
        fresh = np.flatnonzero(np.repeat(rough, 1 + rough))
    end = "the centre" if fresh[0] == 0 else "infinity"
    raise InputError(f"the profile cannot be resolved near {end} with map scale {map_scale:g}")


def _pinned(edges: Array, breaks: Array) -> NDArray[np.bool_]:
    """The domains at a break that are as narrow as they may be. Their error weighs little."""
    start, width = edges[:-1], np.diff(edges)
    at_break = breaks.searchsorted(start - width) < breaks.searchsorted(start + 2 * width)
    return at_break & (width < 2 * NARROWEST * start)


def _without_falloff(values: Values, falloff: float, noise: float, rounding: float) -> Values:
    """From Φ at the nodes and overhangs of the outermost domain to Φ (width/q)^falloff there.

    The factor magnifies noise, and is infinite on the last node. So the result is the polynomial
    of lowest degree that meets the other nodes within their errors.
    """
    factor = np.append(_T[:0:-1], 1 - _OVERHANG[0]) ** -falloff
    known, error = factor[:-1] * values[: NODES - 1], factor[:-1] * noise + rounding
    basis = chebyshev.chebvander(2 * _T - 1, NODES - 2)
    weighted = basis[:-1] * (rounding / error[:, None])
    for count in range(1, NODES):
        coefficients = np.linalg.lstsq(weighted[:, :count], known * (rounding / error))[0]
        fitted = basis[:, :count] @ coefficients
        if (np.abs(fitted[:-1] - known) <= error).all():
            break
    return np.concatenate([fitted, [factor[-1] * values[NODES], 0]])


def at_radii(p: Array, q: Array, values: Values, x: Array) -> Values:
    """From values[..., domain, node] to values[..., point], at finite points x = p/q."""
    return interpolate(p, q, values, x / (1 + x), 1 / (1 + x))


def _home(p: Array, q: Array, x: Array) -> Indices:
    return np.searchsorted(_ratio(p, q), x, side="right") - 1


def _ratio(p: Array, q: Array) -> Array:
    with np.errstate(divide="ignore"):
        return p / q


def _radii(p: Array, q: Array, domains: Indices) -> Array:
    """p/q at the nodes of some domains, and then at their two overhangs."""
    weights = np.array([np.append(_T[::-1], 1 - _OVERHANG), np.append(_T, _OVERHANG)])
    ends = np.stack([domains, domains + 1], axis=1)
    return _ratio(np.maximum(p[ends] @ weights, 0), np.maximum(q[ends] @ weights, 0))


def _refuse_unevolvable(field: RadialFunction, edges: Array, split: Indices) -> None:
    """Raise if the domains `split`, between radii `edges`, may not be halved."""
    start, end = edges[split], edges[split + 1]
    narrow = np.flatnonzero(end - start < 2 * NARROWEST * start)
    if narrow.size:
        raise InputError(_diagnosis(field, start[narrow[0]], end[narrow[0]]))
    if len(edges) + len(split) > MAX_DOMAINS:
        raise InputError(
            f"the profile needs more than {MAX_DOMAINS} domains: around radius "
            f"{np.median(start):.3g} it oscillates too fast or too far out, or has lost digits "
            "(to a large constant offset, a cancellation or single precision)"
        )


def _diagnosis(field: RadialFunction, start: float, end: float) -> str:
    """Zoom in on the roughest point, and name it by how fast its second difference shrinks."""
    place, reach, bends = (start + end) / 2, 2 * (end - start), []
    for _ in range(7):
        x = place + reach * np.linspace(-1, 1, 65)
        bend = np.abs(np.diff(np.atleast_2d(field(x)), 2)).max(axis=0)
        place, reach = x[1 + bend.argmax()], reach / 4
        bends.append(bend.max())
    # A zoom by 64 leaves a jump as it is, shrinks a kink by 64, and anything smooth by 4096.
    if bends[-1] > 8 * bends[0] > 0:
        return f"the profile is infinite at radius {place:.6g}, or has a spike too narrow to evolve"
    if bends[-1] > max(bends[-4] / 8, 1e-12):
        return (
            f"the profile jumps by {bends[-1]:.2g} at radius {place:.6g}, which takes infinite "
            "energy: smooth it, and compute it in double precision"
        )
    if bends[-1] > max(bends[-4] / 512, 1e-14):
        return (
            f"the profile has a kink at radius {place:.6g}, which a spectral method cannot "
            "resolve: round the corner off"
        )
    return (
        f"the profile has a feature at radius {place:.6g} that is too narrow to evolve: "
        f"its width must be at least about {NARROWEST:g} of its radius"
    )
