"""Other matter through the whole pipeline: data of every kind, files, MPI and resuming."""

import numpy as np
import pytest
from in_process import command, refusal, report
from launch import affnull_json
from pytest import approx

from affnull_mpi import InputError, analyze, evolve, load, search

YANG_MILLS = "--matter", "yang-mills", "--formula", "1 - eps*x^2*exp(-x^2)"
AXION = {"matter": "axion-dilaton", "epsilon": 0.9}
FORMULA = "phi = eps*exp(-x^2); a = eps*x^2*exp(-x^2)"


def test_a_table_and_a_function_give_several_fields(tmp_path):
    def profile(x, eps):
        return {"a": eps * x**2 * np.exp(-(x**2)), "phi": eps * np.exp(-(x**2))}

    x = np.linspace(0, 8, 801)
    columns = np.column_stack([x, *profile(x, 1).values()])
    np.savetxt(table := tmp_path / "fields.txt", columns, header="r a phi")
    typed = evolve(formula=FORMULA, **AXION)
    assert evolve(profile=profile, **AXION).initial_mass == approx(typed.initial_mass, rel=1e-12)
    assert evolve(table=table, **AXION).initial_mass == approx(typed.initial_mass, rel=1e-7)
    assert typed.series["central_field_phi"][0] == approx(0.9)
    assert typed.series["central_field_a"][0] == approx(0, abs=1e-15)
    with pytest.raises(InputError, match="a dict with the keys phi, a"):
        evolve(profile=lambda x, eps: eps * np.exp(-(x**2)), **AXION)


@pytest.mark.parametrize("surface", ["cone", "slice"])
def test_the_amplitude_scales_a_table_from_the_vacuum(tmp_path, surface):
    x = np.linspace(0, 8, 801)
    np.savetxt(table := tmp_path / "w.txt", np.c_[x, 1 - x**2 * np.exp(-(x**2))], fmt="%.9f")
    given = {"matter": "yang-mills", "epsilon": 0.5, "surface": surface}
    typed = evolve(formula=YANG_MILLS[-1], **given)
    assert evolve(table=table, **given).initial_mass == approx(typed.initial_mass, rel=1e-6)


def test_r_and_n_stay_parameters_of_the_data():
    given = {"matter": "barrier", "epsilon": 0.1}
    named = evolve(formula="eps*x^n*exp(-(x/r)^2)", parameters={"n": 3, "r": 2}, **given)
    assert named.initial_mass == approx(evolve(formula="eps*x^3*exp(-x^2/4)", **given).initial_mass)


def test_a_search_under_mpi_stores_its_lagrangian_and_resumes_only_with_it(tmp_path):
    path, goal = tmp_path / "ym.h5", ("--samples", 0, "--bracket", 0.7, 0.8, "--digits")
    low, high = affnull_json("search", *YANG_MILLS, *goal, 2, "--output", path, ranks=3)["bracket"]
    assert low < 0.774553638 < high
    lagrangian = load(path).settings["lagrangian"]
    assert lagrangian.startswith("4*grad(w)^2")

    other = "--lagrangian", f"2*({lagrangian})", *YANG_MILLS[2:]
    assert "lagrangian" in refusal("search", *other, *goal, 3, "--output", path)
    assert "affnull critical" in refusal("track", path)
    low, high = report("search", *YANG_MILLS, *goal, 3, "--output", path)["bracket"]
    assert low < 0.774553638 < high < low + 1e-3
    assert command("export", path).out.count("collapse") >= 2


def test_a_search_stops_where_the_limit_on_time_would_decide_it(tmp_path):
    """With no limit the threshold is 0.1129791287, and lifetimes pass 8 at six digits."""
    kink = {"matter": "yang-mills", "formula": "(1 - eps*x^2)/(1 + eps*x^2)", "bound_after": 8}
    goal = {"bracket": (0.05, 0.3), "digits": 12, "samples": 0, "workers": 1, "progress": False}
    found = search(output=tmp_path / "kink.h5", **kink, **goal)
    low, high = found.bracket
    assert low < 0.1129791287 < high
    assert high - low > 1e-5
    assert "bound" in found.runs["outcome"]
    assert "limit on time" in found.notes[0]
    advice = " ".join(analyze(found).notes)
    assert "Raise bound_after" in advice and "More digits" not in advice
