"""Track at one accuracy after another, until the resolution no longer limits the result."""

from .._core.records import History, Plan
from .._core.settings import ACCURACIES, Accuracy, Goal
from .chain import Chain
from .constants import constants, deltas, limit
from .stages import follow

_COST = 2.5  # of a level over the one before, for the progress bar


def plan_tracking(history: History, goal: Goal, *, half_echoes: int, accuracy: Accuracy) -> Plan:
    *finished, chain = chains = follow_levels(history, goal, half_echoes, accuracy)
    reached, spent = chain.half_echoes, sum(_COST**level for level in range(len(finished)))
    expected = sum(_COST**level for level in range(max(len(finished) + 1, 2)))
    status = f"{chain.accuracy} accuracy: {min(reached, half_echoes)} of {half_echoes} half-echoes"
    if chain.requests:
        task = f"round {number}" if (number := chain.requests[0].round) else "recording"
        status += f"; stage {len(chain.stages) + 1}, {task}"
    elif not chain.failure:
        status += "; Δ = {}, ϖ = {}, γ = {}".format(*constants(*chains[-2:]))
    return Plan(
        chain.requests,
        progress=(spent + _COST ** len(finished) * min(reached / half_echoes, 1)) / expected,
        status=status,
        failure=chain.failure,
    )


def follow_levels(
    history: History, goal: Goal, half_echoes: int, accuracy: Accuracy
) -> list[Chain]:
    """At least two levels, and up to the search's own. Only the last can be unfinished."""
    chains: list[Chain] = []
    for number, level in enumerate(ACCURACIES):
        chains.append(chain := follow(history, level, half_echoes, goal))
        if chain.requests or chain.failure:
            break
        if number >= max(1, ACCURACIES.index(accuracy)):
            coarse, fine = (limit(deltas(one)) for one in chains[-2:])
            if abs(fine.value - coarse.value) <= fine.error:
                break
    return chains
