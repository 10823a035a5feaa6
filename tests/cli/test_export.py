"""`affnull export` writes every table and every series of a file."""

import csv
import io
from pathlib import Path

import numpy as np
import pytest
from in_process import command, refusal
from launch import TESTS

from affnull_mpi import load
from affnull_mpi._core.records import Outcome, Row
from affnull_mpi._ensemble import store

SEARCH, EVOLUTION = (TESTS / f"store/format-1-{name}.h5" for name in ("search", "evolve"))


def exported(*words):
    header, *lines = csv.reader(io.StringIO(command("export", *words).out))
    return dict(zip(header, zip(*lines, strict=True), strict=True))


def numbers(cells):
    return [float(cell) for cell in cells]


def with_history(**additions):
    archive = store.read(SEARCH)
    for kind, entries in additions.items():
        getattr(archive.history, kind).update(entries)
    store.write(Path("run.h5"), archive)
    return "run.h5"


def test_runs_keep_every_digit_and_nothing_is_overwritten_unasked():
    runs, table = load(SEARCH).runs, exported(SEARCH)
    assert list(table) == list(runs)
    assert numbers(table["epsilon"]) == runs.epsilon.tolist()

    path = with_history()
    assert command("export", path, "--output", "runs.csv").code == 0
    assert Path("runs.csv").read_text() == command("export", path).out
    assert "give --overwrite" in refusal("export", path, "--output", "runs.csv")
    assert "being exported" in refusal("export", path, "--output", path, "--overwrite")


@pytest.mark.parametrize("text", ["=1+1", "+1", "-1", "@SUM(A1)", "\t=1+1", "\r=1+1"])
def test_no_spreadsheet_formula_is_written(text):
    rows = [Row(1.0, Outcome.UNRESOLVED, reason=text)]
    path = with_history(tables={"runs": rows}, groups={"more": {text: np.ones(2)}})
    assert exported(path)["reason"] == (f"'{text.strip()}",)
    assert list(exported(path, "--table", "more")) == [f"'{text.strip()}"]


def test_series_and_snapshots():
    series = load(EVOLUTION).series
    late = exported(EVOLUTION, "--table", "/series/late")
    assert numbers(late["bondi_mass"]) == series["late/bondi_mass"].tolist()
    snapshots = exported(EVOLUTION, "--table", "series/snapshots")
    second = series["snapshots/offsets"][1]
    assert numbers(snapshots["u"][second - 1 : second + 1]) == series["snapshots/u"].tolist()
    assert numbers(snapshots["field"]) == series["snapshots/field"].tolist()


def test_a_complex_series_has_two_columns():
    arrays = {"central_field": np.array([1 + 2j, 3 - 4j]), "u": np.arange(2.0), "epsilon": 0.5}
    table = exported(with_history(groups={"more": arrays}), "--table", "more")
    assert [(name, numbers(cells)) for name, cells in table.items()] == [
        ("u", [0, 1]),
        ("central_field_real", [1, 3]),
        ("central_field_imag", [2, -4]),
        ("epsilon", [0.5, 0.5]),
    ]


def test_every_table_is_listed_and_written():
    rows = [Row(1.5, Outcome.DISPERSAL)]
    path = with_history(tables={"convergence/high": rows, "..\\..\\outside": rows})
    names = command("export", path, "--list").out.split()
    assert {"runs", "convergence/high", "series/subcritical", "series/supercritical/late"} < {
        *names
    }
    assert "give a directory" in refusal("export", path, "--table", "all")
    assert command("export", path, "--table", "all", "--output", "csv").code == 0
    assert len(list(Path("csv").iterdir())) == len(names)
    assert not list(Path("csv").glob("*\\*"))
    high = command("export", path, "--table", "convergence/high").out
    assert Path("csv/convergence-high.csv").read_text() == high
    assert "did you mean convergence/high" in refusal("export", path, "--table", "convergence")
