"""The scripts in jobs/, through sbatch. `make test-slurm` starts a SLURM of two nodes for them."""

import json
import os
import pty
import re
import shlex
import shutil
import signal
from pathlib import Path

import psutil
import pytest
from launch import TESTS, Launched, affnull_json, run, wait_until
from toy_solvers import calls, command, results

from affnull_mpi import analyze
from affnull_mpi._ensemble.store import read

pytestmark = pytest.mark.slurm

QUICK = ("--digits", 8, "--samples", 8)
TOY = command()[4:]  # its flags alone


@pytest.fixture(autouse=True)
def _scripts(_own_directory):
    shutil.copytree(TESTS.parent / "jobs", "jobs")


def sbatch(*arguments, env=None):
    return run(["sbatch", "--parsable", *arguments], env=env).stdout.strip().partition(";")[0]


def outcome(job):
    """Wait for a job, then give the state and the count of restarts of each of its tasks."""
    wait_until(lambda: not run(["squeue", "-h", "-j", job]).stdout, 900, pause=1)
    print(*(path.read_text(errors="replace") for path in sorted(Path().glob("slurm-*.out"))))
    details = run(["scontrol", "show", "job", job]).stdout
    found = re.findall(r"JobState=(\w+).*?Restarts=(\d+)", details, re.DOTALL)
    return [(state, int(restarts)) for state, restarts in found]


def last_rank(job):
    marks = {"SLURM_JOB_ID": job, "PMI_RANK": "3"}
    found = psutil.process_iter(["environ"])
    return next(each for each in found if marks.items() <= (each.info["environ"] or {}).items())


def hosts(path):
    return {row.host for row in read(Path(path)).history.tables["runs"]}


def complete_files():
    return {path.name for path in Path().rglob("*.h5") if affnull_json("status", path)["complete"]}


def parameter_in(name):
    return float(re.search(r"([\d.]+)\.h5", name)[1])


@pytest.mark.parametrize("launcher", ["", "mpirun"])
def test_one_search_and_its_analysis(launcher):
    search = sbatch("jobs/search.sbatch", *QUICK, env={"LAUNCHER": launcher})
    analysis = sbatch(f"--dependency=afterok:{search}", "jobs/analyze.sbatch")
    assert outcome(search) == outcome(analysis) == [("COMPLETED", 0)]
    assert complete_files() == {"lorentzian.h5"}
    assert hosts("results/lorentzian.h5") == {"node1", "node2"}
    assert list(Path("results/plots").glob("*.png"))


def test_the_array():
    array = sbatch("jobs/families.sbatch", *QUICK)
    analysis = sbatch(f"--dependency=afterok:{array}", "jobs/analyze.sbatch")
    assert outcome(array) + outcome(analysis) == [("COMPLETED", 0)] * 4
    assert complete_files() == {"lorentzian.h5", "tanh.h5", "chebyshev.h5"}


def test_the_wide_job():
    file = Path("jobs/wide.toml")
    file.write_text(re.sub(r"(?m)^(digits|samples) = .*", r"\1 = 4", file.read_text()))
    wide = sbatch("jobs/wide.sbatch")
    analysis = sbatch(f"--dependency=afterok:{wide}", "jobs/analyze.sbatch", "*.h5")
    assert outcome(wide) == outcome(analysis) == [("COMPLETED", 0)]
    assert len(complete_files()) == len(list(Path("results/plots").glob("*/"))) == 12


@pytest.mark.parametrize(
    ("name", "kinds"),
    [("massive-phases", ["discrete", "type-I"]), ("sigma-phases", ["continuous", "discrete"])],
)
def test_the_two_ends_of_a_phase_diagram(name, kinds):
    file = Path("jobs", f"{name}.toml")
    file.write_text(re.sub(r"\[([\d.]+),.*, ([\d.]+)\]", r"[\1, \2]", file.read_text()))
    search = sbatch("jobs/wide.sbatch", file, "--sections", 1)
    analysis = sbatch(f"--dependency=afterok:{search}", "jobs/analyze.sbatch", "*.h5")
    assert outcome(search) == outcome(analysis) == [("COMPLETED", 0)]
    assert [analyze(path).kind for path in sorted(complete_files(), key=parameter_in)] == kinds
    assert Path("results/plots/phases.png").stat().st_size


