"""MPICH over TCP on three hosts. `make test-hosts` makes them."""

import os
import signal
from pathlib import Path

import pytest
from launch import AFFNULL, Launched, run, wait_until
from toy_solvers import command, results

from affnull_mpi._ensemble.store import read

pytestmark = pytest.mark.hosts

FILE = Path("run.h5")
HOSTS = ("node1", "node2", "node3")
LADDER = ("--samples", 30)
SLOW = {"TOY_SECONDS": 0.3}


def on_hosts(search, hosts=HOSTS, start_from="login"):
    """One rank on each host, and the root on the first."""
    ssh = os.environ["HOSTS_SSH"]
    launcher = ("mpirun", "-launcher", "ssh", "-launcher-exec", ssh, "-localhost", start_from)
    places = ("-genv", "FI_PROVIDER", "tcp", "-hosts", ",".join(hosts), "-n", len(hosts))
    return [*([] if start_from == "login" else [ssh, start_from]), *launcher, *places, *search]


def link(host, state):
    run(["ip", "link", "set", host, state])


def rows():
    return read(FILE).history.tables["runs"] if FILE.exists() else []


def wait_for_ladder(job):
    wait_until(lambda: sum(row.stage == "ladder" for row in rows()) > 3 or job.poll(), 120, 0.3)
    assert job.poll() is None, job.finish().stderr


@pytest.fixture(autouse=True)
def _links_are_mended():
    yield
    for host in HOSTS:
        link(host, "up")
        run([os.environ["HOSTS_SSH"], host, "ip neighbour flush all"])  # forget failed look-ups


@pytest.fixture(scope="module")
def serial(tmp_path_factory):
    directory = tmp_path_factory.mktemp("serial")
    run(command("steady", *LADDER, "--workers", 1), cwd=directory)
    return results(directory / FILE)


def test_a_real_search_gives_the_rows_of_a_serial_one():
    search = [*AFFNULL, "search", "--family", "lorentzian", "--sections", 2, "--samples", 12]
    run([*search, "--workers", 1, "--output", "serial.h5"])
    run(on_hosts([*search, "--output", FILE]))
    assert results(FILE) == results("serial.h5")
    assert {row.host for row in rows()} == {"node2", "node3"}


@pytest.mark.parametrize(("library", "start_from"), [("ucx", "login"), ("ofi", "node1")])
@pytest.mark.parametrize("fault", ["cut", "frozen"])
def test_a_worker_that_is_lost_in_the_ladder_costs_only_time(fault, library, start_from, serial):
    env = SLOW | {"MPIR_CVAR_CH4_NETMOD": library}
    with Launched(on_hosts(command("steady", *LADDER), HOSTS, start_from), env=env) as job:
        wait_for_ladder(job)
        if fault == "cut":
            link("node3", "down")
        else:
            job.rank(2).send_signal(signal.SIGSTOP)
        done = job.finish(120)
        wait_until(lambda: not job.processes(), 90, 0.5)  # the worker that was cut off ends too
    assert done.returncode == 0, done.stderr
    assert "worker 2 on node3 has been silent" in done.stderr
    assert "run.h5: complete" in done.stdout  # the abort has not cut off the summary
    assert results(FILE) == serial


def test_the_search_outlasts_the_end_of_a_worker_that_was_cut_off(serial):
    env = {"TOY_SECONDS": 0.5, "AFFNULL_PATIENCE": 10}
    with Launched(on_hosts(command("steady", *LADDER)), env=env) as job:
        wait_for_ladder(job)
        worker = job.rank(2)
        link("node3", "down")
        wait_until(lambda: not worker.is_running() or worker.status() == "zombie")
        assert not read(FILE).summary["complete"]
        done = job.finish(120)
    assert done.returncode == 0, done.stderr
    assert results(FILE) == serial


def test_a_worker_whose_link_comes_back_works_again(serial):
    env = {"TOY_SECONDS": 0.6, "AFFNULL_PATIENCE": 30}
    log = Path("log")
    search = on_hosts(command("steady", *LADDER))
    with log.open("w") as errors, Launched(search, env=env, stderr=errors) as job:
        wait_for_ladder(job)
        link("node3", "down")
        wait_until(lambda: "has been silent" in log.read_text())
        link("node3", "up")
        assert job.finish(120).returncode == 0
    assert "worker 2 on node3 answers again" in log.read_text()
    assert "aborting" not in log.read_text()
    assert results(FILE) == serial


@pytest.mark.parametrize("root", ["running", "frozen"])
def test_another_host_takes_over_from_a_root_that_is_cut_off(root, serial):
    """A frozen root stands for one that has lost the file server too: its claim must lapse."""
    search = command("steady", *LADDER)
    env = SLOW | {"AFFNULL_PATIENCE": 15}
    with Launched(on_hosts(search, HOSTS, "node1"), env=env) as first:
        wait_for_ladder(first)
        workers = [first.rank(1), first.rank(2)]
        link("node1", "down")
        if root == "frozen":
            first.rank(0).send_signal(signal.SIGSTOP)
        else:
            assert first.finish(120).returncode == 75
        wait_until(lambda: not set(workers) & set(first.processes()), 90, 0.5)
        saved = rows()
        run(on_hosts(search, HOSTS[1:], "node2"))
    assert {(row.epsilon, row.seconds) for row in saved} < {(r.epsilon, r.seconds) for r in rows()}
    assert results(FILE) == serial
