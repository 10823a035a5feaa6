"""The values that pass between the planner, the pool, the solver and the store."""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass, field, fields
from enum import StrEnum
from math import floor, inf, log10, nan
from typing import TYPE_CHECKING, Annotated, Any, Generic, NamedTuple, TypedDict

import numpy as np
from numpy.typing import NDArray

from .declarations import Column
from .settings import Accuracy, Extras

if TYPE_CHECKING:
    from typing_extensions import TypeVar

    _Problem = TypeVar("_Problem", default=Any)
else:  # Python's own TypeVar takes no default before 3.13
    from typing import TypeVar

    _Problem = TypeVar("_Problem")

Array = NDArray[np.float64]
Values = NDArray[Any]  # of a field: real or complex, and with a first axis if there are several
Arrays = dict[str, NDArray[Any]]  # a slash in a name nests it, as in HDF5
StopCheck = Callable[[], bool]

MAIN_TABLE = "runs"
ABOVE = "above"  # the further column of runs that a condition divides: 1, 0, or NaN if unresolved
BRACKET_SERIES = {"below": "series/subcritical", "above": "series/supercritical"}


class Outcome(StrEnum):
    """How an evolution ended."""

    COLLAPSE = "collapse"
    DISPERSAL = "dispersal"
    BOUND = "bound"  # it had neither collapsed nor left by the limit on time: below threshold
    TRAPPED = "trapped"  # the first cone holds a trapped sphere: above threshold, with no mass
    UNRESOLVED = "unresolved"  # a failure, which says nothing about the threshold
    STOPPED = "stopped"  # it did what `track` or `critical` asked of it, and has no verdict


# What a solver can say of a spacetime that it was asked to follow to the end.
FINAL_OUTCOMES = tuple(outcome for outcome in Outcome if outcome is not Outcome.STOPPED)


@dataclass(frozen=True)
class Estimate:
    """A measured value and its error bar.

    Attributes:
        value: the best estimate.
        error: its error bar, in the same unit.
    """

    value: float
    error: float

    def __str__(self) -> str:
        """Both, rounded to the second digit of the error."""
        if not 0 < self.error < inf:
            return f"{self.value:.15g} ± {self.error:g}"
        decimals = max(0, 1 - floor(log10(self.error)))
        return f"{self.value:.{decimals}f} ± {self.error:.{decimals}f}"


@dataclass(frozen=True, slots=True)
class Row:
    """One evolution. Each field is a column of the file; NaN marks what does not apply.

    A file that lacks a column gives it its default.
    """

    epsilon: Annotated[float, Column("the amplitude ε")]
    outcome: Annotated[
        Outcome,
        Column("collapse, dispersal, bound, trapped (from the start), or unresolved (a failure)"),
    ]
    reason: Annotated[str, Column("why the run stopped")] = ""
    final_mass: Annotated[float, Column("the final Bondi mass of the hole", "final mass")] = nan
    settled: Annotated[bool, Column("whether the hole's mass and charge have settled")] = False
    initial_mass: Annotated[float, Column("the Bondi mass of the first cone", "initial mass")] = nan
    bondi_mass_at_horizon: Annotated[
        float, Column("the Bondi mass as the event horizon forms", "Bondi mass at the horizon")
    ] = nan
    bondi_mass_at_end: Annotated[
        float, Column("the Bondi mass of the last cone", "Bondi mass at the end")
    ] = nan
    horizon_time: Annotated[
        float, Column("the central time as the event horizon forms", "central time at the horizon")
    ] = nan
    max_curvature: Annotated[
        float, Column("the largest curvature at the centre", "largest central curvature")
    ] = nan
    energy_error: Annotated[
        float,
        Column("the energy balance's largest error, over the initial mass", "energy error", ".1e"),
    ] = nan
    steps: Annotated[int, Column("the number of time steps")] = 0
    max_domains: Annotated[int, Column("the most domains that the mesh had")] = 0
    stage: Annotated[
        str, Column("what it was run for: bracket, search, ladder, scan or single")
    ] = "single"
    round: Annotated[int, Column("the round of the search")] = 0
    rank: Annotated[int, Column("the worker that ran it")] = 0
    host: Annotated[str, Column("that worker's machine")] = ""
    seconds: Annotated[float, Column("its wall time")] = 0.0
    retry: Annotated[bool, Column("the machine failed it, so a resume runs it again")] = False
    # New columns go below, so that the positional arguments of `Evolution` keep their places.
    _: KW_ONLY
    adm_mass: Annotated[float, Column("the total mass of data on a slice", "ADM mass")] = nan
    initial_charge: Annotated[float, Column("the charge Q of the data", "initial charge")] = nan
    final_charge: Annotated[float, Column("the final charge of the hole", "final charge")] = nan
    charge_error: Annotated[
        float, Column("the charge balance's largest relative error", "charge error", ".1e")
    ] = nan
    horizon_radius: Annotated[
        float, Column("the final areal radius of the horizon", "horizon's radius")
    ] = nan
    mass_uncertainty: Annotated[
        float,
        Column("final_mass's relative error, if the run can judge it", "mass uncertainty", ".1e"),
    ] = nan
    end_time: Annotated[float, Column("the central time of the last cone with a centre")] = nan


