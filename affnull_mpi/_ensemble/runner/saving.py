"""When the root saves which file."""

from collections import OrderedDict, deque

from .clock import Stop
from .search import RunningSearch

_SAVE_SECONDS = 1.0  # the shortest time between two saves of a file
_SAVE_SHARE = 0.035  # of the root's time; saves that take long are spaced out to keep to it


class Saver:
    """Saves one file at a time, the longest unsaved first, so that results never wait for long."""

    def __init__(self, workers: int, stop: Stop) -> None:
        self._workers, self._now = workers, stop.elapsed
        self._start = self._next_save = self._now()
        self._busy_seconds = 0.0
        self._unsaved: OrderedDict[RunningSearch, None] = OrderedDict()
        self._opened: dict[RunningSearch, float] = {}
        self._due: dict[RunningSearch, float] = {}
        self._costs = deque([0.0], maxlen=2)

    def note(self, search: RunningSearch, busy_seconds: float = 0.0) -> None:
        """It has changed, by a run that took so long."""
        self._busy_seconds += busy_seconds
        self._opened.setdefault(search, self._now())
        if not search.is_unchecked:
            self._unsaved[search] = None

    def is_unsaved(self, search: RunningSearch) -> bool:
        return search in self._unsaved

    def save_one(self) -> None:
        """If it is time to."""
        if not self._unsaved or (start := self._now()) < self._next_save:
            return
        search = next(iter(self._unsaved))
        if start < self._due.get(search, 0.0):
            self._unsaved.move_to_end(search)
            return
        self._save(search)
        # One slow save, as when a file server stalls, must not put off the next by minutes.
        self._costs.append(self._now() - start)
        self._next_save = start + min(self._costs) / _SAVE_SHARE
        self._due[search] = start + _SAVE_SECONDS

    def save_last(self, search: RunningSearch) -> None:
        self._save(search)
        self._opened.pop(search, None)
        self._due.pop(search, None)

    def _save(self, search: RunningSearch) -> None:
        self._unsaved.pop(search, None)
        now = self._now()
        # Searches that share a pool share its idle time, in proportion to their work.
        share = search.busy_seconds / self._busy_seconds if self._busy_seconds else 0.0
        capacity = self._workers * (now - self._start)
        search.summarise(now - self._opened.get(search, now), share * capacity)
        search.save()
