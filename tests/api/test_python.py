"""The public functions, called as a notebook or a script calls them."""

import inspect

import numpy as np
import pytest
from in_process import report
from launch import python

import affnull_mpi
from affnull_mpi import InputError, analyze, evolve, load, search
from affnull_mpi._core import options as _options
from affnull_mpi._core.settings import Extras, Goal, InitialData, Physics, Resolution


def test_every_public_name_is_there():
    for name in set(affnull_mpi.__all__) - {"__version__"}:
        assert name in dir(affnull_mpi)
        assert callable(getattr(affnull_mpi, name))  # not a module of the same name
    assert not hasattr(affnull_mpi, "no_such_name")  # the lazy import gives an AttributeError


def test_arguments_mirror_the_declarations():
    # The revision is no argument of its own: it comes back with a result's settings.
    shared = {*_options.PROBLEM, *_options.FILE, "profile", "recorded"} - {"revision"}
    expected = {
        evolve: shared | {*_options.EVOLUTION, "progress"},
        search: shared | {*_options.SEARCH, *_options.JOB, "progress"},
    }
    defaults = vars(InitialData()) | vars(Physics()) | vars(Resolution())
    defaults |= vars(Extras()) | vars(Goal())
    for function, names in expected.items():
        arguments = inspect.signature(function).parameters
        assert set(arguments) == names
        for name in names & set(defaults) - {"parameters", "radius", "matter", "star", "samples"}:
            assert arguments[name].default == defaults[name]


def test_evolve_agrees_with_the_command_and_with_its_file(tmp_path):
    run = evolve("lorentzian", np.float64(2.5), output=tmp_path / "run.h5")
    command = report("evolve", "--family", "lorentzian", "--epsilon", 2.5)
    assert (run.final_mass, run.steps) == (command["final_mass"], command["steps"])
    stored = load(str(tmp_path / "run.h5"))
    assert repr(stored) == repr(run)
    assert run.series["bondi_mass"][0] == pytest.approx(run.initial_mass)
    np.testing.assert_equal(stored.series, run.series)


@pytest.mark.parametrize(
    "arguments",
    [
        {"epsilon": np.ones(3)},
        {"epsilon": 1j},
        {"family": len},
        {"parameters": [1]},
        {"parameters": {"a": None}},
        {"grid": 3},
        {"interior": np.ones(2)},
        {"output": 1},
        {"profile": "eps / (1 + x^2)"},
    ],
    ids=str,
)
def test_an_argument_of_the_wrong_kind_is_named(arguments):
    name = next(iter(arguments)).removesuffix("s")
    with pytest.raises(InputError, match=f"^{name}.* must be"):
        evolve(**{"family": "lorentzian", "epsilon": 1.0} | arguments)


def test_a_lambda_is_searched_and_an_edit_is_noticed(tmp_path):
    options = {"output": tmp_path / "run.h5", "bracket": (2, 2.5), "digits": 2, "samples": 0}
    found = search(profile=lambda x, eps: eps / (1 + x**2), workers=1, **options)
    assert found.bracket[0] < 2.2731656925 < found.bracket[1]
    assert found.bracket == (found.subcritical["epsilon"], found.supercritical["epsilon"])
    assert found.subcritical["H"].shape == found.subcritical["u"].shape
    assert search(profile=lambda x, eps: eps / (1 + x * x), **options).evolutions == len(found.runs)
    with pytest.raises(InputError, match="function has changed"):
        search(profile=lambda x, eps: eps / (1.01 + x**2), **options)


def test_a_callable_solver_gets_the_ladder_the_file_and_the_fit(tmp_path):
    def solver(epsilon, gamma):
        return ("collapse", (epsilon - 0.3) ** gamma) if epsilon > 0.3 else "dispersal"

    options = {"solver": solver, "parameters": {"gamma": 0.5}, "workers": 1, "progress": False}
    found = search(output=tmp_path / "run.h5", **options)
    runs = found.runs
    assert np.array_equal(runs.outcome == "collapse", runs.epsilon > 0.3)
    assert analyze(found).gamma.value == pytest.approx(0.5, abs=1e-3)
    assert analyze(found.path) == analyze(load(found.path))
    with pytest.raises(InputError, match="does not straddle"):
        search(output=tmp_path / "other.h5", bracket=np.array([1.0, 2.0]), **options)


SCRIPT = """
import sys
from affnull_mpi import InputError, search

try:
    search("lorenzian", output="typo.h5")
except InputError:
    sys.stdout.write("refused\\n")
for threshold in (2.0, 3.0):
    found = search(solver=lambda e: e > threshold, output=f"{threshold}.h5", digits=6, samples=0)
    if found is not None:
        sys.stdout.write(f"{found.bracket[1]:.3f}\\n")
"""


@pytest.mark.parametrize("ranks", [None, 3])
def test_a_script_needs_no_main_guard_and_may_search_several_times(tmp_path, ranks):
    (tmp_path / "script.py").write_text(SCRIPT)
    done = python("script.py", ranks=ranks, cwd=tmp_path)
    assert done.stdout.split() == ["refused", "2.000", "3.000"]
