"""Results as a notebook meets them."""

import sys
from dataclasses import fields

import numpy as np
import pytest
from launch import TESTS

from affnull_mpi import Evolution, load
from affnull_mpi._core.records import Outcome, Row

SAMPLE = TESTS / "store/format-1-search.h5"


@pytest.fixture(scope="module")
def runs():
    return load(SAMPLE).runs


def test_columns_are_found_by_name(runs):
    assert list(runs) == runs.keys() == [column.name for column in fields(Row)]
    assert runs["epsilon"] is runs.epsilon is dict(runs)["epsilon"]
    assert "final_mass" in runs
    assert "mass" not in runs
    with pytest.raises(KeyError, match="there are epsilon, outcome"):
        runs["mass"]
    with pytest.raises(AttributeError):
        runs.epsilon = None


def test_rows_are_selected(runs):
    holes = runs[runs.outcome == "collapse"]
    assert 0 < len(holes) < len(runs)
    assert (holes.final_mass > 0).all()
    assert runs[-1].epsilon == runs.epsilon[-1]
    assert runs[np.argsort(runs.epsilon)].epsilon.tolist() == sorted(runs.epsilon)


def test_a_repr_fits_on_a_screen(runs):
    many = runs[np.arange(5000) % len(runs)]
    assert "5000 rows" in repr(many)
    assert repr(float(many.epsilon[-1]))[:15] in repr(many)
    failed = Evolution(1.0, Outcome.UNRESOLVED, "ValueError: no\n" + "a traceback\n" * 100)
    for result in (many, runs[:0], load(SAMPLE), failed):
        assert len(repr(result).splitlines()) < 15
        assert len(repr(result)) < 1000


def test_runs_become_a_data_frame(runs):
    frame = runs.to_pandas()
    assert list(frame) == list(runs)
    assert frame.query("outcome == 'collapse' and settled").final_mass.tolist() == list(
        runs.final_mass[runs.settled]
    )
    assert frame.outcome.str.upper()[0] == "DISPERSAL"
    frame.loc[0, "epsilon"] = -1
    assert runs.epsilon[0] == 1


def test_without_pandas_the_error_names_it(runs, monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(ImportError, match="pip install pandas"):
        runs.to_pandas()


def test_a_search_that_was_never_tracked_has_no_tracking():
    assert load(SAMPLE).tracking is None
