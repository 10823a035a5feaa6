"""Files of format 1 stay usable. The samples stand for users' files, so are never rewritten.

To keep them small, their time series hold every hundredth step.
"""

import json
import shutil
from dataclasses import asdict
from pathlib import Path

import h5py
import numpy as np
import pytest

from affnull_mpi import _store, load, search

SEARCH = Path(__file__).with_name("format-1-search.h5")  # stopped on its way to a fifth digit
EVOLUTION = Path(__file__).with_name("format-1-evolve.h5")  # of a table, with the interior


def datasets(path, group):
    """All that plain h5py finds under a group."""
    found = {}

    def add(name, member):
        if isinstance(member, h5py.Dataset):
            is_text = h5py.check_string_dtype(member.dtype)
            found[name] = (member.asstr() if is_text else member)[...].tolist()

    with h5py.File(path, locking=False) as file:
        file[group].visititems(add)
    assert found
    return found


def assert_holds(loaded, stored):
    np.testing.assert_equal({name: np.asarray(loaded[name]).tolist() for name in stored}, stored)


def test_a_search_opens_whole():
    found = load(SEARCH)
    assert_holds(vars(found.runs), datasets(SEARCH, "runs"))
    assert_holds(found.subcritical, datasets(SEARCH, "series/subcritical"))
    assert_holds(found.supercritical, datasets(SEARCH, "series/supercritical"))
    assert found.bracket == (2.2730623517822055, 2.2732669282259903)
    assert (found.complete, found.evolutions, found.settings["digits"]) == (False, 20, 5)


def test_an_evolution_opens_whole():
    run = load(EVOLUTION)
    assert_holds({name: [cell] for name, cell in asdict(run).items()}, datasets(EVOLUTION, "runs"))
    assert_holds(run.series, datasets(EVOLUTION, "series"))
    assert_holds(_store.read(EVOLUTION).inputs, datasets(EVOLUTION, "inputs"))
    assert (run.final_mass, run.apparent_horizon_mass) == (0.36824331652792114, 0.36812423700032737)


@pytest.mark.parametrize("sample", [SEARCH, EVOLUTION], ids=["search", "evolution"])
def test_the_attributes_are_read_and_the_datasets_documented(sample):
    archive = _store.read(sample)
    page = (Path(__file__).parents[2] / "docs/file-format.md").read_text("utf-8")
    with h5py.File(sample, locking=False) as file:
        assert file.attrs["format_version"] == 1
        assert archive.settings.items() >= json.loads(file.attrs["settings"]).items()
        for name in ("summary", "provenance"):
            assert getattr(archive, name) == json.loads(file.attrs[name])
    assert not [name for name in datasets(sample, "/") if f"`{Path(name).name}" not in page]


def test_a_search_resumes(tmp_path):
    copy = shutil.copy(SEARCH, tmp_path)
    pending = {request.epsilon for request in _store.read(SEARCH).pending}
    found = search("lorentzian", output=copy, digits=5, samples=0, workers=1, progress=False)
    assert found.complete
    assert len(pending) == 2
    assert pending | set(load(SEARCH).runs.epsilon) <= set(found.runs.epsilon)
    assert len(set(found.runs.epsilon)) == found.evolutions
