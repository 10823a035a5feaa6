"""The forms in which a curvature may be given, and the refusal of what is none."""

import math
import re
from pathlib import Path

import numpy as np
import pytest
from fluid_runs import GAUSSIAN_K, assert_threshold
from in_process import refusal

from affnull_mpi._engines.fluid.engine import Fluid


def table(profile, digits, last=6.0):
    x = np.linspace(0, last, 601)
    np.savetxt("zeta.txt", np.transpose([x, profile(x)]), fmt=f"%.{digits}e")
    return Path("zeta.txt")


@pytest.mark.parametrize(("digits", "within"), [(15, 1e-6), (5, 3e-5)])
def test_a_table_gives_zeta(digits, within):
    assert_threshold(None, 0.7958317, within, table=table(lambda x: np.exp(-x * x), digits))


def test_a_table_need_not_decay():
    path = table(lambda x: np.sinc(x / np.pi), 12, last=60.0)
    assert_threshold(None, 0.6047335, 3e-6, table=path)


@pytest.mark.parametrize(
    ("profile", "threshold"),
    [
        (lambda x, eps: eps * np.exp(-x * x), 0.7958317),
        (lambda x, eps: eps * math.exp(-x * x), 0.7958317),
        (lambda x, eps, w: {"K": 3 * w * eps * np.exp(1 - x * x)}, 0.7457547),
    ],
)
def test_a_function_gives_zeta_or_what_it_names(profile, threshold):
    assert_threshold(None, threshold, 5e-7, profile=profile)


def test_a_formula_may_lose_its_digits_at_the_centre():
    assert_threshold("K = eps*exp(1)*(exp(-x^2) - exp(-2*x^2))/(1 - exp(-x^2))", 0.7457547, 5e-7)


def test_a_search_keeps_to_the_amplitudes_that_k_has():
    low, high = Fluid.posed({"formula": GAUSSIAN_K}).limits()
    assert (low, high) == (-np.inf, pytest.approx(1, rel=1e-3))
    assert Fluid.posed({"formula": "K = exp(-(x/eps)^2)"}).limits() == (-np.inf, np.inf)


def test_so_it_does_to_those_at_which_a_logarithm_has_a_value():
    _, high = Fluid.posed({"formula": "-0.2*log(1 - eps*sin(x)/x/0.2)"}).limits()
    assert high == pytest.approx(0.2, rel=1e-8)


@pytest.mark.parametrize(
    ("formula", "threshold"),
    [("eps*exp(-(x/1000)^2) + 0.001*exp(-x^2)", 0.7958317), ("eps*exp(-(x - 3)^2)", 0.5281175)],
)
def test_neither_a_small_bump_nor_the_tail_of_a_shell_is_a_cusp(formula, threshold):
    assert_threshold(formula, threshold, 5e-7)


@pytest.mark.parametrize(
    ("formula", "cause"),
    [
        ("eps*exp(-x)", "cusp at the centre"),
        ("eps*exp(-x^1.5)", "cusp at the centre"),
        ("K = eps*exp(-2*x)", "cusp at the centre"),
        ("K = eps*exp(-x^2)/x", "pole at the centre"),
        ("C = eps*exp(-x^2)", "pole"),
        ("eps*exp(-x^2)/x", "infinite or undefined"),
        ("eps*log(1 + 1/x)", "pole"),
        ("eps*exp(-x^2)/(x - 1)^2", "infinite or undefined at radius 1"),
        ("eps*exp(-x^2)*abs(x^2 - 1)", "feature near x = (1|0.99)"),
        ("eps*exp(-x^2)*(1 + exp(-((x - 1.5)/1e-5)^2))", "near x = 1.5"),
        ("eps*sqrt(4 - x^2)", "undefined at radius 2"),
        ("K = eps + 0*x", "K x² reaches 1"),
        ("-eps*log(1 + x^2)", "no peak"),
        ("eps + 0*x", "flat"),
        ("eps*exp(-x^2 + i*x^2)", "complex"),
        ("zeta = eps*exp(-x^2); K = eps*exp(-x^2)", "just one of"),
        ("k = eps*exp(-x^2)", "takes zeta, K or C"),
        ("exp(-x^2)", "does not use the amplitude"),
    ],
)
def test_bad_data_are_refused_before_a_search_begins(formula, cause):
    line = refusal("search", "--matter=fluid", f"--formula={formula}", "--output=bad.h5")
    assert re.search(cause, line), line
    assert not Path("bad.h5").exists()


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ([f"--formula={GAUSSIAN_K}", "--epsilon=1.01"], "K x² reaches 1"),
        ([f"--formula={GAUSSIAN_K}", "--epsilon=1"], "K x² reaches 1"),
        (["--formula=eps*exp(-(x^2 - 1)^2) + exp(-(1e7*x)^2)", "--epsilon=0.49"], "too far apart"),
        (["--formula=C = eps*x^2*exp(1 - x^2)", "--epsilon=0.7"], "maximum f = 0.666667"),
        ([f"--formula={GAUSSIAN_K}", "--epsilon=0.5", "--param=w=0.05"], "w must be from 0.1"),
        ([f"--formula={GAUSSIAN_K}", "--epsilon=0.5", "--param=w=1"], "w must be from 0.1"),
        ([f"--formula={GAUSSIAN_K}", "--epsilon=0.5", "--param=q=1"], "not use the parameter 'q'"),
    ],
)
def test_so_is_one_bad_member(words, cause):
    assert cause in refusal("evolve", "--matter=fluid", *words)


def test_a_table_with_a_cusp_is_refused():
    path = table(lambda x: np.exp(-x), 12, last=30.0)
    assert "cusp" in refusal("evolve", "--matter=fluid", "--table", path, "--epsilon=0.5")
