"""The matter's local terms on one domain: how they are compiled, and how the kernel calls them.

The kernel is compiled once, for all models. It writes the radius and the fields into the rows named
here, and calls a small function that was traced from `matter.terms`, which fills the other rows.
"""

from collections.abc import Callable
from functools import partial
from math import inf, isfinite
from typing import Any

from affnull_mpi._core.records import Array
from affnull_mpi._engines.matter import MOST_PARTS, Matter
from affnull_mpi._shared.compiler.jit import compiled, inlined
from affnull_mpi._shared.compiler.memory import PACKED_NODES
from affnull_mpi._shared.compiler.packed import replaced
from affnull_mpi._shared.compiler.simd import load, store, total
from affnull_mpi._shared.compiler.tracing import call, traced

from ...grid.basis import Basis
from .state import Fields, Theory

# What is given. The last two have a row for each field.
TAU, FALLOFF, RADIUS, R_P_OVER_R, PSI = range(5)
VECTOR = PSI + MOST_PARTS
# What comes back, under the names of `Terms`. COUPLING has the row MOST_PARTS · A + C.
NORM = VECTOR + MOST_PARTS
POTENTIAL, TENSION, STIFFNESS, MARKER, CURRENT, SCREENING, XI = range(NORM + 1, NORM + 8)
STRESS, DRIFT, FORCE, SCREENING_FORCE, COUPLING = (XI + MOST_PARTS * i for i in range(1, 6))
DRIVE = COUPLING + MOST_PARTS**2  # what the kernel makes of those, for `waves`

_MARKER_WEIGHT = 0.01  # in the function that the mesh must resolve; the fields there are as faint

FIRST, LAST = 0, 1  # the ends of a domain


def compiled_terms(matter: Matter) -> tuple[list[int], list[float]]:
    """Addresses for `norm` and `sources`, on ordinary domains and the outermost, and constants."""
    constants: list[float] = []
    addresses = [
        traced(partial(rows, matter, outermost), constants)
        for rows in (_norm_rows, _source_rows)
        for outermost in (False, True)
    ]
    return addresses, constants


def _given(matter: Matter, outermost: bool, row: Callable[[int], Any]) -> tuple[Any, list[Any]]:
    fields = range(len(matter.fields))
    scaling = (row(TAU), row(FALLOFF)) if outermost else ()
    terms = matter.terms(row(RADIUS), [row(PSI + a) for a in fields], *scaling)
    return terms, [row(VECTOR + a) for a in fields]


def _norm_rows(matter: Matter, outermost: bool, row: Callable[[int], Any]) -> dict[int, Any]:
    terms, vector = _given(matter, outermost, row)
    rows = {NORM: terms.norm(vector)}
    if matter.model.charge:
        rows[CURRENT] = terms.current(vector)
    return rows


def _source_rows(matter: Matter, outermost: bool, row: Callable[[int], Any]) -> dict[int, Any]:
    terms, g = _given(matter, outermost, row)
    rows = {POTENTIAL: terms.potential(), TENSION: terms.tension(), STIFFNESS: terms.stiffness()}
    if matter.reach < inf or matter.features:
        rows[MARKER] = terms.switch + matter.locator(terms.r)
    if matter.model.charge:
        rows |= {CURRENT: terms.current(g), SCREENING: terms.screening}
        rows |= enumerate(terms.xi, XI)
        rows |= enumerate(terms.screening_force(), SCREENING_FORCE)
    for first, values in (STRESS, terms.stress(g)), (DRIFT, terms.drift(g)), (FORCE, terms.force()):
        rows |= enumerate(values, first)
    for c, column in enumerate(terms.coupling(g, row(R_P_OVER_R))):
        rows |= {COUPLING + MOST_PARTS * a + c: value for a, value in enumerate(column)}
    return rows


@inlined
def with_limit(basis: Basis, theory: Theory, values: Array, end: int) -> Array:
    """A term that is 0/0 at the vertex or at null infinity is extrapolated there."""
    node = end * (PACKED_NODES - 1)
    if isfinite(values[node]):
        return values
    others = replaced(values, node, 0.0)
    return replaced(others, node, total(load(basis, theory.extrapolation, end) * others))


@inlined
def _take_limit(basis: Basis, theory: Theory, local: Array, row: int) -> None:
    if not isfinite(local[row, -1]):
        store(local, row, with_limit(basis, theory, load(basis, local, row), LAST))


@compiled
def _take_limits(basis: Basis, theory: Theory, local: Array) -> None:
    count = theory.field_count
    for row in range(POTENTIAL, XI):
        _take_limit(basis, theory, local, row)
    for first in range(STRESS, COUPLING + MOST_PARTS * count * theory.is_coupled, MOST_PARTS):
        for row in range(first, first + count):
            _take_limit(basis, theory, local, row)


@inlined
def marked(basis: Basis, fields: Fields, inverse_w: Array) -> Array:
    """The mesh must follow the switch and the features of L before any field has reached them."""
    return inverse_w * (1 + _MARKER_WEIGHT * (load(basis, fields.local, MARKER) - 1))


@inlined
def give(basis: Basis, theory: Theory, phi: Array, fields: Fields, d: int) -> None:
    """Write ψ and g of one domain where the local terms read them."""
    for a in range(theory.field_count):
        store(fields.local, PSI + a, load(basis, phi, d * theory.field_count + a))
        store(fields.local, VECTOR + a, load(basis, fields.g, d * theory.field_count + a))


@inlined
def norm(basis: Basis, theory: Theory, fields: Fields, outermost: bool, radius: Array) -> Array:
    """K_AB y^A y^B, for the y in the rows from VECTOR on. The radius is in the user's units.

    With a charge, it leaves K_AB ξ^A y^B in the row CURRENT.
    """
    store(fields.local, RADIUS, radius)
    call(theory.functions[0 + outermost], fields.local, theory.constants)
    values = load(basis, fields.local, NORM)
    return with_limit(basis, theory, values, LAST) if outermost else values


@inlined
def sources(basis: Basis, theory: Theory, fields: Fields, outermost: bool, radius: Array) -> None:
    """Fill the rows from POTENTIAL on, for the g in the rows from VECTOR on."""
    store(fields.local, RADIUS, radius)
    call(theory.functions[2 + outermost], fields.local, theory.constants)
    if outermost:
        _take_limits(basis, theory, fields.local)
