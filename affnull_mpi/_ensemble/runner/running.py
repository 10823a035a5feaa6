"""From a call that every rank makes, such as `search`, to the root's loop."""

from __future__ import annotations

import atexit
import os
from collections.abc import Callable, Iterable
from contextlib import ExitStack, closing
from math import inf
from typing import Any

from affnull_mpi._core.errors import InputError
from affnull_mpi._core.process.launcher import is_root, under_mpi4py_futures
from affnull_mpi._ensemble.pool import join_world, open_pool, root_alone
from affnull_mpi._ensemble.pool.ranks.exiting import abort_if_root_raised

from .clock import Stop, end_if_terminated
from .job import Job
from .progress import Progress
from .roster import Keep, Roster
from .schedule import Schedule

atexit.register(abort_if_root_raised)


def run(
    make_jobs: Callable[[], Iterable[Job]],
    keep: Keep = lambda _, archive: archive,
    *,
    workers: int | None = None,
    time_limit: float | None = None,
    evolution_time_limit: float | None = None,
    progress: bool = False,
    output: object = None,
) -> list[Any] | None:
    """Carry out the jobs. The root gets what `keep` makes of each as it ends, other ranks None.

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
        jobs = []
        with root_alone(world, stop.limit) as report_progress:
            for job in make_jobs():
                jobs.append(job)
                report_progress()
        roster = stack.enter_context(closing(Roster(jobs, pool.size, stop, keep)))
        report = stack.enter_context(closing(Progress(roster, progress)))
        if not is_limit_known:
            report.say("SLURM does not say how long this job has left: give a time limit")
        if workers not in (None, pool.size):
            report.say(f"the launcher gives {pool.size} workers, so {workers} is ignored")
        if under_mpi4py_futures():
            report.warn("mpi4py.futures holds the other ranks: leave it out to search on them")
        Schedule(roster, pool, stop, report, evolution_time_limit or inf).run()
        return roster.kept()
