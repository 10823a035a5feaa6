"""The first cone, and its conversion from the areal radius r to the affine radius λ.

With dλ/dr = e^β and β = ∫ r K Φ_r Φ_r/n dr, where n = D − 2, an integration by parts leaves only
integrands that are regular in p = r / (r + size), q = 1 − p:

    β = ∫ p q K Φ_p Φ_p/n dp,     λ = r e^β − 2 μ,     2 μ = size ∫ p² e^β K Φ_p Φ_p/n dp.
"""

from dataclasses import KW_ONLY, dataclass, replace

import numpy as np

from affnull_mpi._core.records import Array, Values
from affnull_mpi._engines.matter import Matter
from affnull_mpi._shared.numerics import chebyshev as _chebyshev
from affnull_mpi._shared.numerics.mesh import NODES, running_integral
from affnull_mpi._shared.profiles.shapes.mesh import at_radii, resolve
from affnull_mpi._shared.profiles.shapes.shape import Shape

from .vacuum import locator_shape

TOLERANCE = 1e-12  # the solver's finest
PARTS = 8  # of each domain of Φ, so that e^β is resolved too
TRAPPED = 1e-8  # H = e^(−β) at infinity, below which the solver too sees a horizon
ALMOST_ZERO = 1e-30  # keeps K finite at both ends, where it counts for nothing
NEWTON_STEPS = 5  # the guess is already within the right part


@dataclass(frozen=True, eq=False)
class FirstCone(Shape):
    """The field on the cone u = 0, in the paper's units and against the affine radius λ."""

    _: KW_ONLY
    matter: Matter  # from whose vacuum the field is measured
    trapped: bool = False  # the data hold a trapped sphere, so λ and `field` do not exist


def _resolved(areal: FirstCone) -> tuple[Array, Array, Array]:
    """A mesh for the fields and for any feature of K, and the fields on it with their own axis."""
    matter = areal.matter
    if not matter.features:
        p, q, phi = resolve(areal, areal.size, TOLERANCE)
        return p, q, matter.apart(phi)
    locator = locator_shape(matter, areal.size).field
    both = replace(areal, field=lambda r: np.array([*matter.apart(areal.field(r)), locator(r)]))
    p, q, rows = resolve(both, areal.size, TOLERANCE)
    return p, q, rows[:-1]


def from_areal(areal: FirstCone) -> FirstCone:
    """The cone on which the field at areal radius r is areal.field(r)."""
    size, matter = areal.size, areal.matter
    p_edges, q_edges, phi = _resolved(areal)
    t = ((np.arange(PARTS)[:, None] + _chebyshev.nodes(NODES)) / PARTS).ravel()
    p, q = (
        (np.outer(edges[:-1], t[::-1]) + np.outer(edges[1:], t)).reshape(-1, NODES)
        for edges in (p_edges, q_edges)
    )
    width = np.where(p[:, :1] < 0.5, p[:, -1:] - p[:, :1], q[:, :1] - q[:, -1:])
    to_parts = _chebyshev.interpolation(NODES, t)
    values, slope = (
        (phi @ matrix.T).reshape(-1, *p.shape)
        for matrix in (to_parts, to_parts @ _chebyshev.derivative(NODES))
    )
    radius = size * np.maximum(p, ALMOST_ZERO) / np.maximum(q, ALMOST_ZERO)
    with np.errstate(all="ignore"):
        steepness = matter.terms(radius, values).norm(slope / (PARTS * width)) / matter.model.n
    beta = running_integral(width, p * q * steepness)
    if not beta[-1, -1] < -np.log(TRAPPED):
        return replace(areal, trapped=True)
    two_mu = size * running_integral(width, p**2 * np.exp(beta) * steepness)
    p_edges, q_edges = np.append(p[:, 0], 1), np.append(q[:, 0], 0)

    def affine_and_slope(r: Array) -> tuple[Array, Array]:
        exponent, shift = at_radii(p_edges, q_edges, np.stack([beta, two_mu]), r / size)
        return r * np.exp(exponent) - shift, np.exp(exponent)

    known_r = size * p[:-1, -1] / q[:-1, -1]
    log_affine = np.log(affine_and_slope(known_r)[0])
    log_ratio = np.log(known_r) - log_affine

    def field(affine: Array) -> Values:
        target = np.clip(np.ravel(affine), 1e-100, 1e100)
        r = target * np.exp(np.interp(np.log(target), log_affine, log_ratio))
        for _ in range(NEWTON_STEPS):
            value, derivative = affine_and_slope(r)
            r = np.abs(r - (value - target) / derivative)
        return areal.field(np.where(np.isinf(affine), np.inf, r.reshape(np.shape(affine))))

    landmarks, breaks = (affine_and_slope(r)[0] for r in (areal.landmarks, areal.breaks))
    return replace(areal, field=field, landmarks=landmarks, breaks=breaks)
