"""The correlation that the guide and the fits give to a smooth, unknown function."""

from math import sqrt

import numpy as np

from affnull_mpi._core.records import Array


def matern(apart: Array) -> Array:
    """Matérn's correlation of order 5/2, for points this many correlation lengths apart."""
    s = sqrt(5) * apart
    return np.asarray((1 + s + s**2 / 3) * np.exp(-s))
