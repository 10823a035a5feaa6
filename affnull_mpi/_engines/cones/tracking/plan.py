"""Track at one accuracy after another, until the resolution no longer limits the result."""

from dataclasses import dataclass, field

from affnull_mpi._core.records import Estimate, History, Plan
from affnull_mpi._core.settings import ACCURACIES, Accuracy, Goal

from .chain import Chain, Leg
from .constants import charge_exponent, constants, deltas, limit
from .legs import follow

_COST = 1.7  # of a level over the one before, for the progress bar


@dataclass
class Tracker:
    """The planner of one history."""

    half_echoes: int
    accuracy: Accuracy  # of the search
    coupling: float = 0.0
    found: dict[str, Estimate | None] = field(default_factory=dict, init=False)  # once complete
    _finished: dict[str, Leg] = field(default_factory=dict, init=False, repr=False)

    def __call__(self, history: History, goal: Goal) -> Plan:
        *finished, chain = chains = self.chains(history, goal)
        reached = min(chain.half_echoes, self.half_echoes)
        spent = sum(_COST**level for level in range(len(finished)))
        expected = sum(_COST**level for level in range(max(len(chains), 2)))
        status = f"{chain.accuracy} accuracy: {reached} of {self.half_echoes} half-echoes"
        if chain.requests:
            status += f"; leg {len(chain.legs) + 1}, round {chain.requests[0].round}"
        elif not chain.failure:
            found = constants(*chains[-2:])
            exponent = charge_exponent(*chains[-2:]) if self.coupling else None
            self.found = found._asdict() | {"charge_exponent": exponent}
            status += "; Δ = {}, ϖ = {}, γ = {}".format(*found)
        return Plan(
            chain.requests,
            progress=(spent + _COST ** len(finished) * reached / self.half_echoes) / expected,
            status=status,
            failure=chain.failure,
        )

    def chains(self, history: History, goal: Goal) -> list[Chain]:
        """The levels that are needed, and any more that are finished. Only the last may not be."""
        chains: list[Chain] = []
        for level in ACCURACIES:
            chain = follow(history, level, self.half_echoes, goal, self._finished)
            if chain.requests or chain.failure:
                return chains if self._suffice(chains) else [*chains, chain]
            chains.append(chain)
        return chains

    def _suffice(self, chains: list[Chain]) -> bool:
        """Whether there are two levels that agree, up to the search's own or beyond."""
        if len(chains) <= max(1, ACCURACIES.index(self.accuracy)):
            return False
        coarse, fine = (limit(deltas(one)) for one in chains[-2:])
        return abs(fine.value - coarse.value) <= fine.error
