"""Whose request the next free worker takes."""

from collections import Counter, deque
from collections.abc import Sequence
from heapq import heappop, heappush
from itertools import count

from affnull_mpi._core.records import Request

from .search import RunningSearch


class Turns:
    """A round holds up its search and a ladder holds up nothing, so rounds go first.

    Among equals it is the turn of the search with the fewest runs under way. So one whose runs are
    long never gathers the workers to itself.
    """

    def __init__(self) -> None:
        self._ready: dict[RunningSearch, deque[Request]] = {}
        self._count = 0
        self._under_way: Counter[RunningSearch] = Counter()
        self._heap: list[tuple[bool, int, int, RunningSearch]] = []
        self._tickets = count()
        self._valid: dict[RunningSearch, int] = {}  # a search's other entries in the heap are stale

    def __len__(self) -> int:
        return self._count

    def offer(self, search: RunningSearch, batch: Sequence[Request]) -> None:
        """In place of any that it still has."""
        self._count += len(batch) - len(self._ready.pop(search, ()))
        self._under_way.pop(search, None)
        if batch:
            self._ready[search] = deque(batch)
        self._line_up(search)

    def next_in_line(self) -> tuple[RunningSearch, int]:
        """With the number of its runs that are under way."""
        while self._valid.get(self._heap[0][-1]) != self._heap[0][-2]:
            heappop(self._heap)
        _, under_way, _, search = self._heap[0]
        return search, under_way

    def take(self) -> tuple[RunningSearch, Request]:
        search, _ = self.next_in_line()
        heappop(self._heap)
        request = self._ready[search].popleft()
        self._count -= 1
        self._under_way[search] += 1
        self._line_up(search)
        return search, request

    def finish(self, search: RunningSearch) -> None:
        """One of its runs is over."""
        self._under_way[search] -= 1
        self._line_up(search)

    def _line_up(self, search: RunningSearch) -> None:
        self._valid.pop(search, None)
        if self._ready.get(search):
            self._valid[search] = ticket = next(self._tickets)
            heappush(self._heap, (search.plan.independent, self._under_way[search], ticket, search))
        if len(self._heap) > 2 * len(self._valid):  # stale entries keep finished searches alive
            self._heap = sorted(one for one in self._heap if self._valid.get(one[-1]) == one[-2])
