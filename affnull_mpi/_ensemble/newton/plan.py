"""What is still to do for the solution at the threshold, and then for any branch through it."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field

from affnull_mpi._core.records import Arrays, History, Plan, Request

from .branch import walk
from .constants import Constants
from .records import NoSolution, Orbit
from .refining import Refined, refined
from .steps import FOLDER, Steps, Waiting, broken

SEED = f"{FOLDER}seed"

_ROUNDS = 8  # that the solution at the threshold usually takes
_UNSEEN = (
    "The runs are too far from threshold to show this solution plainly. A search to more digits "
    "would confirm that it is the one at the threshold."
)
_DOING = {
    "seed": "seeding from the run below threshold",
    "solve": "Newton's method on {} domains",
    "spectrum": "the spectrum on {} domains",
    "picture": "tabulating the solution",
}


@dataclass
class Planner:
    """The planner of one history. Its last three fields are what the last plan found."""

    run: Arrays  # what the seed is made from
    name: str = ""  # of the parameter to follow,
    value: float = 0.0  # its value in the search,
    values: Sequence[float] = ()  # and those that are asked for
    refusal: str = ""  # why there should be no solution; it is believed unless the run echoes

    solution: Refined | None = field(default=None, init=False)
    branch: dict[float, Constants] = field(default_factory=dict, init=False)
    _wanted: dict[Request, Arrays] = field(default_factory=dict, init=False, repr=False)

    def __call__(self, history: History, _: object = None) -> Plan:
        if self.refusal and not self.run["repeats"]:
            return Plan(failure=self.refusal)
        if cause := broken(history):
            return Plan(failure=f"a step failed, and the same command tries it again: {cause}")
        steps, notes = Steps(history), []
        self._wanted = steps.wanted
        try:
            with suppress(Waiting):
                seed = Orbit.of(steps.result(SEED, "seed", self.value, self.run.copy))
                self.solution = refined(
                    steps, f"{FOLDER}threshold", self.value, seed, is_shown=True
                )
                notes = [_UNSEEN] * (not self.run["repeats"])
                notes += self._followed(steps, seed, self.solution.constants)
        except NoSolution as failure:
            return Plan(failure=self.refusal or f"no critical solution was found: {failure}")
        done = bool(self.solution) + len(self.branch)
        return Plan(
            tuple(steps.wanted),
            progress=(done or min(steps.round / _ROUNDS, 0.9)) / (1 + len(self.values)),
            status=self._status(),
            notes=tuple(notes),
        )

    def given(self, request: Request) -> Arrays:
        """What one of the last plan's steps starts from. Each needs to know the matter."""
        matter = {
            name: self.run[name] for name in ("cone/field", "cone/vacuum") if name in self.run
        }
        return matter | self._wanted[request]

    def _followed(self, steps: Steps, seed: Orbit, known: Constants) -> list[str]:
        """Fill the branch, each way from the search's value. Returns where and why it ends."""
        self.branch = {self.value: known} if self.value in self.values else {}
        folder, notes = f"{FOLDER}along {self.name}", []
        above = sorted(value for value in self.values if value > self.value)
        below = sorted((value for value in self.values if value < self.value), reverse=True)
        for values in filter(None, (below, above)):
            try:
                for value, orbit in walk(steps, folder, (self.value, seed), values):
                    try:
                        found = refined(steps, f"{folder}/{value!r}", value, orbit, is_shown=False)
                        self.branch[value] = found.constants
                    except NoSolution as cause:
                        notes.append(
                            f"The branch has no entry at {self.name} = {value:g}: {cause}."
                        )
                    except Waiting:
                        continue
            except NoSolution as cause:
                notes.append(f"The branch could be followed no further in {self.name}: {cause}.")
            except Waiting:
                continue
        return notes

    def _status(self) -> str:
        if not self._wanted:
            return ""
        request, given = next(iter(self._wanted.items()))
        if not self.solution:
            return _DOING[request.stage].format(len(given.get("p", [0])) - 1)
        status = f"{len(self.branch)} of {len(self.values)} values of {self.name}"
        heads = [f"{one.epsilon:.4g}" for one in self._wanted if one.stage == "continue"]
        return status + (f"; stepping to {' and '.join(heads)}" if heads else "")
