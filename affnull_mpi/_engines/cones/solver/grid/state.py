"""The data that the kernel works on, whatever the system of equations.

Lengths are in units of the map scale L0. The compact coordinate is p = λ/(1 + λ), with
q = 1 − p, and the areal radius is r = s/q = wλ. A function has one row for each domain, and Φ has
one for each field on each domain: the row d · count + A.
"""

from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from affnull_mpi._core.records import Array

# A near-critical run needs 70 domains, and about 10 more for each further decade of length.
MAX_DOMAINS = 2000
# A comoving mesh stops following H here. It drags the inner field across the nodes, which costs H
# an absolute error of about the tolerance, and a much smaller H could not bear that.
LEAST_FOLLOWED_H = 1e-2


class Gauge(IntEnum):
    """What the time is, and where the cone begins and ends."""

    CENTRAL = 0  # proper time at the centre; from the vertex to null infinity
    BONDI = 1  # Bondi time; from a cut just outside the horizon to null infinity
    INTERIOR = 2  # proper time at the centre; from the vertex to an edge at finite λ
    HOVERING = 3  # like BONDI, but the cut stays at one radius, and H falls if the hole grows
    SLICE = 4  # u = −ρ; from the radius ρ of a time slice to null infinity
    SHRINKING = 5  # dσ = du/L0; from the vertex to an ingoing ray, which L0 follows at λ = 1


class Scheme(NamedTuple):
    """The choices that set the accuracy."""

    gauge: int
    cfl: float
    tolerance: float
    adaptive: bool  # a fixed grid also takes the paper's average at its interface
    long_steps: bool = False  # for use once a hole is certain, when errors no longer grow
    smooth: bool = True  # whether the data are: if not, narrow domains are judged leniently
    faint: float = 1e-3  # errors of Φ are relative to its size, or to this if it is smaller
    order: int = 4  # of the Runge–Kutta method
    far_power: float = 0.0  # far out, `faint` falls as q to this power
    damped: float = 0.0  # a domain narrower than this part of its radius loses its shortest waves
    grading: float = np.inf  # a domain is at most this many times as wide as a neighbour
    comoving: bool = False  # L0 follows 1/H, so that the far part of the mesh keeps its radii
    # Massive data set the whole cone ringing at once, so the first steps are this much shorter.
    opening: float = 30.0


class Mesh(NamedTuple):
    """Domains made by halving [0, 1]. Structure gathers at both ends, so each edge has p and q."""

    p: Array
    q: Array
    width: Array
    domains: int  # the arrays have room for more


class Cone(NamedTuple):
    """One outgoing null cone, with the room to step from it.

    Each system has its own classes for the scalars, the theory and the fields. The scalars
    include scale, time, bondi_time, expected_mass and cut_slope. The fields include phi_u, its
    advective `speed`, `inverse_w` to refine on, and the `bend` that `areal_radius` starts from. A
    theory has a `field_count`, and then the fields have a `weight` for each row of Φ.
    """

    mesh: Mesh
    phi: Array
    scalars: Any  # evolved beside Φ
    rates: Any  # of the scalars
    theory: Any  # constant
    fields: Any  # what the hypersurface equations give
    trial: Array  # Φ at a Runge–Kutta stage
    stage_phi_u: Array  # a row for each stage of the first domain, then of the next
    stage_rates: Array  # of the scalars: a row for each stage, and one for their weighted sum
    step: int


class Stops(NamedTuple):
    """The kernel returns at the first cone that meets any of these."""

    energy_error: float  # |M_B − expected mass| above this
    redshift: float = -np.inf  # H below this, while...
    compactness: float = 0.0  # ...max μ is above this
    spread: float = 0.0  # the spread of h below this
    cut_slope: float = np.inf  # ∂r/∂λ at the cut above this
    time: float = np.inf  # central time, or Bondi time outside a cut; the last step lands on it


LIKE_THE_FIELD = "monopole", "monopole_rate", "central_field", "central_gradient"


def by_field(log: NDArray[Any], name: str, count: int) -> Array:
    """An entry of a log that is like the field, as [field, cone], for so many fields."""
    return np.array(log[name].reshape(len(log), -1).T[:count])


def observation(fields: tuple[int, ...], *own: str) -> np.dtype[Any]:
    """The entries of a log: those that every system fills, and its own.

    Those that are like the field have the shape `fields`.
    """
    names = "step u bondi_time domains H bondi_mass mass_error max_compactness spread "
    names += "central_curvature hole_mass hole_radius"
    return np.dtype(
        [(name, np.float64) for name in (*names.split(), *own)]
        + [(name, np.float64, fields) for name in LIKE_THE_FIELD]
    )
