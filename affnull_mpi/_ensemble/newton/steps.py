"""The work is cut into steps. Each is a task for the pool, with a group of its own in the file."""

from collections.abc import Callable
from contextlib import suppress
from typing import Protocol, TypeVar

from affnull_mpi._core.records import Arrays, History, Outcome, Request
from affnull_mpi._seams.orbits import NoSolution, Step

FOLDER = "critical/"
TABLE = f"{FOLDER}steps"

_T = TypeVar("_T")


class Waiting(Exception):
    """For a step that has been asked for."""


class Results(Protocol):
    def result(self, name: str, value: float, make_step: Callable[[], Step], /) -> Arrays:
        """At this value of any followed parameter. Raises Waiting, or the step's NoSolution."""


class Steps:
    """Gives the results that a history holds, and notes the steps that it lacks."""

    def __init__(self, history: History) -> None:
        self._groups = history.groups
        self.round = 1 + max((row.round for row in history.tables.get(TABLE, [])), default=0)
        self.wanted: dict[Request, Step] = {}

    def result(self, name: str, value: float, make_step: Callable[[], Step]) -> Arrays:
        if name not in self._groups:
            step = make_step()
            self.wanted[Request(value, step.action, self.round, TABLE, keep=name)] = step
            raise Waiting
        found = self._groups[name]
        if "failure" in found:
            raise NoSolution(found["failure"].item().decode())
        return found


def together(*parts: Callable[[], _T]) -> list[_T]:
    """The results of all. Each asks for its next step before any waits."""
    found = []
    for part in parts:
        with suppress(Waiting):
            found.append(part())
    if len(found) < len(parts):
        raise Waiting
    return found


def broken(history: History) -> str:
    """Why a step gave no answer at all, as when its process was killed."""
    rows = [row for row in history.tables.get(TABLE, []) if row.outcome == Outcome.UNRESOLVED]
    return rows[0].reason.partition("\n")[0] if rows else ""


def discard(history: History, everything: bool) -> None:
    """Forget the steps that gave no answer, or all."""
    for name in [name for name in history.groups if name.startswith(FOLDER)]:
        if everything or history.groups[name].keys() <= {"epsilon"}:
            del history.groups[name]
    rows = [] if everything else history.tables.get(TABLE, [])
    history.tables[TABLE] = [row for row in rows if row.outcome != Outcome.UNRESOLVED]
