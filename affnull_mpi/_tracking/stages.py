"""Follow the critical solution at one accuracy, stage after stage.

A stage starts from a stored cone, and scales Φ by 1 + η. Short pairs of runs close in on the nudge
η that puts the cone at threshold. The last pair also shows how fast errors grow, and so how long
the run at threshold stays critical. That run's last good cone starts the next stage.
"""

from dataclasses import dataclass, replace
from itertools import count
from math import exp, inf, sqrt

from .._core.records import Arrays, History, Outcome, Request, Row
from .._core.settings import Accuracy, Goal
from .._search import bracket_of, narrow_nearby
from .chain import Chain, Stage
from .pairs import LARGEST_GAP, Pair, Threshold

_ROOT = "tracking/"
FIRST_CONE = f"{_ROOT}start"
_VERDICT, _PAIR, _PATH = "tracking", "pair", "path"  # what a row's `stage` says that it was for

# The last pair's distance from threshold: far above round-off, so that it is evenly placed, yet
# small enough to leave several half-echoes of linear growth.
_LAST_REACH = 1e-12
_FIRST_REACH = 2e-11  # about the nudge that makes up for one stage's round-off
_TURNS_FOR_A_SECANT = 4
_LIKELY_ERROR = 0.1  # of a secant, over its doubt
# Round-off in Φ, of about 1e-15, may grow by this much up to a stage's last turning point.
_LARGEST_GAIN = 2e4
_VERDICT_REACH, _VERDICT_DIGITS = 1e-9, 13  # the first bracket of η, and the last one's width
# A stage adds one half-echo or more, once the data have begun to echo at all.
_STAGES_WITHOUT_ECHOES = 3


class _Stuck(Exception):
    """A stage cannot be finished. The message says why."""


class _Waiting(Exception):
    """A stage needs runs that the history lacks. The arguments are the requests."""


def follow(history: History, accuracy: Accuracy, half_echoes: int, goal: Goal) -> Chain:
    """The stages that reach so many half-echoes, as far as the history holds them."""
    chain, start = Chain(accuracy), FIRST_CONE
    while (reached := chain.half_echoes) < half_echoes:
        number = len(chain.stages) + 1
        name = f"{_ROOT}{accuracy}/{number:02}"
        template = Request(0.0, _VERDICT, 0, f"{name}/runs", accuracy=accuracy, restart=start)
        try:
            if number > reached + _STAGES_WITHOUT_ECHOES:
                raise _Stuck("the runs at threshold do not echo")
            earlier = chain.stages[-1].pair if chain.stages else None
            chain.stages.append(_Tuning(history, name, template, goal, earlier).stage())
        except _Waiting as waiting:
            chain.requests = waiting.args
            break
        except _Stuck as cause:
            where = f"stage {number} at {accuracy} accuracy, after {reached} half-echoes"
            chain.failure = f"tracking failed in {where}: {cause}"
            break
        start = f"{name}/path"
    return chain


def start_from(history: History, cone: Arrays) -> bool:
    """Make this the first cone, unless it is already or a stage has finished. Say if it changed.

    It is copied, since a search that is narrowed further replaces its own.
    """
    if history.groups.get(FIRST_CONE, {}).get("epsilon") == cone["epsilon"] or any(
        name.startswith(_ROOT) and name.endswith("/path") and _has_cone(group)
        for name, group in history.groups.items()
    ):
        return False
    for stored in (history.tables, history.groups):
        for name in [name for name in stored if name.startswith(_ROOT)]:
            del stored[name]
    history.groups[FIRST_CONE] = cone
    return True


def _has_cone(group: Arrays) -> bool:
    return any(name.startswith("cone/") for name in group)


