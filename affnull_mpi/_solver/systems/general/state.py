"""The variables of the general system.

Far out Φ falls as q^(n/2), which no polynomial follows. So the outermost domain, on which
τ = q/width runs from 1 to 0, holds each field with its power of τ taken out. With τ = 1 on every
other domain, the kernel's variables are

    ψ = Φ/τ^(n/2)    g = Φ_p/τ^(n/2 − 1)    Φ̇/τ^(n/2)    R = τ r    τ V    q̂ = q/τ
"""

from typing import Any, NamedTuple

from ...._core.records import Array
from ...compiler.memory import Values


class Scalars(NamedTuple):
    """What is evolved beside Φ. The first five are in the user's units of length."""

    scale: float  # L0
    time: float = 0.0  # at the centre; on the way in from a slice, −ρ
    bondi_time: float = 0.0
    expected_mass: float = 0.0  # the first Bondi mass, less the energy radiated since
    expected_charge: float = 0.0
    cut_radius: float = 0.0  # r at a cut
    cut_slope: float = 1.0  # r' there
    cut_r_dot: float = 0.0
    cut_charge: float = 0.0


class Edge(NamedTuple):
    """The values on one sphere, from which the hypersurface equations go on."""

    r: float
    root_area: float  # r^(n/2)
    r_prime: float
    r_dot: float
    phi_dot: Any  # of the type of Φ
    V: float
    V_prime: float
    Q: float
    alpha: float


class Domain(NamedTuple):
    """The coordinates of a domain's nodes."""

    outermost: bool
    width: float
    q_hat: Array
    tau: Array
    taper: Array  # τ^(n − 2)


class Fields(NamedTuple):
    """What the hypersurface equations give on a cone."""

    g: Values
    phi_dot: Values
    phi_u: Values
    h: Values  # see `observables.ingoing_field`
    s: Array
    inverse_w: Array
    R: Array
    root_area: Array  # R^(n/2)
    r_prime: Array
    r_dot: Array
    V: Array
    Q: Array
    alpha: Array
    m_p: Array
    speed: Array  # the coefficient of ψ_p in ψ_u
    bend: Array  # how far s falls below a straight line: the next solve's first guess
    inner_mu: Array  # one value: far out on a slice, 1 + 2 r' ṙ would lose its digits
    outer_V_prime: Array  # one value: 2 d(ln H)/du


class SliceTable(NamedTuple):
    """Data on a time slice, in the user's units: one row of nodes between each two radii."""

    edges: Array
    gradient: Values
    momentum: Values
    mu_over_r2: Array
    charge_over_r2: Array
    barycentric: Array  # one row: the weights of interpolation


class Theory(NamedTuple):
    """The constants of the equations, and the matrices that depend on them."""

    n: float  # D − 2
    e: float
    tau: Array  # these three have a row for ordinary domains and one for the outermost
    taper: Array
    falloff: Array  # τ^(n/2)
    vertex_root_area: Array  # one row: t^(n/2)
    r_dot_mean: Array  # ∫₀¹ x^j f(xt) dx with j = n − 2,
    phi_dot_mean: Array  # j = n/2 − 1,
    mu_mean: Array  # and j = n
    r_dot_integral: Array  # τ^(j − 1) ∫ f/τ^j dt with j = n,
    V_integral: Array  # and j = 2
    slice: SliceTable
