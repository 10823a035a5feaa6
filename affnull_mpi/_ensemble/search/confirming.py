"""What follows a search whose threshold is itself the result, and so needs an error bar.

A few runs at another accuracy show how far the resolution moves it. A few holes far from it show
where their scaling law ends.
"""

from dataclasses import replace
from math import isclose

from affnull_mpi._core.records import MAIN_TABLE, Estimate, History, Plan, Request, Row
from affnull_mpi._core.settings import ACCURACIES, Accuracy, Goal

from .bracket import LADDER, Bracket, bracket_of, brackets_by_round
from .finding import Interval
from .ladder import place_ladder
from .narrowing import narrow_nearby

CHECK_TABLE = "check"
DIGITS = 6  # of the check; `converge` goes further
# A finer level is taken to remove at least half of the error, so twice their difference covers it.
_COVER = 2
_OUTER_RUNGS = [10 ** (quarter / 4) for quarter in range(-14, -1)]  # δ from 3e-4 to 0.3


def confirmed(
    plan: Plan, history: History, goal: Goal, *, limits: Interval, accuracy: Accuracy
) -> Plan:
    """The search's own plan until that is complete, and then these runs."""
    rows = history.tables.get(MAIN_TABLE, [])
    if not plan.complete or (bracket := bracket_of(rows)) is None:
        return plan
    if goal.samples and (rungs := _outer_rungs(rows, bracket, limits)):
        return replace(plan, requests=rungs, status=f"{len(rungs)} holes far from threshold")
    if goal.converge:
        return plan

    other = _neighbour(accuracy)
    narrower = replace(goal, digits=min(goal.digits, DIGITS), sections=2, strategy="uniform")
    reach = 0.45 * bracket.size * 10.0**-narrower.digits  # so that one round may be enough
    if bracket.width > bracket.size * 10.0**-narrower.digits:  # runs inside it had no verdict
        reach = bracket.width / 2
    checks = history.tables.get(CHECK_TABLE, [])
    if (found := bracket_of(checks)) and found.width <= bracket.size * 10.0**-narrower.digits:
        return plan
    step = narrow_nearby(
        checks, narrower, bracket.middle, reach, limits=limits, scale=bracket.size, widening=8
    )
    if not step.amplitudes:
        note = f"The check at {other} accuracy fell short: {step.shortfall}"
        return replace(plan, notes=(*plan.notes, note))
    requests = tuple(
        Request(epsilon, step.purpose, step.round, CHECK_TABLE, accuracy=other)
        for epsilon in step.amplitudes
    )
    return replace(plan, requests=requests, independent=False, status=f"check at {other} accuracy")


def checked_amplitude(history: History, bracket: Bracket) -> Estimate | None:
    """ε*, with a bar that covers the resolution. None until the check has a bracket of its own."""
    if (check := bracket_of(history.tables.get(CHECK_TABLE, []))) is None:
        return None
    furthest = max(abs(end - own) for end in check.ends for own in bracket.ends)
    return Estimate(bracket.middle, _COVER * furthest)


def _neighbour(accuracy: Accuracy) -> Accuracy:
    """The next finer level. The finest is checked by the one before it."""
    place = ACCURACIES.index(accuracy)
    return ACCURACIES[place + 1 if place + 1 < len(ACCURACIES) else place - 1]


def _outer_rungs(rows: list[Row], bracket: Bracket, limits: Interval) -> tuple[Request, ...]:
    ladder, number = place_ladder(rows, bracket), max(brackets_by_round(rows)) + 1
    unit = bracket.direction * bracket.size
    done = [(row.epsilon - ladder.centre) / unit for row in rows if row.stage == LADDER]
    amplitudes = [
        ladder.centre + distance * unit
        for distance in _OUTER_RUNGS
        if distance >= ladder.nearest
        and not any(isclose(distance, other, rel_tol=0.1) for other in done)
    ]
    return tuple(Request(one, LADDER, number) for one in amplitudes if limits[0] < one < limits[1])
