"""How many workers this machine can keep busy."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import suppress
from math import ceil
from pathlib import Path

from .._core.process.launcher import launch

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
