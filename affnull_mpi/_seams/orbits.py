"""What passes between Newton's method and a flow, and what a file keeps of it."""

from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from math import isnan, nan
from typing import Literal, Self

import numpy as np

from affnull_mpi._core.records import Array, Arrays, Values

_LEVEL = 1e-9  # a range below this share of a field's value is rounding
_NAMES_IN_FORMAT_3 = {"mesh": "p", "values": "cones", "clock": "shrinking", "expected": "parting"}


class NoSolution(Exception):
    """The message says why."""


class Lost(Exception):
    """A trial lies where the equations do not hold, so a shorter step is tried."""

    def __init__(self, cause: str = "Newton's method went where the equations do not hold") -> None:
        super().__init__(cause)


@dataclass(frozen=True)
class Stored:
    """A record that a group of the file can hold."""

    def arrays(self) -> Arrays:
        return {name: np.asarray(value) for name, value in vars(self).items() if value is not None}

    @classmethod
    def of(cls, arrays: Arrays) -> Self:
        found = {}
        for name in (one.name for one in fields(cls)):
            key = name if name in arrays else _NAMES_IN_FORMAT_3.get(name)
            if key in arrays:
                found[name] = arrays[key][()]
        return cls(**found)


@dataclass(frozen=True)
class Orbit(Stored):
    """A solution on one mesh, or a guess. It is periodic if it has a duration, and else steady.

    The flow runs in a time σ of its own choice. Rates are reported in the time τ.
    """

    mesh: Array  # the edges of its cells, in a coordinate of the flow's choice
    values: Array  # [moment, field, ...], at even steps of σ; a steady orbit has one moment
    duration: float = 0.0  # in σ, after which the fields are `sign` times the first moment's
    sign: float | Array = 1.0  # of all fields, or of each
    clock: float = nan  # how far τ advances in that duration, or else in a unit of σ
    generator: Array | None = None  # of the symmetry that carries a steady one, for unit time
    omega: float = nan  # the rate at which it turns, if that symmetry is a rotation
    # A steady one's further unknowns, such as the place of an edge. Its modes leave them alone.
    numbers: Array = field(default_factory=lambda: np.empty(0))
    readings: Array | None = None  # what the flow measured on it, if that is slow to do again

    @property
    def delta(self) -> float:
        """The period of the fields in τ, or NaN."""
        if not self.duration:
            return nan
        return float(2 * self.clock if self.changes_sign else self.clock)

    @property
    def changes_sign(self) -> bool:
        return bool(np.min(self.sign) < 0)

    @property
    def drifts(self) -> bool:
        """Whether a symmetry carries it away, never to return."""
        return self.generator is not None and isnan(self.omega)

    @property
    def height(self) -> float:
        """The widest range of any field, or the largest value if all are level."""
        along_the_mesh = self.values.reshape(*self.values.shape[:2], -1)
        widest, largest = np.ptp(along_the_mesh, axis=-1).max(), np.abs(self.values).max()
        return float(widest if widest > _LEVEL * largest else largest)

    @property
    def cells(self) -> int:
        return len(self.mesh) - 1

    def distance(self, other: Self) -> float:
        """From one on the same mesh, over the height."""
        return float(np.abs(self.values - other.values).max() / self.height)


@dataclass(frozen=True)
class Spectrum(Stored):
    """Rates are complex, and only one of a conjugate pair is kept."""

    mesh: Array
    rates: Values  # fastest first
    shapes: Values  # [mode, field, ...], at the first moment
    gauge: Values  # the rates of the gauge modes
    expected: Array | float  # the exact rates of those that the flow names
    # By how much the rates still moved when Arnoldi's method had to stop; 0 if they had settled.
    unsettled: float = 0.0
    unsettled_growth: float = 0.0  # the same for the second, finer look at the growing modes
    unit: float = 1.0  # a typical rate
    unseen: int = 0  # the modes of negative energy that are lost in a continuum


Action = Literal["seed", "solve", "continue", "spectrum", "picture", "turn"]


@dataclass(frozen=True, eq=False)
class Arc:
    """A piece of a branch, along which the parameter is an unknown too."""

    name: str  # of the parameter
    size: float  # a change of it that would be large
    points: Sequence[tuple[float, Orbit]]  # values and solutions: the last, or three around a turn
    holds_value: bool = False  # the step ends at the value of its guess
    extreme: str = ""  # the constant that turns, if it is not the parameter


@dataclass(frozen=True, eq=False)
class Step:
    """One task of Newton's method, for a worker."""

    action: Action
    orbit: Orbit | None = None  # the guess or the solution; a seed has none
    shortening: float = 1.0  # of the steps in time and in the differences, for a check
    is_shown: bool = False  # the user will sample it, so it needs the usual origin, and shapes
    last: Orbit | None = None  # along a branch: the solution before, on the same mesh
    arc: Arc | None = None  # in place of that, along a branch that may turn back
