"""What `affnull analyze` prints, for made-up searches with known constants."""

import csv
import re
from dataclasses import replace
from pathlib import Path

import pytest
from in_process import command, refusal, report
from synthetic import Law, Star, run_search

from affnull_mpi._core.settings import Goal, InitialData, Physics
from affnull_mpi._engines.cones.engine import Cones
from affnull_mpi._ensemble import store


def stored(name, law, width=1.0, **physics):
    goal = Goal(samples=24, sections=2, strategy="uniform")
    data = InitialData("gaussian", radius="affine", parameters={"width": width})
    archive = store.new_archive(Cones(data, physics=Physics(**physics)), goal)
    rows, _ = run_search(law, goal)
    archive.history.tables["runs"] = [replace(row, final_charge=row.final_mass**2) for row in rows]
    store.write(Path(name), archive)
    return name


def table(*words):
    """The columns by their headings, each cell cut to its value; and the line below them."""
    lines = command("analyze", *words).out.splitlines()
    end = next(number for number, line in enumerate(lines) if line.startswith("γ is"))
    headings, *rows = (re.split(r"\s\s+", line) for line in lines[:end])
    values = [[cell.partition(" ±")[0] for cell in row] for row in rows]
    return dict(zip(headings, zip(*values, strict=True), strict=True)), lines[end]


def numbers(cells):
    return pytest.approx([float(cell) for cell in cells], abs=5e-3)


def test_a_sweep_over_dimensions_is_one_table_in_their_order():
    six = stored("six.h5", Law(gamma=1.2, wiggle=0), dimension=6.0)
    half = stored("half.h5", Law(gamma=0.6, wiggle=0), dimension=4.5)
    columns, remark = table(six, half)
    assert (columns[""], columns["D"], "e" in columns) == ((half, six), ("4.5", "6"), False)
    assert numbers(columns["γ (masses)"]) == [0.4, 0.4]
    assert numbers(columns["mass exponent"]) == [0.6, 1.2]
    assert remark == "γ is the exponent of length: the mass scales as |ε − ε*|^((D − 3) γ)."
    answer = report("analyze", six)
    assert (answer["dimension"], answer["charge_exponent"]) == (6, None)
    assert answer["mass_exponent"]["value"] == pytest.approx(3 * answer["gamma"]["value"])


def test_a_sweep_over_couplings_shows_the_threshold_and_the_charge_exponent():
    files = [stored(f"{e}.h5", Law(threshold=e / 8, wiggle=0), charge=e) for e in (1.0, 2.0)]
    columns, _ = table(*files)
    assert (columns["e"], columns["ε*"], "D" in columns) == (("1", "2"), ("0.125", "0.25"), False)
    assert numbers(columns["charge exponent"]) == [0.82, 0.82]
    assert list(report("analyze", files[0])["charge_exponent"]) == ["value", "error"]


def test_the_kind_comes_first_and_only_its_constants_are_listed():
    first, *lines = command("analyze", stored("star.h5", Star())).out.splitlines()
    assert first.startswith("Type I: the mass levels off at 0.6")
    assert [line.split()[0] for line in lines] == ["star.h5", "σ", "mass", "σ"]


def phases():
    laws = {10.0: Star(), 0.5: Law(wiggle=0, curvature=False), 2.0: Law(curvature=False)}
    return [stored(f"{width}.h5", law, width) for width, law in laws.items()]


def test_a_phase_diagram_is_one_table_with_each_note_once():
    files = phases()
    columns, _ = table(*files)
    assert columns["width"] == ("0.5", "2", "10")
    assert columns["kind"] == ("continuous", "discrete", "type-I")
    assert columns["σ (lifetimes)"][:2] == ("–", "–")
    assert numbers(columns["σ (lifetimes)"][2:]) == [2.7]
    assert ("[2]" in columns["notes"][0], "[2]" in columns["notes"][1]) == (True, True)
    assert command("analyze", *files).out.count("No γ from curvature") == 1


def test_the_same_table_is_exported():
    files = phases()
    lines = list(csv.DictReader(command("export", *files).out.splitlines()))
    assert [(line["width"], line["kind"]) for line in lines][::2] == [
        ("0.5", "continuous"),
        ("10.0", "type-I"),
    ]
    star = report("analyze", files[0])
    assert float(lines[2]["mass_gap_error"]) == star["mass_gap"]["error"]
    assert (lines[2]["gamma"], float(lines[2]["threshold"])) == ("", pytest.approx(0.41234568))
    assert "type-I" in command("export", files[0], "--table", "constants").out
    assert "only the table constants" in refusal("export", *files, "--table", "runs")
    assert "being exported" in refusal("export", *files, "--output", files[2], "--overwrite")


def test_a_window_limits_the_fits_and_a_bad_one_is_refused():
    path = stored("run.h5", Law(wiggle=0))
    whole, part = (report("analyze", path, *window) for window in ((), ("--window", 1e-7, 1e-3)))
    assert part["gamma"]["error"] > 3 * whole["gamma"]["error"]
    assert report("analyze", path, "--window", 1e-20, 1e-15)["gamma"] is None
    assert "the lower one first" in refusal("analyze", path, "--window", 1e-3, 1e-7)
    assert "not of its logarithm" in refusal("analyze", path, "--window", -20, -10)


def test_plots_are_written_in_the_format_asked_for():
    path = stored("run.h5", Law(wiggle=0, curvature=False))
    assert command("analyze", path, "--plots", "plots", "--plot-format", "PDF").code == 0
    assert {file.read_bytes()[:4] for file in Path("plots").iterdir()} == {b"%PDF"}
