"""Equations with constraints and a sparse Jacobian, such as those of a star."""

from abc import abstractmethod
from typing import Any

import numpy as np

from affnull_mpi._core.records import Array, Values

from .flow import Equations
from .orbits import Orbit

Sparse = Any  # a sparse array of SciPy's


class Implicit(Equations):
    """inertia · dy/dσ = rate(y). Where a row of the inertia is empty, the rate is a constraint.

    Its steady orbits are isolated: a symmetry is fixed by one of the conditions.
    """

    @abstractmethod
    def jacobian(self, vector: Array) -> Sparse:
        """Of the rate, conditions and numbers included."""

    @abstractmethod
    def inertia(self) -> Sparse:
        """Without the conditions and the numbers."""

    @abstractmethod
    def sizes(self, vector: Array) -> Array:
        """For each entry, a change that would be large."""

    @abstractmethod
    def pace(self, orbit: Orbit) -> float:
        """A typical rate in σ of the modes that matter."""

    def conserved(self, vector: Array) -> Array:
        """For each of the `gauge_directions`, the gradient of what that symmetry conserves.

        A change of that only leads to another solution, so it is not counted as a mode.
        """
        return np.empty((0, len(vector)))

    def physical(self, orbit: Orbit, rates: Values, modes: Values) -> Values:
        """These rates in σ, with NaN for those that belong to the mesh or to a continuum."""
        return rates

    def unseen(self, rates: Values, modes: Values) -> int:
        """How many modes that may grow are known to exist, beside these physical ones."""
        return 0
