"""What a worker does with a task: hand it to its child, watch the clock, and sign the row."""

from __future__ import annotations

import importlib
import pickle
import socket
import sys
import threading
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

import cloudpickle

from .._core.errors import InputError, MachineError
from .._core.records import Arrays, Result, StopCheck, Task
from .._core.settings import Extras, Problem, Resolution, Spacetimes
from .child import Child, ChildDied, ChildRaised
from .evolution import attempt, failure


@dataclass(frozen=True)
class Parcel:
    """A pickled problem. Only a child opens it, so a rank never runs the user's code."""

    content: bytes
    path: tuple[str, ...]  # where the root finds modules


def pack(problem: Problem) -> Parcel:
    try:
        content = cloudpickle.dumps(problem)
    except Exception as error:
        raise InputError(f"the function cannot be sent to the workers: {error}") from error
    return Parcel(content, tuple(str(Path(entry).absolute()) for entry in sys.path))


class Worker:
    """A rank, or a thread of the root."""

    def __init__(self, rank: int, should_stop: StopCheck) -> None:
        self._rank = rank
        self._child = Child(should_stop)
        self._loaded: Parcel | None = None

    def warm_up(self, modules: Sequence[str], kernels: Sequence[Resolution]) -> None:
        try:
            with suppress(ChildRaised):  # it will come up again, as the cause of a row
                self._child.call(_warm_up, modules, kernels)
        except (ChildDied, OSError) as error:
            raise self._death(error, "while starting") from None

    def evolve(
        self, parcel: Parcel, epsilon: float, extras: Extras, restart: Arrays | None, cap: float
    ) -> Result:
        start = time.perf_counter()
        try:
            if parcel != self._loaded:  # loading counts neither as work nor against the cap
                self._loaded = None
                self._child.call(_load, parcel)
                self._loaded, start = parcel, time.perf_counter()
            row, arrays = self._child.call(_evolve, epsilon, extras, restart, seconds=cap)
        except TimeoutError:
            self._loaded = None
            reason = f"over the time limit of {cap:g} s for one evolution"
            row, arrays = failure(epsilon, reason, retry=True)
        except ChildRaised as error:
            reason = f"the worker could not run the solver: {str(error).splitlines()[-1]}\n{error}"
            row, arrays = failure(epsilon, reason, retry=True)
        except (ChildDied, OSError) as error:
            raise self._death(error, f"at epsilon = {epsilon!r}") from None
        seconds = time.perf_counter() - start
        return Result(
            replace(row, rank=self._rank, host=socket.gethostname(), seconds=seconds), arrays
        )

    def close(self) -> None:
        self._child.close()

    def _death(self, error: Exception, when: str) -> MachineError:
        how = error if isinstance(error, ChildDied) else f"failed ({error})"
        return MachineError(f"worker {self._rank} on {socket.gethostname()} {how} {when}")


# An executor sends functions by name, and they find their worker here.
current = threading.local()


def on_worker(method: str, *arguments: object) -> object:
    return getattr(current.worker, method)(*arguments)


# The rest runs in the child.

_problem: Problem


def _warm_up(modules: Sequence[str], kernels: Sequence[Resolution]) -> None:
    for module in modules:
        importlib.import_module(module)
    for resolution in kernels:
        from .._solver import prepare

        prepare(resolution)


def _load(parcel: Parcel) -> None:
    global _problem
    sys.path[:] = dict.fromkeys([*parcel.path, *sys.path])
    _problem = pickle.loads(parcel.content)
    if isinstance(_problem, Spacetimes):
        _warm_up([], [_problem.resolution])


def _evolve(epsilon: float, extras: Extras, restart: Arrays | None) -> Result:
    return attempt(Task(_problem, epsilon, extras, restart))
