"""What the user asks for, as plain values. Importing this module loads no numerical library."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal, get_args

if TYPE_CHECKING:
    from .records import Array

Grid = Literal["adaptive", "two-domain", "one-domain"]
Accuracy = Literal["default", "high", "highest"]
Radius = Literal["affine", "areal", "isotropic"]
Surface = Literal["cone", "slice"]
Units = Literal["paper", "geometric"]
Strategy = Literal["guided", "uniform"]

ACCURACIES: tuple[Accuracy, ...] = get_args(Accuracy)  # from coarse to fine
HALF_ECHOES = 18  # that tracking follows by default: by then the data are forgotten to 1e-9


@dataclass(frozen=True, eq=False)
class Table:
    """A profile given at increasing radii."""

    radius: Array
    values: Array
    rounding: Array  # of each value, from the digits that it was written with


@dataclass(frozen=True, eq=False)
class InitialData:
    """A family of first cones. Exactly one of the first four fields is set."""

    family: str | None = None
    formula: str | None = None
    table: Table | None = None
    function: Callable[..., Any] | None = None  # function(x, eps, **parameters)
    parameters: Mapping[str, float] = field(default_factory=dict)
    radius: Radius = "affine"
    units: Units = "paper"
    surface: Surface = "cone"
    momentum: str | Callable[..., Any] = "zero"  # Π on a slice: zero, ingoing, or like the field


@dataclass(frozen=True)
class Physics:
    """The theory that the field obeys."""

    dimension: float = 4.0  # of spacetime
    charge: float = 0.0  # the coupling e


@dataclass(frozen=True)
class Resolution:
    """How the built-in solver discretises a spacetime."""

    grid: Grid = "adaptive"
    modes: int | None = None  # nodes in each domain of a fixed grid
    map_scale: float | None = None  # L0; None takes the size of the data
    accuracy: Accuracy = "default"
    # Of the numerical scheme. A search keeps the one that it began with, so that one bracket
    # never mixes two.
    revision: int = 2


@dataclass(frozen=True, eq=False)
class Spacetimes:
    """A problem for the built-in solver."""

    data: InitialData
    resolution: Resolution = Resolution()
    physics: Physics = Physics()


@dataclass(frozen=True, eq=False)
class OwnSolver:
    """A problem that the user's own code solves: `function(epsilon, **parameters)`."""

    name: str  # stored in the file as a label, and never imported from there
    function: Callable[..., Any]
    parameters: Mapping[str, float] = field(default_factory=dict)


Problem = Spacetimes | OwnSolver


@dataclass(frozen=True)
class Extras:
    """What one evolution does beyond reaching its verdict and its mass."""

    series: bool = False
    snapshots: int = 0  # about this many cones are kept
    until: float = 0.0  # a dispersing run goes on to this central time
    settle: float = 0.0  # Bondi time to go on for, once the horizon has formed
    interior: bool = False
    cone_at_step: int = 0  # if not 0, stop there and keep that cone in place of the first


@dataclass(frozen=True)
class Goal:
    """How far a search goes. A resumed search may change any of these."""

    bracket: tuple[float, float] | None = None
    digits: int = 14
    samples: int = 72  # eight to a decade of δ
    sections: int | None = None  # None: one amplitude for each worker
    strategy: Strategy = "guided"
    converge: bool = False
