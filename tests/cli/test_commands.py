"""Each command, as a user meets it."""

import json
import shutil
from dataclasses import fields
from pathlib import Path

import pytest
from in_process import command, refusal, report
from launch import affnull, python

from affnull_mpi import Estimate, Runs, load
from affnull_mpi._cli.parser import parse
from affnull_mpi._core.options import converted

EXAMPLES = Path(__file__).parents[2] / "examples"
COLUMNS = [column.name for column in fields(Runs)]
EVOLVE = ("evolve", "--family", "lorentzian", "--epsilon")
SOLVER = """
print("a solver's module may print")

def solve(epsilon, threshold=-2.5, gamma=0.4):
    if epsilon == -2.75:
        raise ValueError("the lapse vanished")
    return (True, (epsilon - threshold) ** gamma) if epsilon > threshold else False
"""
SEARCH = ("search", "--solver", "power_law:solve", "--workers", 1, "--quiet")


@pytest.fixture(autouse=True)
def _solver_module(_own_directory):
    Path("power_law.py").write_text(SOLVER)


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    """Two searches that one search file asks for, run from another directory under mpirun."""
    jobs, results = tmp_path_factory.mktemp("jobs"), tmp_path_factory.mktemp("results")
    (jobs / "power_law.py").write_text(SOLVER)
    (jobs / "law.toml").write_text(
        'solver = "power_law:solve"\nbracket = [-2.75, -2]\nparameters.gamma = [0.3, 0.4]'
    )
    done = affnull("search", jobs / "law.toml", "--samples", 40, "--json", ranks=3, cwd=results)
    return json.loads(done.stdout), [results / "law-gamma0.3.h5", results / "law-gamma0.4.h5"]


@pytest.mark.parametrize("number", ["-2e-3", "-2E-3", "-.002", "-0.002"])
def test_negative_values_parse(number):
    words = ["search", "--bracket", "-3", number, "--formula", "-eps*x", "--param", f"a={number}"]
    options = parse(words)
    del options["command"], options["files"]
    assert converted(options) == {
        "bracket": (-3, -0.002),
        "formula": "-eps*x",
        "parameters": {"a": -0.002},
    }


def test_evolve_prints_every_column():
    answer = report(*EVOLVE, "-2.5e0")
    assert list(answer) == [*COLUMNS, "apparent_horizon_mass", "curvature_growth"]
    assert (answer["outcome"], answer["settled"]) == ("collapse", True)
    assert answer["final_mass"] == pytest.approx(0.36824189, rel=1e-3)
    assert answer["apparent_horizon_mass"] is answer["curvature_growth"] is None
    assert "final mass" in command(*EVOLVE, 2.5).out
    assert "final mass" not in command(*EVOLVE, 1).out


def test_an_unresolved_evolution_prints_its_json():
    answer = report(*EVOLVE, 2.2731, "--grid", "one-domain", "--modes", 12)
    assert (answer["outcome"], answer["final_mass"]) == ("unresolved", None)
    assert answer["reason"]


def test_evolve_goes_inside_the_horizon():
    answer = report(*EVOLVE, 2.5, "--interior")
    assert answer["apparent_horizon_mass"] == pytest.approx(answer["final_mass"], rel=0.01)
    assert answer["curvature_growth"] > 1


def test_evolve_stores_a_run_that_plot_draws_and_nothing_overwrites_unasked():
    answer = report(*EVOLVE, 1, "--until", 3, "--snapshots", 10, "--output", "run.h5")
    before = Path("run.h5").read_bytes()
    assert "give --overwrite" in refusal(*EVOLVE, 2, "--output", "run.h5")
    assert "single evolution" in refusal("search", "--family", "tanh", "--output", "run.h5")
    assert "single evolution" in refusal("analyze", "run.h5")
    assert Path("run.h5").read_bytes() == before

    run = load("run.h5")
    assert run.initial_mass == answer["initial_mass"]
    assert run.series["u"][-1] >= 3
    assert len(run.series["snapshots/u"]) > 3
    drawn = command("plot", "run.h5").out.split()
    assert drawn
    assert sorted(map(Path, drawn)) == sorted(Path("run-plots").iterdir())

    report(*EVOLVE, 2, "--output", "run.h5", "--overwrite")
    assert load("run.h5").epsilon == 2


def test_a_mistaken_bracket_does_not_spoil_the_file():
    search = (*SEARCH, "--output", "run.h5", "--digits", 6, "--samples", 0)
    mistaken = command(*search, "--bracket", -1, 1)
    assert mistaken.code == 2
    assert mistaken.err.count("does not straddle") == 1
    answer = report(*search, "--bracket", -3, -2)
    assert answer["bracket"][0] <= -2.5 < answer["bracket"][1]
    assert (answer["complete"], answer["failure"]) == (True, None)

    assert command(*search, "--bracket", -1, 1).code == 2
    assert report("status", "run.h5")["bracket"] == answer["bracket"]
    assert report(*search) == answer


