"""Plain evolutions over a range."""

import shlex
from pathlib import Path

import numpy as np
import pytest
from in_process import command, refusal, report
from matplotlib.figure import Figure

from affnull_mpi import InputError, analyze, evolve, load, plot, scan, search
from affnull_mpi._core.settings import Span
from affnull_mpi._ensemble.search.scan import amplitudes

QUIET = {"workers": 1, "progress": False}


def drawn(result, figure):
    """The points of each line of a figure, by its label."""
    axes = plot(result, figure, Figure().subplots())
    return {line.get_label(): line.get_xydata().T.tolist() for line in axes.lines}


def test_the_amplitudes_are_the_round_numbers_that_one_would_type():
    assert amplitudes(Span((0.0, 1.0, 11))) == [tenths / 10 for tenths in range(11)]
    assert amplitudes(Span((1e-3, 10.0, 5), log=True)) == [1e-3, 1e-2, 0.1, 1.0, 10.0]
    assert amplitudes(Span((-100.0, -1.0, 3), log=True)) == [-100.0, -10.0, -1.0]
    assert amplitudes(Span((1.0, 1 + 2**-52, 9))) == [1.0, 1 + 2**-52]


def test_each_row_is_that_of_a_single_evolution_and_every_command_reads_the_file():
    words = "--family", "lorentzian", "--range", 2, 3, 3, "--workers", 1, "--output", "s.h5"
    counts = report("scan", *words)["outcomes"]
    assert (counts["dispersal"], counts["collapse"], counts["trapped"]) == (1, 1, 1)
    found, alone = load("s.h5"), evolve("lorentzian", 2.5)
    assert found.runs.epsilon.tolist() == [2, 2.5, 3]
    assert found.runs.final_mass[1] == alone.final_mass
    assert drawn(found, "horizon_time")["measured"] == [[2.5], [alone.horizon_time]]
    assert drawn(found, "mass")["dispersal"][0] == [2]
    with pytest.raises(InputError, match="a charged hole"):
        plot(found, "charge")
    assert "ε = 2.5  1 collapse" in command("status", "s.h5").out
    assert command("export", "s.h5").out.splitlines()[2].startswith("2.5,collapse,")
    assert found.to_xarray()["final_mass"][1] == found.to_pandas()["final_mass"][1]

    _, *again = shlex.split(report("cite", "s.h5")["command"])
    report(*again, "--workers", 1)
    np.testing.assert_array_equal(load("s-again.h5").runs.final_mass, found.runs.final_mass)
    for other in ("analyze", "track"):
        assert "holds a scan, not a search" in refusal(other, "s.h5")
    with pytest.raises(InputError, match="holds a scan, not a search"):
        analyze(found)
    with pytest.raises(InputError, match="holds a scan, not a search"):
        search("lorentzian", output="s.h5", **QUIET)
    with pytest.raises(InputError, match="a different scan: family"):
        scan("gaussian", range=(2, 3, 3), output="s.h5", **QUIET)


def test_another_range_adds_its_runs_and_a_failed_run_is_no_verdict():
    def solve(epsilon, width):
        return {"outcome": 2 < width < 5, "mass": epsilon / abs(width - 4)}

    options = {"solver": solve, "vary": "width", "epsilon": 7, "output": "w.h5", **QUIET}
    first = scan(range=(1, 9, 3), log=True, **options)
    found = scan(**first.settings | {"range": (4, 4.5, 2), "log": False} | options)
    assert found.complete
    assert found.to_pandas()["width"].tolist() == [1, 3, 4, 4.5, 9]
    assert found.runs.outcome[2:].tolist() == ["unresolved", "collapse", "dispersal"]
    assert drawn(found, "mass")["measured"] == [[3, 4.5], [7, 14]]
    assert "1 unresolved, first by: ZeroDivisionError" in command("status", "w.h5").out


def test_a_scan_without_any_verdict_has_failed():
    with pytest.raises(InputError, match=r"every run is unresolved.*ZeroDivisionError"):
        scan(solver=lambda epsilon: epsilon / 0, range=(1, 2, 2), output="s.h5", **QUIET)
    assert not load("s.h5").complete


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("", "give a range"),
        ("--range 2 1 5", "the lower first"),
        ("--range 1 2 1", "a count from 2"),
        ("--range 1 2 2.5", "a count from 2"),
        ("--range 1 2 1000000", "to 100000"),
        ("--range -1 2 5 --log", "cannot reach 0"),
        ("--range 1 2 5 --epsilon 1", "unless --vary names"),
        ("--range 1 2 5 --vary widht --epsilon 1", "did you mean width"),
    ],
)
def test_a_bad_scan_is_refused_before_a_file_is_made(words, cause):
    assert cause in refusal("scan", "--family", "gaussian", "--output", "s.h5", *words.split())
    assert not Path("s.h5").exists()


@pytest.mark.slow
def test_the_charge_is_scanned_from_zero():
    pulse = {"formula": "eps * exp(-((x - 1)/0.5)^2 + i*x)", "epsilon": 0.52}
    found = scan(vary="charge", range=(0, 1, 3), output="e.h5", **pulse, **QUIET)
    alone = evolve(charge=1, **pulse)
    charges, ratios = drawn(found, "charge")["measured"]
    assert charges == [0, 0.5, 1]
    assert ratios[2] == pytest.approx(alone.final_charge / alone.final_mass, rel=1e-9)
