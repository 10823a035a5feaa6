"""Halve the domains that have lost resolution, and rejoin those that have too much."""

import numpy as np

from ..._core.records import Array
from ..compiler.complex_vectors import dot
from ..compiler.jit import compiled, inlined
from ..compiler.memory import Values
from ..compiler.simd import largest, load, total
from .basis import Basis, Refiner
from .state import Cone, Mesh, Scheme

# Far enough below 1 that a rejoined domain is not halved again at once.
_REJOIN_FRACTION = 0.03
# For data that are not smooth, a domain narrower than its radius by more than this factor has its
# tolerance raised by this power of the excess.
_NARROW, _LENIENCY = 2.0, 3


@inlined
def _product(matrix: Array, i: int, rows: Values, d: int) -> complex:
    """Row i of the matrix times the values of domain d, and of the next if the row is that long."""
    nodes, total = rows.shape[1], 0.0
    for part in range(matrix.shape[1] // nodes):
        for j in range(nodes):
            total += matrix[i, part * nodes + j] * rows[d + part, j]
    return total


@inlined
def _roughness(
    basis: Basis, tail: Array, rows: Values, d: int, parts: int, least_size: float
) -> float:
    """The largest of the last Chebyshev coefficients of `parts` domains as one, over its size."""
    size, roughness = least_size * least_size, 0.0
    for part in range(parts):
        values = load(basis, rows, d + part)
        size = max(size, largest(dot(values, values)))
    for i in range(0, len(tail), parts):
        coefficient = 0.0
        for part in range(parts):
            coefficient += total(load(basis, tail, i + part) * load(basis, rows, d + part))
        roughness = max(roughness, abs(coefficient))
    return float(roughness / np.sqrt(size))


@inlined
def _is_rough(
    basis: Basis,
    tails: tuple[Array, Array],
    cone: Cone,
    d: int,
    parts: int,
    limit: float,
    faint: float,
) -> bool:
    """The first tail is for Φ, and the second for the geometry."""
    return (
        _roughness(basis, tails[0], cone.phi, d, parts, faint) > limit
        or _roughness(basis, tails[1], cone.fields.inverse_w, d, parts, 0.0) > limit
    )


@inlined
def _tolerance(scheme: Scheme, mesh: Mesh, d: int) -> float:
    """Around a jump in a derivative, halving gains little, and a narrow domain weighs little."""
    if scheme.smooth:
        return scheme.tolerance
    local_length = mesh.p[d + 1] * mesh.q[d]  # Δp for Δλ = λ
    return scheme.tolerance * max(1.0, local_length / (_NARROW * mesh.width[d])) ** _LENIENCY


@inlined
def _widest(scheme: Scheme, mesh: Mesh, first: int, last: int, domains: int) -> float:
    """What the neighbours of domains `first` to `last` allow them as one.

    A sharp front that entered a far wider domain would outrun its halvings. That leaves a kink,
    which the mesh then chases for the rest of the run.
    """
    inner = mesh.width[first - 1] if first > 0 else 1.0
    outer = mesh.width[last + 1] if last + 1 < domains else 1.0
    return scheme.grading * min(inner, outer)


@inlined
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
def adapt(
    basis: Basis, refiners: tuple[Refiner, Refiner], scheme: Scheme, cone: Cone
) -> tuple[Mesh, bool]:
    """Refine in place, and say whether anything changed. The fields are then out of date.

    The second refiner is for the outermost domain, which holds Φ without its fall-off.
    """
    mesh, domains, changed = cone.mesh, cone.mesh.domains, False
    d = domains - 1  # inward, so that a change moves only domains that were already judged
    while d >= 0:
        refiner = refiners[1] if d == domains - 1 else refiners[0]
        tolerance = _tolerance(scheme, mesh, d)
        faint = scheme.faint * mesh.q[d] ** scheme.far_power if scheme.far_power else scheme.faint
        tails = refiner.tail, refiner.tail
        joined_tails = refiner.joined_tail, refiners[0].joined_tail
        has_room = domains + 1 < len(cone.phi)
        too_wide = mesh.width[d] > _widest(scheme, mesh, d, d, domains)
        if has_room and (too_wide or _is_rough(basis, tails, cone, d, 1, tolerance, faint)):
            _shift(cone, d + 1, domains, 1)
            _resample(refiner.halve, cone, d)
            half = mesh.width[d] / 2
            mesh.p[d + 1], mesh.q[d + 1] = mesh.p[d] + half, mesh.q[d + 2] + half
            mesh.width[d] = mesh.width[d + 1] = half
            domains, changed = domains + 1, True
        elif (
            d > 0
            and _is_inner_half(mesh, d - 1)
            and 2 * mesh.width[d] <= _widest(scheme, mesh, d - 1, d, domains)
            and not _is_rough(
                basis, joined_tails, cone, d - 1, 2, _REJOIN_FRACTION * tolerance, faint
            )
        ):
            d -= 1
            _resample(refiner.join, cone, d)
            _shift(cone, d + 2, domains, -1)
            mesh.width[d] *= 2
            domains, changed = domains - 1, True
        elif scheme.smooth and mesh.width[d] < scheme.damped * mesh.p[d + 1] * mesh.q[d]:
            _resample(refiner.damp, cone, d)
            changed = True
        d -= 1
    return Mesh(mesh.p, mesh.q, mesh.width, domains), changed
