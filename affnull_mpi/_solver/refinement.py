"""Halve the domains that have lost resolution, and rejoin those that have too much."""

from .._records import Array
from .basis import Refiner
from .jit import compiled
from .state import Cone, Mesh

# Far enough below 1 that a rejoined domain is not halved again at once.
_REJOIN_FRACTION = 0.03
# A field weaker than this has left, and is no longer followed to relative accuracy.
_FIELD_FLOOR = 1e-3


@compiled
def _product(matrix: Array, i: int, rows: Array, d: int) -> float:
    """Row i of the matrix times the values of domain d, and of the next if the row is that long."""
    nodes, total = rows.shape[1], 0.0
    for part in range(matrix.shape[1] // nodes):
        for j in range(nodes):
            total += matrix[i, part * nodes + j] * rows[d + part, j]
    return total


@compiled
def _roughness(tail: Array, cone: Cone, d: int) -> float:
    """The largest of the last Chebyshev coefficients of Φ and of 1/w, relative to each."""
    phi, inverse_w = cone.phi, cone.fields.inverse_w
    phi_size, inverse_w_size, roughness = _FIELD_FLOOR, 0.0, 0.0
    for part in range(tail.shape[1] // phi.shape[1]):
        for j in range(phi.shape[1]):
            phi_size = max(phi_size, abs(phi[d + part, j]))
            inverse_w_size = max(inverse_w_size, abs(inverse_w[d + part, j]))
    for i in range(len(tail)):
        roughness = max(roughness, abs(_product(tail, i, phi, d)) / phi_size)
        roughness = max(roughness, abs(_product(tail, i, inverse_w, d)) / inverse_w_size)
    return roughness


@compiled
def _is_inner_half(mesh: Mesh, d: int) -> bool:
    """Whether domains d and d + 1 are the two halves of one. Edges are exact binary fractions."""
    if mesh.width[d] != mesh.width[d + 1] or mesh.width[d] == 0.5:
        return False
    return bool(min(mesh.p[d], mesh.q[d]) % (2 * mesh.width[d]) == 0)


@compiled
def _shift(cone: Cone, start: int, stop: int, by: int) -> None:
    """Move domains start to stop, and the edge after them, by one place."""
    mesh = cone.mesh
    for k in range(stop - start + 1):
        d = stop - k if by > 0 else start + k
        mesh.p[d + by], mesh.q[d + by], mesh.width[d + by] = mesh.p[d], mesh.q[d], mesh.width[d]
        for j in range(cone.phi.shape[1]):
            cone.phi[d + by, j] = cone.phi[d, j]
            cone.fields.bend[d + by, j] = cone.fields.bend[d, j]


@compiled
def _resample(matrix: Array, cone: Cone, d: int) -> None:
    """Replace Φ from domain d on by the matrix times it."""
    nodes = cone.phi.shape[1]
    for i in range(len(matrix)):
        cone.trial[i // nodes, i % nodes] = _product(matrix, i, cone.phi, d)
    for i in range(len(matrix)):
        cone.phi[d + i // nodes, i % nodes] = cone.trial[i // nodes, i % nodes]
        cone.fields.bend[d + i // nodes, i % nodes] = 0


@compiled
def adapt(refiner: Refiner, cone: Cone, tolerance: float) -> tuple[Mesh, bool]:
    """Refine in place, and say whether anything changed. The fields are then out of date."""
    mesh, domains, changed = cone.mesh, cone.mesh.domains, False
    d = domains - 1  # inward, so that a change moves only domains that were already judged
    while d >= 0:
        if _roughness(refiner.tail, cone, d) > tolerance and domains + 1 < len(cone.phi):
            _shift(cone, d + 1, domains, 1)
            _resample(refiner.halve, cone, d)
            half = mesh.width[d] / 2
            mesh.p[d + 1], mesh.q[d + 1] = mesh.p[d] + half, mesh.q[d + 2] + half
            mesh.width[d] = mesh.width[d + 1] = half
            domains, changed = domains + 1, True
        elif (
            d > 0
            and _is_inner_half(mesh, d - 1)
            and _roughness(refiner.joined_tail, cone, d - 1) < _REJOIN_FRACTION * tolerance
        ):
            d -= 1
            _resample(refiner.join, cone, d)
            _shift(cone, d + 2, domains, -1)
            mesh.width[d] *= 2
            domains, changed = domains - 1, True
        d -= 1
    return Mesh(mesh.p, mesh.q, mesh.width, domains), changed
