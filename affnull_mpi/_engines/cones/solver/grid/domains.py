"""What every system does on a domain and between domains."""

from typing import Any

from affnull_mpi._core.records import Array
from affnull_mpi._shared.compiler.jit import inlined
from affnull_mpi._shared.compiler.simd import apply, load, total, within

from .basis import Basis
from .state import Mesh

# Picard iteration of a Volterra equation always converges. Only a cone that has already blown up
# uses this many passes, and it then fails its energy balance.
MAX_PASSES = 60
# The last pass may change the source by this fraction of the mesh's tolerance.
PICARD_FRACTION = 0.01


@inlined
def p_nodes(basis: Basis, mesh: Mesh, d: int) -> Array:
    return mesh.p[d] + mesh.width[d] * load(basis, basis.t, 0)


@inlined
def q_nodes(basis: Basis, mesh: Mesh, d: int) -> Array:
    return mesh.q[d + 1] + mesh.width[d] * load(basis, basis.t, 1)


@inlined
def gradient(basis: Basis, width: float, values: Array) -> Array:
    """∂/∂p. Subtracting one value first keeps the rounding error of a narrow domain small."""
    return apply(basis.derivative, values - values[0]) * (1 / width)


@inlined
def vertex_radius(
    basis: Basis, width: float, p: Array, focusing: Array, z: Array, tolerance: float
) -> Array:
    """s_pp = −focusing · s next to the vertex, by Picard iteration from a guess of z.

    There s = p w, with w = 1 − p² z and z = ∫₀¹ τ (1 − τ) (focusing · w)(τp) dτ. Returns z.
    """
    w = 1 - p * p * z
    for _ in range(MAX_PASSES):
        z = apply(basis.double_mean, focusing * w)
        previous, w = w, 1 - p * p * z
        if within(width * width * focusing * (w - previous), tolerance):
            break
    return z


@inlined
def areal_radius(
    basis: Basis, width: float, focusing: Array, line: Array, bend: Array, tolerance: float
) -> tuple[Array, float]:
    """s_pp = −focusing · s, for s = line − bend, by Picard iteration from a guess of the bend.

    Returns the bend, and how much s_p falls across the domain.
    """
    focusing = width * width * focusing
    source = focusing * (line - bend)
    for _ in range(MAX_PASSES):
        bend = apply(basis.double_integral, source)
        previous, source = source, focusing * (line - bend)
        if within(source - previous, tolerance):
            break
    return bend, total(load(basis, basis.weights, 0) * source) * (1 / width)


@inlined
def join_domains(mesh: Mesh, fields: Any, count: int, upwind: bool) -> None:
    """Give both copies of an interface node one rate: the upwind side's, or the paper's average."""
    for d in range(1, mesh.domains):
        for row in range(d * count, (d + 1) * count):
            inner, outer = fields.phi_u[row - count, -1], fields.phi_u[row, 0]
            from_upwind = outer if fields.speed[d, 0] > 0 else inner
            fields.phi_u[row - count, -1] = fields.phi_u[row, 0] = (
                from_upwind if upwind else (inner + outer) / 2
            )


@inlined
def field_count(theory: Any) -> int:
    """A constant in the kernel of a system with no theory, so that its loops over fields vanish."""
    return 1 if theory is None else theory.field_count
