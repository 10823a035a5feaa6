"""Tracking with the real solver, under a real mpirun."""

import shutil
from pathlib import Path

import h5py
import pytest
from in_process import command, refusal
from launch import AFFNULL, TESTS, Launched, affnull, affnull_json, python, wait_until
from pytest import approx

from affnull_mpi import Estimate, load, search, track
from affnull_mpi._ensemble import store

# From the critical solutions, built directly. Δ is twice the constant of arXiv:1203.3766, γ is from
# arXiv:2602.10185, and the values for six dimensions are from nmoinvaz/choptuik-large-d.
DELTA, GAMMA = 3.44545240222782, 0.3739607
DELTA_6, GAMMA_6 = 3.00948322, 0.43007948
UNFINISHED_IN_FORMAT_1 = Path(__file__).parents[1] / "store" / "format-1-tracking.h5"


def searched(family=None, **options):
    return search(family, output="run.h5", samples=0, progress=False, **options).path


def leg_runs(path):
    with h5py.File(path) as file:
        return {
            (level, number): leg["runs/epsilon"][...].tolist()
            for level, legs in file.get("tracking", {}).items()
            for number, leg in legs.items()
            if level != "start" and "runs" in leg
        }


def test_a_short_track_survives_a_kill_in_the_middle_of_a_leg():
    # Eight digits leave the first cone off threshold, so the first bracket has to widen.
    before = load(searched("lorentzian", bracket=(2.27, 2.28), digits=8))
    words = ["track", "run.h5", "--half-echoes", 5, "--sections", 1]
    with Launched([*AFFNULL, *words], ranks=2):
        wait_until(lambda: len(leg_runs("run.h5").get(("default", "02"), ())) > 2, timeout=200)
    saved = leg_runs("run.h5")
    assert load("run.h5").complete

    found = affnull_json(*words, "--plots", "plots", ranks=3)
    assert found["complete"]
    assert found["half_echoes"] >= 5
    for name, true, most in ("delta", DELTA, 1e-2), ("gamma", GAMMA, 1e-3), ("varpi", 4.6067, 1e-3):
        assert abs(found[name]["value"] - true) < found[name]["error"] + 5e-5 < most
    assert 1e-12 < abs(found["nudges"]["high"][0]) < 1e-7
    later = [abs(nudge) for one in found["nudges"].values() for nudge in one[1:]]
    assert 0 < min(later) <= max(later) < 1e-9
    assert len(list(Path("plots").glob("*.png"))) == 2

    runs = leg_runs("run.h5")
    for leg, nudges in saved.items():
        assert runs[leg][: len(nudges)] == nudges
    assert all(len(set(nudges)) == len(nudges) for nudges in runs.values())
    after = load("run.h5")
    assert (after.bracket, after.settings) == (before.bracket, before.settings)

    assert "tracking is complete" in command("status", "run.h5").out

    again = track("run.h5", half_echoes=5, progress=False)
    assert again.delta.value == found["delta"]["value"]
    assert leg_runs("run.h5") == runs
    assert after.tracking == again
    assert "unresolved" not in command("status", "run.h5").out


def test_tracking_from_the_first_release_carries_on():
    saved = leg_runs(shutil.copy(UNFINISHED_IN_FORMAT_1, "run.h5"))
    before = load("run.h5").tracking
    assert (before.complete, before.delta, before.half_echoes) == (False, None, 1)
    found = track("run.h5", half_echoes=4, workers=1, progress=False)
    assert abs(found.delta.value - DELTA) < 2 * found.delta.error < 1e-2
    assert found.nudges["default"][:1] == before.nudges["default"]
    assert saved
    assert all(set(old) <= set(leg_runs("run.h5")[leg]) for leg, old in saved.items())


