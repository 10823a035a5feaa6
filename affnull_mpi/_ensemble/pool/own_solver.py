"""Calls the user's own solver, and turns what it returns into a row."""

import reprlib
from collections.abc import Mapping
from math import inf, isnan, nan
from numbers import Real
from typing import Any

from affnull_mpi._core.columns import COLUMNS, is_further
from affnull_mpi._core.records import FINAL_OUTCOMES, ExtendedRow, Outcome, Row
from affnull_mpi._core.settings import OwnSolver

_MOST_KEYS = 100
_LONGEST_REASON = 2000
# The columns that a solver may fill under their own names. The search fills the others.
_MEASURED = COLUMNS.keys() - {"epsilon", "outcome", "reason", "final_mass", "settled"}
_MEASURED -= {"stage", "round", "rank", "host", "seconds", "retry"}


def solve(solver: OwnSolver, epsilon: float) -> Row:
    answer = solver.function(epsilon, **solver.parameters)
    if isinstance(answer, Mapping):
        entries = dict(answer)
    elif isinstance(answer, tuple | list) and len(answer) == 2:
        entries = {"outcome": answer[0], "mass": answer[1]}
    else:
        entries = {"outcome": answer}
    try:
        return _row(epsilon, {key: _plain(value) for key, value in entries.items()})
    except (ValueError, OverflowError) as error:
        reason = f"the solver returned {reprlib.repr(answer)}, but {error}"
        return Row(epsilon, Outcome.UNRESOLVED, reason)


def _row(epsilon: float, entries: dict[Any, object]) -> Row:
    if "outcome" not in entries or len(entries) > _MOST_KEYS:
        raise ValueError(f'a dict has the key "outcome", and at most {_MOST_KEYS} in all')
    outcome, mass = _outcome(entries.pop("outcome")), entries.pop("mass", None)
    mass = _mass(mass) if outcome is Outcome.COLLAPSE else nan
    reason = str(entries.pop("reason", "")).strip()[:_LONGEST_REASON] or "the solver's verdict"
    numbers = {key: _number(key, value) for key, value in entries.items()}
    columns: dict[str, Any] = {
        key: COLUMNS[key](number).item()
        for key in _MEASURED & numbers.keys()
        if not isnan(number := numbers.pop(key))
    }
    if "lifetime" in numbers:  # what the analysis of a type I threshold reads
        columns["horizon_time"] = numbers["lifetime"]
    columns |= {"reason": reason, "final_mass": mass, "settled": not isnan(mass)}
    if numbers:
        return ExtendedRow(epsilon, outcome, **columns, further=numbers)
    return Row(epsilon, outcome, **columns)


def _number(key: object, value: object) -> float:
    if key not in _MEASURED and not is_further(key):
        raise ValueError(f"{key!r} is taken, or is not a plain name of up to 64 characters")
    if value is not None and not isinstance(value, Real):
        raise ValueError(f"{key} must be a real number, or None")
    return nan if value is None else float(value)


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