def test_the_two_domain_job():
    job = sbatch("jobs/two-domain.sbatch", "--modes", 100, "--digits", 2, "--samples", 0)
    assert outcome(job) == [("COMPLETED", 0)]
    assert complete_files() == {"two-domain.h5"}


def test_a_job_that_hits_its_limit_requeues_and_finishes(unbroken):
    """As the one task of an array, whose id is the awkward one. Nothing gives it the limit."""
    job = sbatch("--time=1", "--array=0", "jobs/wide.sbatch", *TOY, env={"TOY_SECONDS": 4})
    follower = sbatch(f"--dependency=afterok:{job}", "--wrap=affnull status run.h5 --json >seen")
    ((state, restarts),) = outcome(job)
    assert (state, restarts > 0) == ("COMPLETED", True)
    assert "stopped by the time limit" in Path(f"slurm-{job}_0.out").read_text()
    assert results("run.h5") == unbroken
    assert hosts("run.h5") == {"node1", "node2"}
    assert outcome(follower) == [("COMPLETED", 0)]
    assert json.loads(Path("seen").read_text())["complete"]


@pytest.mark.parametrize(
    ("launcher", "number"), [("", signal.SIGKILL), ("mpirun", signal.SIGKILL), ("", signal.SIGSTOP)]
)
def test_a_job_that_loses_a_rank_requeues_and_finishes(launcher, number, unbroken):
    """Past a frozen rank the search finishes, though srun reports the abort of MPI as a kill."""
    job = sbatch("jobs/wide.sbatch", *TOY, env={"TOY_SECONDS": 0.5, "LAUNCHER": launcher})
    wait_until(lambda: len(calls()) > 5)
    last_rank(job).send_signal(number)
    assert outcome(job) == [("COMPLETED", int(number == signal.SIGKILL))]
    assert results("run.h5") == unbroken


def test_a_search_follows_a_job_that_is_extended(unbroken):
    job = sbatch("--time=1", "jobs/wide.sbatch", *TOY, env={"TOY_SECONDS": 4})
    wait_until(calls)
    run(["scontrol", "update", f"JobId={job}", "TimeLimit=10"])
    assert outcome(job) == [("COMPLETED", 0)]
    assert read(Path("run.h5")).summary["wall_seconds"] > 60
    assert results("run.h5") == unbroken


def test_a_shell_in_an_allocation_searches_on_local_workers_and_may_start_ranks():
    search = shlex.join(map(str, command("steady", "--workers", 2)))
    commands = [f"{search} --output local.h5", f"srun --overlap -n 3 {search} --output ranks.h5"]
    screen, terminal = pty.openpty()
    with Launched(["srun", "-n", 4, "--pty", "bash"], stdin=terminal, stdout=terminal) as shell:
        os.write(screen, (" && ".join(commands) + "; exit\n").encode())
        assert shell.finish(120).returncode == 0, os.read(screen, 1 << 16).decode()
    os.close(screen)
    os.close(terminal)
    assert (hosts("local.h5"), hosts("ranks.h5")) == ({"node1"}, {"node1", "node2"})


def test_a_cancelled_job_saves_and_stays_cancelled():
    job = sbatch("jobs/wide.sbatch", *TOY, env={"TOY_HANG_AFTER": 6})
    wait_until(lambda: len(list(Path().glob("hang-*"))) == 3)
    run(["scancel", job])
    assert outcome(job) == [("CANCELLED", 0)]
    assert [epsilon for epsilon, *_ in results("run.h5")] == sorted(calls())


def test_srun_without_mpi_is_refused_and_not_requeued():
    job = sbatch("jobs/wide.sbatch", *TOY, env={"LAUNCHER": "srun --mpi=none"})
    assert outcome(job) == [("FAILED", 0)]
    assert Path(f"slurm-{job}.out").read_text().count("launcher does not match") == 1
    assert not Path("run.h5").exists()
