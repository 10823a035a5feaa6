"""The fields' own part of the equations on one domain, at the vertex or beyond it."""

from affnull_mpi._core.records import Array
from affnull_mpi._engines.matter import MOST_PARTS
from affnull_mpi._shared.compiler.jit import inlined
from affnull_mpi._shared.compiler.simd import apply, largest, load, store

from ...grid.basis import Basis
from ...grid.domains import MAX_PASSES, gradient
from .local import COUPLING, DRIVE, SCREENING_FORCE, XI, give
from .state import Domain, Fields, Theory


@inlined
def tapered(theory: Theory, on: Domain, a: int, psi: Array, psi_p: Array) -> Array:
    """g of field a, from ψ and ψ_p."""
    if not on.outermost:
        return psi_p
    return on.tau * psi_p - ((0.5 * theory.n - theory.gauge[a]) / on.width) * psi


@inlined
def differentiate(
    basis: Basis, theory: Theory, on: Domain, phi: Array, fields: Fields, d: int
) -> None:
    """Find g, and give it and ψ to the local terms."""
    for a in range(theory.field_count):
        psi = load(basis, phi, d * theory.field_count + a)
        psi_p = gradient(basis, on.width, psi)
        store(fields.g, d * theory.field_count + a, tapered(theory, on, a, psi, psi_p))
    give(basis, theory, phi, fields, d)


@inlined
def electric_drive(
    basis: Basis, theory: Theory, fields: Fields, d: int, a: int, turning: Array, pull: Array
) -> Array:
    """e E ξ^A/2 − (Q²/2r⁴) K^AB ∂_B(1/f), from the factors of its two local terms. It keeps ξ."""
    xi = load(basis, fields.local, XI + a)
    store(fields.xi, d * theory.field_count + a, xi)
    drive = turning * xi
    if theory.is_screened:
        drive = drive - pull * load(basis, fields.local, SCREENING_FORCE + a)
    return drive


@inlined
def wave_equations(
    basis: Basis,
    theory: Theory,
    fields: Fields,
    d: int,
    width: float,
    growth: tuple[Array, Array],
    shrinkage: tuple[Array, Array],
    tolerance: float,
) -> None:
    """(r^a Φ̇^A)_p = r^a (drive^A − coupling^A_C Φ̇^C), by Picard iteration from the last Φ̇.

    The rows from DRIVE on hold the drive. `growth` is r^a over its value at the inner edge, for a
    scalar and for a gauge field, and `shrinkage` is its inverse. A width of 0 stands for the
    vertex, where r/p takes the place of r, and the integral is a mean.
    """
    count, first = theory.field_count, d * theory.field_count
    for _ in range(MAX_PASSES):
        change = size = 0.0
        for a in range(count):
            source = load(basis, fields.local, DRIVE + a)
            if theory.is_coupled:
                for c in range(count):
                    coupling = load(basis, fields.local, COUPLING + MOST_PARTS * a + c)
                    source = source - coupling * load(basis, fields.phi_dot, first + c)
            source = source * (growth[1] if theory.gauge[a] else growth[0])
            if width:
                phi_dot = fields.edge_phi_dot[a] + width * apply(basis.integral, source)
            else:
                phi_dot = apply(theory.phi_dot_mean[a], source)
            phi_dot = phi_dot * (shrinkage[1] if theory.gauge[a] else shrinkage[0])
            if theory.is_coupled:
                step = phi_dot - load(basis, fields.phi_dot, first + a)
                change = max(change, largest(step * step))
                size = max(size, largest(phi_dot * phi_dot))
            store(fields.phi_dot, first + a, phi_dot)
        if not change > tolerance * tolerance * size:
            break
    for a in range(count):
        fields.edge_phi_dot[a] = fields.phi_dot[first + a, -1]


@inlined
def weigh(theory: Theory, fields: Fields, d: int, radius: float) -> None:
    """A gauge field gravitates as its departure from the vacuum over the radius."""
    for a in range(theory.field_count):
        weight = theory.weight[a]
        fields.weight[d * theory.field_count + a] = weight / radius if theory.gauge[a] else weight
