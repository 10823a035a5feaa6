"""A stored solution as the user sees it. Reading one loads no solver."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import NamedTuple

from affnull_mpi._core.records import Array, Arrays, Values
from affnull_mpi._shared.plotting.drawing import Plot, Plots
from affnull_mpi._shared.plotting.style import PANEL_HEIGHT, WIDTH


class Record(NamedTuple):
    """What a flow has left in a file, for its portrait."""

    picture: Arrays
    seed: Arrays
    names: Sequence[str]


class Portrait(ABC):
    """Its x runs from 0 at the centre to 1 at the edge."""

    @property
    @abstractmethod
    def grid(self) -> tuple[Array, Array]:
        """The τ and the x at which it is tabulated and drawn."""

    @abstractmethod
    def sample(self, tau: Array, x: Array) -> Arrays:
        """At points that have been checked and broadcast."""

    @abstractmethod
    def shape(self, mesh: Array, shape: Values, x: Array, /) -> Arrays:
        """One of a spectrum's shapes, by field, with its largest value made 1."""

    @abstractmethod
    def abscissa(self) -> tuple[str, Array]:
        """The label and the values against which to draw a function on the grid's x."""

    @abstractmethod
    def figures(self) -> Plots:
        """`critical_solution`, and any others but those of the spectrum and the branch."""

    @property
    def notes(self) -> list[str]:
        return []


def in_a_row(draw: Callable[..., None], panels: int) -> Plot:
    return Plot(draw, size=(WIDTH * max(0.7 * panels, 1), PANEL_HEIGHT), grid=(1, panels))
