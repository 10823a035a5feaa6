"""Progress on standard error: a bar on a terminal, and one line a round in a log."""

from weakref import WeakKeyDictionary

from affnull_mpi._ensemble.pool.log import Log

from .roster import Roster
from .search import RunningSearch

_BAR = "{percentage:3.0f}%|{bar:20}| {elapsed}  {desc}"


class Progress:
    def __init__(self, roster: Roster, shown: bool) -> None:
        self._roster = roster
        self._shown = shown
        self._statuses: WeakKeyDictionary[RunningSearch, str] = WeakKeyDictionary()
        self._news: set[str] = set()
        self._log = Log()
        self._bar = None
        if shown and self._log.isatty():
            from tqdm import tqdm

            self._bar = tqdm(
                total=1, file=self._log, bar_format=_BAR, leave=False, dynamic_ncols=True
            )

    def new_batch(self, search: RunningSearch) -> None:
        name = f"{search.job.path.name}: " if len(self._roster.jobs) > 1 else ""
        for line in search.plan.news:
            if name + line not in self._news:
                self._news.add(name + line)
                self.say(name + line)
        if search.plan.status in ("", self._statuses.get(search)):
            return
        self._statuses[search] = search.plan.status
        if self._bar is None:
            self.say(name + search.plan.status)
        else:
            self._bar.set_description_str(name + search.plan.status, refresh=False)

    def refresh(self) -> None:
        if self._bar is not None:
            roster, total = self._roster, len(self._roster.jobs)
            self._bar.n = (total - roster.left + sum(map(_share_done, roster.open))) / total
            self._bar.refresh()

    def say(self, line: str) -> None:
        if self._shown:
            self.warn(line)

    def warn(self, line: str) -> None:
        """Say it even if progress is not shown."""
        if self._bar is None:
            self._log.write(f"{line}\n")
        else:
            self._bar.write(line, file=self._log)

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()


def _share_done(search: RunningSearch) -> float:
    plan = search.plan
    if not plan.requests:
        return 1.0
    if plan.independent:  # a ladder, which is the last batch of any length
        return 1 - (1 - plan.progress) * search.waiting / len(plan.requests)
    return plan.progress
