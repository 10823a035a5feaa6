"""How many cores this process may keep busy, and a plain way to use them."""

import os
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from math import ceil
from pathlib import Path

from .launcher import launch

_MEMBERSHIPS = Path("/proc/self/cgroup")
_CONTROL_GROUPS = Path("/sys/fs/cgroup")
_QUOTA_FILES = (("cpu.max",), ("cpu.cfs_quota_us", "cpu.cfs_period_us"))  # versions 2 and 1


def usable_cores() -> int:
    place = launch()
    if place and place.exact:  # a launcher was asked for one rank, perhaps with several cores
        cores = int(os.environ.get("SLURM_CPUS_PER_TASK") or 1)
    elif hasattr(os, "sched_getaffinity"):
        cores = len(os.sched_getaffinity(0))
    else:
        cores = os.cpu_count() or 1
    return min([cores, *_quotas()])


def _quotas() -> Iterator[int]:
    """A container's limits, in cores. It still sees all those of its host."""
    for group in _control_groups():
        for names in _QUOTA_FILES:
            with suppress(OSError, ValueError):  # no such file, or "max"
                quota, period = map(int, " ".join((group / n).read_text() for n in names).split())
                if quota > 0:
                    yield ceil(quota / period)


def _control_groups() -> Iterator[Path]:
    """Ours and all above it, since each may set a quota."""
    yield from (_CONTROL_GROUPS, _CONTROL_GROUPS / "cpu")
    with suppress(OSError, ValueError):
        for line in _MEMBERSHIPS.read_text().splitlines():
            _, controllers, path = line.split(":", 2)
            if not controllers or "cpu" in controllers.split(","):
                group = Path(path.lstrip("/"))
                top = _CONTROL_GROUPS / ("cpu" if controllers else "")
                yield from (top / above for above in (group, *group.parents))


def share_out(jobs: Sequence[Callable[[], object]], processes: int) -> None:
    """Do jobs that may be repeated, in forks of this process where that is safe.

    The share of a fork that fails is done here, so that its error is raised as it would be alone.
    """
    count = min(processes, len(jobs))
    if count < 2 or sys.platform != "linux" or threading.active_count() > 1:
        return _do(jobs)
    from multiprocessing import get_context

    own, *others = (jobs[first::count] for first in range(count))
    forks = [get_context("fork").Process(target=_do_quietly, args=[share]) for share in others]
    for fork in forks:
        with suppress(OSError):  # at the user's limit on processes
            fork.start()
    try:
        _do(own)
    finally:
        for fork in forks:
            if fork.pid:
                fork.join()
    for fork, share in zip(forks, others, strict=True):
        if fork.exitcode != 0:
            _do(share)


def _do(jobs: Sequence[Callable[[], object]]) -> None:
    for job in jobs:
        job()


def _do_quietly(jobs: Sequence[Callable[[], object]]) -> None:
    try:
        _do(jobs)
    except BaseException:
        sys.exit(1)
