"""Carry out the experiments on a pool. Each has a file of its own, so a second call resumes."""

from __future__ import annotations

import json
import sys
from collections.abc import Callable, Mapping
from concurrent.futures import as_completed
from dataclasses import replace
from functools import partial
from math import inf
from pathlib import Path
from typing import TYPE_CHECKING

from affnull_mpi._api.calls.evolving import with_result
from affnull_mpi._api.calls.reading import load, made_directory
from affnull_mpi._api.calls.searching import run_searches
from affnull_mpi._api.results import Evolution
from affnull_mpi._core.declarations import pick
from affnull_mpi._core.errors import InputError, Interrupted, MachineError
from affnull_mpi._core.options import Options, converted
from affnull_mpi._core.process.launcher import is_root
from affnull_mpi._core.records import Outcome, Task
from affnull_mpi._core.settings import Extras
from affnull_mpi._engines.cones.engine import Cones
from affnull_mpi._ensemble import pool as _pool
from affnull_mpi._ensemble import store
from affnull_mpi._ensemble.analysis import Findings, examine

from . import experiments, formulations
from .experiments import FAMILIES, Amplitudes, Effort, Keywords, Results

if TYPE_CHECKING:
    from mpi4py.MPI import Intracomm

Experiments = Callable[[], Mapping[str, Keywords]]  # called on rank 0 alone, which reads the files


def carry_out(directory: Path, amplitudes: Amplitudes, effort: Effort) -> Results | None:
    """The results on rank 0, and None on the others. Each part builds on the one before."""

    def findings(name: str) -> Findings:
        return examine(store.read(directory / f"{name}.h5"))

    def below(family: str) -> float:
        bracket = findings(family).bracket
        assert bracket
        return bracket.below.epsilon

    def single_runs() -> dict[str, Keywords]:
        return experiments.evolutions(effort, amplitudes, {name: below(name) for name in FAMILIES})

    world = _pool.join_world()
    for part in (
        partial(_search, lambda: experiments.searches(effort)),
        partial(_evolve, single_runs, world),
    ):
        finished = False
        try:
            part(directory)
            finished = True
        finally:  # if rank 0 has failed, the others must not wait for it at the next part
            finished = world.bcast(finished) if world else finished
        if not finished:
            return None
    if not is_root():
        return None

    runs = {name: _sound_run(directory / f"{name}.h5") for name in single_runs()}
    calibration = {
        "affine-null": [runs[f"calibration-{nodes}"].series for nodes in effort.calibration_nodes]
    }
    for name, code in (("Bondi", formulations.bondi), ("Section II", formulations.unregularised)):
        calibration[name] = [
            code(experiments.CALIBRATION_EPSILON, nodes, experiments.CALIBRATION_TIME)
            for nodes in effort.calibration_nodes
        ]
    adaptive = {family: findings(family) for family in FAMILIES}
    fixed = {family: findings(effort.fixed_name(family)) for family in effort.fixed_searches}
    return Results(effort, adaptive, fixed, runs, calibration)


def _search(wanted: Experiments, directory: Path) -> None:
    def describe() -> list[Options]:
        made_directory(directory)
        return [
            converted(keywords | {"output": directory / f"{name}.h5"})
            for name, keywords in wanted().items()
        ]

    for search in run_searches(describe, {}, progress=True) or ():
        if search.failure:
            raise InputError(f"{search.path}: {search.failure}")
        if not search.complete:
            raise Interrupted


def _evolve(wanted: Experiments, world: Intracomm | None, directory: Path) -> None:
    with _pool.open_pool(world, None, lambda: False) as pool:
        if pool is None:
            return
        running = {}
        for name, keywords in wanted().items():
            path, extras = directory / f"{name}.h5", pick(Extras, keywords)
            task = Task(Cones.posed(keywords), keywords["epsilon"], extras)
            archive = store.new_archive(task.problem, extras)
            settings = json.loads(json.dumps(archive.settings | {"epsilon": task.epsilon}))
            if not path.exists() or store.read(path).settings != settings:
                future = pool.submit(replace(task, problem=_pool.pack(task.problem)), inf)
                running[future] = path, archive
        for future in as_completed(running):
            (path, archive), result = running.pop(future), future.result()
            if result.row.retry:
                raise MachineError(f"{path.stem} failed: {result.row.reason}")
            store.write(path, with_result(archive, result))
            print(f"{path.stem}: {result.row.outcome}; {len(running)} left", file=sys.stderr)


def _sound_run(path: Path) -> Evolution:
    run = load(path)
    assert isinstance(run, Evolution)
    if run.outcome not in (Outcome.COLLAPSE, Outcome.DISPERSAL):
        raise InputError(f"{path} is {run.outcome}, so no figure can use it: {run.reason}")
    return run
