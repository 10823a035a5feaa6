"""What a worker does with a task: hand it to its child, watch the clock, and sign the row."""

import os
import pickle
import socket
import sys
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, TypeVar

from affnull_mpi._core.errors import InputError, MachineError
from affnull_mpi._core.records import Arrays, Result, StopCheck, Task
from affnull_mpi._seams.engine import Engine
from affnull_mpi._shared import functions

from . import main_script
from .child import Child, ChildDied, ChildDisturbed, ChildKilled, ChildRaised
from .evolution import attempt, failure
from .ranks.messages import Remark

T = TypeVar("T")

_OTHER_VALUES = (
    "the Python function gives other values to a worker on {host} than to its caller. It may read "
    "a file that differs there, or a setting that your script has made inside a library"
)


class Refusal(InputError):
    """No amplitude of this problem can be run. Other problems are not affected."""


@dataclass(frozen=True)
class Parcel:
    """A pickled problem. Only a child opens it, so a rank never runs the user's code."""

    state: bytes  # of the user's modules
    content: bytes
    samples: bytes  # of a profile, as the root got them
    path: tuple[str, ...]  # where the root finds modules
    environment: dict[str, str | None]  # what its script has set or removed


def pack(
    problem: Engine, inputs: Arrays | None = None, states: dict[Any, bytes] | None = None
) -> Parcel:
    """With `states`, the problems of one named solver share one inventory of its modules."""
    own = problem.functions()
    if states is None or not (own and isinstance(own[0], functions.NamedSolver)):
        state, content = functions.pack(problem, own)
    else:
        states[own[0]] = state = states.get(own[0]) or functions.pack(problem, own)[0]
        content = pickle.dumps(problem)
    samples = pickle.dumps(inputs) if state and inputs else b""
    path = tuple(str(Path(each).absolute()) for each in sys.path)
    return Parcel(state, content, samples, path, _set_by_script() if state else {})


def _set_by_script() -> dict[str, str | None]:
    import psutil

    first, now = psutil.Process().environ(), os.environ
    return {name: now.get(name) for name in {*first, *now} if first.get(name) != now.get(name)}


class Worker:
    """A rank, or a thread of the root."""

    def __init__(self, rank: int, should_stop: StopCheck, report: Callable[[Remark], None]) -> None:
        self._rank, self._report = rank, report
        self._name = f"worker {rank} on {socket.gethostname()}"
        self._child = Child(should_stop, lambda text: report(Remark(f"{self._doing}: {text}")))
        self._doing = self._name
        self._loaded: Parcel | None = None
        self._start = 0.0  # of the evolution under way

    def warm_up(self, engines: Sequence[type[Engine]], parcels: Sequence[Parcel]) -> None:
        """Start the child, and compile the kernels that the parcels need."""

        def work() -> None:
            with suppress(ChildRaised):  # it will come up again, as the cause of a row
                self._child.call(_start, engines)
            for parcel in parcels:
                with suppress(ChildRaised, Refusal):
                    self._load(parcel)

        try:
            self._undisturbed(work)
        except ChildDied as death:
            raise MachineError(f"{self._name} {death} while starting") from None

    def evolve(self, task: Task[Parcel], cap: float) -> Result:
        def work() -> Result:
            self._load(task.problem)  # this counts neither as work nor against the cap
            self._start = time.perf_counter()
            return self._child.call(_evolve, bare, seconds=cap)

        bare: Task = task
        bare, epsilon = replace(bare, problem=None), task.epsilon  # the child has it already
        self._doing, self._start = f"{self._name}, at ε = {epsilon!r}", time.perf_counter()
        try:
            row, arrays = self._undisturbed(work)
        except TimeoutError:
            reason = f"over the time limit of {cap:g} s for one evolution"
            row, arrays = failure(epsilon, reason, retry=True)
        except ChildRaised as error:
            reason = f"the worker could not run the solver: {str(error).splitlines()[-1]}\n{error}"
            row, arrays = failure(epsilon, reason, retry=True)
        except ChildDied as death:
            self._report(Remark(f"{self._doing}: the solver's process {death}"))
            is_machines = isinstance(death, ChildKilled | ChildDisturbed) or not self._loaded
            row, arrays = failure(epsilon, f"the solver's process {death}", retry=is_machines)
        seconds, host = time.perf_counter() - self._start, socket.gethostname()
        return Result(replace(row, rank=self._rank, host=host, seconds=seconds), arrays)

    def close(self) -> None:
        self._child.close()

    def _undisturbed(self, work: Callable[[], T]) -> T:
        """A signal from outside says nothing about the work, so it gets a second try."""
        try:
            try:
                return work()
            except ChildDisturbed as death:
                self._report(Remark(f"{self._doing}: its process {death}; it starts anew", True))
                return work()
        except TimeoutError:
            raise
        except OSError as error:
            raise MachineError(f"{self._name} cannot run its process: {error}") from None

    def _load(self, parcel: Parcel) -> None:
        if not self._child.is_running() or parcel != self._loaded:
            self._loaded = None
            own = _set_by_script() if parcel.environment else {}  # such as a rank's own GPU
            if refusal := self._child.call(_load, parcel, parcel.environment | own):
                raise Refusal(refusal)
            self._loaded = parcel


# An executor sends functions by name, and they find their worker here.
current = threading.local()


def on_worker(method: str, *arguments: object) -> Any:
    return getattr(current.worker, method)(*arguments)


# The rest runs in the child.

_problem: Engine


def _start(engines: Sequence[type[Engine]]) -> None:
    for engine in engines:
        engine.start_worker()


def _load(parcel: Parcel, environment: dict[str, str | None]) -> str:
    """Why no amplitude of this problem can be run, if that is so."""
    global _problem
    sys.path[:] = dict.fromkeys([*parcel.path, *sys.path])
    for name, value in environment.items():
        os.environ.pop(name, None) if value is None else os.environ.update({name: value})
    try:
        _problem = main_script.unpack(parcel.state, parcel.content)
        if parcel.samples and _problem.changed_inputs(pickle.loads(parcel.samples)):
            return _OTHER_VALUES.format(host=socket.gethostname())
        _problem.prepare()
    except InputError as error:
        return str(error)
    return ""


def _evolve(task: Task) -> Result:
    return attempt(replace(task, problem=_problem))
