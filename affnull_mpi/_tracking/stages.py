"""Follow the critical solution at one accuracy, stage after stage.

A stage starts from a stored cone. It scales Φ by 1 + η and narrows the nudge η to round-off. A
pair of runs on each side of that threshold shows how fast errors grow, and so how long the run
at the threshold stays critical. That run's last good cone starts the next stage.
"""

from dataclasses import replace

import numpy as np

from .._core.records import Arrays, History, Request
from .._core.settings import Accuracy, Goal
from .._search import Bracket, narrow_nearby
from .chain import Chain, Stage
from .extrema import gaps

_ROOT = "tracking/"
FIRST_CONE = f"{_ROOT}start"

_DIGITS = 15  # of 1 + η
_REACH = 1e-9  # the first bracket of η
# The pair's distance from threshold: far above round-off, so that it is evenly placed, yet small
# enough to leave several half-echoes of linear growth.
_PAIR = 1e-12
# How far from critical the field may be at the last turning point of a stage.
_STILL_CRITICAL = 2e-11
# A stage adds two or three half-echoes, once the data have begun to echo at all.
_STAGES_WITHOUT_ECHOES = 3


class _Stuck(Exception):
    """A stage cannot be finished. The message says why."""


def follow(history: History, accuracy: Accuracy, half_echoes: int, goal: Goal) -> Chain:
    """The stages that reach so many half-echoes, as far as the history holds them."""
    chain, start = Chain(accuracy), FIRST_CONE
    while (reached := chain.half_echoes) < half_echoes:
        number = len(chain.stages) + 1
        name = f"{_ROOT}{accuracy}/{number:02}"
        template = Request(0.0, "tracking", 0, table="", accuracy=accuracy, restart=start)
        try:
            if number > reached + _STAGES_WITHOUT_ECHOES:
                raise _Stuck("the runs at threshold do not echo")
            chain.requests = _next_requests(history, name, template, goal)
        except _Stuck as cause:
            where = f"stage {number} at {accuracy} accuracy, after {reached} half-echoes"
            chain.failure = f"tracking failed in {where}: {cause}"
        if chain.requests or chain.failure:
            break
        runs = (history.groups[f"{name}/{run}"] for run in ("path", "below", "above"))
        chain.stages.append(Stage(*runs))
        start = f"{name}/path"
    return chain


def start_from(history: History, cone: Arrays) -> bool:
    """Make this the first cone, unless it is already or a stage has finished. Say if it changed.

    It is copied, since a search that is narrowed further replaces its own.
    """
    if history.groups.get(FIRST_CONE, {}).get("epsilon") == cone["epsilon"] or any(
        name.startswith(_ROOT) and name.endswith("/path") and "u" in group
        for name, group in history.groups.items()
    ):
        return False
    for stored in (history.tables, history.groups):
        for name in [name for name in stored if name.startswith(_ROOT)]:
            del stored[name]
    history.groups[FIRST_CONE] = cone
    return True


def _next_requests(
    history: History, name: str, template: Request, goal: Goal
) -> tuple[Request, ...]:
    if _has_series(history, f"{name}/path"):
        return ()
    table, goal = f"{name}/runs", replace(goal, digits=_DIGITS)
    step = narrow_nearby(history.tables.get(table, []), goal, 0, _REACH, limits=(-1, 1), scale=1)
    if step.amplitudes:
        trial = replace(template, round=step.round, table=table)
        return tuple(replace(trial, epsilon=nudge) for nudge in step.amplitudes)
    bracket = step.bracket
    if bracket is None or bracket.width > _PAIR / 4:
        raise _Stuck(f"no nudge ε puts its cone at threshold: {step.shortfall}")

    offset = bracket.direction * _PAIR
    pair = {f"{name}/below": bracket.middle - offset, f"{name}/above": bracket.middle + offset}
    if missing := [group for group in pair if not _has_series(history, group)]:
        return tuple(replace(template, epsilon=pair[group], keep=group) for group in missing)
    last_step = _last_critical_step(bracket, *(history.groups[group] for group in pair))
    return (replace(template, epsilon=bracket.middle, keep=f"{name}/path", cone_at_step=last_step),)


def _has_series(history: History, group: str) -> bool:
    if group in history.groups and "u" not in history.groups[group]:
        raise _Stuck(f"the run for /{group} did not finish")
    return group in history.groups


def _last_critical_step(bracket: Bracket, below: Arrays, above: Arrays) -> int:
    """Midway between the last turning point that is still critical and the next."""
    u, gap = gaps(below, above)
    doubt = gap * max(bracket.width, 10.0**-_DIGITS) / (2 * _PAIR)
    lost = np.flatnonzero(doubt > _STILL_CRITICAL)
    if not lost.size:
        raise _Stuck("the runs on each side of its threshold part without echoing")
    return int(below["u"].searchsorted(np.append(0, u)[lost[0] : lost[0] + 2]).mean())
