"""The settings that say how much is wanted of a problem."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Literal

from .. import converters
from ..converters import path, span, text, whole
from ..declarations import Option

Strategy = Literal["guided", "uniform"]
PlotFormat = Literal["png", "pdf", "svg"]

RUNGS = 72  # on each side of a threshold: eight to a decade of δ
HALF_ECHOES = 18  # that tracking follows by default: by then the data are forgotten to 1e-9


@dataclass(frozen=True)
class Extras:
    """What one evolution does beyond reaching its verdict and its mass."""

    series: bool = False
    snapshots: Annotated[
        int,
        Option(
            "record the fields on about N cones, and N more inside the horizon",
            "N",
            whole(0, 10**4),
        ),
    ] = 0
    until: Annotated[
        float, Option("let a dispersing run go on to this central time", "U", span)
    ] = 0.0
    settle: Annotated[
        float, Option("go on for this much Bondi time after the horizon forms", "U", span)
    ] = 0.0
    interior: Annotated[bool, Option("go on inside the horizon, towards the singularity")] = False
    cone_at_step: int = 0  # if not 0, stop there and keep that cone in place of the first
    at: Annotated[
        tuple[float, ...],
        Option(
            "record the fields on the cones of exactly these central times", "U", converters.times
        ),
    ] = ()
    slices: Annotated[
        tuple[float, ...],
        Option(
            "record the slices that meet the centre at these proper times: polar-areal ones, or "
            "those at rest in a fluid",
            "T",
            converters.times,
        ),
    ] = ()

    @property
    def last_time(self) -> float:
        """The central time that a run must reach, unless a horizon forms."""
        return max((self.until, *self.at, *self.slices))


Above = Annotated[
    str | None,
    Option(
        "count a run as above threshold if its columns meet this, in place of collapse; for "
        "example, final_mass > 0.3",
        "CONDITION",
        text,
    ),
]


@dataclass(frozen=True)
class Goal:
    """How far a search goes. A resumed search may change any of these but `above`."""

    bracket: Annotated[
        tuple[float, float] | None,
        Option(
            "two amplitudes that enclose the threshold ε* (default: the search finds some)",
            "LO HI",
            converters.bracket,
        ),
    ] = None
    digits: Annotated[
        int, Option("narrow the bracket to a relative width of so many digits", "N", whole(1, 17))
    ] = 14
    samples: Annotated[
        int,
        Option(
            f"the number of runs on each side of ε* for the fits; 0 skips them "
            f"(default: {RUNGS}, or 0 with a condition)",
            "N",
            whole(0, 10**6),
        ),
    ] = RUNGS
    sections: Annotated[
        int | None,
        Option(
            "the number of amplitudes to try at once (default: one for each worker)",
            "K",
            whole(1, 10**5),
        ),
    ] = None
    strategy: Annotated[
        Strategy, Option("place a round's amplitudes around a predicted ε*, or evenly")
    ] = "guided"
    converge: Annotated[
        bool, Option("repeat at the other accuracies, to find ε* in the continuum")
    ] = False
    above: Above = None


@dataclass(frozen=True)
class Span:
    """The amplitudes of a scan. A resumed scan may add others."""

    range: Annotated[
        tuple[float, float, int] | None,
        Option(
            "the first and the last amplitude, and how many to evolve",
            "LO HI COUNT",
            converters.counted_range,
        ),
    ] = None
    log: Annotated[bool, Option("space the amplitudes evenly in their logarithm")] = False
    above: Above = None


@dataclass(frozen=True)
class Branching:
    """The branch through a solution. Resumed work may ask for another."""

    follow: Annotated[
        tuple[str, float, float, int] | None,
        Option(
            "continue the solution through COUNT evenly spaced values of a coupling, of dimension, "
            "or of a star's central or charge",
            "NAME START STOP COUNT",
            converters.followed,
        ),
    ] = None


@dataclass(frozen=True)
class Drawing:
    """Where plots go."""

    plots: Annotated[
        Path | None, Option("a directory to draw the plots in; it is made if need be", "DIR", path)
    ] = None
    plot_format: Annotated[PlotFormat, Option("the file format of the plots")] = "png"