@dataclass(frozen=True)
class _Tuning:
    """One stage, replayed from the history. It raises `_Waiting` at the first runs it lacks."""

    history: History
    name: str
    template: Request
    goal: Goal
    earlier: Pair | None  # the last pair of the stage before

    def stage(self) -> Stage:
        pair, group = self._stored_pair(self.name) or self._ask_for_last_pair(), f"{self.name}/path"
        if group not in self.history.groups:
            if not (step := pair.last_step_with_gain(_LARGEST_GAIN)):
                raise _Stuck("the runs on each side of its threshold part without echoing")
            best = min(pair.threshold, self._bracketed(), key=lambda one: one.doubt)
            raise _Waiting(self._request(best.nudge, _PATH, group, step))
        if not _has_cone(path := self.history.groups[group]):
            raise self._unfinished(group)
        return Stage(path, pair)

    @property
    def _rows(self) -> list[Row]:
        return self.history.tables.get(self.template.table, [])

    @property
    def _verdicts(self) -> list[Row]:
        return [row for row in self._rows if row.stage == _VERDICT]

    def _ask_for_last_pair(self) -> Pair:
        if self.earlier and self.earlier.growth > 0 and not self._verdicts:
            self._close_in_by_secants(self.earlier)
        raise self._pair_of_runs(self.name, self._narrow_by_verdicts(), _LAST_REACH, 0)

    def _close_in_by_secants(self, earlier: Pair) -> None:
        """Ask for the next pair. Return if they gain too little, as while the data still show."""
        found, reach = Threshold(0.0, inf, earlier.threshold.transient), _FIRST_REACH
        for number in count(1):
            name = f"{self.name}/secant/{number:02}"
            if not (pair := self._stored_pair(name)):
                # Beyond this gap, a swing's square would spoil the secant more than the transient.
                gap = min(sqrt(exp(earlier.growth) * found.transient), LARGEST_GAP)
                steps = earlier.steps_to_gap(gap + reach, 2 * reach, _TURNS_FOR_A_SECANT)
                raise self._pair_of_runs(name, found.nudge, reach, steps)
            if not pair.threshold.doubt < found.doubt / 2:
                return
            found, reach = pair.threshold, max(_LIKELY_ERROR * pair.threshold.doubt, _LAST_REACH)
            if found.doubt <= _LAST_REACH:
                steps = earlier.steps_to_gap(LARGEST_GAP, 2 * _LAST_REACH, _TURNS_FOR_A_SECANT)
                raise self._pair_of_runs(self.name, found.nudge, _LAST_REACH, steps)

    def _narrow_by_verdicts(self) -> float:
        goal = replace(self.goal, digits=_VERDICT_DIGITS)
        step = narrow_nearby(self._verdicts, goal, 0, _VERDICT_REACH, limits=(-1, 1), scale=1)
        if step.amplitudes:
            raise _Waiting(*(self._request(nudge, _VERDICT) for nudge in step.amplitudes))
        if step.failure or (found := self._bracketed()).doubt > _LAST_REACH / 4:
            raise _Stuck(f"no nudge ε puts its cone at threshold: {step.shortfall}")
        return found.nudge

    def _bracketed(self) -> Threshold:
        bracket = bracket_of(self._verdicts)
        return Threshold(bracket.middle, bracket.width / 2) if bracket else Threshold(0.0, inf)

    def _stored_pair(self, name: str) -> Pair | None:
        groups = f"{name}/below", f"{name}/above"
        if any(group not in self.history.groups for group in groups):
            return None
        for group in groups:
            if "u" not in self.history.groups[group]:
                raise self._unfinished(group)
        return Pair(*(self.history.groups[group] for group in groups))

    def _pair_of_runs(self, name: str, nudge: float, reach: float, steps: int) -> _Waiting:
        nudges = {f"{name}/below": nudge - reach, f"{name}/above": nudge + reach}
        missing = (group for group in nudges if group not in self.history.groups)
        return _Waiting(*(self._request(nudges[group], _PAIR, group, steps) for group in missing))

    def _request(self, nudge: float, purpose: str, keep: str = "", steps: int = 0) -> Request:
        number = 1 + max((row.round for row in self._rows), default=0)
        return replace(
            self.template, epsilon=nudge, stage=purpose, round=number, keep=keep, cone_at_step=steps
        )

    def _unfinished(self, group: str) -> _Stuck:
        nudge = self.history.groups[group]["epsilon"]
        failed = (r for r in self._rows if r.epsilon == nudge and r.outcome == Outcome.UNRESOLVED)
        reason = "".join(f": {row.reason.splitlines()[0]}" for row in failed if row.reason)
        return _Stuck(f"the run for /{group} did not finish{reason}")
