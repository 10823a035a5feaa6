"""How the kernel's arrays lie in memory. Importing this module does not load numba."""

from mmap import ACCESS_COPY, mmap
from typing import NamedTuple

import numpy as np

from affnull_mpi._core.records import Array
from affnull_mpi._shared.numerics.mesh import NODES

PACKED_NODES = NODES  # one vector holds one domain
# Bits to flip in a lane's number. Flipping 1 is the quickest shuffle, and 8 only swaps registers.
INPUT_SWAPS, OUTPUT_SWAPS = (0, 8, 1, 9), (0, 2, 4, 6)
_MOSTLY_UNUSED = 2**14  # numbers: an array this long has room for far more domains than a run has


class FoldedMatrix(NamedTuple):
    """A matrix of a fixed grid, acting on the parts of f that are even and odd about t = ½.

    A product takes as long as the matrix takes to read. Most need only their rows for t ≤ ½, as
    y(1 − t) = sign · ỹ(t) + end − slope · t, where ỹ is their product with f(1 − t). Two more rows
    give `end` and `slope`.
    """

    columns: Array  # panels of 16 rows; in each, the columns for the two parts alternate
    sign: float  # 0 if the matrix has no such symmetry, and keeps all its rows
    t: Array
    averages: bool = False  # the product is divided by t, so a mean shares the integral's columns


def aligned_zeros(*shape: int) -> Array:
    """An array that starts on a cache line, so that no vector straddles two."""
    size = int(np.prod(shape))
    if size > _MOSTLY_UNUSED:  # these pages are zeroed only if they are used
        return np.frombuffer(mmap(-1, 8 * size, access=ACCESS_COPY)).reshape(shape)
    room = np.zeros(size + 8)
    start = -room.ctypes.data % 64 // 8
    return room[start : start + size].reshape(shape)


def aligned(array: Array) -> Array:
    copy = aligned_zeros(*array.shape)
    copy[...] = array
    return copy


def packed_matrix(matrix: Array) -> Array:
    """A matrix M of an adaptive domain, with a row for each output swap b and input swap a.

    With ⊕ for the exclusive or, (Mx)[i] = Σ_b S_b[i ⊕ b] and S_b[j] = Σ_a M[j ⊕ b, j ⊕ a] x[j ⊕ a].
    That takes half the shuffles of a sum over columns, and no S_b waits for another.
    """
    j = np.arange(PACKED_NODES)
    return aligned(np.array([matrix[j ^ b, j ^ a] for b in OUTPUT_SWAPS for a in INPUT_SWAPS]))
