"""What launchers export, the cores of a container, and what the job scripts make of exit codes."""

import os
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
from launch import TESTS, mpirun, run
from toy_solvers import calls, command, results

from affnull_mpi._core.errors import InputError
from affnull_mpi._core.process import cores
from affnull_mpi._core.process.launcher import environment_outside_job, launch
from affnull_mpi._ensemble.pool.patience import patience

BATCH = "SLURM_PROCID=0 SLURM_NTASKS=8"
STEP = "SLURM_PROCID=1 SLURM_STEP_NUM_TASKS=2"  # of a launcher's daemon, one on each node
SHELL = "SLURM_PROCID=0 SLURM_STEP_NUM_TASKS=4 SLURM_PTY_PORT=4000 PMI_RANK=0 PMI_SIZE=4 PMI_FD=11"
PLACES = {
    "": None,
    BATCH: None,
    SHELL: None,
    "SLURM_PROCID=0 SLURM_STEP_NUM_TASKS=4 SLURM_PTY_PORT=4000 PMIX_RANK=0": None,
    f"{SHELL} PMI_SIZE=3 MPI_LOCALNRANKS=3": (0, 3, True),
    f"{SHELL} OMPI_COMM_WORLD_RANK=0 OMPI_COMM_WORLD_SIZE=3": (0, 3, True),
    f"{SHELL} PMI_ID=2 MPI_LOCALNRANKS=3": (2, 3, False),
    f"{STEP} PMI_RANK=5 PMI_SIZE=8": (5, 8, True),
    f"{STEP} PMIX_RANK=5 PMIX_NAMESPACE=prterun-node1-7@1": (5, 6, False),
    f"{STEP} PMIX_RANK=1 PMIX_NAMESPACE=slurm.pmix.7.0": (1, 2, True),
    STEP: (1, 2, True),
    "PALS_RANKID=0 PALS_LOCAL_SIZE=4": (0, 4, False),
    "PMI_RANK=3": (3, 4, False),
    "PMIX_RANK=0": (0, 1, False),
    "PMI_RANK= PMI_SIZE=many": None,
}


@pytest.fixture
def export(monkeypatch):
    """Replace the environment by these assignments."""
    monkeypatch.delitem(sys.modules, "mpi4py.MPI", raising=False)

    def export(assignments):
        monkeypatch.setattr(os, "environ", dict(each.split("=") for each in assignments.split()))

    return export


@pytest.mark.parametrize(("variables", "expected"), PLACES.items())
def test_the_innermost_launcher_gives_the_place_and_a_child_has_none(export, variables, expected):
    export(variables)
    place = launch()
    assert (place and (place.rank, place.size, place.exact)) == expected
    os.environ = environment_outside_job()  # noqa: B003
    assert launch() is None


@pytest.mark.skipif("openmpi" in os.environ.get("MPIRUN", ""), reason="the flag is Hydra's")
def test_a_launcher_that_exports_no_size_gives_one_search(unbroken):
    run([*mpirun(3), "-pmi-port", *command()])
    assert results("run.h5") == unbroken
    assert len(calls()) == len(unbroken)


def test_a_rank_that_mpi_does_not_know_leaves_the_file_to_the_first():
    run(command(), env={"PALS_RANKID": 1})
    assert not list(Path().iterdir())


def test_a_solver_may_call_mpirun():
    Path("nested.py").write_text(
        "import subprocess\n"
        "def solve(epsilon):\n"
        f"    answer = subprocess.check_output({[*mpirun(1), 'echo']} + [str(epsilon)])\n"
        "    return float(answer) > 1.3\n"
    )
    search = command("steady", "--solver", "nested:solve", "--digits", 1, "--samples", 0)
    run(search, ranks=2)
    assert {outcome for _, outcome, _ in results("run.h5")} == {b"collapse", b"dispersal"}


@pytest.mark.parametrize(
    ("membership", "files", "workers"),
    [
        ("0::/", {"cpu.max": "200000 100000"}, 2),
        ("0::/", {"cpu.max": "max 100000"}, 64),
        ("0::/", {"cpu.max": "50000 100000"}, 1),
        ("0::/pod/job", {"pod/cpu.max": "250000 100000", "pod/job/cpu.max": "max 100000"}, 3),
        ("4:cpu,cpuacct:/docker/1f", {"cpu/cpu.cfs_quota_us": 4, "cpu/cpu.cfs_period_us": 2}, 2),
        ("4:cpu:/a", {"cpu/a/cpu.cfs_quota_us": -1, "cpu/a/cpu.cfs_period_us": 100000}, 64),
        ("nonsense", {"cpu.max": ""}, 64),
    ],
)
def test_a_container_has_the_cores_of_its_quota(export, monkeypatch, membership, files, workers):
    export("")
    for name, content in {"membership": membership, **files}.items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(f"{content}\n")
    monkeypatch.setattr(cores, "_MEMBERSHIPS", Path("membership"))
    monkeypatch.setattr(cores, "_CONTROL_GROUPS", Path())
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    assert cores.usable_cores() == workers


@pytest.mark.parametrize("text", ["soon", "0", "-1", "nan", "inf"])
def test_a_patience_that_is_no_time_is_refused(monkeypatch, text):
    monkeypatch.setenv("AFFNULL_PATIENCE", text)
    with pytest.raises(InputError, match="AFFNULL_PATIENCE"):
        patience()


@pytest.mark.parametrize(
    ("code", "restarts", "requeues"),
    [(code, 0, True) for code in (75, 1, 9, 11, 15, 137, 255)]
    + [(code, 0, False) for code in (0, 2, 127)]
    + [(75, 20, False)],
)
def test_a_job_requeues_unless_that_would_change_nothing(code, restarts, requeues):
    script = (
        f"launcher() {{ return {code}; }}; scontrol() {{ echo $@; }}; LAUNCHER=launcher; "
        "affnull() { return 75; }; "  # the files say that there is more to do
        f"SLURM_JOB_ID=7; SLURM_RESTART_COUNT={restarts}; "
        f"source {shlex.quote(str(TESTS.parent / 'jobs/requeue.sh'))}; search_until_done"
    )
    done = subprocess.run(["bash", "-c", script], capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (code, "requeue 7\n" * requeues)
