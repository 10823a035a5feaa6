"""Failing solvers, disks and launchers."""

import fcntl
import json
import os
import pty
import resource
import socket
import termios
from pathlib import Path

import h5py
from launch import Launched, affnull_json, python, run, wait_until
from toy_solvers import THRESHOLD, calls, command, results

from affnull_mpi._core.process.threads import one_thread
from affnull_mpi._ensemble.store import read

FILE = Path("run.h5")


def failures():
    return [row for row in read(FILE).history.tables["runs"] if row.outcome == "unresolved"]


def test_an_exception_becomes_a_row_that_is_not_tried_again(ranks):
    done = run(command("faulty", "--json"), ranks=ranks, env={"TOY_FAULT": "raise"})
    low, high = json.loads(done.stdout)["bracket"]
    assert low < THRESHOLD < high < low * (1 + 1e-8)
    run(command("faulty"))
    (row,) = failures()
    assert row.reason.startswith("ZeroDivisionError: the lapse vanished\nTraceback")
    assert (row.epsilon, row.host, row.rank > 0) == (1.5, socket.gethostname(), True)


def test_an_evolution_over_its_cap_is_killed_and_tried_again_on_resume(ranks):
    capped = command("faulty", "--evolution-time-limit", "2s")
    with Launched(capped, ranks=ranks, env={"TOY_FAULT": "hang"}) as search:
        assert search.finish().returncode == 0
        assert not search.processes()
    (row,) = failures()
    assert (row.epsilon, row.retry, "time limit" in row.reason) == (1.5, True, True)
    before = calls()
    run([*capped, "--same-solver"])
    assert calls() == [*before, 1.5]
    assert not failures()


def test_a_full_disk_keeps_the_last_save(unbroken):
    with Launched(command(), env={"TOY_SECONDS": 0.2}) as search:
        wait_until(lambda: FILE.exists() and results(FILE))
        resource.prlimit(search.pid, resource.RLIMIT_FSIZE, (2000, 2000))
        done = search.finish()
    assert done.returncode not in (0, 75)
    assert "cannot save" in done.stderr
    assert "Traceback" not in done.stderr
    assert set() < set(results(FILE)) < set(unbroken)
    assert {path.name for path in Path().iterdir()} == {"run.h5", "calls.log"}
    run(command())
    assert results(FILE) == unbroken


def test_no_lock_is_needed(unbroken):
    run(command("steady", "--digits", 3, "--samples", 0))
    with FILE.open() as file:  # HDF5 is then refused a lock, as on a file system without them
        fcntl.flock(file, fcntl.LOCK_EX)
        assert affnull_json("status", FILE)["complete"]
        run(command("steady", "--same-solver"))
    assert results(FILE) == unbroken
    assert len(calls()) == len(unbroken)


def test_anyone_may_read_a_running_search_but_not_write_it():
    with Launched(command(), env={"TOY_SECONDS": 0.05, "TOY_HANG_AFTER": 25}) as search:
        wait_until(FILE.exists)
        with h5py.File(FILE):  # held open, with its lock, across the saves
            while len(results(FILE)) < 25:
                assert search.poll() is None
        second = run(command("steady", "--overwrite"), check=False)
        assert second.returncode != 0
        assert f"in use by another search (process {search.pid}" in second.stderr
        assert len(results(FILE)) >= 25


def test_ranks_that_cannot_see_each_other_are_refused_once():
    launcher = {"SLURM_STEP_NUM_TASKS": 2}
    root, other = (
        run(command(), env=launcher | {"SLURM_PROCID": rank}, check=False) for rank in (0, 1)
    )
    assert root.returncode != 0
    assert "launcher does not match the MPI library" in root.stderr
    assert not other.stdout + other.stderr
    assert not list(Path().iterdir())


def test_only_a_launcher_needs_an_mpi_library():
    no_library = {"MPI4PY_LIBMPI": "/nonexistent/libmpi.so", "SLURM_NTASKS": 8}
    done = run(command(), ranks=2, env=no_library, check=False)
    assert done.stderr.count("cannot load an MPI library") == 1
    run(command(), env=no_library)


def test_a_solver_has_one_thread_no_rank_and_no_say_on_standard_output(ranks, monkeypatch):
    for name in [name for name in os.environ if name.endswith("_THREADS")]:
        monkeypatch.delenv(name)
    done = run(command("chatty", "--json"), ranks=ranks)
    assert json.loads(done.stdout)["complete"]
    assert done.stderr.count("from Python") == done.stderr.count("from a program") == len(calls())
    found = json.loads(next(Path().glob("found-*")).read_text())
    assert set(found["threads"]) == {1}
    assert not {"PMI_SIZE", "OMPI_COMM_WORLD_SIZE"} & set(found["environment"])


def test_the_program_itself_starts_no_blas_threads(monkeypatch):
    for name in [name for name in os.environ if name.endswith("_THREADS")]:
        monkeypatch.delenv(name)
    script = (
        "import sys, threadpoolctl; from affnull_mpi._cli import main; main(sys.argv[1:]); "
        "print({library['num_threads'] for library in threadpoolctl.threadpool_info()})"
    )
    assert python("-c", script, *command()[3:]).stdout.endswith("{1}\n")


def test_the_users_choice_of_threads_stands(monkeypatch):
    monkeypatch.setenv("OMP_NUM_THREADS", "4")
    assert one_thread() == {}
    monkeypatch.delenv("OMP_NUM_THREADS")
    monkeypatch.setenv("MKL_NUM_THREADS", "4")
    assert "MKL_NUM_THREADS" not in one_thread()


def test_a_log_gets_a_line_a_round_and_a_terminal_a_bar():
    log = run(command()).stderr
    rounds = {row.round for row in read(FILE).history.tables["runs"] if row.stage != "ladder"}
    assert sum(line.startswith("round") for line in log.splitlines()) == len(rounds)
    assert "%|" not in log

    screen, terminal = pty.openpty()
    termios.tcsetwinsize(terminal, (24, 120))
    run(command("steady", "--overwrite"), stderr=terminal)
    shown = os.read(screen, 1 << 16).decode()
    os.close(screen)
    os.close(terminal)
    assert "%|" in shown
    assert "\n" not in shown
