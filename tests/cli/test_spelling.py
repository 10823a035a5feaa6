"""Numbers, names and paths mean the same in flags, search files, formulas and tables."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from in_process import report

from affnull_mpi import InputError, evolve, load, search, track
from affnull_mpi._cli.parser import parse
from affnull_mpi._core.options import converted
from affnull_mpi._core.settings import InitialData, Physics
from affnull_mpi._core.spelling import complex_number, real_number
from affnull_mpi._engines.cones.data import checked_data
from affnull_mpi._engines.matter import model_of


@pytest.mark.parametrize(
    "text",
    [
        *["-2.5d-1", "−0.25", "-2.5*^-1", "-0.25`15.9", "-.25_dp", "-25Q-2", "-1/4", "-2.5*10^-1"],
        *["-2.5×10⁻¹", r"$-2.5 \times 10^{-1}$", "np.float64(-0.25)", "-2.5*10**(-1)", "-2_5e-2"],
    ],
)
def test_every_flag_reads_each_spelling_of_a_number(text):
    options = parse(["search", "--charge", text, "--param", f"c={text}", "--bracket", text, "10^2"])
    del options["command"], options["files"]
    assert converted(options) == {
        "charge": -0.25,
        "parameters": {"c": -0.25},
        "bracket": (-0.25, 100),
    }


@pytest.mark.parametrize(
    "text", ["", "-", "1,5", "1e", "2-1", "1/0", "/2", "210^2", "1e999", "1 2"]
)
def test_what_is_not_one_number_is_refused(text):
    assert real_number(text) is complex_number(text) is None


@settings(derandomize=True, database=None, deadline=None)
@given(st.complex_numbers(allow_nan=False, allow_infinity=False))
def test_any_complex_number_comes_back_exactly(z):
    for text in (repr(z), repr(np.complex128(z)), f"({z.real:.17E}, {z.imag:.17E})"):
        assert complex(*(part.value for part in complex_number(text))) == z


def test_parameters_keep_their_types():
    given = {"a": 3, "b": np.int64(3), "c": "3", "d": 3.0, "e": "3.", "f": "3d0"}
    assert list(map(type, converted({"parameters": given})["parameters"].values())) == [
        *[int] * 3,
        *[float] * 3,
    ]


def test_an_integer_reaches_a_profile_and_a_solver_as_one(tmp_path):
    def profile(x, eps, n):
        return sum(eps * x**2 * np.exp(-((x - 2) ** 2)) / n for _ in range(n))

    run = evolve(profile=profile, epsilon=0.01, parameters={"n": 3})
    assert run.initial_mass == pytest.approx(0.0052845079, abs=1e-10)
    quick = {"output": tmp_path / "run.h5", "digits": 1, "samples": 0, "workers": 1}
    low, high = search(solver=lambda e, n: e > range(n)[-1], parameters={"n": 4}, **quick).bracket
    assert low <= 3 < high


@pytest.mark.parametrize("function", [load, track])
def test_a_tilde_that_names_no_user_is_part_of_the_name(function):
    with pytest.raises(InputError, match=r"cannot read ~draft\.h5"):
        function("~draft.h5")


@pytest.mark.parametrize("name", ["status", "analyze", "export", "track", "plot", "search", "cite"])
def test_a_tilde_is_the_home_directory_in_file_arguments_too(name, tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    assert parse([name, "~/run.h5"])["files"] == [tmp_path / "run.h5"]


def test_the_shell_has_its_mass_with_foreign_numbers_and_names():
    formula = "eps*x^2*Exp[-(x-lambda)^2/ℓ]"
    words = ["--formula", formula, "--param", "lambda=2.d0", "--param", "ℓ=1", "--epsilon", "1*^-2"]
    assert report("evolve", *words)["initial_mass"] == pytest.approx(0.0052845079, abs=1e-10)


def test_a_lagrangian_reads_names_as_a_formula_does():
    physics = Physics(matter=None, lagrangian="grad(ϕ)^2 + ℓ*(ℓ + 1)*ϕ^2/r^2 + µ^2*ϕ^2")
    data = InitialData(formula="ϕ = eps*x^l*exp(-x^2)", parameters={"ℓ": 2, "µ": 3})
    model = model_of(physics, checked_data(data, physics).parameters)
    point = model.at(np.float64(1), [0.0], [np.float64(1)])
    assert point[model.derived.potential].value == pytest.approx((2 * 3 + 3**2) / 2)


def test_a_message_shows_enough_digits_to_be_true():
    with pytest.raises(InputError, match=r"above 3, not 2\.9999999"):
        checked_data(InitialData("gaussian"), Physics(2.9999999))
