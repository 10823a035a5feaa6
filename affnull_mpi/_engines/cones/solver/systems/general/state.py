"""The variables of the general system.

Far out a field falls as q^a, with a = n/2 for a scalar, which no polynomial follows. So the
outermost domain, on which τ = q/width runs from 1 to 0, holds everything with its power of τ taken
out. With τ = 1 on every other domain, and Φ measured from the vacuum, the kernel's variables are

    ψ = Φ/τ^a    g = Φ_p/τ^(a − 1)    Φ̇/τ^a    R = τ r    τ V    q̂ = q/τ

Whatever is like Φ has a row for each field A on each domain d: the row d · count + A.
"""

from typing import Annotated, NamedTuple

from affnull_mpi._core.records import Array
from affnull_mpi._engines.matter import MOST_PARTS
from affnull_mpi._shared.compiler.memory import PACKED_NODES

from ...grid.state import MAX_DOMAINS

LOCAL_ROWS = 160
_ROOM = MAX_DOMAINS + 1

ByDomain = Annotated[Array, float, (_ROOM, PACKED_NODES)]
ByField = Annotated[Array, float, (_ROOM * MOST_PARTS, PACKED_NODES)]
EachField = Annotated[Array, float, MOST_PARTS]
TwoRows = Annotated[Array, float, (2, PACKED_NODES)]
Matrix = Annotated[Array, float, (PACKED_NODES, PACKED_NODES)]  # as `packed_matrix` gives it
Matrices = Annotated[Array, float, (MOST_PARTS, PACKED_NODES, PACKED_NODES)]  # one for each field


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
    """The values on one sphere, from which the hypersurface equations go on. Φ̇ is in `Fields`."""

    r: float
    root_area: float  # r^(n/2)
    r_prime: float
    r_dot: float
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


class Fields:
    """What the hypersurface equations give on a cone. It is a record: see `compiler.records`."""

    g: ByField
    phi_dot: ByField
    phi_u: ByField
    xi: ByField  # the direction in which the phase turns ψ
    h: ByField  # see `observables.ingoing_field`
    s: ByDomain
    inverse_w: ByDomain
    R: ByDomain
    root_area: ByDomain  # R^(n/2)
    r_prime: ByDomain
    r_dot: ByDomain
    V: ByDomain
    Q: ByDomain
    alpha: ByDomain
    current: ByDomain  # K_AB ξ^A g^B
    norm: ByDomain  # K_AB g^A g^B
    potential: ByDomain  # U/(q² τⁿ), with what a changing f adds to the electric energy
    m_p: ByDomain
    speed: ByDomain  # the coefficient of ψ_p in ψ_u
    bend: ByDomain  # how far s falls below a straight line: the next solve's first guess
    local: Annotated[Array, float, (LOCAL_ROWS, PACKED_NODES)]  # the rows that `local` names
    # Of each row of Φ: how strongly that field gravitates on that domain.
    weight: Annotated[Array, float, _ROOM * MOST_PARTS]
    edge_phi_dot: EachField  # on the sphere that the integration has reached
    inflow: EachField  # Φ_u, where the cone leaves a slice
    screening: float  # 1/f in the vacuum
    inner_mu: float  # far out on a slice, 1 + 2 r' ṙ would lose its digits
    horizon_distance: float  # in λ, from a cut back to where ṙ = 0
    outer_V_prime: float  # 2 d(ln H)/du
    stiffness: float  # ∫ m² dλ, for the masses m that small waves have


class Theory:
    """The constants of the equations, and the matrices that depend on them. It too is a record."""

    n: float  # D − 2
    e: float
    field_count: int
    has_potential: bool
    has_reach: bool  # the potential is switched off far out
    has_features: bool  # of L in r, which the mesh must follow
    is_screened: bool  # f depends on the fields
    is_radial: bool  # K depends on r
    is_coupled: bool  # the wave equations have terms in Φ̇

    vacuum: EachField
    winding: EachField  # Φ at the centre, if the field is held there
    gauge: Annotated[Array, int, MOST_PARTS]  # 1 if the field's entry in K goes as 1/r²
    weight: EachField  # the root of that entry in the vacuum, without the 1/r²
    centre_power: Annotated[Array, int, MOST_PARTS]  # s, in Φ ~ r^s
    regular: Matrices  # the projection onto polynomials with an s-fold zero at t = 0
    leading: Annotated[Array, float, (MOST_PARTS, PACKED_NODES)]  # gives the coefficient of t^s
    phi_dot_mean: Matrices  # ∫₀¹ x^(a − 1) f(xt) dx

    functions: Annotated[Array, int, 4]  # the addresses of the local terms,
    constants: Annotated[Array, float, 1024]  # and the numbers in them

    tau: TwoRows  # these three have a row for ordinary domains and one for the outermost
    taper: TwoRows
    falloff: TwoRows  # τ^(n/2)
    extrapolation: TwoRows  # to the first node from the others, and to the last
    barycentric: TwoRows  # the first has the weights of interpolation
    vertex_root_area: TwoRows  # the first has t^(n/2)
    r_dot_mean: Matrix  # ∫₀¹ x^j f(xt) dx with j = n − 2,
    mu_mean: Matrix  # and j = n
    r_dot_integral: Matrix  # τ^(j − 1) ∫ f/τ^j dt with j = n,
    V_integral: Matrix  # and j = 2

    slice_address: int  # of the table that `edges.slice_table` makes
    slice_pieces: int
