"""Which runs may enter each fit. Whatever is left out is told in a note."""

from math import isfinite

from affnull_mpi._core.records import Outcome, Row
from affnull_mpi._ensemble.search import LADDER, Bracket
from affnull_mpi._ensemble.search.bracket import below_threshold, contradictions, holes_of
from affnull_mpi._ensemble.search.ladder import Ladder

from .fits.samples import FEWEST

# Peak curvatures that agree this well, over this factor in δ, do not come from the echoes.
FLAT, FLOOR_SPAN = 1.01, 100
# A hole of mass M takes a charge of the order of eM². This share of that is rounding noise.
LEAST_CHARGE = 1e-11


def doubts(rows: list[Row], ladder: Ladder) -> list[str]:
    notes = []
    if failed := sum(row.stage == LADDER and row.outcome == Outcome.UNRESOLVED for row in rows):
        notes.append(f"{failed} rungs are left out because they are unresolved.")
    if wrong := sum(
        ladder.nearest <= abs(row.epsilon - ladder.centre) / ladder.bracket.size < ladder.furthest
        for row in contradictions(rows, ladder.bracket)
    ):
        notes.append(
            f"{wrong} runs in the range of the fits have the verdict of the other side. They are "
            "left out, but the scaling law of a single threshold may not apply."
        )
    return notes


def with_mass(rows: list[Row], how: str, notes: list[str]) -> list[Row]:
    """The holes whose masses were all read in one way: settled, if there are enough of those.

    The others can stand in only if the engine says `how` they were read.
    """
    holes = [row for row in holes_of(rows) if isfinite(row.final_mass)]
    settled = [row for row in holes if row.settled]
    early = [row for row in holes if not row.settled]
    if not (how and early):
        if count := _rungs(early):
            notes.append(f"{count} rungs are left out because their mass had not settled.")
        return settled

    if _rungs(settled) >= FEWEST or len(settled) > len(early):
        notes.append(f"{len(early)} runs are left out because their mass was {how}.")
        return settled
    notes.append(
        f"In this file the mass is {how}. That biases γ, ϖ and Δ beyond their error bars; a new "
        "search does not."
    )
    if settled:
        notes.append(f"{len(settled)} settled masses are left out, since the two kinds differ.")
    return early


def nearer_half(holes: list[Row], ladder: Ladder) -> list[Row]:
    """For a coefficient, which the least tilt of the line would move by several percent.

    The other holes then show where the law ends, without having shaped it.
    """
    rungs = sorted(
        (row for row in holes if row.stage == LADDER),
        key=lambda row: abs(row.epsilon - ladder.centre),
    )
    reach = 0.98 * ladder.furthest * ladder.bracket.size
    inner = [row for row in rungs if abs(row.epsilon - ladder.centre) < reach]
    return inner[: max(FEWEST, len(inner) // 2)]


def with_lifetime(rows: list[Row]) -> list[Row]:
    """The holes, unless a solver times only the runs that make none."""
    timed = [row for row in rows if isfinite(row.horizon_time)]
    return holes_of(timed) or below_threshold(timed)


def have_charge(holes: list[Row], coupling: float, notes: list[str]) -> bool:
    if not coupling or not holes:
        return False
    natural = abs(coupling) * max(row.final_mass for row in holes) ** 2
    if any(abs(row.final_charge) > LEAST_CHARGE * natural for row in holes):
        return True
    notes.append(
        "No charge exponent: the holes' charge is only rounding noise. "
        "Data of one phase throughout carry none."
    )
    return False


def above_the_floor(rows: list[Row], bracket: Bracket, notes: list[str]) -> list[Row]:
    """A sharp feature of the data can hide the echoes' curvature, though it never collapses."""
    rungs = [row for row in rows if row.stage == LADDER and isfinite(row.max_curvature)]
    floor = FLAT * min((row.max_curvature for row in rungs), default=0.0)
    flat = [abs(row.epsilon - bracket.middle) for row in rungs if row.max_curvature <= floor]
    if not flat or max(flat) < FLOOR_SPAN * min(flat):
        return rows
    notes.append(
        f"{len(flat)} rungs are left out of γ from curvature: their peak curvature does not "
        "depend on δ, so it belongs to some other feature of the data."
    )
    return [row for row in rows if row.max_curvature > floor]


def _rungs(rows: list[Row]) -> int:
    return sum(row.stage == LADDER for row in rows)
