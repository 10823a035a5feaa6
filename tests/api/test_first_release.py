"""A script and commands as they were written against commit 13ed9c2, where this file passes too.

The numbers are what that commit gave. Nothing here may be edited to suit a later version.
"""

import csv
import dataclasses
import io
import pickle
import shlex
from pathlib import Path

import numpy as np
import pytest
from in_process import command, report

from affnull_mpi import (
    Analysis,
    Estimate,
    Evolution,
    InputError,
    Runs,
    Search,
    Tracking,
    analyze,
    evolve,
    load,
    search,
)

COLUMNS = """epsilon outcome reason final_mass settled initial_mass bondi_mass_at_horizon
    bondi_mass_at_end horizon_time max_curvature energy_error steps max_domains stage round rank
    host seconds retry""".split()  # noqa: SIM905
LATER_WORDS = ("surface", "momentum", "dimension", "charge", "columns", "i")
LORENTZIAN = f"eps / ({' * '.join(LATER_WORDS)} + x^2)"
ROUND_OFF = 1e-11


def test_a_script_that_evolves():
    defaults = {"radius": "affine", "units": "paper", "grid": "adaptive", "accuracy": "default"}
    run = evolve("lorentzian", 2.5, output="run.h5", modes=None, until=0.0, **defaults)
    assert (run.outcome, run.settled) == ("collapse", True)
    assert run.final_mass == pytest.approx(0.3682418916853629, rel=ROUND_OFF)
    assert run.series["bondi_mass"][0] == pytest.approx(0.4353994178369608, rel=ROUND_OFF)
    assert load("run.h5").final_mass == dataclasses.asdict(run)["final_mass"]

    areal = {"radius": "areal", "units": "geometric", "parameters": {"w": 0.3}}
    run = evolve(formula="eps * x * exp(-((x - 0.7) / w)^2)", epsilon=0.14, **areal)
    assert run.final_mass == pytest.approx(0.12132922119826704, rel=ROUND_OFF)
    with pytest.raises(InputError):
        evolve("lorenzian", 2.5)


def test_a_script_that_searches():
    found = search(
        "lorentzian",
        output="a.h5",
        bracket=(2, 2.5),
        digits=3,
        samples=0,
        sections=1,
        strategy="uniform",
        workers=1,
    )
    assert found.complete
    assert found.bracket == pytest.approx((2.271484375, 2.2734375), rel=ROUND_OFF)

    def solver(epsilon, dimension):
        return ("collapse", (epsilon - 0.3) ** dimension) if epsilon > 0.3 else "dispersal"

    options = {"parameters": {"dimension": 0.5}, "radius": "affine", "progress": False}
    found = search(solver=solver, output="b.h5", samples=40, workers=1, **options)
    assert analyze(found).gamma.value == pytest.approx(0.5, abs=1e-3)
    runs = pickle.loads(pickle.dumps(load("b.h5"))).runs
    assert len(runs) == found.evolutions
    assert list(vars(runs))[: len(COLUMNS)] == COLUMNS
    assert np.array_equal(dataclasses.asdict(runs)["epsilon"], found.runs.epsilon)


def test_results_are_built_by_position():
    values = dict(zip(COLUMNS, range(len(COLUMNS)), strict=True))
    run = Evolution(*values.values(), 0.25, 1e9, {"u": np.zeros(2)})
    assert {name: getattr(run, name) for name in COLUMNS} == values
    assert (run.apparent_horizon_mass, run.curvature_growth, list(run.series)) == (0.25, 1e9, ["u"])

    runs = Runs(*(np.full(3, value) for value in values.values()))
    assert {name: getattr(runs, name)[0] for name in COLUMNS} == values
    assert {len(array) for array in vars(runs).values()} == {len(runs)} == {3}
    assert dataclasses.replace(runs, epsilon=np.ones(3)).epsilon[0] == 1

    found = Search(Path("a.h5"), (1.0, 2.0), None, True, 3, 1, (), "", {}, runs, {"a": 1}, {"b": 2})
    assert (found.complete, found.runs, found.supercritical) == (True, runs, {"b": 2})
    first, second, third = (Estimate(value, 0.1) for value in (1, 2, 3))
    analysis = Analysis(first, second, third, None, first, ("a note",))
    assert (analysis.delta, analysis.delta_echoes, analysis.notes) == (third, first, ("a note",))
    tracked = Tracking(Path("a.h5"), first, second, third, 18, True, "", {"default": (1e-9,)})
    assert (tracked.gamma, tracked.nudges) == (third, {"default": (1e-9,)})


def test_parameters_may_bear_the_names_of_later_options():
    expected = pytest.approx(evolve("lorentzian", 1.0).initial_mass, rel=1e-9)
    ones = dict.fromkeys(LATER_WORDS, 1)
    assert evolve(formula=LORENTZIAN, epsilon=1, parameters=ones).initial_mass == expected

    def profile(x, eps, surface, momentum, dimension, charge, columns, i):
        return eps / (surface * momentum * dimension * charge * columns * i + x**2)

    assert evolve(profile=profile, epsilon=1, parameters=ones).initial_mass == expected
    flags = [word for name in LATER_WORDS for word in ("--param", f"{name}=1")]
    answer = report("evolve", "--formula", LORENTZIAN, "--epsilon", 1, *flags)
    assert answer["initial_mass"] == expected

    lines = [f"{name} = {[1] if name in ('dimension', 'charge') else 1}" for name in LATER_WORDS]
    Path("job.toml").write_text(f'formula = "{LORENTZIAN}"\n[parameters]\n' + "\n".join(lines))
    answer = report(
        *shlex.split("search job.toml --bracket 2.2 2.4 --digits 1 --samples 0 --workers 1")
    )
    assert (answer["file"], answer["bracket"]) == ("job-dimension1-charge1.h5", [2.2, 2.4])


def test_commands():
    line = "search --solver toy_solvers:steady --digits 6 --samples 4 --workers 1 --output a.h5"
    assert command(*shlex.split(line), "--time-limit", "0.001s").code == 75
    answer = report(*shlex.split(line), "--no-converge", "--quiet")
    assert list(answer["outcomes"]) == ["collapse", "dispersal", "trapped", "unresolved"]
    assert report("status", "a.h5")["bracket"] == answer["bracket"]
    assert {"file", "gamma", "varpi", "delta", "notes"} <= set(report("analyze", "a.h5"))
    header, *lines = csv.reader(io.StringIO(command("export", "a.h5").out))
    assert (header[: len(COLUMNS)], len(lines)) == (COLUMNS, answer["evolutions"])
    assert command("plot", "a.h5", "--output", "drawn").code == 0
    assert Path("drawn").is_dir()
    assert command("compile", "--grid", "adaptive").code == 0
