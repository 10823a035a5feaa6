"""Time limits, signals and deaths, while the workers hang. Each search then resumes."""

import json
import signal
import time
from contextlib import suppress
from pathlib import Path

import psutil
import pytest
from launch import Launched, run, wait_until
from toy_solvers import calls, command, results

HANG = {"TOY_HANG_AFTER": 6}  # two whole rounds, so that every worker hangs in the third


def wait_for_hang(search):
    wait_until(lambda: list(Path().glob("hang-*")) or search.poll() is not None)
    assert search.poll() is None, search.finish().stderr


def rank_of(search, rank):
    """The process of one rank; without a launcher, the root."""
    return search.rank(rank) or psutil.Process(search.pid)


def end_of(search):
    done = search.finish(60)
    wait_until(lambda: not search.processes(), 20)
    assert "Traceback" not in done.stderr
    return done


def assert_resumes(unbroken):
    run(command("steady", "--same-solver"))  # else a few runs are repeated, as a check
    assert results("run.h5") == unbroken


@pytest.mark.parametrize(("ranks", "source"), [(None, "flag"), (3, "slurm")])
def test_the_clock_stops_a_search_with_no_signal(ranks, source, unbroken):
    options = ["--time-limit", "4s"] if source == "flag" else []
    slurm = {"SLURM_JOB_END_TIME": int(time.time()) + 5} if source == "slurm" else {}
    with Launched(command("steady", "--json", *options), ranks=ranks, env=HANG | slurm) as search:
        done = end_of(search)
    assert done.returncode == 75
    assert json.loads(done.stdout)["complete"] is False
    assert_resumes(unbroken)


@pytest.mark.parametrize(
    ("ranks", "name"), [(None, "SIGINT"), (None, "SIGUSR1"), (3, "SIGTERM"), (3, "SIGUSR1")]
)
def test_a_signal_to_the_root_alone_saves_and_stops(ranks, name, unbroken):
    with Launched(command("steady", "--workers", 2), ranks=ranks, env=HANG) as search:
        wait_until(lambda: len(list(Path().glob("hang-*"))) == 2)
        rank_of(search, 0).send_signal(getattr(signal, name))
        done = end_of(search)
    assert done.returncode == 75
    assert name in done.stderr
    assert sorted(calls()) == [epsilon for epsilon, *_ in results("run.h5")]
    assert_resumes(unbroken)
    assert len(calls()) == len(unbroken)  # nothing ran twice


@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM"])
def test_a_signal_to_the_launcher_leaves_no_process(name, unbroken):
    with Launched(command(), ranks=3, env=HANG) as search:
        wait_for_hang(search)
        search.send_signal(getattr(signal, name))
        assert end_of(search).returncode != 0
    assert_resumes(unbroken)


def test_term_to_every_process_records_no_failure(ranks, unbroken):
    """As SLURM sends it."""
    with Launched(command(), ranks=ranks, env=HANG) as search:
        wait_for_hang(search)
        for process in search.processes()[::-1]:
            with suppress(psutil.NoSuchProcess):
                process.terminate()
        assert end_of(search).returncode != 0
    assert_resumes(unbroken)


@pytest.mark.parametrize(("ranks", "victim"), [(None, 0), (3, 0), (3, 2)])
def test_a_killed_rank_ends_the_job_and_all_its_processes(ranks, victim, unbroken):
    with Launched(command(), ranks=ranks, env=HANG) as search:
        wait_for_hang(search)
        wait_until(lambda: len(results("run.h5")) >= 5)  # saved though no more results come
        rank_of(search, victim).kill()
        assert end_of(search).returncode != 0
    assert_resumes(unbroken)


def test_a_killed_job_leaves_no_shared_memory_for_its_restart_to_hang_on():
    with Launched(command(), ranks=3, env=HANG) as search:
        wait_for_hang(search)
        mapped = [Path(region.path) for region in rank_of(search, 1).memory_maps()]
    assert not [path for path in mapped if path.name.startswith("mpich_shm") and path.exists()]


def test_a_waiting_rank_sleeps():
    with Launched(command(), ranks=5, env={"TOY_HANG_AFTER": 0}) as search:
        wait_for_hang(search)
        ranks = [rank_of(search, rank) for rank in range(5)]
        before = [sum(rank.cpu_times()[:2]) for rank in ranks]
        time.sleep(2)
        used = [sum(rank.cpu_times()[:2]) - t for rank, t in zip(ranks, before, strict=True)]
    assert max(used) < 0.2  # five ranks that spin would share whole cores
