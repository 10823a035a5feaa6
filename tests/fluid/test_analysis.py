"""What `analyze` and `export` make of a fluid's search."""

import csv
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from in_process import command, report
from synthetic import assert_honest

from affnull_mpi import InputError, analyze, evolve, search
from affnull_mpi._core.records import MAIN_TABLE, ExtendedRow, Outcome
from affnull_mpi._core.settings import Goal
from affnull_mpi._engines.fluid.engine import Fluid
from affnull_mpi._ensemble import store
from affnull_mpi._ensemble.analysis import analyze_archive
from affnull_mpi._ensemble.analysis.amplitudes import range_of_law
from affnull_mpi._ensemble.search import plan_search
from affnull_mpi._ensemble.search.confirming import confirmed

ZETA = {"matter": "fluid", "formula": "zeta = eps*exp(-x^2)"}


def made_up(shift, K=5.0, gamma=0.3, bend=0.4):
    """A search in which C = ε − ε²/4 and M = K (C − C_c)^γ (1 + bend (C − C_c)), with ε* = 0.8.

    At its own accuracy the threshold is off by `shift`, and at the finer one by a tenth of that.
    """

    def run(request):
        epsilon, threshold = request.epsilon, 0.8 + shift / (10 if request.accuracy else 1)
        excess = (epsilon - threshold) * (1 - (epsilon + threshold) / 4)
        further = {"compaction": epsilon - epsilon**2 / 4, "linear_compaction": epsilon}
        row = ExtendedRow(epsilon, Outcome.DISPERSAL, further=further | {"peak_radius": 2.0})
        if excess > 0:
            mass = K * excess**gamma * (1 + bend * excess)
            row = replace(row, outcome=Outcome.COLLAPSE, final_mass=mass, settled=True)
        return replace(row, stage=request.stage, round=request.round)

    goal, limits = Goal((0.5, 1.0), samples=24, sections=2, strategy="uniform"), (0, 2)
    archive = store.new_archive(Fluid.posed(ZETA), goal)
    while True:
        plan = plan_search(archive.history, goal, limits=limits, series=False)
        plan = confirmed(plan, archive.history, goal, limits=limits, accuracy="default")
        if plan.complete:
            return archive
        for request in plan.requests:
            archive.history.tables.setdefault(request.table, []).append(run(request))


@pytest.mark.parametrize("shift", [0, 1e-7, -3e-6, 2e-4])
def test_the_bar_of_the_threshold_covers_the_resolution(shift):
    found, largest = analyze_archive(made_up(shift)), 3e-6 + 3 * abs(shift)
    assert_honest(found.compaction_threshold, 0.64, largest, bars=1)
    assert_honest(found.linear_compaction_threshold, 0.8, largest, bars=1)
    assert found.peak_radius.value == pytest.approx(2)


@pytest.mark.parametrize(("K", "gamma", "bend"), [(5.0, 0.3, 0.4), (0.7, 0.6, -2.0)])
def test_the_law_has_its_coefficients_and_its_range(K, gamma, bend):
    found = analyze_archive(made_up(0, K, gamma, bend))
    assert_honest(found.mass_coefficient, K, 1e-3 * K)
    assert_honest(found.linear_mass_coefficient, K * 0.6**gamma, 1e-3 * K)
    low, high = found.scaling_range
    assert low < 1e-10
    assert 0.5 * 0.01 / abs(bend) < high <= 0.01 / abs(bend)


def test_a_window_gives_the_law_that_holds_within_it():
    found = analyze_archive(made_up(0, bend=-2.0), (3e-3, 0.1))
    assert "not its limit" in found.notes[-1]
    K, gamma = found.mass_coefficient, found.gamma
    assert K.value * 0.01**gamma.value == pytest.approx(5 * 0.01**0.3 * 0.98, rel=0.03)
    assert 0.01 < 0.3 - gamma.value < 2 * gamma.error


