"""The whole search: narrow the bracket, then run the ladder and record the bracket's two ends."""

from math import log10

from affnull_mpi._core.records import BRACKET_SERIES, MAIN_TABLE, History, Plan, Request, Row
from affnull_mpi._core.settings import Goal

from .bracket import LADDER, REPLAY, Bracket, brackets_by_round
from .finding import Interval
from .guidance.gauges import lingering_rate
from .ladder import place_ladder
from .narrowing import Step, narrow

STAR_CONES = 40  # that are kept of a run which lingers, to draw the star from
NARROWING_SHARE = 0.4  # of the progress bar, when a ladder follows


def plan_search(history: History, goal: Goal, *, limits: Interval, series: bool) -> Plan:
    """The next batch of a search within the open interval `limits`.

    With `series`, the two runs of the final bracket are replayed to record their time series.
    """
    rows = history.tables.get(MAIN_TABLE, [])
    step = narrow(rows, goal, limits=limits)
    bracket = step.bracket
    if step.amplitudes or step.failure or bracket is None:
        return _narrowing_plan(step, goal)

    number = max(brackets_by_round(rows)) + 1
    ladder = place_ladder(rows, bracket)
    rungs, later = ladder.missing_rungs(rows, goal.samples, limits)
    again = replays(history, bracket, number, rows) if series else []
    notes = step.notes
    if goal.samples and not any(ladder.distances()):
        notes += ("The bracket is too wide for a ladder.",)
    return Plan(
        requests=(*again, *(Request(epsilon, LADDER, number) for epsilon in rungs)),
        independent=True,
        bracket=bracket.ends,
        progress=1 - (1 - NARROWING_SHARE) * (len(rungs) + later) / max(1, 2 * goal.samples),
        status=f"{_describe(bracket)}; " + (f"ladder of {len(rungs)} runs" if rungs else "done"),
        notes=notes,
    )


def _narrowing_plan(step: Step, goal: Goal) -> Plan:
    bracket = step.bracket
    digits = max(0.0, log10(bracket.size) - log10(bracket.width)) if bracket else 0.0
    state = _describe(bracket) if bracket else "looking for a bracket"
    return Plan(
        requests=tuple(Request(epsilon, step.purpose, step.round) for epsilon in step.amplitudes),
        bracket=bracket.ends if bracket else None,
        progress=digits / goal.digits * (NARROWING_SHARE if goal.samples else 1),
        status=step.failure or f"round {step.round}: {state}",
        notes=step.notes,
        failure=step.failure,
    )


def replays(history: History, bracket: Bracket, number: int, rows: list[Row]) -> list[Request]:
    """Of those ends of the bracket whose series are not recorded yet."""
    ends = {BRACKET_SERIES["below"]: bracket.below, BRACKET_SERIES["above"]: bracket.above}
    cones = {BRACKET_SERIES["above"]: STAR_CONES} if lingering_rate(rows, bracket) else {}
    return [
        Request(row.epsilon, REPLAY, number, "", group, snapshots=cones.get(group, 0))
        for group, row in ends.items()
        if history.groups.get(group, {}).get("epsilon") != row.epsilon
    ]


def _describe(bracket: Bracket) -> str:
    width = bracket.width / bracket.size
    return f"ε* in [{bracket.low!r}, {bracket.high!r}], relative width {width:.1e}"
