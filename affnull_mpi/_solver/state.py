"""The data that the kernel works on.

Lengths are in units of the map scale L0. The compact coordinate is p = λ/(1 + λ), with
q = 1 − p, and the areal radius is r = s/q = wλ. A field has one row for each domain.
"""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from .._core.records import Array


class Gauge(IntEnum):
    """What the time is, and where the cone begins and ends."""

    CENTRAL = 0  # proper time at the centre; from the vertex to null infinity
    BONDI = 1  # Bondi time; from a cut just outside the horizon to null infinity
    INTERIOR = 2  # proper time at the centre; from the vertex to an edge at finite λ
    HOVERING = 3  # like BONDI, but the cut stays at one radius, and H falls if the hole grows


class Scheme(NamedTuple):
    """The choices that set the accuracy."""

    gauge: int
    cfl: float
    tolerance: float
    adaptive: bool  # a fixed grid also takes the paper's average at its interface
    long_steps: bool = False  # for use once a hole is certain, when errors no longer grow


class Mesh(NamedTuple):
    """Domains made by halving [0, 1]. Structure gathers at both ends, so each edge has p and q."""

    p: Array
    q: Array
    width: Array
    domains: int  # the arrays have room for more


class Scalars(NamedTuple):
    """What is evolved beside Φ. The first four are in the user's units of length."""

    scale: float  # L0, which changes only inside the horizon
    time: float = 0.0  # at the centre
    bondi_time: float = 0.0
    expected_mass: float = 0.0  # the first Bondi mass, less the energy radiated since
    cut_radius: float = 0.0  # r at the inner edge
    cut_slope: float = 1.0  # ∂r/∂λ there


class Edge(NamedTuple):
    """Where the hypersurface equations start from."""

    s: float
    s_p: float
    L: float
    Q: float


class Fields(NamedTuple):
    """What the hypersurface equations give on a cone."""

    phi_p: Array
    s: Array
    inverse_w: Array
    L_over_p: Array
    Q: Array  # outside a cut, G = Q + 1/λ
    speed: Array  # the coefficient of Φ_p in Φ_u
    phi_u: Array
    bend: Array  # how far s falls below a straight line: the next solve's first guess
    edge_slope: Array  # s_p at each edge


class Cone(NamedTuple):
    """One outgoing null cone, with the room to step from it."""

    mesh: Mesh
    phi: Array
    scalars: Scalars
    rates: Scalars
    fields: Fields
    trial: Array  # Φ at a Runge–Kutta stage
    change: Array  # the weighted sum of the stages' Φ_u
    step: int


class Stops(NamedTuple):
    """The kernel returns at the first cone that meets any of these."""

    energy_error: float  # |M_B − expected mass| above this
    redshift: float = -np.inf  # H below this, while...
    compactness: float = 0.0  # ...max 2m/r is above this
    spread: float = 0.0  # the spread of h below this
    cut_slope: float = np.inf  # ∂r/∂λ at the cut above this
    time: float = np.inf  # central time, or Bondi time outside a cut; the last step lands on it


OBSERVATION = np.dtype(
    [
        (name, np.float64)
        for name in (
            "step",
            "u",
            "bondi_time",
            "H",
            "bondi_mass",
            "mass_error",
            "hole_mass",
            "monopole",
            "monopole_rate",
            "newman_penrose",
            "central_field",
            "central_gradient",
            "max_compactness",
            "spread",
            "domains",
        )
    ]
)
