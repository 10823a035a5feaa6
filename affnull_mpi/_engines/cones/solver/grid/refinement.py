"""Halve the domains that have lost resolution, and rejoin those that have too much."""

from typing import Any

import numpy as np

from affnull_mpi._core.records import Array
from affnull_mpi._shared.compiler.jit import compiled, inlined
from affnull_mpi._shared.compiler.simd import largest, load, total

from .basis import Basis, Refiner
from .domains import field_count
from .state import Cone, Mesh, Scheme

# Far enough below 1 that a rejoined domain is not halved again at once.
_REJOIN_FRACTION = 0.03
# For data that are not smooth, a domain narrower than its radius by more than this factor has its
# tolerance raised by this power of the excess.
_NARROW, _LENIENCY = 2.0, 3


@inlined
def _weight(theory: Any, fields: Any, row: int) -> float:
    return 1.0 if theory is None else fields.weight[row]


@inlined
def _coefficient(
    basis: Basis, tail: Array, i: int, rows: Array, row: int, stride: int, parts: int
) -> float:
    """One of the last Chebyshev coefficients of `parts` domains as one."""
    coefficient = 0.0
    for part in range(parts):
        coefficient += total(load(basis, tail, i + part) * load(basis, rows, row + part * stride))
    return coefficient


@inlined
def _roughness(
    basis: Basis, refiner: Refiner, cone: Cone, d: int, parts: int, outermost: bool, faint: float
) -> float:
    """The largest of the last coefficients of `parts` domains as one, over the function's size.

    The fields count as one vector, each weighted by how strongly it gravitates. The geometry is
    judged by 1/w.
    """
    count, inverse_w = field_count(cone.theory), cone.fields.inverse_w
    weights = (d + parts - 1) * count
    field_size, geometry_size = faint * faint, 0.0
    for part in range(d, d + parts):
        values = load(basis, inverse_w, part)
        geometry_size, square = max(geometry_size, largest(values * values)), 0 * values
        for a in range(count):
            values = _weight(cone.theory, cone.fields, weights + a) * load(
                basis, cone.phi, part * count + a
            )
            square = square + values * values
        field_size = max(field_size, largest(square))

    field = geometry = 0.0
    for i in range(0, parts * len(refiner.tail), parts):
        tail = refiner.tail if parts == 1 else refiner.joined_tail[0]
        geometry = max(geometry, abs(_coefficient(basis, tail, i, inverse_w, d, 1, parts)))
        sum_of_squares = 0.0
        for a in range(count):
            tail = refiner.tail if parts == 1 else refiner.joined_tail[outermost * (1 + a)]
            coefficient = _coefficient(basis, tail, i, cone.phi, d * count + a, count, parts)
            sum_of_squares += (_weight(cone.theory, cone.fields, weights + a) * coefficient) ** 2
        field = max(field, sum_of_squares)
    return float(max(np.sqrt(field) / np.sqrt(field_size), geometry / np.sqrt(geometry_size)))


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
    mesh, count = cone.mesh, field_count(cone.theory)
    for k in range(stop - start + 1):
        d = stop - k if by > 0 else start + k
        mesh.p[d + by], mesh.q[d + by], mesh.width[d + by] = mesh.p[d], mesh.q[d], mesh.width[d]
        for j in range(cone.phi.shape[1]):
            cone.fields.bend[d + by, j] = cone.fields.bend[d, j]
            for row in range(d * count, (d + 1) * count):
                cone.phi[row + by * count, j] = cone.phi[row, j]


@compiled
def _resample(matrices: Array, cone: Cone, d: int, outermost: bool) -> None:
    """Replace each field from domain d on by its matrix times it."""
    nodes, count = cone.phi.shape[1], field_count(cone.theory)
    for a in range(count):
        matrix = matrices[outermost * (1 + a)]
        for i in range(len(matrix)):
            value = 0.0
            for j in range(matrix.shape[1]):
                value += matrix[i, j] * cone.phi[(d + j // nodes) * count + a, j % nodes]
            cone.trial[i // nodes, i % nodes] = value
        for i in range(len(matrix)):
            cone.phi[(d + i // nodes) * count + a, i % nodes] = cone.trial[i // nodes, i % nodes]
            cone.fields.bend[d + i // nodes, i % nodes] = 0


@compiled
def adapt(basis: Basis, refiner: Refiner, scheme: Scheme, cone: Cone) -> tuple[Mesh, bool]:
    """Refine in place, and say whether anything changed. The fields are then out of date."""
    mesh, domains, changed = cone.mesh, cone.mesh.domains, False
    d = domains - 1  # inward, so that a change moves only domains that were already judged
    while d >= 0:
        outermost = d == domains - 1
        tolerance = _tolerance(scheme, mesh, d)
        faint = scheme.faint * mesh.q[d] ** scheme.far_power if scheme.far_power else scheme.faint
        has_room = domains + 2 < len(mesh.p)
        too_wide = mesh.width[d] > _widest(scheme, mesh, d, d, domains)
        if has_room and (
            too_wide or _roughness(basis, refiner, cone, d, 1, outermost, faint) > tolerance
        ):
            _shift(cone, d + 1, domains, 1)
            _resample(refiner.halve, cone, d, outermost)
            half = mesh.width[d] / 2
            mesh.p[d + 1], mesh.q[d + 1] = mesh.p[d] + half, mesh.q[d + 2] + half
            mesh.width[d] = mesh.width[d + 1] = half
            domains, changed = domains + 1, True
        elif (
            d > 0
            and _is_inner_half(mesh, d - 1)
            and 2 * mesh.width[d] <= _widest(scheme, mesh, d - 1, d, domains)
            and _roughness(basis, refiner, cone, d - 1, 2, outermost, faint)
            <= _REJOIN_FRACTION * tolerance
        ):
            d -= 1
            _resample(refiner.join, cone, d, outermost)
            _shift(cone, d + 2, domains, -1)
            mesh.width[d] *= 2
            domains, changed = domains - 1, True
        elif scheme.smooth and mesh.width[d] < scheme.damped * mesh.p[d + 1] * mesh.q[d]:
            _resample(refiner.damp, cone, d, outermost)
            changed = True
        d -= 1
    return Mesh(mesh.p, mesh.q, mesh.width, domains), changed
