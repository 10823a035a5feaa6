"""A pool of many workers, in simulated time, for the real root to feed."""

import time
from collections import deque
from concurrent.futures import Executor, Future
from contextlib import contextmanager, nullcontext
from dataclasses import replace
from heapq import heappop, heappush
from pickle import loads
from queue import Queue
from unittest.mock import patch

from affnull_mpi._core.records import Result, Task
from affnull_mpi._ensemble.pool import Pool
from affnull_mpi._ensemble.pool.evolution import attempt
from affnull_mpi._ensemble.runner import running
from affnull_mpi._ensemble.runner.clock import Stop

MESSAGE_SECONDS = 0.02  # to a worker and back: the longest pause between two looks for a message


class SimulatedCluster(Executor):
    """The clock is the root's CPU time, and jumps ahead while the root waits for a result.

    A run takes `seconds_of(epsilon, **parameters)`. `observe` is called at every hundredth.
    """

    def __init__(self, size, seconds_of, observe):
        self.size, self.runs, self.busy_seconds = size, 0, 0.0
        self._seconds_of, self._observe = seconds_of, observe
        self._offset = -time.process_time()
        self._idle = size
        self._queue, self._ends = deque(), []

    def now(self):
        return time.process_time() + self._offset

    @contextmanager
    def in_place_of_the_pool(self):
        pool = Pool(self, self.size, Queue(), self._wait)
        with (
            patch.object(running, "open_pool", lambda *_, **__: nullcontext(pool)),
            patch.object(Stop, "elapsed", lambda _: self.now()),
        ):
            yield

    def submit(self, _function, method, *arguments):
        future = Future()
        if method == "warm_up":
            future.set_result(None)
            return future
        self._catch_up()
        problem, epsilon = loads(arguments[0].problem.content), arguments[0].epsilon
        seconds = self._seconds_of(epsilon, **problem.parameters)
        row = replace(attempt(Task(problem, epsilon)).row, seconds=seconds)
        self._queue.append((future, Result(row, {})))
        self._start_at(self.now())
        return future

    def _start_at(self, start):
        while self._idle and self._queue:
            future, result = self._queue.popleft()
            self._idle, self.runs = self._idle - 1, self.runs + 1
            self.busy_seconds += result.row.seconds
            end = start + MESSAGE_SECONDS + result.row.seconds
            heappush(self._ends, (end, self.runs, future, result))
            if self.runs % 100 == 0:
                self._observe()

    def _catch_up(self):
        while self._ends and self._ends[0][0] <= self.now():
            end, _, future, result = heappop(self._ends)
            future.set_result(result)
            self._idle += 1
            self._start_at(end)

    def _wait(self, queue, seconds):
        self._catch_up()
        if queue.empty():
            until_next = self._ends[0][0] - self.now() if self._ends else seconds
            self._offset += max(0.0, min(seconds, until_next))
            self._catch_up()
        return queue.get_nowait()
