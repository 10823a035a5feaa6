"""The entries of a branch, in one direction from its first solution."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial

from affnull_mpi._seams.flow import Flow
from affnull_mpi._seams.orbits import NoSolution, Orbit

from .branch import walk
from .constants import Constants
from .path import Path, Turn
from .refining import Refinement
from .steps import FOLDER, Steps, Waiting


@dataclass
class Leg:
    """It holds what is finished so far, and asks for the next steps."""

    steps: Steps
    flow: Flow
    name: str
    values: Sequence[float]  # all that are asked for

    entries: list[tuple[float, Constants]] = field(default_factory=list, init=False)
    turns: list[Turn] = field(default_factory=list, init=False)
    notes: list[str] = field(default_factory=list, init=False)

    def follow(self, seed: Orbit, ahead: Sequence[float]) -> None:
        """Through those values that lie in this direction, nearest first."""
        if not ahead:
            return
        if self.flow.may_turn:
            self._around_folds(seed, ahead[-1])
            return
        folder, start = f"{FOLDER}along {self.name}", (self.flow.followable()[self.name], seed)
        flow_at = partial(self.flow.changed, self.name)
        with self._noting(f"The branch could be followed no further in {self.name}"):
            for value, orbit in walk(self.steps, folder, flow_at, start, ahead):
                self._enter(f"{folder}/{value!r}", value, lambda orbit=orbit: orbit)  # type: ignore[misc]

    def _around_folds(self, seed: Orbit, goal: float) -> None:
        """After a fold, the branch passes the values again, as far as the other end of them."""
        is_upward = goal > self.flow.followable()[self.name]
        home = min(self.values) if is_upward else max(self.values)
        folder = f"{FOLDER}along {self.name} to {goal!r} and {home!r}"
        path = Path(self.steps, folder, self.flow, self.name, goal, home)
        with self._noting(f"The branch could be followed no further in {self.name}"):
            path.walk(seed)
        folds = list(path.turns(""))
        extremes = [turn for constant in self.flow.watched for turn in path.turns(constant)]
        found = sorted(filter(None, folds + extremes), key=lambda turn: turn[1].length)
        self.turns = [turn for turn, _ in found]
        self.notes += path.notes
        if all(folds):  # a value may lie between a fold and the points beside it
            points = [point for _, point in filter(None, folds)]
            for crossing in path.crossings(self.values, points):
                self._enter(*crossing)

    def _enter(self, folder: str, value: float, solution: Callable[[], Orbit]) -> None:
        flow = self.flow.changed(self.name, value)
        with self._noting(f"The branch has no entry at {self.name} = {value:g}"):
            refined = Refinement(self.steps, folder, flow, value, is_shown=False).of(solution())
            self.entries.append((value, refined.constants))

    @contextmanager
    def _noting(self, consequence: str) -> Iterator[None]:
        """A part that fails leaves a note, and one that waits holds up no other."""
        try:
            yield
        except NoSolution as cause:
            self.notes.append(f"{consequence}: {cause}.")
        except Waiting:
            pass
