"""One round of the search for a threshold, from no bracket to the last digit."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import ceil, isclose, isinf, log, ulp

from affnull_mpi._core.records import Outcome, Row
from affnull_mpi._core.settings import Goal

from . import band, finding, sections
from .bracket import (
    FINDING,
    NARROWING,
    Bracket,
    bracket_of,
    brackets_by_round,
    contradictions,
    failures_inside,
    has_verdict,
    verdict_of,
)
from .finding import Interval
from .guidance import guide

STOPS_SHORT = "The bracket stops at a relative width of"  # how the note on a shortfall begins
ALIKE = 1e-12  # initial masses that agree this well belong to nearly the same data
ROUND_OFF = 1e-14  # verdicts that disagree within this relative distance are rounding noise
LATE = 0.5  # of the limit on time: a later collapse leaves too little time to judge its neighbours
# The guide may take this many rounds for each of a uniform search, after it has had two rounds
# and this share of a uniform search to learn in.
PATIENCE, LEARNING = 1.25, 1 / 6
_WIDEST = 1e-2  # relative; a threshold further than this from a known one is another


@dataclass(frozen=True)
class Step:
    """The next round. With no amplitudes the narrowing is over, and `failure` says if in vain."""

    amplitudes: tuple[float, ...] = ()
    purpose: str = NARROWING
    round: int = 0
    bracket: Bracket | None = None  # what the rows prove, even if the goal has failed
    notes: tuple[str, ...] = ()
    failure: str = ""

    @property
    def shortfall(self) -> str:
        """Why a narrowing that is over did not reach its goal."""
        return self.failure or " ".join(self.notes)


def narrow(
    rows: Sequence[Row], goal: Goal, *, limits: Interval, scale: float | None = None
) -> Step:
    """Plan the next round. Widths are relative to `scale` if it is given, else to |ε|."""
    trail = list(brackets_by_round(rows).values())
    bracket = trail[-1] if trail else None
    step = _establish(rows, bracket, goal, limits)
    if step is None:
        step = _divide(rows, trail, goal, scale or trail[-1].size)
    number = 1 + max((row.round for row in rows), default=0)
    return replace(step, round=number, bracket=bracket)


def narrow_nearby(
    rows: Sequence[Row],
    goal: Goal,
    centre: float,
    reach: float,
    *,
    limits: Interval,
    scale: float,
    widening: float = 1e3,
) -> Step:
    """`narrow` for a threshold that is known roughly, as from another resolution.

    It starts from the bracket centre ± reach, which widens until it straddles.
    """
    while True:
        low = max(centre - reach, (centre + limits[0]) / 2)
        high = min(centre + reach, (centre + limits[1]) / 2)
        step = narrow(rows, replace(goal, bracket=(low, high)), limits=limits, scale=scale)
        reach *= widening
        if not step.failure or reach > _WIDEST * scale:
            return step


def _establish(
    rows: Sequence[Row], bracket: Bracket | None, goal: Goal, limits: Interval
) -> Step | None:
    """The step towards a bracket that agrees with the goal; None if `bracket` is one."""
    count = goal.sections or 1
    if goal.bracket is None:
        if bracket is not None:
            return None
        if amplitudes := finding.widen(rows, limits, count):
            return Step(tuple(amplitudes), FINDING)
        return Step(failure=f"no threshold was found: {finding.describe(rows)}")

    low, high = sorted(goal.bracket)
    given = f"the bracket [{low:.15g}, {high:.15g}]"
    if not limits[0] < low < high < limits[1]:
        return Step(failure=f"{given} needs two different ends between {limits[0]} and {limits[1]}")
    if isinf(high - low):
        return Step(failure=f"{given} is too wide for double precision")
    if bracket is not None and low <= bracket.low and bracket.high <= high:
        return None
    if amplitudes := finding.check(rows, (low, high), count):
        return Step(tuple(amplitudes), FINDING)
    inside = [row for row in rows if low <= row.epsilon <= high]
    if bracket is None or bracket_of(inside) is None:
        return Step(failure=f"{given} does not straddle a threshold: {finding.describe(inside)}")
    if bracket.low < high and low < bracket.high:  # an end has failed, so it could not cut
        return None
    return Step(
        failure=f"{given} holds another threshold than the one near {bracket.middle:.15g} "
        "that this search follows; give it a file of its own"
    )


def _divide(rows: Sequence[Row], trail: list[Bracket], goal: Goal, size: float) -> Step:
    bracket = trail[-1]
    noisy, notes = _disagreements(rows, bracket, size)
    count, tolerance = goal.sections or 1, size * 10.0**-goal.digits
    late = lateness(bracket)
    if bracket.width <= tolerance:
        return Step(notes=(*notes, f"The bracket is doubtful: {late}.") if late else notes)

    failed = failures_inside(rows, bracket)
    if band.is_likely(rows, bracket):
        proposed = band.approach(rows, bracket, count)
    else:
        is_wanted = goal.strategy == "guided" and not goal.above  # it knows only of collapse
        guided = is_wanted and not failed and _may_guide(trail, count, size, tolerance)
        hints = guide.amplitudes(rows, bracket, count, size, tolerance) if guided else []
        proposed = [*filter(bracket.holds, hints)] or sections.uniform(bracket, failed, count)
    amplitudes = sorted({e for e in proposed if bracket.holds(e)} - {row.epsilon for row in failed})

    if late:
        why = late
    elif failed and not amplitudes:
        why = f"all {len(failed)} runs inside it are unresolved{finding.commonest_failure(failed)}"
        if _is_the_first(rows, trail, goal):
            first = f"[{bracket.low:.15g}, {bracket.high:.15g}]"
            return Step(failure=f"the first bracket {first} could not be narrowed: {why}")
    elif _repeats_itself(rows, bracket):
        why = "so small a change of ε no longer changes the data"
    elif noisy or not amplitudes or bracket.width <= ulp(size):
        why = "double precision can resolve no more"
    else:
        return Step(tuple(amplitudes), notes=notes)
    short = f"{STOPS_SHORT} {bracket.width / size:.1e}, short of {goal.digits} digits: {why}."
    return Step(notes=(*notes, short))


def lateness(bracket: Bracket) -> str:
    """Why the limit on time cannot decide more, if it cannot.

    Lifetimes grow towards a threshold, so a search that went on would find the amplitude whose
    lifetime is the limit, to any number of digits.
    """
    bound, other = bracket.below, bracket.above
    if other.outcome is Outcome.BOUND:  # a condition may put it on either side
        bound, other = other, bound
    lifetime, limit = other.horizon_time, bound.end_time
    if bound.outcome is not Outcome.BOUND or not lifetime > LATE * limit:
        return ""
    return (
        f"one end collapses only at the central time {lifetime:.4g}, so the other, which is bound "
        f"at the limit on time of {limit:.4g}, may collapse later. Raise bound_after to see more"
    )


def _is_the_first(rows: Sequence[Row], trail: list[Bracket], goal: Goal) -> bool:
    """Whether no run has narrowed it. The round that checks a given bracket may already do so."""
    only_its_ends = sum(map(has_verdict, rows)) == 2
    return trail[0].ends == trail[-1].ends and (goal.bracket is None or only_its_ends)


def _repeats_itself(rows: Sequence[Row], bracket: Bracket) -> bool:
    """Whether a run a bracket's width away gave an end's very bits, as when ε is an offset."""
    alike = isclose(bracket.below.initial_mass, bracket.above.initial_mass, rel_tol=ALIKE)
    return alike and any(
        row.steps > 0
        and (row.energy_error, row.bondi_mass_at_end) == (end.energy_error, end.bondi_mass_at_end)
        and has_verdict(row)
        and abs(row.epsilon - end.epsilon) >= bracket.width / 2
        for row in rows
        for end in (bracket.below, bracket.above)
    )


def _may_guide(trail: list[Bracket], count: int, size: float, tolerance: float) -> bool:
    """Whether the next round can be risked on the guide.

    The guide must keep up with uniform rounds. And if this round gains nothing, uniform ones must
    still be able to finish within twice the rounds that they alone would have needed.
    """
    spent, first, bracket = len(trail) - 1, trail[0], trail[-1]
    whole, left = ((log(one.width) - log(tolerance)) / log(count + 1) for one in (first, bracket))
    return (
        left > 1
        and bracket.width < size
        and spent < 2 + LEARNING * whole + PATIENCE * (whole - left)
        and spent + 1 + ceil(left) <= 2 * ceil(whole)
    )


def _disagreements(
    rows: Sequence[Row], bracket: Bracket, size: float
) -> tuple[bool, tuple[str, ...]]:
    """Whether round-off has begun to decide verdicts, and notes on all that are not monotone."""
    near: list[tuple[float, Row]] = []
    far: list[tuple[float, Row]] = []
    for row in contradictions(rows, bracket):
        distance = abs(row.epsilon - bracket.middle) / size
        (near if distance <= ROUND_OFF else far).append((distance, row))
    notes = []
    if near:
        reach = max(distance for distance, _ in near)
        notes.append(
            f"Round-off makes the verdicts non-monotone within a relative {reach:.1e} "
            "of the bracket."
        )
    if far:
        distance, row = min(far, key=lambda pair: pair[0])
        notes.append(
            f"The verdicts are not monotone: {len(far)} of them contradict the bracket, the "
            f"nearest at ε = {row.epsilon!r} ({verdict_of(row)}), a relative {distance:.1e} away. "
            "There are several thresholds, or the solver is noisy at that scale; the bracket "
            "holds one change of verdict."
        )
    return bool(near), tuple(notes)
