"""Whether the user's solver still gives the answers that a file holds."""

from collections.abc import Iterator, Sequence
from math import ceil, isclose, isnan

from affnull_mpi._core.records import MAIN_TABLE, Plan, Request, Row
from affnull_mpi._ensemble.search.bracket import (
    bracket_of,
    by_amplitude,
    contradictions,
    has_verdict,
    is_above,
    verdict_of,
)
from affnull_mpi._ensemble.store import Archive
from affnull_mpi._seams.engine import Engine

CHECK = "check"  # the stage of its runs, which join no table
OWED = "solver_check"  # in the summary of a file whose check may have to span several jobs

# Another processor may move the threshold by this much, relatively, and a mass by that much.
_ROUNDING, _MASS_ROUNDING = 1e-10, 1e-5
_WIDEST_BAND = 1e-6  # contradictions this near the bracket show a solver that is noisier still
_INSTANT_SECONDS = 0.5


class Recheck:
    """Runs the bracket's ends again, and an early run with a mass. One that disagrees gets a second
    try, which for an end is further out by as much as rounding could have moved the threshold.
    """

    def __init__(self, comes_first: bool, agreements: dict[str, bool]) -> None:
        self.comes_first = comes_first  # or else once the search has nothing left to run
        self.agreements = agreements  # by amplitude
        self._asked: dict[float, tuple[Row, float]] = {}
        self._failure = ""

    def plan(self, rows: Sequence[Row]) -> Plan:
        self._asked = {}
        for row, shift, tolerance in _witnesses(rows):
            agreed = self.agreements.get(repr(row.epsilon))
            if not agreed:
                epsilon = row.epsilon if agreed is None else row.epsilon + shift
                self._asked[epsilon] = row, tolerance
        requests = tuple(Request(epsilon, CHECK, 0, table="") for epsilon in self._asked)
        self.agreements = {} if self._failure else self.agreements
        return Plan(requests, status="checking that the solver is the same", failure=self._failure)

    def record(self, new: Row) -> None:
        old, tolerance = self._asked[new.epsilon]
        agrees = has_verdict(new) and is_above(new) == is_above(old)
        if tolerance < 1 and not (isnan(old.final_mass) and isnan(new.final_mass)):
            agrees &= isclose(new.final_mass, old.final_mass, rel_tol=tolerance)
        if tolerance < 1 and not isnan(old.horizon_time):
            agrees &= isclose(new.horizon_time, old.horizon_time, rel_tol=tolerance)
        if not agrees and repr(old.epsilon) in self.agreements:
            self._failure = (
                f"the solver {'cannot be checked' if new.retry else 'has changed'}: at ε = "
                f"{old.epsilon!r} it gave {_answer(old)}, and now gives {_answer(new)}. Choose "
                "another output, or discard this file with --overwrite. If you know that it is "
                "the same, resume with --same-solver (same_solver=True)"
            )
        self.agreements[repr(old.epsilon)] = agrees


def recheck_of(problem: Engine, file: Archive, workers: int, time_limit: float) -> Recheck | None:
    """It comes last if it would take a quarter of the job, or has used up the last one."""
    if not problem.is_opaque:
        return None
    if not (seconds := [row.seconds for row, *_ in _witnesses(file.history.tables[MAIN_TABLE])]):
        return None
    cost = max(seconds) * ceil(len(seconds) / workers)
    is_quick = cost < (_INSTANT_SECONDS if OWED in file.summary else time_limit / 4)
    return Recheck(is_quick, {} if is_quick else dict(file.summary.get(OWED, {})))


def _witnesses(rows: Sequence[Row]) -> Iterator[tuple[Row, float, float]]:
    """Each with the shift of its second try, and the relative tolerance of its mass."""
    verdicts = by_amplitude(filter(has_verdict, rows))
    if (bracket := bracket_of(rows)) is None:
        yield from ((row, 0.0, _MASS_ROUNDING) for row in verdicts[:1] + verdicts[1:][-1:])
        return
    noise = [abs(row.epsilon - bracket.low) / bracket.size for row in contradictions(rows, bracket)]
    margin = bracket.size * max([_ROUNDING, *(3 * each for each in noise if each < _WIDEST_BAND)])
    massive = [row for row in verdicts if not isnan(row.final_mass)]
    massive = massive or [row for row in verdicts if not isnan(row.horizon_time)]
    early = sorted(massive, key=lambda row: (row.round, -abs(row.epsilon - bracket.middle)))[:1]
    for row in {one.epsilon: one for one in (bracket.below, bracket.above, *early)}.values():
        # A mass is a power of the distance from the threshold, which is known only to the margin.
        distance = max(abs(row.epsilon - end) for end in bracket.ends)
        tolerance = _MASS_ROUNDING + 10 * margin / distance if row in early else 1.0
        yield row, margin * bracket.direction * (1 if is_above(row) else -1), tolerance


def _answer(row: Row) -> str:
    if not has_verdict(row):
        return f"no verdict ({row.reason.splitlines()[0]})"
    measures = {"mass": row.final_mass, "lifetime": row.horizon_time}
    found = " and ".join(f"the {name} {x:.8g}" for name, x in measures.items() if not isnan(x))
    return f"{verdict_of(row)} with {found}" if found else verdict_of(row)
