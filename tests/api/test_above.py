"""`above` from end to end: flags, search files, resumes, scans, figures and other commands."""

import shlex
import sys
from pathlib import Path

import numpy as np
import pytest
from in_process import command, refusal, report
from launch import affnull

from affnull_mpi import InputError, analyze, critical, evolve, load, plot, scan, search, track

QUIET = {"workers": 1, "progress": False, "output": "run.h5"}
SPIN = """
def solve(epsilon, flip=0.7):
    return {"outcome": "collapse", "mass": epsilon, "spin": flip - epsilon}
"""


@pytest.fixture
def spin(monkeypatch):
    Path("spinning.py").write_text(SPIN)
    monkeypatch.setattr("sys.path", list(sys.path))
    return {"solver": "spinning:solve", "bracket": (0.1, 1), "sections": 2, **QUIET}


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_the_amplitude_that_gives_a_mass_is_found_resumed_analysed_and_drawn():
    first = search("lorentzian", above="final_mass > 0.3", digits=3, **QUIET)
    assert "ladder" not in first.runs.stage
    found = search("lorentzian", above="(final_mass>3e-1)", digits=6, samples=4, **QUIET)
    low, high = (evolve("lorentzian", end).final_mass for end in found.bracket)
    assert low < 0.3 < high < low + 1e-5
    sound = found.runs[found.runs.outcome != "unresolved"]
    assert np.array_equal(sound["above"], sound.final_mass > 0.3)
    assert "ladder" in sound.stage
    assert found.supercritical["epsilon"] == found.bracket[1]
    assert load("run.h5").bracket == search(**found.settings, **QUIET).bracket == found.bracket

    constants = analyze(found, plots="plots")
    assert (constants.kind, constants.gamma, constants.mass_gap) == (None, None, None)
    assert found.bracket[0] < constants.threshold.value < found.bracket[1]
    assert {path.stem for path in Path("plots").iterdir()} == {"condition", "bracket"}
    assert "just above it, collapse with final_mass = 0.3" in command("analyze", "run.h5").out
    for call in (critical, track):
        with pytest.raises(InputError, match="divides its runs by"):
            call(found, workers=1)


def test_a_resume_keeps_the_condition_unless_no_run_has_a_side(spin):
    with pytest.raises(InputError, match=r"no column spn \(did you mean spin"):
        search(**spin, above="spn > 0")
    found = search(**spin, above="spin > 0", digits=4)
    assert found.bracket[0] < 0.7 <= found.bracket[1]
    assert "At its lower end, spin > 0." in command("status", "run.h5").out
    before = Path("run.h5").read_bytes()
    for other in ("spin > 0.1", None):
        with pytest.raises(InputError, match="divides its runs in another way: above is spin > 0"):
            search(**spin, above=other)
    assert Path("run.h5").read_bytes() == before
    assert search(**spin, above="0 < spin", digits=8).bracket == pytest.approx((0.7, 0.7), rel=1e-8)
    again = shlex.split(report("cite", "run.h5")["command"])[1:]
    assert report(*again, "--workers", 1)["bracket"] == pytest.approx([0.7, 0.7], rel=1e-8)


def test_a_search_file_sweeps_a_parameter_of_the_condition_under_mpirun(spin):
    Path("flip.toml").write_text(
        'solver = "spinning:solve"\nabove = "-spin > flip/10"\nbracket = [0.1, 1]\ndigits = 6\n'
        "parameters = { flip = [0.4, 0.6] }"
    )
    affnull("search", "flip.toml", ranks=3)
    files = sorted(Path().glob("flip-*.h5"))
    assert [load(file).bracket[0] for file in files] == pytest.approx([0.44, 0.66], rel=2e-6)
    assert plot(files, "threshold").lines[0].get_ydata() == pytest.approx([0.44, 0.66], rel=2e-6)


def test_a_parameter_may_be_varied(spin):
    found = search(**spin, vary="flip", epsilon=0.25, above="spin > flip/2", digits=6)
    assert found.bracket == pytest.approx((0.5, 0.5), rel=1e-6)


def test_a_scan_gives_each_run_its_side():
    found = scan("lorentzian", range=(2.2, 2.6, 3), above="final_mass > 0.3", **QUIET)
    np.testing.assert_array_equal(found.runs["above"], [np.nan, 0, 1])
    assert "1 collapse below" in command("status", "run.h5").out
    assert plot(found).get_ylabel() == "final_mass"


def test_a_bad_condition_is_refused_before_a_file_is_made():
    flags = "search", "--family", "tanh", "--output", "run.h5", "--above"
    assert "did you mean final_mass" in refusal(*flags, "-finalmass < 0")
    assert not list(Path().iterdir())


@pytest.mark.parametrize(("doubt", "least", "most"), [(None, 0, 1e-6), (1e-3, 3e-4, 3e-3)])
def test_the_bar_of_the_threshold_covers_the_uncertainty_of_the_masses(doubt, least, most):
    def solver(epsilon):
        return {"outcome": "collapse", "mass": epsilon, "mass_uncertainty": doubt}

    found = search(solver=solver, above="final_mass > 0.3", bracket=(0.1, 1), digits=6, **QUIET)
    threshold = analyze(found).threshold
    assert max(least, abs(threshold.value - 0.3)) <= threshold.error < most


def test_masses_that_are_too_vague_for_the_condition_give_no_threshold():
    def solver(epsilon):
        return {"outcome": "collapse", "mass": epsilon, "mass_uncertainty": 0.5}

    found = search(solver=solver, above="final_mass > 0.3", bracket=(0.25, 1), digits=3, **QUIET)
    constants = analyze(found, plots="plots")
    assert constants.threshold is None
    assert "within its mass's uncertainty" in command("analyze", "run.h5").out
