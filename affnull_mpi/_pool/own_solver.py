"""Calls the user's own solver, and turns what it returns into a row."""

from __future__ import annotations

import reprlib
from math import inf, isnan, nan
from numbers import Real

from .._core.records import FINAL_OUTCOMES, Outcome, Row
from .._core.settings import OwnSolver


def solve(solver: OwnSolver, epsilon: float) -> Row:
    answer = solver.function(epsilon, **solver.parameters)
    is_pair = isinstance(answer, tuple | list) and len(answer) == 2
    verdict, mass = answer if is_pair else (answer, None)
    try:
        outcome = _outcome(_plain(verdict))
        mass = _mass(_plain(mass)) if outcome is Outcome.COLLAPSE else nan
    except ValueError as error:
        reason = f"the solver returned {reprlib.repr(answer)}, but {error}"
        return Row(epsilon, Outcome.UNRESOLVED, reason)
    return Row(epsilon, outcome, "the solver's verdict", mass, settled=not isnan(mass))


def _plain(value: object) -> object:
    """The Python value in an array of one element, of any library, or in a program's bytes."""
    if hasattr(value, "tolist"):
        value = value.tolist()  # unlike `item`, this gives None for what is masked
        while isinstance(value, list) and len(value) == 1:
            (value,) = value
    return value.decode(errors="replace") if isinstance(value, bytes) else value


def _outcome(verdict: object) -> Outcome:
    # No integers: 0 could be False, or a program's code for success.
    if isinstance(verdict, bool):
        return Outcome.COLLAPSE if verdict else Outcome.DISPERSAL
    if isinstance(verdict, str) and (name := verdict.strip().lower()) in FINAL_OUTCOMES:
        return Outcome(name)
    raise ValueError(f"an outcome is True, False or one of {', '.join(FINAL_OUTCOMES)}")


def _mass(mass: object) -> float:
    if mass is None:
        return nan
    if isinstance(mass, Real) and not isinstance(mass, bool):
        value = float(mass)
        if isnan(value) or 0 < value < inf:
            return value
    raise ValueError("the mass of a hole is a positive number, or None")
