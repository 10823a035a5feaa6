"""A formula in the columns of a run, which puts it above threshold or below, in place of collapse.

NaN marks a column that does not apply to a run, and a comparison with it has no value. `and`, `or`
and `where` have one whenever the parts that are known decide it.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from math import isnan, nan

import numpy as np

from affnull_mpi._core.columns import COLUMNS
from affnull_mpi._core.errors import InputError
from affnull_mpi._core.records import ABOVE, FINAL_OUTCOMES, Outcome, Row, as_judged
from affnull_mpi._core.spelling import plain_name
from affnull_mpi._core.text import suggestion
from affnull_mpi._seams.engine import Engine
from affnull_mpi._shared.formula.operations import COMPARISONS, CONSTANTS, FUNCTIONS, OPERATORS
from affnull_mpi._shared.formula.parser import parse
from affnull_mpi._shared.formula.tree import Call, Name, Node, Number, Operator, children, nodes

from .search.bracket import NO_VALUE, has_verdict

_VERDICTS = [outcome.value for outcome in FINAL_OUTCOMES if outcome is not Outcome.UNRESOLVED]
_QUOTED_VERDICT = re.compile(rf"""(["'])({"|".join(_VERDICTS)})\1""")
# These tell of the job and not of the spacetime, so a threshold in them could not be repeated.
_OF_THE_JOB = ("reason", "stage", "round", "rank", "host", "seconds", "retry")
_MEASURED = [name for name in COLUMNS if name not in ("epsilon", "outcome", *_OF_THE_JOB)]
_EXAMPLE = "such as final_mass > 0.3"


@dataclass(frozen=True)
class Condition:
    """The condition of one problem, whose parameters it may use too."""

    text: str
    tree: Node
    fixed: dict[str, float]  # what is the same in all runs
    declared: tuple[str, ...]  # the engine's further columns, which a run may lack
    searched: tuple[str, ...]  # the names for what a row holds as its amplitude

    @staticmethod
    def of(text: str, problem: Engine) -> "Condition":
        """InputError says why the text is no condition on this problem's runs."""
        parameters, variation = problem.settings().get("parameters") or {}, problem.variation
        fixed = {plain_name(name): float(value) for name, value in parameters.items()}
        searched: tuple[str, ...] = ("epsilon", "eps")
        if variation.vary and variation.epsilon is not None:
            fixed |= dict.fromkeys(searched, variation.epsilon)
            searched = (plain_name(variation.vary),)
        if re.search(r"\bnot\b", text) and "not" not in fixed:
            raise InputError("in the condition, there is no `not`: use != or turn < into >=")
        try:
            tree = parse(_QUOTED_VERDICT.sub(r"\2", text))
            condition = Condition(text, tree, fixed, tuple(problem.traits.columns), searched)
            _check_form(condition.tree)
            condition._check_names(problem)
        except InputError as error:
            raise InputError(f"in the condition, {error}") from None
        return condition

    def columns(self, row: Row) -> dict[str, float]:
        """Those numbers of a run that it uses, in the order in which it names them."""
        measured = _measured(row)
        return {name: measured[name] for name in self._names() if name in measured}

    def judged(self, row: Row) -> Row:
        """The row with its side, or unresolved if the condition has no value for it."""
        if not has_verdict(row):
            return as_judged(row, nan)
        if ABOVE in _measured(row):
            return _unresolved(row, f"the solver's own column {ABOVE} is in its way: rename it")
        side = self._side(row)
        return _unresolved(row, self._why_no_value(row)) if isnan(side) else as_judged(row, side)

    def is_sure_of(self, row: Row) -> bool:
        """Whether a run has a side, and keeps it wherever its mass lies within its uncertainty."""
        doubt = 0.0 if isnan(row.mass_uncertainty) else row.mass_uncertainty
        masses = (row.final_mass * (1 + sign * doubt) for sign in (-1, 1))
        lighter, heavier = (self._side(replace(row, final_mass=mass)) for mass in masses)
        return has_verdict(row) and lighter == heavier

    def _values(self, row: Row) -> dict[str, float]:
        values = self.fixed | dict.fromkeys(self.searched, row.epsilon)
        return values | dict.fromkeys(self.declared, nan) | _measured(row)

    def _side(self, row: Row) -> float:
        with np.errstate(all="ignore"):
            return _value(self.tree, self._values(row), row.outcome)

    def _names(self) -> list[str]:
        """Of numbers, without the outcome and its values."""
        in_tests = {
            id(part) for node in nodes(self.tree) if _verdict(node) for part in children(node)
        }
        found = (node for node in nodes(self.tree) if id(node) not in in_tests)
        return list(dict.fromkeys(node.name for node in found if isinstance(node, Name)))

    def _check_names(self, problem: Engine) -> None:
        traits = problem.traits
        known = [*_MEASURED, *traits.columns, *self.fixed, *self.searched]
        unknown = [name for name in self._names() if name not in known]
        for name in unknown:
            if name == "outcome" or name in _VERDICTS:
                raise InputError(
                    f"test an outcome as in outcome == collapse, or with !=. It is one of "
                    f"{', '.join(_VERDICTS)}"
                )
            if name in _OF_THE_JOB:
                raise InputError(f"{name} tells of the job and not of the spacetime")
            if not (traits.has_any_columns or _is_constant(name)):
                raise InputError(
                    f"{name!r} is no column of these runs, nor a parameter{suggestion(name, known)}"
                )
        varying = [*_MEASURED, *traits.columns, *self.searched]
        may_vary = [name for name in self._names() if name in varying]
        may_vary += [name for name in unknown if traits.has_any_columns]
        if not may_vary and not any(map(_verdict, nodes(self.tree))):
            raise InputError(f"nothing depends on the run: compare a column, {_EXAMPLE}")

    def _why_no_value(self, row: Row) -> str:
        values = self._values(row)
        for name in self._names():
            if name not in values and not _is_constant(name):
                return f"this run has no column {name}{suggestion(name, values)}"
            if isnan(values.get(name, 0.0)):
                return (
                    f"this run, whose outcome is {row.outcome}, has no {name}. To give it a side, "
                    "test the outcome too, as in outcome == collapse and final_mass > 0.3"
                )
        return "a part of it is undefined, as 0/0 or the root of a negative number is"


def _measured(row: Row) -> dict[str, float]:
    further = {plain_name(name): value for name, value in getattr(row, "further", {}).items()}
    return {name: float(getattr(row, name)) for name in _MEASURED} | further


def _unresolved(row: Row, cause: str) -> Row:
    return as_judged(replace(row, outcome=Outcome.UNRESOLVED, reason=f"{NO_VALUE}: {cause}"), nan)


def _is_constant(name: str) -> bool:
    return isinstance(CONSTANTS.get(name), float)


def _check_form(tree: Node) -> None:
    if not (isinstance(tree, Operator) and tree.symbol in (*COMPARISONS, "and", "or")):
        raise InputError(f"there must be a comparison, {_EXAMPLE} or outcome == collapse")
    for node in nodes(tree):
        is_imaginary = isinstance(node, Number) and node.value.imag
        if is_imaginary or (isinstance(node, Call) and node.function == "complex"):
            raise InputError(f"{node.text!r} is complex, and cannot be compared")


def _verdict(node: Node) -> str | None:
    """The outcome that a test such as `outcome == bound` names; None for any other node."""
    if not (isinstance(node, Operator) and node.symbol in ("==", "!=")):
        return None
    words = {part.name for part in node.arguments if isinstance(part, Name)}
    named = words.intersection(_VERDICTS)
    return named.pop() if named and "outcome" in words else None


def _value(node: Node, values: Mapping[str, float], outcome: Outcome) -> float:
    """1 is true, 0 is false, and NaN is no value."""
    if isinstance(node, Number):
        return node.value.real
    if isinstance(node, Name):
        constant = CONSTANTS[node.name].real if _is_constant(node.name) else nan
        return values.get(node.name, constant)
    head = node.function if isinstance(node, Call) else node.symbol
    if verdict := _verdict(node):
        return float((outcome == verdict) == (head == "=="))
    parts = [_value(part, values, outcome) for part in node.arguments]
    if head == "and" and 0 in parts:
        return 0.0
    if head == "or" and 1 in parts:
        return 1.0
    if head == "where" and not isnan(parts[0]):
        return parts[1] if parts[0] else parts[2]
    if any(map(isnan, parts)):
        return nan
    operation = FUNCTIONS[head] if isinstance(node, Call) else OPERATORS[head]
    return float(operation.function(*map(np.float64, parts)))
