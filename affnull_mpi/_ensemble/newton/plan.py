"""What is still to do for one solution, and then for any branch through it."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial

from affnull_mpi._core.records import History, Plan, Request
from affnull_mpi._seams.flow import Flow
from affnull_mpi._seams.orbits import NoSolution, Orbit, Step

from .constants import Constants
from .legs import Leg
from .path import Turn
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
    """The planner of one history. Its last four fields are what the last plan found."""

    flow: Flow
    name: str = ""  # of the parameter to follow,
    values: Sequence[float] = ()  # and the values of it that are asked for

    solution: Refined | None = field(default=None, init=False)
    branch: list[tuple[float, Constants]] = field(default_factory=list, init=False)  # in order
    turns: list[Turn] = field(default_factory=list, init=False)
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
            return Plan(failure=f"no {self.flow.noun} was found: {failure}")
        done = 1 + len(self.branch) if self.solution else min(steps.round / _ROUNDS, 0.9)
        return Plan(
            tuple(steps.wanted),
            progress=min(done / (1 + len(self.values)), 1),
            status=self._status(),
            notes=tuple(notes),
            news=tuple(f"{self.name} = {value:g}: {found}" for value, found in self.branch),
        )

    def _followed(self, steps: Steps, seed: Orbit, known: Constants) -> list[str]:
        """Fill the branch, each way from the first value. Returns where and why it ends."""
        above = sorted(value for value in self.values if value > self.value)
        below = sorted((value for value in self.values if value < self.value), reverse=True)
        down, up = (Leg(steps, self.flow, self.name, self.values) for _ in range(2))
        down.follow(seed, below)
        up.follow(seed, above)
        first = [(self.value, known)] if self.value in self.values else []
        self.branch = [*reversed(down.entries), *first, *up.entries]
        self.turns = [*reversed(down.turns), *up.turns]
        if self.values and self.values[0] > self.values[-1]:
            self.branch, self.turns = self.branch[::-1], self.turns[::-1]
        return down.notes + up.notes

    def _status(self) -> str:
        if not self.wanted:
            return ""
        if not self.solution:
            step = next(iter(self.wanted.values()))
            cells = step.orbit.cells if step.orbit else 0
            return _DOING[step.action].format(f"{cells} {self.flow.cell_name}")
        reached = {value for value, _ in self.branch}  # past a turn, a branch meets them again
        status = f"{len(reached)} of {len(self.values)} values of {self.name}"
        heads = [f"{one.epsilon:.4g}" for one in self.wanted if one.stage == "continue"]
        return f"{status}; stepping to {' and '.join(heads)}" if heads else status
