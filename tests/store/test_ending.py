"""However a search ends, its exit code, its summary, `status`, `load` and the file agree."""

import json
import shutil
from pathlib import Path

import h5py
from in_process import command, refusal, report
from toy_solvers import THRESHOLD

from affnull_mpi import load

TOY = ("--solver", "toy_solvers:steady", "--digits", 3, "--samples", 2)
TRACKING = Path(__file__).with_name("format-1-tracking.h5")


def ending(*options):
    """The exit code and the bracket, once every account of them is seen to agree."""
    answer = command("search", "--output", "run.h5", "--workers", 1, "--json", *options)
    with h5py.File("run.h5") as file:
        stored = json.loads(file.attrs["summary"])
    found = load("run.h5")
    accounts = [json.loads(answer.out), report("status", "run.h5"), stored, vars(found)]
    for account in accounts:
        assert account["complete"] == (answer.code == 0)
        assert bool(account["failure"]) == (answer.code == 2)
        assert tuple(account["bracket"] or ()) == (found.bracket or ())
    return answer.code, found.bracket


def test_a_proven_bracket_outlasts_every_later_command(monkeypatch):
    assert ending(*TOY, "--bracket", 2, 3) == (2, None)
    code, proven = ending(*TOY, "--bracket", 1, 2)
    assert (code, proven[0] < THRESHOLD < proven[1]) == (0, True)
    assert ending(*TOY, "--bracket", 4, 5) == (2, proven)
    assert ending(*TOY) == (0, proven)

    monkeypatch.setenv("TOY_SECONDS", "600")
    assert ending(*TOY, "--bracket", 6, 7, "--time-limit", "0.3s") == (75, proven)
    assert ending(*TOY, "--same-solver") == (0, proven)  # that bracket is not waited for
    assert ending(*TOY, "--digits", 9, "--time-limit", "0.3s") == (75, proven)


def test_track_names_the_failure_of_the_last_command():
    shutil.copy(TRACKING, "run.h5")
    assert ending("--family", "lorentzian", "--bracket", 1, 2) == (2, load(TRACKING).bracket)
    assert "does not straddle" in refusal("track", "run.h5")


def test_a_format_1_file_that_says_both_complete_and_failed_has_failed():
    shutil.copy(TRACKING, "run.h5")
    with h5py.File("run.h5", "r+") as file:
        summary = {"bracket": None, "complete": True, "failure": "it does not straddle"}
        file.attrs["summary"] = json.dumps(summary)
    status = report("status", "run.h5")
    assert (status["complete"], tuple(status["bracket"])) == (False, load(TRACKING).bracket)
    assert "does not straddle" in refusal("track", "run.h5")
