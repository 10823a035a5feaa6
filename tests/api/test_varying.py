"""A search on a parameter, at a fixed amplitude."""

import shlex
from math import sqrt
from pathlib import Path

import pytest
from in_process import command, refusal, report
from matplotlib.figure import Figure

from affnull_mpi import InputError, load, plot, search
from affnull_mpi._api.calls.searching import make_job
from affnull_mpi._core.options import converted
from affnull_mpi._ensemble.store import write

QUICK = {"samples": 0, "workers": 1, "progress": False}
SHELL = {
    "formula": "eps * x^3 * exp(-((x - centre)/width)^2)",
    "parameters": {"centre": 20, "width": 2},
    "surface": "slice",
    "units": "geometric",
    "momentum": "ingoing",
}


def test_a_length_is_found_with_collapse_below_it_and_results_bear_its_name():
    words = ["search", "--family", "lorentzian", "--vary", "a", "--epsilon", 9, "--output", "a.h5"]
    found = report(*words, "--param", "a=1.9", "--digits", 3, "--samples", 0, "--workers", 1)
    low, high = found["bracket"]
    assert low < sqrt(9 / 2.2731656925) < high < low + 0.002  # the threshold scales as a²
    assert found["vary"] == "a"
    status = command("status", "a.h5").out
    assert "a* in [" in status
    assert "ε" not in status + command("analyze", "a.h5").out
    assert command("export", "a.h5").out.startswith("a,outcome,")
    assert load("a.h5").to_pandas()["a"].tolist() == load("a.h5").runs.epsilon.tolist()
    axes = plot("a.h5", "bracket", Figure().subplots())
    assert axes.get_title().startswith("${a}_*$ in")
    words[6] = 8
    assert "epsilon is 9.0 there and 8.0 here" in refusal(*words)


def test_a_search_starts_near_the_given_value_and_resumes_from_any():
    def solve(epsilon, phase, n):
        return 1000 * epsilon < phase < 400 * n  # doubling from 1 would step over this window

    options = {"solver": solve, "vary": "phase", "epsilon": 1.1, "output": "p.h5", **QUICK}
    first = search(parameters={"phase": 1010, "n": 3}, digits=3, **options)
    found = search(parameters={"n": 3}, bracket=(1090, 1110), digits=9, **options)
    assert found.bracket == pytest.approx((1100, 1100), rel=2e-9)
    assert found.runs.epsilon[: first.evolutions].tolist() == first.runs.epsilon.tolist()
    with pytest.raises(InputError, match="the runs from phase = 1 to 2"):
        search(parameters={"n": 3}, bracket=(1, 2), overwrite=True, **options)


def test_a_resume_may_spell_the_varied_name_in_another_way():
    def job(name, start):
        given = {"formula": f"eps * exp(-x^2/{name})", "parameters": {name: start}, "vary": name}
        return make_job(converted(given | {"epsilon": 1, "output": "run.h5"}))

    write(Path("run.h5"), job("ℓ", 2).open())
    assert len(job("l", 3).open().provenance) == 2


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--vary width", "needs a fixed amplitude"),
        ("--epsilon 1", "unless --vary names"),
        ("--vary widht --epsilon 1", "no parameter 'widht' (did you mean width"),
        ("--vary dimension --epsilon 1", "the dimension cannot be varied"),
        ("--vary width --epsilon 1 --bracket -2 -1", "width must be a length"),
    ],
)
def test_what_cannot_be_varied_is_refused_before_a_file_is_made(words, cause):
    assert cause in refusal("search", "--family", "gaussian", "--output", "a.h5", *words.split())
    assert not Path("a.h5").exists()


@pytest.mark.slow
def test_at_its_threshold_an_ingoing_shell_gives_back_its_centre_and_its_width():
    options = SHELL | QUICK | {"digits": 9}
    epsilon = sum(search(output="eps.h5", bracket=(1e-6, 2e-6), **options).bracket) / 2
    for name, value in SHELL["parameters"].items():
        start = {"parameters": SHELL["parameters"] | {name: 1.07 * value}}
        found = search(output=f"{name}.h5", vary=name, epsilon=epsilon, **options | start)
        assert found.bracket == pytest.approx((value, value), abs=1e-7)


@pytest.mark.slow
def test_at_its_threshold_a_charged_pulse_gives_back_the_coupling():
    options = {"formula": "eps * exp(-((x - 1)/0.5)^2 + i*x)", "digits": 7, **QUICK}
    epsilon = sum(search(output="eps.h5", charge=0.5, **options).bracket) / 2
    found = search(output="e.h5", vary="charge", epsilon=epsilon, bracket=(0.4, 0.7), **options)
    assert found.bracket == pytest.approx((0.5, 0.5), abs=1e-4)


@pytest.mark.slow
def test_at_its_threshold_a_sigma_field_gives_back_its_coupling():
    options = {"matter": "sigma", "formula": "eps * x * exp(-x^2)", "digits": 6, **QUICK}
    epsilon = sum(search(output="eps.h5", **options).bracket) / 2
    found = search(output="eta.h5", vary="eta", epsilon=epsilon, bracket=(0.8, 1.3), **options)
    assert found.bracket == pytest.approx((1, 1), abs=1e-5)


@pytest.mark.slow
def test_a_typed_coupling_comes_back_and_its_citation_gives_the_same_bracket():
    options = {"lagrangian": "grad(phi)^2\n + g*phi^4", "formula": "eps * exp(-x^2)", **QUICK}
    epsilon = sum(search(output="eps.h5", parameters={"g": 2}, digits=9, **options).bracket) / 2
    varied = {"vary": "g", "epsilon": epsilon, "parameters": {"g": 2.3}, "digits": 7}
    found = search(output="g.h5", **varied, **options)
    assert found.bracket == pytest.approx((2, 2), abs=3e-7)
    _, *again = shlex.split(report("cite", "g.h5")["command"])
    assert tuple(report(*again, "--workers", 1)["bracket"]) == found.bracket