def test_the_range_of_a_law_is_not_a_chance_fit_short_of_its_window():
    excess = np.geomspace(1e-12, 1e-1, 12)
    departure = np.array([0, 0, 0, 0, 0, 0.05, 0.05, 0.05, 0, 0, 0, 0.05])
    assert range_of_law(excess, departure, 1e-12) == pytest.approx((1e-12, 1e-8), rel=1e-9, abs=0)
    assert range_of_law(excess, departure, 1e-4) == pytest.approx((1e-4, 1e-2))
    assert range_of_law(excess, departure, 1e-1) is None


def test_without_its_check_a_search_gives_no_value():
    archive = made_up(0)
    archive.history.tables = {MAIN_TABLE: archive.history.tables[MAIN_TABLE]}
    found = analyze_archive(archive)
    assert found.compaction_threshold is None
    assert any("second accuracy" in note for note in found.notes)


def test_a_sweep_through_the_quark_hadron_transition_is_one_table():

    Path("qcd.toml").write_text(
        'matter = "fluid"\nformula = "zeta = eps*exp(-x^2)"\neos = "standard-model"\n'
        "hubble_mass = [1e-3, 3]\ndigits = 4\nsamples = 0\nbracket = [0.6, 0.9]\n"
    )
    files = [one["file"] for one in report("search", "qcd.toml", "--workers", 1)["searches"]]
    early, soft = csv.DictReader(command("export", *files).out.splitlines())
    assert (early["hubble_mass"], soft["hubble_mass"]) == ("0.001", "3.0")
    assert float(early["compaction_threshold"]) == pytest.approx(0.5521, rel=5e-3)
    # fastPTA has 0.501 there, which is nearest to ours if the compaction keeps its factor of 2/3.
    w = 0.2320
    assert float(soft["compaction_threshold"]) * 2 * (5 + 3 * w) / (9 * (1 + w)) == pytest.approx(
        0.501, rel=1e-2
    )
    assert 0 < float(soft["compaction_threshold_error"]) < 2e-4
    assert "M_H" in command("analyze", *files, "--plots", "plots").out


def test_a_bare_formula_is_not_the_K_of_the_same_text():
    given = {"matter": "fluid", "digits": 1, "samples": 0, "workers": 1, "output": "same.h5"}
    first = search(**given, formula="zeta = eps*exp(-x^2)", bracket=(0.7, 0.9))
    assert search(**given, formula="exp(-x^2)*eps").settings["formula"] == "zeta = eps*exp(-x^2)"
    assert_honest(analyze(first).compaction_threshold, 0.5521487, 0.1, bars=1)
    search(**given, formula="K = eps*exp(-x^2)", bracket=(1.9, 2.1), overwrite=True)
    with pytest.raises(InputError, match="formula is K ="):
        search(**given, formula="eps*exp(-x^2)")


@pytest.mark.parametrize("end", [20, 100])
def test_a_table_that_ripples_to_its_end_has_the_threshold_of_its_formula(end):
    x = np.linspace(0, end, 40 * end)
    np.savetxt("sinc.txt", np.column_stack([x, np.sinc(x / np.pi)]))
    ends = 0.6047335 * (1 - 3e-6), 0.6047335 * (1 + 3e-6)
    given = {"digits": 1, "samples": 0, "workers": 1, "output": "sinc.h5"}
    with pytest.warns(UserWarning, match="faded out"):
        assert search(matter="fluid", table="sinc.txt", bracket=ends, **given).bracket == ends


def test_what_would_be_misread_is_named():
    x = np.linspace(0, 8, 200)
    np.savetxt("k.txt", np.column_stack([x, np.exp(1 - x**2)]), header="r K")
    with pytest.raises(InputError, match="called K, but a table can only give zeta"):
        evolve(matter="fluid", table="k.txt", epsilon=0.1)
    with pytest.warns(UserWarning, match="p/ρ too"):
        evolve(matter="fluid", formula="eps*exp(-(x/w)^2)", parameters={"w": 0.5}, epsilon=0.1)
