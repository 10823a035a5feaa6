"""The values that pass between the planner, the pool, the solver and the store."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from enum import StrEnum
from math import floor, inf, log10, nan
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .settings import Accuracy, Extras, Problem

Array = NDArray[np.float64]
Arrays = dict[str, NDArray[Any]]  # a slash in a name nests it, as in HDF5
StopCheck = Callable[[], bool]

MAIN_TABLE = "runs"
BRACKET_SERIES = {"below": "series/subcritical", "above": "series/supercritical"}


class Outcome(StrEnum):
    """How an evolution ended."""

    COLLAPSE = "collapse"
    DISPERSAL = "dispersal"
    TRAPPED = "trapped"  # the first cone holds a trapped sphere: above threshold, with no mass
    UNRESOLVED = "unresolved"  # a failure, which says nothing about the threshold


@dataclass(frozen=True)
class Estimate:
    """A measured value and its error bar."""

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
    """One evolution. Each field is a column of the file; NaN marks what does not apply."""

    epsilon: float
    outcome: Outcome
    reason: str = ""  # why the run stopped
    final_mass: float = nan
    settled: bool = False
    initial_mass: float = nan
    bondi_mass_at_horizon: float = nan
    bondi_mass_at_end: float = nan
    horizon_time: float = nan
    max_curvature: float = nan
    energy_error: float = nan
    steps: int = 0
    max_domains: int = 0
    stage: str = "single"
    round: int = 0
    rank: int = 0
    host: str = ""
    seconds: float = 0.0
    retry: bool = False  # it failed for the machine's reasons, so a resume runs it again
    adm_mass: float = nan
    initial_charge: float = nan
    final_charge: float = nan
    charge_error: float = nan
    horizon_radius: float = nan
    mass_uncertainty: float = nan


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


@dataclass(frozen=True, eq=False)
class Task:
    """All that a worker needs to carry out a request."""

    problem: Problem
    epsilon: float
    extras: Extras = field(default_factory=Extras)
    restart: Arrays | None = None  # a stored cone; epsilon then scales its field by 1 + epsilon


@dataclass
class History:
    """Everything measured so far, under the paths that it has in the file."""

    tables: dict[str, list[Row]] = field(default_factory=dict)
    groups: dict[str, Arrays] = field(default_factory=dict)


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


Planner = Callable[[History], Plan]
