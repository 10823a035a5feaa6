"""Results as a notebook meets them."""

import sys
from dataclasses import fields

import numpy as np
import pytest
from launch import TESTS

from affnull_mpi import Evolution, InputError, evolve, load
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


def test_a_series_becomes_a_data_frame():
    run = load(TESTS / "store/format-1-evolve.h5")
    assert list(run.to_pandas())[:2] == ["u", "bondi_time"]
    assert np.array_equal(run.to_pandas("late").bondi_mass, run.series["late/bondi_mass"])
    with pytest.raises(InputError, match="did you mean late"):
        run.to_pandas("lat")


def test_an_evolution_becomes_a_dataset_with_each_series_along_its_own_time(tmp_path):
    xarray = pytest.importorskip("xarray")
    run = evolve("lorentzian", 2.5, snapshots=3)
    data, series = run.to_xarray(), run.series
    assert data.bondi_mass.sel(u=series["u"][5]) == series["bondi_mass"][5]
    assert np.array_equal(data.late_bondi_mass.late_bondi_time, series["late/bondi_time"])
    start, end = series["snapshots/offsets"][1:3]
    cone = data.snapshots_field.sel(snapshots_u=series["snapshots/u"][1])
    assert np.array_equal(cone.dropna("snapshots_point"), series["snapshots/field"][start:end])
    data.to_netcdf(tmp_path / "run.nc", engine="scipy")
    assert xarray.load_dataset(tmp_path / "run.nc").final_mass == run.final_mass


def test_a_search_becomes_a_dataset():
    pytest.importorskip("xarray")
    found = load(TESTS / "store/format-1-tracking.h5")
    data = found.to_xarray()
    assert np.array_equal(data.final_mass.epsilon, found.runs.epsilon)
    assert (data.outcome == "collapse").sum() == (found.runs.outcome == "collapse").sum() > 0
    assert data.subcritical_central_field.dims == ("subcritical_u",)
    assert found.to_pandas("supercritical").u.tolist() == found.supercritical["u"].tolist()
