"""Solve the constraints on a slice, with n = D − 2, μ = 1 − f and W = U/n + Q²/(2r⁴),
where Q² is screened by the coefficient of F².

Each unknown has the power of r taken out with which it leaves the centre.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from affnull_mpi._core.errors import InputError
from affnull_mpi._core.records import Array, Values
from affnull_mpi._engines.matter import Matter
from affnull_mpi._shared.numerics import chebyshev
from affnull_mpi._shared.numerics.mesh import NODES, roughness

from . import pieces
from .pieces import TOLERANCE, Marks

TRAPPED = 1e-8  # f, below which a sphere cannot be told from a horizon
# f is about 1/(r² K Φ_r Φ_r) where that is small, so steeper data are trapped whatever their shape.
STEEPEST = 1e6
MAX_PIECES = 20_000
NEWTON_STEPS = 6  # dr/dR changes by less than a factor of 2 in a piece


class Solution(NamedTuple):
    """Against the areal radius r."""

    edges: Array
    values: Array  # Φ, Φ_r and Π, as [3, field, piece, node]
    mu_over_r2: Array
    charge_over_r2: Array


class Attempt(NamedTuple):
    solution: Solution
    closed: Marks  # f falls below TRAPPED there
    rough: Marks


Constraint = Callable[[Array, Array, Matter], Attempt]


def solved(constraint: Constraint, edges: Array, values: Array, matter: Matter) -> Solution | None:
    """The solution, on pieces fine enough for it, or None if the slice is trapped."""
    if _is_too_steep(pieces.radii(edges), values, matter):
        return None
    while len(edges) < MAX_PIECES:
        for a, s in enumerate(matter.centre_powers):
            central = matter.at_centre[a], 0.0, 0.0
            for each, power, held in zip(values[:, a], (s, s - 1, s), central, strict=True):
                if power > 0:
                    each[0] = held + chebyshev.with_zero(NODES, power) @ (each[0] - held)
        with np.errstate(all="ignore"):
            solution, closed, rough = constraint(edges, values, matter)
        rough &= np.cumsum(closed) - closed == 0  # nothing matters beyond a horizon
        if not rough.any():
            return None if closed.any() else solution
        edges, values = pieces.halved(edges, values, rough)
    raise InputError(f"the constraint on the slice needs more than {MAX_PIECES} pieces")


def _is_too_steep(r: Array, values: Array, matter: Matter) -> bool:
    """Shortcut: such data are trapped. It holds unless a negative U makes up for them."""
    with np.errstate(all="ignore"):
        terms = matter.terms(r, values[0])
        steepness = r * r * (terms.norm(values[1]) + terms.norm(values[2]))
        return bool((steepness > STEEPEST**2).any() and not np.any(terms.potential() < 0))


def areal(edges: Array, values: Array, matter: Matter) -> Attempt:
    """(r^(n−1) μ)_r = rⁿ f K (Φ_r Φ_r + Π Π)/n + 2 rⁿ W, and Q_r = (e/2) r² K ξ Π."""
    n, r, (phi, gradient, momentum) = matter.model.n, pieces.radii(edges), values

    def integrate(decay: Array, source: Array) -> Array:
        central = source[0, :1] / decay[0, 0]
        return np.asarray(pieces.integrate(edges, decay[None, None], source[None], central)[0])

    terms, charge, electric = matter.terms(r, phi), np.zeros_like(r), np.zeros_like(r)
    if e := matter.model.charge:
        charge = integrate(charge + 2, e / 2 * r * pieces.with_limit(terms.current(momentum)))
        electric = terms.screening * charge**2
    density = pieces.with_limit((terms.norm(gradient) + terms.norm(momentum)) / n)
    potential = pieces.with_limit(2 * terms.potential() / (n * r**2))
    mu = integrate(n + 1 + r**2 * density, density + potential + electric)
    # The charge may be all rounding, so it is judged by its share of μ.
    rough = _rough(mu, _envelope(mu, r, n + 1)) | _rough(charge, _envelope(mu, r, n + 1) ** 0.5)
    return Attempt(Solution(edges, values, mu, charge), _closed(1 - r**2 * mu), rough)


def isotropic(edges: Array, values: Array, matter: Matter) -> Attempt:
    """ψ_RR + n ψ_R/R = −(n − 1) K Φ_R Φ_R ψ/(4n), with r = R ψ^(2/(n−1)) and ψ → 1 far out."""
    if matter.has_potential or matter.is_radial:
        raise InputError(
            "the isotropic radius is built for a Lagrangian with no potential and no r: give "
            "these data against the areal radius"
        )
    n, big_r, (phi, phi_R, _) = matter.model.n, pieces.radii(edges), values
    zero, potential = np.zeros_like(big_r), (n - 1) / (4 * n) * matter.terms(big_r, phi).norm(phi_R)
    psi, slope_over_R = pieces.integrate(
        edges,
        np.array([[zero, -(big_r**2)], [potential, zero + n + 1]]),
        np.array([zero, zero]),
        np.array([1, -potential[0, 0] / (n + 1)]),
    )
    fall = -2 * slope_over_R / ((n - 1) * psi)
    root_f = 1 - big_r**2 * fall  # dr/dR = √f r/R, which vanishes at a throat
    far = psi[-1, -1] * (1 + root_f[-1, -1]) / 2  # the limit of ψ, in the vacuum outside
    ratio = (psi / far) ** (2 / (n - 1))
    r, rate = big_r * ratio, root_f * ratio
    closed = _closed(root_f * np.abs(root_f))
    rough = _rough(psi, 1.0) | _rough(slope_over_R, _envelope(slope_over_R, big_r, n + 1))

    mu = fall * (1 + root_f) / ratio**2
    uneven = np.array([*phi, *phi_R / rate, *0 * phi, mu])
    even = _against(r, uneven)
    if not closed.any():
        # The conversion rounds r several times, and near a throat it divides by a small √f.
        scales = np.abs(uneven).max(axis=(1, 2))[:, None]
        scales = scales + 10 / (n - 1) * pieces.radius_rounding(edges, uneven) / TOLERANCE
        rough |= _rough(even, scales / root_f.min(axis=1)).any(axis=0)
        rough |= rate.max(axis=1) > 2 * rate.min(axis=1)
    solution = Solution(np.append(0, r[:, -1]), even[:-1].reshape(values.shape), even[-1], zero)
    return Attempt(solution, closed, rough)


def _against(r: Array, values: Values) -> Values:
    """The values on nodes that are linear in r, which rises across each piece."""
    fraction = (r - r[:, :1]) / (r[:, -1:] - r[:, :1])
    with_slope = np.stack([fraction, fraction @ pieces.DERIVATIVE.T], axis=-1)
    t = np.broadcast_to(pieces.T, r.shape)
    for _ in range(NEWTON_STEPS):
        value, slope = np.moveaxis(chebyshev.interpolation(NODES, t) @ with_slope, -1, 0)
        t = np.clip(t - (value - pieces.T) / slope, 0, 1)
    return np.asarray(np.einsum("pab,kpb->kpa", chebyshev.interpolation(NODES, t), values))


def _envelope(values: Array, r: Array, power: float) -> Array:
    """For each piece, the size that matters of values that fall as r^−power outside the data."""
    peaks, weights = np.abs(values).max(axis=1), (r[:, -1] / r[0, -1]) ** power
    return np.asarray(np.minimum(peaks.max(), (peaks * weights).max() / weights))


def _rough(values: Values, scale: Array | float) -> Marks:
    return ~(roughness(values) <= TOLERANCE * scale + np.finfo(float).tiny)  # NaN is rough too


def _closed(f: Array) -> Marks:
    return np.asarray(~(f > TRAPPED).all(axis=1))
