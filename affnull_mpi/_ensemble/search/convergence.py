"""The continuum threshold, from the same search at every level of accuracy."""

from dataclasses import replace

from affnull_mpi._core.records import MAIN_TABLE, Estimate, History, Level, Plan, Request
from affnull_mpi._core.revisions import numerics
from affnull_mpi._core.settings import ACCURACIES, Accuracy, Goal

from .bracket import Bracket, bracket_of
from .finding import Interval
from .narrowing import narrow_nearby
from .plan import plan_search

_DIGITS = 12  # `default` differs from the other levels by the ninth
_REACH = 1e-7  # relative; how far the next level's threshold is first looked for
_WORST_RATIO = 1 / 3  # of the levels' two differences, if they converge
# Where each level halves the step of a fourth-order method, errors fall 16-fold at best. A greater
# fall is a chance cancellation, and the mesh's error, which falls less steadily, may follow it.
_BEST_RATIO, _TRUSTED_RATIO = 1 / 16, 1 / 6
_BEST_RATIO_AT_EIGHTH_ORDER = 1e-5  # the same, where the finer levels are of order 8


def plan_convergence(history: History, goal: Goal, *, limits: Interval, accuracy: Accuracy) -> Plan:
    """The search at its own accuracy, and then a narrow one at each other level."""
    searched = plan_search(history, goal, limits=limits, series=True)
    last = bracket_of(history.tables.get(MAIN_TABLE, []))
    if searched.requests or searched.failure or last is None:
        return searched
    searched = replace(searched, levels=convergence_levels(history, accuracy))
    first = ACCURACIES.index(accuracy)
    for level in (*ACCURACIES[first:], *reversed(ACCURACIES[:first])):
        if (bracket := _narrow_bracket(history, level, accuracy)) is not None:
            last = bracket
            continue
        rows, reach = (
            history.tables.get(level_table(level), []),
            max(_REACH * last.size, last.width),
        )
        step = narrow_nearby(
            rows, replace(goal, digits=_DIGITS), last.middle, reach, limits=limits, scale=last.size
        )
        if not step.amplitudes:
            note = f"There is no continuum ε*: at {level} accuracy, {step.shortfall}"
            return _noted(searched, note)
        template = Request(0.0, step.purpose, step.round, level_table(level), accuracy=level)
        return replace(
            searched,
            requests=tuple(replace(template, epsilon=epsilon) for epsilon in step.amplitudes),
            independent=False,
            status=f"round {step.round} at {level} accuracy",
        )
    if not _converges(_brackets(history, accuracy)):
        brackets = zip(ACCURACIES, _brackets(history, accuracy), strict=True)
        found = ", ".join(f"{one.middle:.{_DIGITS}g} ({level})" for level, one in brackets)
        return _noted(searched, f"The levels do not converge, so ε* is not extrapolated: {found}.")
    return searched


def critical_amplitude(history: History, accuracy: Accuracy, revision: int) -> Estimate | None:
    """The limit of the levels' thresholds; None unless all are known, and converge."""
    brackets = _brackets(history, accuracy)
    if len(brackets) < len(ACCURACIES) or not _converges(brackets):
        return None
    fine, (first, second, width) = brackets[-1].middle, _changes(brackets)
    if numerics(revision).eighth_order:
        # Two methods make no geometric series, so `high` bounds `highest`'s error.
        error = max(abs(second), _BEST_RATIO_AT_EIGHTH_ORDER * abs(first))
        return Estimate(fine, error + width / 2)
    if abs(first) <= width / _WORST_RATIO:
        return Estimate(fine, abs(second) + width)
    ratio = second / first
    trusted = max(abs(ratio), _TRUSTED_RATIO)
    error = max(abs(second), _BEST_RATIO * abs(first)) * trusted / (1 - trusted)
    return Estimate(fine + second * ratio / (1 - ratio), error + width)


def convergence_levels(history: History, accuracy: Accuracy) -> tuple[Level, ...]:
    """The levels that have their digits, from coarse to fine; none if only one was ever tried."""
    levels: list[Level] = []
    for name in ACCURACIES:
        if one := _narrow_bracket(history, name, accuracy):
            change = one.middle - levels[-1]["threshold"] if levels else None
            levels.append(
                Level(
                    accuracy=name, threshold=one.middle, low=one.low, high=one.high, change=change
                )
            )
    return tuple(levels) if any(level_table(name) in history.tables for name in ACCURACIES) else ()


def _changes(brackets: list[Bracket]) -> tuple[float, float, float]:
    """From each level's threshold to the next, and how much of that the brackets could hide."""
    coarse, middle, fine = (bracket.middle for bracket in brackets)
    return middle - coarse, fine - middle, sum(bracket.width for bracket in brackets)


def _converges(brackets: list[Bracket]) -> bool:
    first, second, width = _changes(brackets)
    return abs(second) <= max(_WORST_RATIO * abs(first), width)


def level_table(level: Accuracy) -> str:
    return f"convergence/{level}"


def _brackets(history: History, accuracy: Accuracy) -> list[Bracket]:
    return [one for level in ACCURACIES if (one := _narrow_bracket(history, level, accuracy))]


def _narrow_bracket(history: History, level: Accuracy, accuracy: Accuracy) -> Bracket | None:
    """A level's bracket, if it has its digits. The main search may have done the work."""
    for table in (level_table(level), MAIN_TABLE) if level == accuracy else (level_table(level),):
        bracket = bracket_of(history.tables.get(table, []))
        if bracket and bracket.width <= 2 * 10.0**-_DIGITS * bracket.size:
            return bracket
    return None


def _noted(plan: Plan, note: str) -> Plan:
    return replace(plan, notes=(*plan.notes, note))
