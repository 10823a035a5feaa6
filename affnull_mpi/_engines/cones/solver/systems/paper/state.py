"""The variables of the paper's system."""

from typing import NamedTuple

from affnull_mpi._core.records import Array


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
