"""The values of a function on one domain, as the kernel computes with them.

The kernel is written once, in array notation, and its basis chooses the type of the values:
`packed` for the 16 nodes of an adaptive domain, `long_vectors` for a fixed grid. Both have
+ − × ÷ and indexing. This module holds the other operations. Each is stated for arrays, and
compiled code gets the version for its type.
"""

import operator
from typing import Any

import numpy as np
from numba.extending import overload

from affnull_mpi._core.records import Array

from . import long_vectors, packed


def load(basis: Any, rows: Array, d: int) -> Array:
    """The values on domain d. They may be a view, so use them before storing to that row."""
    return np.asarray(rows[d])


def store(rows: Array, d: int, values: Array) -> None:
    """Set the values on domain d."""
    rows[d] = values


def apply(matrix: Array, values: Array) -> Array:
    """The product of a matrix of the basis with the values."""
    return matrix @ values


def total(values: Array) -> float:
    """The sum of the values."""
    return float(values.sum())


def largest(values: Array) -> float:
    """The greatest value."""
    return float(values.max())


def within(values: Array, bound: float) -> bool:
    """Whether no value is larger than the bound in size."""
    return bool((np.abs(values) <= bound).all())


# numba matches an overload's signature to its implementation's, annotations included, and a
# lambda can have none.
# mypy: allow-untyped-defs


@overload(load)
def _choose_load(basis, rows, d):
    version = packed.load if hasattr(basis.instance_class, "is_packed") else long_vectors.load
    return lambda basis, rows, d: version(rows, d)


def _version(values, name):
    return getattr({packed.PACKED: packed, long_vectors.LONG: long_vectors}.get(values), name, None)


@overload(store)
def _choose_store(rows, d, values):
    version = _version(values, "store")
    return version and (lambda rows, d, values: version(rows, d, values))


@overload(apply)
def _choose_apply(matrix, values):
    version = _version(values, "apply")
    return version and (lambda matrix, values: version(matrix, values))


@overload(total)
def _choose_total(values):
    version = _version(values, "total")
    return version and (lambda values: version(values))


@overload(largest)
def _choose_largest(values):
    version = _version(values, "largest")
    return version and (lambda values: version(values))


@overload(within)
def _choose_within(values, bound):
    if values == packed.PACKED:  # one comparison, where `largest` would take four in a row
        return lambda values, bound: packed.within(values, bound)
    return lambda values, bound: largest(values * values) <= bound * bound


@overload(operator.getitem)
def _choose_item(values, index):
    version = _version(values, "item")
    return version and (lambda values, index: version(values, index))
