"""A periodic orbit is given a change of sign even in fields that it leaves at rest.

That is harmless for the solution, but it would shift the frequencies of their modes by 2π/Δ.
"""

import numpy as np

from affnull_mpi._core.records import Array
from affnull_mpi._engines.matter import Matter
from affnull_mpi._seams.orbits import Orbit

_AT_REST = 1e-6  # a direction in which the fields move by less than this share of the most


def idle_reflection(matter: Matter, orbit: Orbit) -> Array | None:
    """The matrix that undoes that change of sign, or None if there is none to undo.

    It reflects the directions that are at right angles to the solution, as K measures them. So it
    does not depend on the basis in which the fields were written.
    """
    count = len(matter.fields)
    odd = np.flatnonzero(np.broadcast_to(orbit.sign, count) < 0)
    if len(odd) < 2:
        return None
    samples = orbit.values[:, odd].swapaxes(0, 1).reshape(len(odd), -1)
    directions, sizes, _ = np.linalg.svd(samples, full_matrices=False)
    moving = directions[:, sizes > _AT_REST * sizes[0]]
    if moving.shape[1] == len(odd):
        return None
    K = matter.kinetic(np.ones(1), np.zeros((count, 1)))[0]
    K = (K / np.outer(matter.weights, matter.weights))[np.ix_(odd, odd)]
    projection = moving @ np.linalg.solve(moving.T @ K @ moving, moving.T @ K)
    reflection = np.eye(count)
    reflection[np.ix_(odd, odd)] = 2 * projection - np.eye(len(odd))
    return reflection
