"""What Newton's method, the spectra, refining and branches ask of any physics.

A `Flow` is a whole problem: it gives a first guess, finer meshes, and constants. Its `Equations`
are that problem on one mesh. `_ensemble/newton/collocation.py` has both ready-made, for a steady
solution on one interval.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import ClassVar, Protocol, Self

import numpy as np
from numpy.typing import NDArray

from affnull_mpi._core.records import Array, Arrays, Values

from .orbits import Orbit

Product = Callable[[Array], Array]  # of a matrix with a vector


class Equations(ABC):
    """dy/dσ = rate(y), for a vector y that holds each free value of the fields once.

    A steady orbit's `numbers` follow at the end of y, and the conditions that fix them at the end
    of the rate. Any method may raise `Lost`.
    """

    shortening = 1.0  # the factor on every kind of step
    magnification = 1.0  # roughly how much an error can outweigh the residual that it leaves

    @abstractmethod
    def rate(self, vector: Array) -> Array: ...

    @abstractmethod
    def vector(self, values: Values) -> Values:
        """From [..., field, ...] to [..., entry]."""

    @abstractmethod
    def values(self, vector: Values) -> Values:
        """The inverse of `vector`."""

    def scale(self, vector: Array) -> float:
        """A typical entry of the rate, were this vector far from steady."""
        return float(np.abs(vector).max())

    def turning(self, vector: Array) -> tuple[Array, Callable[[Array, Array], Array | float]]:
        """The flow of each continuous symmetry here, as a row. A steady orbit may move along them.

        With them comes f(speeds, change): how their sum at those speeds answers a small change.
        """
        return np.empty((0, len(vector))), lambda speeds, change: 0.0

    def steady(self, orbit: Orbit, speeds: Array) -> Orbit:
        """This steady solution with its clock, and with what its speeds of turning imply."""
        return replace(orbit, clock=1.0)

    def check(self, orbit: Orbit) -> None:  # noqa: B027
        """Raise `NoSolution` if this solves the equations, but is not what was sought."""

    def gauge_rates(self, orbit: Orbit) -> Sequence[float]:
        """The exact rates in τ of the modes in `Flow.gauge_names`."""
        return ()

    def gauge_directions(self, vector: Array) -> Array:
        """The shapes of those modes as rows, if they are known. Otherwise their rates find them."""
        return np.empty((0, len(vector)))

    def are_resolved(self, modes: Values) -> NDArray[np.bool_]:
        """Which of these vectors may be true modes. The others belong to the mesh."""
        return np.ones(len(modes), bool)

    def shapes(self, modes: Values) -> Values:
        """These vectors as the file keeps them."""
        return self.values(modes)


class Evolving(Equations):
    """Equations that can be stepped in time, as a periodic orbit needs."""

    @abstractmethod
    def advance(self, vector: Array, duration: float) -> tuple[Array, float]:
        """The vector after so much of σ, and how far τ has advanced."""

    @abstractmethod
    def spread(self, values: float | Array) -> Array:
        """From one value for all fields, or one for each, to one for each entry."""

    @abstractmethod
    def ripple(self, vector: Array) -> Array:
        """A smooth change of this vector with no symmetry, and of about its own size."""

    def closing(self, orbit: Orbit) -> Product:
        """The symmetry that takes a small change from the end of the orbit back to its start."""
        sign = self.spread(orbit.sign)
        return lambda change: sign * change

    def in_phase(self, orbit: Orbit) -> Orbit:
        """Moved along itself towards the usual origin of τ."""
        return orbit


class Solver(Protocol):
    def __call__(self, guess: Orbit, furthest: float = ...) -> Orbit:
        """The solution within this distance of the guess. Raises `NoSolution` or `Lost`."""


class Flow(ABC):
    """It is pickled for the workers. Only they call `prepare`, `seed`, `on` and `picture`."""

    gauge_names: ClassVar[Sequence[str]] = ()  # of the modes whose rates are known and are not 0
    noun: ClassVar[str] = "critical solution"
    cell_name: ClassVar[str] = "domains"
    stride: ClassVar[float] = 5e-3  # the distance from guess to solution that a branch aims for
    # A branch of `Implicit` equations may turn back. The extremes of these constants are found too.
    may_turn: ClassVar[bool] = False
    watched: ClassVar[Sequence[str]] = ()
    why_fixed: ClassVar[Mapping[str, str]] = {}  # of the parameters that a user might try to follow

    @property
    def names(self) -> Sequence[str]:
        """Of the fields, as the user sees them."""
        return ("field",)

    def prepare(self) -> None:  # noqa: B027
        """Compile any kernels, or load them from the cache."""

    @abstractmethod
    def seed(self, solve: Solver) -> Arrays:
        """The arrays of a first solution, with any others that its figures need."""

    @abstractmethod
    def on(self, mesh: Array, shortening: float = 1.0) -> Equations: ...

    @abstractmethod
    def finer(self, orbit: Orbit, tolerance: float, least: int = 0) -> Array:
        """A mesh of at least so many cells, which holds the orbit to about this tolerance."""

    @abstractmethod
    def moved(self, orbit: Orbit, mesh: Array, /) -> Orbit:
        """The same orbit on another mesh."""

    @abstractmethod
    def picture(self, orbit: Orbit) -> Arrays:
        """What its `Portrait` needs to sample this solution."""

    @property
    def most_cells(self) -> int:
        return 48  # the cost grows as their square or faster

    @property
    def useless(self) -> float:
        """A relative error beyond this shows no convergence."""
        return 1e-4

    @property
    def stays_put(self) -> float:
        """A true mode moves by less than this share of its growth, or of a typical rate."""
        return 0.01

    def kind(self, orbit: Orbit) -> str:
        return "discrete" if orbit.duration else "continuous"

    @property
    def exponent(self) -> str:
        """The name of 1 over the fastest growth rate. It is empty away from any threshold."""
        return "gamma"

    def constants(self, orbit: Orbit) -> dict[str, float]:
        """Numbers to report with error bars, beside Δ, ω and γ."""
        return {}

    def doubts(self, orbit: Orbit) -> dict[str, float]:
        """Errors of those that no finer mesh would show."""
        return {}

    def telling(self, orbit: Orbit) -> float:
        """The number by which meshes are compared. It must not be zero."""
        return next(iter(self.constants(orbit).values()), float(orbit.values.flat[0]))

    def rounding(self) -> tuple[float, str]:
        """The relative error that rounding can leave in that number, and why if it is large."""
        return 2e-12, ""

    def notes(self) -> list[str]:
        """What the user must know about any solution that grows from this seed."""
        return []

    def is_outdated(self, seed: Arrays) -> bool:
        """Whether the work that an earlier release built on this seed must be done again."""
        return False

    def followable(self) -> Mapping[str, float]:
        """The parameters along which a branch can lead, with their values."""
        return {}

    def changed(self, name: str, value: float) -> Self:
        """With another value of one of those. It must be quick."""
        raise NotImplementedError

    def check(self) -> None:  # noqa: B027
        """Raise `InputError` if the parameters are out of range."""

    def resolved(self, orbit: Orbit, tolerance: float, least: int = 0) -> Orbit:
        return self.moved(orbit, self.finer(orbit, tolerance, least))
