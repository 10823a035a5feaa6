"""What `evolve` records for a paper: stored, loaded, exported, drawn and made again."""

import csv
import io
import shlex

import numpy as np
import pytest
from in_process import command, report
from matplotlib.figure import Figure

from affnull_mpi import evolve, load, plot

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

TWO_FIELDS = "phi = eps*exp(-x^2); a = eps*x^2*exp(-x^2)"


def panels(run, figure):
    return {axes.get_ylabel(): axes for axes in np.ravel(plot(run, figure, Figure().subplots()))}


def test_the_slices_of_several_fields_go_everywhere_by_name():
    words = "--matter", "axion-dilaton", "--formula", TWO_FIELDS, "--surface", "slice"
    report("evolve", *words, "--epsilon", 1, "--slices", 0, 1, "--at", 0.5, "--output", "run.h5")
    run = load("run.h5")
    first, last = run.slices
    assert first.field["a"] == pytest.approx(first.r**2 * np.exp(-(first.r**2)), abs=1e-9)
    assert set(last.momentum) == {"phi", "a"}

    exported = command("export", "run.h5", "--table", "series/slices").out
    rows = [row for row in csv.DictReader(io.StringIO(exported)) if row["t"] == "1.0"]
    assert [float(row["field_phi"]) for row in rows] == last.field["phi"].tolist()
    assert list(run.to_pandas("slices"))[:2] == ["t", "r"]
    in_xarray = run.to_xarray().slices_lapse.sel(slices_t=1).dropna("slices_point")
    assert np.array_equal(in_xarray, last.lapse)
    assert np.array_equal(panels(run, "slices")["field a"].lines[1].get_ydata(), last.field["a"])

    assert np.array_equal(evolve(**run.settings).slices[1].mass, last.mass)
    report(*shlex.split(report("cite", "run.h5")["command"])[1:])
    again = load("run-again.h5")
    assert np.array_equal(again.slices[1].mass, last.mass)
    assert again.series["snapshots/u"].tolist() == [0.5]


@pytest.mark.parametrize("flag", ["--slices", "--at"])
def test_they_need_a_file(flag):
    answer = command("evolve", "--family", "lorentzian", "--epsilon", 1, flag, 1)
    assert answer.code == 2 and "give --output" in answer.err


def test_a_bound_field_is_drawn_in_the_units_of_its_data():
    data = {"formula": "eps*exp(-(x/3)^2)", "units": "geometric", "surface": "slice"}
    run = evolve(epsilon=0.04, matter="massive", bound_after=10, snapshots=9, slices=0, **data)
    assert run.outcome == "bound"
    for figure, label in (
        ("series", "central field φ"),
        ("snapshots", "field φ"),
        ("slices", "field φ"),
    ):
        assert panels(run, figure)[label].lines[0].get_ydata()[0] == pytest.approx(0.04, rel=1e-3)
    for figure in ("spacetime", "diagram"):
        levels = plot(run, figure, Figure().subplots()).collections[0].levels
        assert levels[-1] == pytest.approx(0.04, rel=0.1)


def test_a_field_that_vanishes_at_the_centre_is_drawn_about_its_vacuum():
    run = evolve(matter="yang-mills", formula="1 - eps*x^2*exp(-x^2)", epsilon=0.3, snapshots=9)
    (coefficient,) = panels(run, "series")["coefficient of $r^2$ in w"].lines
    assert coefficient.get_ydata()[0] == pytest.approx(-0.3, rel=1e-6)
    levels = plot(run, "diagram", Figure().subplots()).collections[0].levels
    assert levels.mean() == pytest.approx(1)


def test_the_event_horizon_of_a_diagram_grows_from_the_centre_to_the_hole():
    run = evolve("lorentzian", 2.5, snapshots=20)
    lines = {line.get_label(): line for line in plot(run, "diagram", Figure().subplots()).lines}
    radius, time = lines["event horizon"].get_data()
    assert (radius[0], time[0]) == pytest.approx((0, run.horizon_time), abs=1e-6)
    assert np.interp(1e3, time, radius) == pytest.approx(run.horizon_radius, rel=1e-2)
    assert lines["final apparent horizon"].get_xdata()[0] == run.horizon_radius
