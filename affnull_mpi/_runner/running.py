"""From a call of `search` or `track`, on every rank, to the root's loop."""

from __future__ import annotations

import atexit
import os
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import ExitStack, closing
from math import ceil, inf

from .._core.errors import InputError
from .._core.launcher import is_root, under_mpi4py_futures
from .._pool import join_world, open_pool, root_alone
from .._pool.exiting import abort_if_root_raised
from .._store import Archive, check_writable
from .._store.lease import Lease
from .clock import Stop, end_if_terminated
from .job import Job
from .progress import Progress
from .schedule import Schedule
from .search import RunningSearch

atexit.register(abort_if_root_raised)


def run(
    make_jobs: Callable[[], Sequence[Job]],
    *,
    workers: int | None = None,
    time_limit: float | None = None,
    evolution_time_limit: float | None = None,
    progress: bool = False,
    output: object = None,
) -> list[Archive] | None:
    """Carry out the jobs, and return their archives on the root and None on other ranks.

    Under a launcher every rank calls this, with the same `output` if it was given one. Only the
    root calls `make_jobs`, touches a file or raises an error. An archive's summary["complete"] is
    False if a signal or the time limit came first.
    """
    if not hasattr(os, "fork"):
        raise InputError("a search needs Linux or macOS: on Windows, run it in WSL")
    end_if_terminated()
    stop = Stop()
    try:
        world = join_world(time_limit or inf)  # before our signal handlers: MPICH sets its own
    except InputError:
        if is_root():
            raise
        return None
    named = str(output) if isinstance(output, str | os.PathLike) else None
    with ExitStack() as stack:
        stack.enter_context(stop.on_signals())
        pool = stack.enter_context(
            open_pool(world, workers, stop.why, output=named, time_limit=time_limit or inf)
        )
        if pool is None:
            return None
        is_limit_known = stop.set_limit(time_limit)
        with root_alone(world, stop.limit):
            jobs = make_jobs()
        searches = _open_searches(jobs, pool.size, stop.limit, stop, stack)
        report = stack.enter_context(closing(Progress(searches, progress)))
        if not is_limit_known:
            report.say("SLURM does not say how long this job has left: give a time limit")
        if workers not in (None, pool.size):
            report.say(f"the launcher gives {pool.size} workers, so {workers} is ignored")
        if under_mpi4py_futures():
            report.warn("mpi4py.futures holds the other ranks: leave it out to search on them")
        Schedule(searches, pool, stop, report, evolution_time_limit or inf).run()
        return [search.archive for search in searches]


def _open_searches(
    jobs: Sequence[Job], workers: int, time_limit: float, stop: Stop, stack: ExitStack
) -> list[RunningSearch]:
    """Claim and check every file before any is written."""
    for job in jobs:
        check_writable(job.path)
    for path, count in Counter(job.path.resolve() for job in jobs).items():
        if count > 1:
            raise InputError(f"{count} searches would write {path}: give each its own output")
    sections = ceil(workers / max(1, len(jobs)))
    leases = [Lease(job.path, stop) for job in jobs]  # all watch for an old claim from now on
    return [
        RunningSearch(job, stack.enter_context(lease), sections, time_limit)
        for job, lease in zip(jobs, leases, strict=True)
    ]
