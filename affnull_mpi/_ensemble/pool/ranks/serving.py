"""A worker's side of a pool of ranks: pass calls to the worker's thread, and keep answering."""

import socket
from collections.abc import Callable
from concurrent.futures import Executor, Future
from contextlib import suppress
from functools import partial
from math import inf
from pathlib import Path
from queue import Empty, Queue
from typing import Any

from affnull_mpi._core.errors import Interrupted

from ..log import say
from ..patience import LONGEST_PAUSE_SECONDS, Backoff, WakingClock, patience
from . import exiting
from .joining import ROOT
from .messages import Answer, Arrival, Beat, Call, Signalled
from .world import World


def serve(
    world: World,
    executor: Executor,
    outbox: Queue[Any],
    output: str | None,
    should_stop: Callable[[], object],
) -> None:
    """Until the root ends the pool. Raises SystemExit if the root has left or is lost."""
    wait, clock = patience(), WakingClock()
    world.send([ROOT], Arrival(world.pools_opened, socket.gethostname(), output, str(Path.cwd())))
    last_heard, longest_silence = 0.0, inf  # until the root comes, it may be busy for any time
    running: Future[Any] | None = None
    backoff, has_told = Backoff(), False
    while world.pools_ended < world.pools_opened:
        if ROOT in world.left:
            error = "affnull: error: rank 0 has left, while the others wait for another search"
            raise SystemExit(error if world.rank == 1 else 1)
        if clock() - last_heard > longest_silence:
            _give_up(world, clock() - last_heard)
        if not has_told and longest_silence < inf and (reason := should_stop()):
            has_told = True
            world.send([ROOT], Signalled(str(reason)))
        for _, message in world.receive():
            last_heard = clock()
            if isinstance(message, Beat):
                longest_silence = wait.full if message.is_steady else wait.long
                world.send([ROOT], message)
            elif isinstance(message, Call):
                longest_silence = wait.full
                running = executor.submit(message.function, *message.arguments)
                running.add_done_callback(partial(_answer, outbox, message.ticket))
        # While the child works, nothing that can come is urgent.
        is_busy = running and not running.done() and not world.in_transit()
        pause = LONGEST_PAUSE_SECONDS if is_busy else backoff.pause(world.in_transit())
        with suppress(Empty):  # a SimpleQueue may overlook so short a timeout, and wait for ever
            world.send([ROOT], outbox.get(timeout=pause))
            backoff.reset()


def _answer(outbox: Queue[Any], ticket: int, future: Future[Any]) -> None:
    if future.cancelled() or isinstance(error := future.exception(), Interrupted):
        return  # the root has ended the pool, or is about to hear of the signal
    outbox.put(Answer(ticket, None if error else future.result(), error))


def _give_up(world: World, silence: float) -> None:
    world.lost.add(ROOT)
    say(
        f"worker {world.rank} on {socket.gethostname()} has not heard from the root for "
        f"{silence:.0f} s, and ends"
    )
    raise SystemExit(exiting.RUN_AGAIN)
