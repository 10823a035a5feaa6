"""One leg: the runs that put a stored cone at threshold, and carry it on to the next cone.

Φ on the cone is scaled by 1 + η. Short pairs of runs close in on the nudge η at threshold. Four
runs around it then show how fast errors grow, and so how long the run at threshold stays critical.
"""

from dataclasses import dataclass, replace
from itertools import count
from math import ceil, exp, floor, inf, log, sqrt

from affnull_mpi._core.records import Arrays, History, Outcome, Request, Row
from affnull_mpi._core.settings import Goal
from affnull_mpi._ensemble.search import bracket_of, narrow_nearby

from .chain import Leg
from .neighbours import BEST_GAP, LARGEST_GAP, Neighbours, Threshold

# What a row's `stage` says that its run was for.
VERDICT, _SECANT, _GROWTH, _PATH = "tracking", "secant", "growth", "path"
# The groups of neighbouring runs, with their nudges in units of the reach.
_PAIR = {"below": -1.0, "above": 1.0}
_FOUR = {"far_below": -2.0} | _PAIR | {"far_above": 2.0}

# Neighbours lie at least this far from threshold, so that round-off places them evenly.
_LEAST_REACH = 1e-12
_FIRST_REACH = 2e-11  # about the nudge that makes up for one leg's errors
_LIKELY_ERROR = 0.1  # of a secant, over its doubt
_LEAST_GROWTH = 1.0  # of errors in a half-echo, as a logarithm; with less, the runs do not yet echo
_VERDICT_REACH, _VERDICT_DIGITS = 1e-9, 14  # the first bracket of η, and the last one's width
# How far from critical the field may be at a leg's last turning point, and at its start at best.
_STILL_CRITICAL, _ROUND_OFF = 2e-10, 1e-14


class Stuck(Exception):
    """The leg cannot be finished. The message says why."""


class Waiting(Exception):
    """The leg needs runs that the history lacks. The arguments are the requests."""


def has_cone(group: Arrays) -> bool:
    return any(name.startswith("cone/") for name in group)


@dataclass(frozen=True)
class Tuning:
    """A leg as far as the history holds it."""

    history: History
    name: str  # of its group
    template: Request
    goal: Goal
    earlier: Neighbours | None  # of the leg before, which say how long the runs must be

    def leg(self) -> Leg:
        """The finished leg. Raises `Waiting` or `Stuck` if it is not."""
        if not (around := self._stored(self.name)):
            raise self._next_runs()
        if (group := f"{self.name}/path") not in self.history.groups:
            best = min(self._bracketed(), around.threshold, key=lambda one: one.doubt)
            step = around.last_step_with_gain(_STILL_CRITICAL / max(best.doubt, _ROUND_OFF))
            if not step or best.doubt == inf:
                raise Stuck("the runs on each side of its threshold part without echoing")
            raise Waiting(self._request(best.nudge, _PATH, group, step))
        if not has_cone(path := self.history.groups[group]):
            raise self._unfinished(group)
        return Leg(path, around)

    def _next_runs(self) -> Waiting:
        """Secants, for as long as they gain. While the data still hide the echoes, they do not."""
        earlier, found, reach = self.earlier, Threshold(0.0, inf), _FIRST_REACH
        if not earlier or not earlier.growth > _LEAST_GROWTH:
            return self._by_verdicts(found)
        for number in count(1):
            if not (pair := self._stored(name := f"{self.name}/secant/{number:02}")):
                break
            if not pair.threshold.doubt < found.doubt / 2:
                return self._by_verdicts(found)
            found, reach = pair.threshold, max(_LIKELY_ERROR * pair.threshold.doubt, _LEAST_REACH)
            if found.doubt <= _LEAST_REACH:
                return self._for_growth(pair, earlier)
        # Beyond this gap, a swing's square spoils the secant more than the transient does.
        transient = min(found.transient, earlier.threshold.transient)
        gap = min(sqrt(exp(earlier.growth) * transient), LARGEST_GAP)
        turns = ceil(log(max(gap / (2 * reach), 1)) / earlier.growth - 0.5)
        steps = earlier.steps_to_turn(turns)
        return self._neighbours(name, _PAIR, found.nudge, reach, steps)

    def _for_growth(self, pair: Neighbours, earlier: Neighbours) -> Waiting:
        """Four runs, with the least reach that brings them to the best gap just at a turn."""
        reach = BEST_GAP / (4 * pair.gains[-1])
        further = floor(log(reach / _LEAST_REACH) / earlier.growth)
        steps = earlier.steps_to_turn(len(pair.gains) + 1 + further)
        reach *= exp(-further * earlier.growth)
        return self._neighbours(self.name, _FOUR, pair.threshold.nudge, reach, steps)

    def _by_verdicts(self, known: Threshold) -> Waiting:
        goal, reach = replace(self.goal, digits=_VERDICT_DIGITS), min(known.doubt, _VERDICT_REACH)
        step = narrow_nearby(self._verdicts, goal, known.nudge, reach, limits=(-1, 1), scale=1)
        if step.amplitudes:
            return Waiting(*(self._request(nudge, VERDICT) for nudge in step.amplitudes))
        if step.failure or (found := self._bracketed()).doubt > _LEAST_REACH / 4:
            raise Stuck(f"no nudge ε puts its cone at threshold: {step.shortfall}")
        return self._neighbours(self.name, _FOUR, found.nudge, _LEAST_REACH, steps=0)

    @property
    def _rows(self) -> list[Row]:
        return self.history.tables.get(self.template.table, [])

    @property
    def _verdicts(self) -> list[Row]:
        return [row for row in self._rows if row.stage == VERDICT]

    def _bracketed(self) -> Threshold:
        bracket = bracket_of(self._verdicts)
        return Threshold(bracket.middle, bracket.width / 2) if bracket else Threshold(0.0, inf)

    def _stored(self, name: str) -> Neighbours | None:
        groups = self.history.groups
        for sides in _FOUR, _PAIR:
            if all(f"{name}/{side}" in groups for side in sides):
                for side in sides:
                    if "u" not in groups[f"{name}/{side}"]:
                        raise self._unfinished(f"{name}/{side}")
                return Neighbours(tuple(groups[f"{name}/{side}"] for side in sides))
        return None

    def _neighbours(
        self, name: str, sides: dict[str, float], centre: float, reach: float, steps: int
    ) -> Waiting:
        purpose = _SECANT if sides is _PAIR else _GROWTH
        return Waiting(
            *(
                self._request(float(centre + place * reach), purpose, f"{name}/{side}", steps)
                for side, place in sides.items()
            )
        )

    def _request(self, nudge: float, purpose: str, keep: str = "", steps: int = 0) -> Request:
        number = 1 + max((row.round for row in self._rows), default=0)
        return replace(
            self.template, epsilon=nudge, stage=purpose, round=number, keep=keep, cone_at_step=steps
        )

    def _unfinished(self, group: str) -> Stuck:
        nudge = self.history.groups[group]["epsilon"]
        failed = (r for r in self._rows if r.epsilon == nudge and r.outcome == Outcome.UNRESOLVED)
        reason = next((f": {row.reason.splitlines()[0]}" for row in failed if row.reason), "")
        return Stuck(f"the run for /{group} did not finish{reason}")
