"""What is still to do for one solution, and then for any branch through it."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial

from affnull_mpi._core.records import History, Plan, Request
from affnull_mpi._seams.flow import Flow
from affnull_mpi._seams.orbits import NoSolution, Orbit, Step

from .branch import walk
from .constants import Constants
from .refining import Refined, Refinement
from .steps import FOLDER, Steps, Waiting, broken

SEED = f"{FOLDER}seed"

_ROUNDS = 8  # that the first solution usually takes
_DOING = {
    "seed": "seeding from a first guess",
    "solve": "Newton's method on {}",
    "spectrum": "the spectrum on {}",
    "picture": "tabulating the solution",
}


@dataclass
class Planner:
    """The planner of one history. Its last three fields are what the last plan found."""

    flow: Flow
    name: str = ""  # of the parameter to follow,
    values: Sequence[float] = ()  # and the values of it that are asked for

    solution: Refined | None = field(default=None, init=False)
    branch: dict[float, Constants] = field(default_factory=dict, init=False)
    wanted: dict[Request, Step] = field(default_factory=dict, init=False, repr=False)

    @property
    def value(self) -> float:
        """Of the followed parameter, where the branch starts."""
        return self.flow.followable()[self.name] if self.name else 0.0

    def __call__(self, history: History, _: object = None) -> Plan:
        if cause := broken(history):
            return Plan(failure=f"a step failed, and the same command tries it again: {cause}")
        steps, notes = Steps(history), []
        self.wanted = steps.wanted
        try:
            with suppress(Waiting):
                seed = Orbit.of(steps.result(SEED, self.value, partial(Step, "seed")))
                refinement = Refinement(steps, f"{FOLDER}threshold", self.flow, self.value, True)
                self.solution = refinement.of(seed)
                notes = self.flow.notes() + self._followed(steps, seed, self.solution.constants)
        except NoSolution as failure:
            return Plan(failure=f"no critical solution was found: {failure}")
        done = 1 + len(self.branch) if self.solution else min(steps.round / _ROUNDS, 0.9)
        return Plan(
            tuple(steps.wanted),
            progress=done / (1 + len(self.values)),
            status=self._status(),
            notes=tuple(notes),
            news=tuple(f"{self.name} = {one:g}: {self.branch[one]}" for one in self.branch),
        )

    def _followed(self, steps: Steps, seed: Orbit, known: Constants) -> list[str]:
        """Fill the branch, each way from the first value. Returns where and why it ends."""
        self.branch = {self.value: known} if self.value in self.values else {}
        above = sorted(value for value in self.values if value > self.value)
        below = sorted((value for value in self.values if value < self.value), reverse=True)
        return self._one_way(steps, seed, below) + self._one_way(steps, seed, above)

    def _one_way(self, steps: Steps, seed: Orbit, values: list[float]) -> list[str]:
        if not values:
            return []
        folder, notes = f"{FOLDER}along {self.name}", []
        flow_at = partial(self.flow.changed, self.name)
        try:
            for value, orbit in walk(steps, folder, flow_at, (self.value, seed), values):
                refinement = Refinement(steps, f"{folder}/{value!r}", flow_at(value), value, False)
                try:
                    self.branch[value] = refinement.of(orbit).constants
                except NoSolution as cause:
                    notes.append(f"The branch has no entry at {self.name} = {value:g}: {cause}.")
                except Waiting:
                    pass  # the walk goes on meanwhile
        except NoSolution as cause:
            notes.append(f"The branch could be followed no further in {self.name}: {cause}.")
        except Waiting:
            pass
        return notes

    def _status(self) -> str:
        if not self.wanted:
            return ""
        if not self.solution:
            step = next(iter(self.wanted.values()))
            cells = step.orbit.cells if step.orbit else 0
            return _DOING[step.action].format(f"{cells} {self.flow.cell_name}")
        status = f"{len(self.branch)} of {len(self.values)} values of {self.name}"
        heads = [f"{one.epsilon:.4g}" for one in self.wanted if one.stage == "continue"]
        return f"{status}; stepping to {' and '.join(heads)}" if heads else status
