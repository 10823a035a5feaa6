"""What `affnull analyze` prints, for made-up searches with known constants."""

import re
from dataclasses import replace
from pathlib import Path

import pytest
from in_process import command, report
from synthetic import Law, run_search

from affnull_mpi import _store
from affnull_mpi._core.settings import FieldProblem, Goal, InitialData, Physics


@pytest.fixture(autouse=True)
def _own_directory(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def stored(name, law, **physics):
    goal = Goal(samples=24, sections=2, strategy="uniform")
    data = InitialData("gaussian", radius="affine")
    archive = _store.new_archive(FieldProblem(data, physics=Physics(**physics)), goal)
    rows, _ = run_search(law, goal)
    archive.history.tables["runs"] = [replace(row, final_charge=row.final_mass**2) for row in rows]
    _store.write(Path(name), archive)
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


def test_plots_are_written_in_the_format_asked_for():
    path = stored("run.h5", Law(wiggle=0, curvature=False))
    assert command("analyze", path, "--plots", "plots", "--plot-format", "PDF").code == 0
    assert {file.read_bytes()[:4] for file in Path("plots").iterdir()} == {b"%PDF"}