@pytest.mark.slow
@pytest.mark.parametrize(("half_echoes", "most"), [(4, 2e-2), (12, 1e-6)])
def test_another_dimension_from_a_slice(half_echoes, most):
    data = {"formula": "eps*exp(-x^2)", "surface": "slice", "dimension": 6}
    path = searched(**data, bracket=(1.2, 1.3))
    found = track(path, half_echoes=half_echoes, progress=False)
    for estimate, true in (found.delta, DELTA_6), (found.gamma, GAMMA_6):
        assert abs(estimate.value - true) < 2 * estimate.error + 1e-8 < 2 * most
    assert found.charge_exponent is None
    assert f"Δ = {found.delta}" in python(TESTS.parent / "analysis/dimensions.py", path).stdout
    assert Path("dimensions.png").stat().st_size


@pytest.mark.slow
def test_a_charged_field_has_the_same_echoes_and_its_own_exponent():
    path = searched(formula="eps*exp(-((x-1)/0.5)^2 + 2*i*x)", charge=1)
    found = track(path, half_echoes=12, progress=False)  # with fewer, Δ does not yet fall steadily
    known = (found.delta, DELTA), (found.gamma, GAMMA), (found.charge_exponent, 0.884462)
    for estimate, true in known:
        assert abs(estimate.value - true) < 2 * estimate.error < 1e-4


def test_the_first_release_stated_its_constants_in_a_sentence():
    archive = store.read(UNFINISHED_IN_FORMAT_1)
    status = (
        "high accuracy: 4 of 4 half-echoes; Δ = 3.4457 ± 0.0062, ϖ = 4.6 ± 0.1, γ = 0.37 ± 0.02"
    )
    archive.summary["tracking"] = {"complete": True, "failure": None, "status": status}
    store.write(Path("old.h5"), archive)
    found = load("old.h5").tracking
    assert (found.delta, found.gamma) == (Estimate(3.4457, 0.0062), Estimate(0.37, 0.02))
    assert (found.complete, found.charge_exponent) == (True, None)


def test_a_time_limit_gives_no_constants_and_asks_to_run_again():
    for digits in (6, 12):
        first = searched("tanh", bracket=(0.73, 0.75), digits=digits)
        done = affnull("track", "run.h5", "--time-limit", "1s", "--json", check=False)
        assert done.returncode == 75
        assert '"delta": null' in done.stdout
        assert "tracking is not finished" in command("status", "run.h5").out
        with h5py.File(first) as file:  # no leg has finished, so the better cone takes over
            assert file["tracking/start/epsilon"][()] == file["series/subcritical/epsilon"][()]


def test_what_cannot_be_tracked_is_refused_and_left_alone():
    search(solver=lambda e: e > 1, output="own.h5", samples=0, digits=2, progress=False)
    searched("lorentzian", bracket=(1, 2.5), digits=1)
    shutil.copy("run.h5", "wide.h5")
    with h5py.File("run.h5", "r+") as file:
        del file["series"]
    before = {path: path.read_bytes() for path in Path().iterdir()}
    assert "adaptive grid" in refusal("track", "own.h5")
    assert "no finished search" in refusal("track", "run.h5")
    assert "6 digits or more" in refusal("track", "wide.h5")
    assert "cannot read" in refusal("track", "missing.h5")
    assert "from 4 to 40" in refusal("track", "run.h5", "--half-echoes", 1000)
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


@pytest.mark.slow
def test_ten_half_echoes_with_and_without_a_kill():
    shutil.copy(searched("chebyshev"), "killed.h5")
    options = ["--half-echoes", 10, "--sections", 2]
    with Launched([*AFFNULL, "track", "killed.h5", *options], ranks=3):
        wait_until(lambda: leg_runs("killed.h5").get(("high", "02")), timeout=600)
    whole, resumed = (
        affnull_json("track", f, *options, timeout=900) for f in ("run.h5", "killed.h5")
    )
    assert whole["delta"]["value"] == approx(DELTA, abs=2e-5)
    assert whole | {"file": ""} == resumed | {"file": ""}


@pytest.mark.slow
@pytest.mark.parametrize("family", ["lorentzian", "tanh"])
def test_record_precision(family):
    found = track(searched(family), progress=False)
    assert abs(found.delta.value - DELTA) < 2 * found.delta.error < 2e-10
    assert found.gamma.value == approx(GAMMA, abs=1e-7)
    assert found.gamma.error < 1e-8