@dataclass(frozen=True, slots=True)
class ExtendedRow(Row):
    """With numbers of an engine's own, each of which is a column too."""

    further: dict[str, float] = field(default_factory=dict, kw_only=True)


@dataclass(frozen=True, slots=True)
class JudgedRow(ExtendedRow):
    """A condition has put it above threshold or below, whatever its outcome."""


def with_further(row: Row, numbers: dict[str, float], kind: type[ExtendedRow] = ExtendedRow) -> Row:
    columns = {column.name: getattr(row, column.name) for column in fields(Row)}
    return kind(**columns, further=getattr(row, "further", {}) | numbers)


def as_judged(row: Row, side: float) -> Row:
    return with_further(row, {ABOVE: side}, JudgedRow)


class Result(NamedTuple):
    """What a solver returns."""

    row: Row
    arrays: Arrays


@dataclass(frozen=True, slots=True)
class Request:
    """One evolution that a planner wants."""

    epsilon: float
    stage: str
    round: int
    table: str = MAIN_TABLE  # where its row goes; "" for a replay, which adds no row
    keep: str = ""  # the group that receives its arrays; "" records none
    accuracy: Accuracy | None = None  # in place of the problem's own
    restart: str = ""  # the group whose stored cone it starts from, in place of the data
    cone_at_step: int = 0  # if not 0, it stops at this step and keeps that cone
    snapshots: int = 0  # the cones whose fields it keeps with its series
    patience: float = 0.0  # as a task's


@dataclass(frozen=True, eq=False)
class Task(Generic[_Problem]):
    """All that a worker needs to carry out a request."""

    problem: _Problem  # an engine, or on the way to a worker the parcel that holds it
    epsilon: float
    extras: Extras = field(default_factory=Extras)
    restart: Arrays | None = None  # a stored cone; epsilon then scales its field by 1 + epsilon
    verdict_only: bool = False  # it only narrows a bracket, so it need not pay for a final mass
    patience: float = 0.0  # the central time until which to wait for a collapse, if it may


@dataclass
class History:
    """Everything measured so far, under the paths that it has in the file."""

    tables: dict[str, list[Row]] = field(default_factory=dict)
    groups: dict[str, Arrays] = field(default_factory=dict)

    @property
    def bracket_runs(self) -> tuple[Arrays, Arrays]:
        """The series of the runs below and above threshold; empty until they are recorded."""
        below, above = (self.groups.get(name, {}) for name in BRACKET_SERIES.values())
        return below, above


class Level(TypedDict):
    """The threshold at one accuracy."""

    accuracy: str
    threshold: float  # the middle of its bracket
    low: float
    high: float
    change: float | None  # of the threshold, from the level before


@dataclass(frozen=True)
class Plan:
    """A planner's answer: where the search stands, and the batch to run before asking again."""

    requests: tuple[Request, ...] = ()  # none: there is nothing more to do
    independent: bool = False  # a part-done batch can be planned afresh, as a ladder can
    bracket: tuple[float, float] | None = None  # of the main table, low then high
    progress: float = 0.0  # from 0 to 1
    status: str = ""  # one line for the log
    notes: tuple[str, ...] = ()  # what the user must know, such as why the search fell short
    failure: str = ""  # why the search has no answer, such as a bracket that does not straddle
    levels: tuple[Level, ...] = ()  # of a test of convergence
    news: tuple[str, ...] = ()  # results so far, each of which is printed once

    @property
    def complete(self) -> bool:
        """Whether all that was asked for is done: the one meaning of the word, in the file too."""
        return not (self.requests or self.failure)
