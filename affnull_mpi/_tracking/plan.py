"""Track at one accuracy after another, until the resolution no longer limits the result."""

from dataclasses import dataclass, field

from .._core.records import History, Plan
from .._core.settings import ACCURACIES, Accuracy, Goal
from .chain import Chain, Stage
from .constants import constants, deltas, limit
from .stages import follow

_COST = 1.7  # of a level over the one before, for the progress bar


@dataclass(frozen=True)
class Tracker:
    """The planner of one history."""

    half_echoes: int
    accuracy: Accuracy  # of the search
    _finished: dict[str, Stage] = field(default_factory=dict, init=False, repr=False)

    def __call__(self, history: History, goal: Goal) -> Plan:
        *finished, chain = chains = self.chains(history, goal)
        reached = min(chain.half_echoes, self.half_echoes)
        spent = sum(_COST**level for level in range(len(finished)))
        expected = sum(_COST**level for level in range(max(len(chains), 2)))
        status = f"{chain.accuracy} accuracy: {reached} of {self.half_echoes} half-echoes"
        if chain.requests:
            status += f"; stage {len(chain.stages) + 1}, round {chain.requests[0].round}"
        elif not chain.failure:
            status += "; Δ = {}, ϖ = {}, γ = {}".format(*constants(*chains[-2:]))
        return Plan(
            chain.requests,
            progress=(spent + _COST ** len(finished) * reached / self.half_echoes) / expected,
            status=status,
            failure=chain.failure,
        )

    def chains(self, history: History, goal: Goal) -> list[Chain]:
        """At least two levels, and up to the search's own. Only the last can be unfinished."""
        chains: list[Chain] = []
        for number, level in enumerate(ACCURACIES):
            chains.append(chain := follow(history, level, self.half_echoes, goal, self._finished))
            if chain.requests or chain.failure:
                break
            if number >= max(1, ACCURACIES.index(self.accuracy)):
                coarse, fine = (limit(deltas(one)) for one in chains[-2:])
                if abs(fine.value - coarse.value) <= fine.error:
                    break
        return chains