def test_a_search_that_ends_short_of_its_digits_is_complete_and_says_why():
    answer = command(*SEARCH, "--output", "run.h5", "--digits", 17, "--samples", 0)
    assert answer.code == 0
    assert "run.h5: complete" in answer.out
    assert "short of 17 digits" in answer.out
    assert "belongs to this resolution" in answer.out


def test_a_search_that_runs_out_of_time_asks_to_be_run_again():
    search = (*SEARCH, "--output", "run.h5", "--digits", 3, "--samples", 0)
    stopped = command(*search, "--time-limit", "0.001s", "--json")
    assert (stopped.code, json.loads(stopped.out)["complete"]) == (75, False)
    assert "not finished" in command("status", "run.h5").out
    assert report(*search)["complete"]


def test_status_repeats_what_search_said_and_lists_failures(finished):
    answer, paths = finished
    assert answer["complete"]
    for said, path in zip(answer["searches"], paths, strict=True):
        status = report("status", path)
        assert (said | {"file": str(path)}).items() <= status.items()
        assert sum(status["outcomes"].values()) == status["evolutions"]
        assert [failure["epsilon"] for failure in status["failures"]] == [-2.75]
        assert 0 < status["busy_fraction"] <= 1
    assert "1 unresolved: ValueError: the lapse vanished" in command("status", paths[0]).out


def test_analyze_compares_several_files(finished):
    _, paths = finished
    answer = report("analyze", *paths, "--plots", "plots")
    gammas = [search["gamma"]["value"] for search in answer["searches"]]
    assert gammas == pytest.approx([0.3, 0.4], abs=1e-3)
    assert answer["searches"][0] == report("analyze", paths[0])
    assert answer["searches"][0]["delta_echoes"] is None
    assert list(Path("plots").glob("*.png"))
    lines = command("analyze", *paths).out.splitlines()
    assert [line.split()[0] for line in lines[1:3]] == [str(path) for path in paths]


def test_a_value_is_printed_to_the_digits_of_its_error():
    assert str(Estimate(0.37396123, 0.000123)) == "0.37396 ± 0.00012"
    assert str(Estimate(1234.5, 150.0)) == "1234 ± 150"


def test_the_example_drives_an_external_program():
    shutil.copy(EXAMPLES / "external_program.py", ".")
    answer = report(
        *("search", "--solver", "external_program:solve", "--bracket", 2.1, 2.4, "--digits", 1),
        *("--samples", 0, "--sections", 1, "--output", "run.h5"),
    )
    assert answer["bracket"] == pytest.approx([2.25, 2.4], abs=0.03)
    assert answer["outcomes"]["unresolved"] == 0


def modules_loaded_by(*words):
    script = (
        "import sys\nfrom affnull_mpi._cli import main\n"
        "try: sys.exit(main())\nfinally: print(*sys.modules, file=sys.stderr)"
    )
    return set(python("-c", script, *words).stderr.split())


def test_help_loads_no_numerical_library():
    assert "numpy" not in modules_loaded_by("search", "--help")


def test_evolve_loads_only_the_solver():
    loaded = modules_loaded_by(*EVOLVE, 1)
    assert "numba" in loaded
    assert not loaded & {"h5py", "matplotlib", "mpi4py", "scipy.interpolate", "scipy.optimize"}


@pytest.mark.parametrize("name", ["status", "analyze", "export"])
def test_reading_loads_no_solver_no_mpi_and_nothing_that_the_file_names(finished, name):
    loaded = modules_loaded_by(name, finished[1][0])
    assert not loaded & {"numba", "mpi4py", "power_law", "matplotlib", "affnull_mpi._ensemble.pool"}


WINDOWS = """
import os, signal, sys
# The libraries look for themselves at what the system has.
import h5py, matplotlib.pyplot, scipy.interpolate, scipy.optimize, scipy.stats
for name in ("fcntl", "grp", "pwd", "pty", "resource", "termios"):
    sys.modules[name] = None
for module, names in {
    signal: "SIGUSR1 SIGUSR2 SIGHUP SIGKILL SIGPIPE SIGALRM SIGCHLD SIGSTOP pthread_sigmask",
    os: "fork killpg setsid getuid geteuid chown fchown getxattr listxattr setxattr O_DIRECTORY "
    "O_NOFOLLOW O_NONBLOCK sched_getaffinity register_at_fork",
}.items():
    for name in names.split():
        vars(module).pop(name, None)
from affnull_mpi._cli import main
file = sys.argv[1]
for words in (["status"], ["analyze"], ["plot", "--plots", "plots"], ["export"],
              ["export", "--output", "a.csv"], ["export", "--output", "a.csv", "--overwrite"]):
    sys.argv[1:] = [*words, file]
    assert main() == 0, words
"""


def test_the_offline_commands_need_nothing_that_windows_lacks(finished):
    python("-c", WINDOWS, finished[1][0])
    assert Path("a.csv").read_text().startswith("epsilon,")
    assert list(Path("plots").glob("*.png"))
