"""What the solver's Python side asks of a system of equations. `seam` has the compiled side."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from affnull_mpi._core.records import Array, Values
from affnull_mpi._engines.matter import Matter

from ..grid.geometry import Geometry
from ..grid.state import Cone

# ∫ dp along each of many cones, from its values at their inner edges and an integrand.
Integral = Callable[[Array | float, Array], Array]
# From the number of domains, copies of what `spheres` needs. The first has a row for each domain.
Keeper = Callable[[int], list[Array]]


class Spheres(NamedTuple):
    """What a slice needs at the nodes of many cones, whose domains lie end to end.

    The last three are [field, domain, node], without their fall-off on each outermost domain.
    """

    s: Array
    r_prime: Array
    r_dot: Array  # the derivative of r along ingoing rays
    mass: Array
    charge: Array | float
    turning: Array | float  # e α, in the user's units
    phi: Array
    q_phi_p: Array
    phi_dot: Array


class System(ABC):
    """A system of equations, for one theory."""

    name: str  # of its kernel
    matter: Matter
    observation: np.dtype[Any]  # of one entry in the log
    theory: Any = None  # the constants that the kernel needs
    # Each real field falls as q to this power, which the outermost domain divides out of it.
    falloffs: tuple[float, ...]
    # A redshifted cone whose μ is above this will form a horizon.
    doomed_compactness: float

    def empty(self, domains: int, nodes: int) -> Values:
        """Φ in the vacuum."""
        return self.matter.together(np.zeros((len(self.falloffs), domains, nodes)))

    @abstractmethod
    def scalars(self, scale: float) -> Any:
        """The scalars of a first cone."""

    @abstractmethod
    def fields(self, room: int, nodes: int) -> Any:
        """Blank fields, with room for so many domains."""

    @abstractmethod
    def geometry(self, cone: Cone) -> Geometry:
        """A copy of a solved cone."""

    @abstractmethod
    def keeper(self, cone: Cone) -> Keeper:
        """For all the cones that these arrays come to hold: to look them up each time is slow."""

    @abstractmethod
    def spheres(self, kept: Sequence[Array], p: Array, q: Array, integral: Integral) -> Spheres:
        """From what was kept of many cones, end to end."""

    @abstractmethod
    def time_unit(self, mass: float) -> float:
        """1/(4κ) for an uncharged hole of this mass: in four dimensions, the mass itself."""
