"""Calls the user's own solver, and turns what it returns into a row."""

from __future__ import annotations

import reprlib
from math import inf, isnan, nan
from numbers import Real

import numpy as np

from .._core.records import Outcome, Row
from .._core.settings import OwnSolver


def solve(solver: OwnSolver, epsilon: float) -> Row:
    answer = solver.function(epsilon, **solver.parameters)
    is_pair = isinstance(answer, tuple | list) and len(answer) == 2
    verdict, mass = answer if is_pair else (answer, None)
    try:
        outcome = _outcome(verdict)
        mass = _mass(mass) if outcome is Outcome.COLLAPSE else nan
    except ValueError as error:
        reason = f"the solver returned {reprlib.repr(answer)}, but {error}"
        return Row(epsilon, Outcome.UNRESOLVED, reason)
    return Row(epsilon, outcome, "the solver's verdict", mass, settled=not isnan(mass))


def _outcome(verdict: object) -> Outcome:
    # No integers: 0 could be False, or a program's code for success.
    if isinstance(verdict, bool | np.bool_):
        return Outcome.COLLAPSE if verdict else Outcome.DISPERSAL
    if isinstance(verdict, str) and (name := verdict.strip().lower()) in list(Outcome):
        return Outcome(name)
    raise ValueError(f"an outcome is True, False or one of {', '.join(Outcome)}")


def _mass(mass: object) -> float:
    if mass is None:
        return nan
    if isinstance(mass, np.ndarray):
        mass = mass[()]  # a number, if the array has no axes
    if isinstance(mass, Real) and (isnan(value := float(mass)) or 0 < value < inf):
        return value
    raise ValueError("the mass of a hole is a positive number, or None")
