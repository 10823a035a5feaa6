"""Wait longer for a verdict, once the runs near threshold are seen to collapse late.

This is for an engine that has a limit on time of its own choosing, and will lengthen it if asked.
"""

from collections.abc import Sequence
from dataclasses import replace

from affnull_mpi._core.records import MAIN_TABLE, History, Outcome, Plan, Request, Row
from affnull_mpi._core.settings import ACCURACIES, Accuracy

from .bracket import LADDER, NARROWING, Bracket, bracket_of, holes_of
from .convergence import level_table
from .narrowing import LATE, lateness

# A run waits this many times the longest lifetime so far. That is a little more than a bracket
# needs, so that the next rounds seldom find its bound end cut short.
_MARGIN = 1.25 / LATE


def patient(plan: Plan, history: History) -> Plan:
    """The plan with a patience for each run, or first a longer run of a bracket's bound end."""
    rows = [row for table in history.tables.values() for row in table if row.stage != LADDER]
    bound = {row.epsilon: row.end_time for row in rows if row.outcome is Outcome.BOUND}
    if plan.failure:
        return plan
    holes = [row for row in holes_of(rows) if row.horizon_time > 0]
    patience = _MARGIN * max((row.horizon_time for row in holes), default=0.0)
    if again := _second_look(history, patience):
        status = f"waiting longer at ε = {again.epsilon!r}, since its neighbour collapsed late"
        return replace(plan, requests=(again,), independent=False, status=status, notes=())

    def patience_of(request: Request) -> float:
        if request.keep:  # a replay must end where its run did
            return bound.get(request.epsilon, patience)
        if request.stage == LADDER and plan.bracket:
            return _MARGIN * _lifetime_around(request.epsilon, plan.bracket[0], holes)
        return patience

    requests = tuple(replace(one, patience=patience_of(one)) for one in plan.requests)
    return replace(plan, requests=requests, notes=(*plan.notes, *_lengthening(history)))


def without_shorter_run(rows: Sequence[Row], new: Row) -> list[Row]:
    """A verdict takes the place of a `bound` that was given sooner to the same amplitude."""
    if new.outcome is Outcome.UNRESOLVED:
        return list(rows)
    return [row for row in rows if row.epsilon != new.epsilon or row.outcome is not Outcome.BOUND]


def _lifetime_around(epsilon: float, threshold: float, holes: list[Row]) -> float:
    """The longest of the holes that are further from the threshold, and of the next one inward."""
    distance, longest = abs(epsilon - threshold), 0.0
    for hole in sorted(holes, key=lambda row: -abs(row.epsilon - threshold)):
        longest = max(longest, hole.horizon_time)
        if abs(hole.epsilon - threshold) < distance:
            break
    return longest


def _second_look(history: History, patience: float) -> Request | None:
    tables: dict[str, Accuracy | None] = {MAIN_TABLE: None}
    tables |= {level_table(level): level for level in ACCURACIES}
    for table, accuracy in tables.items():
        rows = history.tables.get(table, [])
        if (bracket := bracket_of(rows)) and lateness(bracket) and not _has_waited(rows, bracket):
            epsilon, number = bracket.below.epsilon, 1 + max(row.round for row in rows)
            return Request(epsilon, NARROWING, number, table, accuracy=accuracy, patience=patience)
    return None


def _has_waited(rows: Sequence[Row], bracket: Bracket) -> bool:
    """Whether the bound end was run in the knowledge of the other, and so as long as it may be."""
    end, known = bracket.below.epsilon, bracket.above.round
    return any(row.epsilon == end and row.round > known for row in rows)


def _lengthening(history: History) -> list[str]:
    rows = history.tables.get(MAIN_TABLE, [])
    bracket = bracket_of(rows)
    if bracket is None or bracket.below.outcome is not Outcome.BOUND:
        return []
    shortest = min(row.end_time for row in rows if row.outcome is Outcome.BOUND)
    longest = max((row.horizon_time for row in holes_of(rows) if row.horizon_time > 0), default=0)
    # An engine doubles it at least, and no further than it must. It may also vary with the data.
    if not 1.5 * shortest <= bracket.below.end_time <= 2 * _MARGIN * longest:
        return []
    return [
        f"The limit on time was lengthened to {bracket.below.end_time:.4g}, since the runs near "
        "threshold collapse late. Their errors have longer to grow: check ε* at another accuracy."
    ]
