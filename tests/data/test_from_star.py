"""A star as initial data."""

import shlex
import shutil
from pathlib import Path

import numpy as np
import pytest
from in_process import command, refusal, report
from launch import affnull_json
from pytest import approx

from affnull_mpi import InputError, evolve, load, scan, search, star

BOSON = "abs(grad(psi))^2 + abs(psi)^2"
STARS = {
    "stable": {"lagrangian": BOSON, "central": 0.2},
    "unstable": {"lagrangian": BOSON, "central": 0.6},
    "charged": {"matter": "massive", "central": 0.2, "charge": 0.5, "parameters": {"m": 1.2}},
    "soliton": {"matter": "yang-mills", "formula": "(1 - x^2)/(1 + x^2)"},
}
BRIEFLY = {"bound_after": 40}
QUIETLY = {"workers": 1, "progress": False}


@pytest.fixture(scope="module")
def stars(tmp_path_factory):
    """Each by its name, solved when it is first asked for."""
    folder = tmp_path_factory.mktemp("stars")

    def solved(name):
        path = folder / f"{name}.h5"
        return load(path) if path.exists() else star(output=path, progress=False, **STARS[name])

    return solved


def test_a_stable_boson_star_keeps_its_central_amplitude(stars):
    found = stars("stable")
    run = evolve(star=found.path, bound_after=1000)
    field, time = run.series["central_field"], run.series["u"]
    assert (run.outcome, run.end_time) == ("bound", approx(1000))
    assert run.adm_mass == approx(found.mass.value, rel=1e-9)
    assert np.abs(field) == approx(0.2, rel=1e-5)
    assert abs(np.unwrap(np.angle(field))[-1]) / time[-1] == approx(found.central_omega.value)


@pytest.mark.parametrize(("nudge", "outcome"), [(1e-7, "collapse"), (-1e-7, "bound")])
def test_an_unstable_star_leaves_at_its_own_rate(stars, nudge, outcome):
    found = stars("unstable")
    run = evolve(star=found.path, epsilon=1 + nudge, bound_after=100)
    time, change = run.series["u"], np.abs(np.abs(run.series["central_field"]) - 0.6)
    linear = slice(np.argmax(change > 1e-4), np.argmax(change > 1e-3))
    rate = np.polyfit(time[linear], np.log(change[linear]), 1)[0]
    assert run.outcome == outcome and rate == approx(found.modes[0].growth.value, rel=0.01)


def test_a_charged_star_brings_its_couplings_and_its_charge(stars):
    found = stars("charged")
    run = evolve(star=found.path, **BRIEFLY)
    assert abs(run.initial_charge) == approx(0.5 * found.noether_charge.value, rel=1e-7)
    assert np.abs(run.series["central_field"]) == approx(0.2, rel=1e-5)


def test_a_formula_is_added_to_the_star_in_any_units(stars):
    path, pulse = stars("stable").path, {"formula": "eps*exp(-x^2)", **BRIEFLY}
    paper = evolve(star=path, epsilon=0.01, **pulse)
    geometric = evolve(star=path, epsilon=0.01 / np.sqrt(8 * np.pi), units="geometric", **pulse)
    assert paper.series["central_field"][0] == approx(0.21, abs=1e-7)
    assert geometric.adm_mass == approx(paper.adm_mass, rel=1e-9)


def test_a_pulse_of_a_new_field_falls_on_the_star(stars):
    pulse = {"formula": "phi = eps*exp(-(x - 15)^2)", "momentum": "phi = ingoing"}
    matter = {"lagrangian": f"{BOSON} + grad(phi)^2"}
    assert evolve(star=stars("stable").path, epsilon=0.05, **matter, **pulse).outcome == "collapse"


def test_a_soliton_is_disturbed_by_a_formula_and_cannot_be_scaled(stars):
    path = stars("soliton").path
    run = evolve(star=path, formula="eps*x^2*exp(-x^2)", epsilon=-0.01)
    assert run.outcome == "collapse" and run.adm_mass == approx(0.828647, rel=1e-4)
    with pytest.raises(InputError, match="joins two vacua"):
        evolve(star=path, epsilon=1.01)


def test_a_search_finds_the_unstable_star_and_resumes_without_its_file(stars):
    shutil.copy(stars("unstable").path, "star.h5")
    goal = {"output": "run.h5", "bracket": (0.98, 1.03), "samples": 0, "bound_after": 80, **QUIETLY}
    search(star="star.h5", digits=2, **goal)
    with pytest.raises(InputError, match="the star has changed"):
        search(star=stars("stable").path, digits=2, **goal)
    Path("star.h5").unlink()
    low, high = search(star="run.h5", digits=3, **goal).bracket
    assert low < 1 < high < low + 1e-3
    again = evolve(star=load("run.h5").settings["star"], epsilon=high, bound_after=80)
    assert again.outcome == "collapse"


def test_a_scan_and_its_citation(stars):
    options = {"range": (0.9, 1.4, 2), "output": "scan.h5", **BRIEFLY, **QUIETLY}
    first = scan(star=stars("stable").path, **options)
    assert list(first.runs["outcome"]) == ["bound", "collapse"]
    (line,) = (one for one in command("cite", "scan.h5").out.splitlines() if "affnull scan" in one)
    report(*shlex.split(line[line.index("scan") :]), "--workers", 1)
    assert load("scan-again.h5").runs["adm_mass"] == approx(first.runs["adm_mass"], rel=1e-12)


@pytest.mark.slow
def test_a_search_file_under_mpirun_finds_the_star_beside_it(stars):
    Path("jobs").mkdir()
    shutil.copy(stars("unstable").path, "jobs/star.h5")
    Path("jobs/job.toml").write_text('star = "star.h5"\nbracket = [0.98, 1.03]\nsamples = 0\n')
    low, high = affnull_json("search", "jobs/job.toml", "--digits", 3, ranks=3)["bracket"]
    assert low < 1 < high < low + 1e-3


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--family lorentzian", "star and family exclude each other"),
        ("--radius isotropic", "areal radius"),
        ("--param k=1", "no parameter 'k'"),
        ("--formula eps*exp(-x^2)", "give epsilon"),
        ("--formula eps*exp(-x^2) --momentum ingoing --epsilon 1", "moving too"),
        ("--lagrangian grad(a)^2+grad(b)^2", "the field psi, which this matter lacks"),
        ("--matter fluid", "star means nothing"),
    ],
)
def test_what_does_not_go_with_a_star(stars, flags, cause):
    assert cause in refusal("evolve", "--star", stars("stable").path, *flags.split())


def test_a_file_without_a_star_is_refused():
    evolve("lorentzian", 1.0, output="run.h5")
    assert "holds no star" in refusal("evolve", "--star", "run.h5")
