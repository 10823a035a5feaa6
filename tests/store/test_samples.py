"""Files of every format stay usable. The samples stand for users' files, so are never rewritten.

To keep them small, the series of a bracket or of an evolution hold every hundredth step.
"""

import json
import shutil
from dataclasses import asdict
from pathlib import Path

import h5py
import numpy as np
import pytest

from affnull_mpi import analyze, load, search
from affnull_mpi._ensemble import store

SEARCH = Path(__file__).with_name("format-1-search.h5")  # stopped on its way to a fifth digit
EVOLUTION = Path(__file__).with_name("format-1-evolve.h5")  # of a table, with the interior
TRACKING = Path(__file__).with_name("format-1-tracking.h5")  # converged; tracked into stage 2
TWO_DOMAIN = Path(__file__).with_name("format-1-two-domain.h5")  # 80 modes, complete to 3 digits
CHARGED = Path(__file__).with_name("format-2-evolve.h5")  # from a slice, with snapshots
CRITICAL = Path(__file__).with_name("format-3-critical.h5")  # the sigma model at eta = 0.1
TWO_FIELDS = Path(__file__).with_name("format-3-evolve.h5")  # typed, bound, and with a slice
SCAN = Path(__file__).with_name("format-3-scan.h5")
CHARGED_SEARCH = Path(__file__).with_name("format-3-charged.h5")  # complete to 2 digits
FLUID = Path(__file__).with_name("format-4-fluid.h5")  # with a table of p = ρ/3, to 2 digits
STAR = Path(__file__).with_name("format-4-star.h5")  # a boson star
SAMPLES = sorted(Path(__file__).parent.glob("format-*.h5"))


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
    assert_holds(store.read(EVOLUTION).inputs, datasets(EVOLUTION, "inputs"))
    assert (run.final_mass, run.apparent_horizon_mass) == (0.36824331652792114, 0.36812423700032737)


@pytest.mark.parametrize("sample", SAMPLES, ids=lambda sample: sample.stem)
def test_a_save_keeps_all_that_a_file_held(sample, tmp_path):
    copy = tmp_path / "copy.h5"
    store.write(copy, store.read(sample))
    assert_holds(datasets(copy, "/"), datasets(sample, "/"))
    with h5py.File(sample, locking=False) as old, h5py.File(copy) as new:
        assert f"format-{old.attrs['format_version']}-" in sample.name
        for name in ("settings", "summary", "provenance", "pending"):
            assert holds(json.loads(new.attrs[name]), json.loads(old.attrs[name]))


def holds(new, old):
    if isinstance(old, dict):
        return all(holds(new[key], value) for key, value in old.items())
    if isinstance(old, list):
        return all(holds(*pair) for pair in zip(new, old, strict=True))
    return new == old


@pytest.mark.parametrize("sample", [SEARCH, EVOLUTION, CHARGED], ids=lambda sample: sample.stem)
def test_the_datasets_are_documented(sample):
    page = (Path(__file__).parents[2] / "docs/file-format.md").read_text("utf-8")
    assert not [name for name in datasets(sample, "/") if f"`{Path(name).name}" not in page]


def test_a_complex_evolution_from_a_slice_opens_whole():
    run = load(CHARGED)
    assert_holds({name: [cell] for name, cell in asdict(run).items()}, datasets(CHARGED, "runs"))
    assert_holds(run.series, datasets(CHARGED, "series"))
    assert run.series["central_field"].imag.any()
    assert store.read(CHARGED).settings["charge"] == 0.5


def test_a_critical_solution_opens_whole():
    found = load(CRITICAL)
    assert_holds(vars(found.runs), datasets(CRITICAL, "runs"))
    solution = found.critical
    assert (solution.kind, len(solution.modes)) == ("continuous", 4)
    assert solution.gamma.value == pytest.approx(0.1790628762, abs=1e-9)
    assert solution.sample(0, 0.0)["field"] == pytest.approx(0, abs=1e-12)
    assert abs(solution.sample(0, 1.0)["field"]) == pytest.approx(np.pi / 2, abs=1e-8)


def test_an_evolution_of_two_fields_opens_whole():
    run = load(TWO_FIELDS)
    assert_holds(run.series, datasets(TWO_FIELDS, "series"))
    (only,) = run.slices
    assert (run.outcome, only.t, set(only.field)) == ("bound", 0.5, {"a", "b"})


def test_a_scan_opens_whole():
    scan = load(SCAN)
    assert_holds(vars(scan.runs), datasets(SCAN, "runs"))
    assert (scan.complete, scan.settings["matter"]) == (True, "yang-mills")


def test_an_evolution_opens_with_a_column_of_a_later_version(tmp_path):
    with h5py.File(copy := shutil.copy(CHARGED, tmp_path), "a") as file:
        file["runs/peak_time"] = [1.5]
    assert load(copy).final_mass == load(CHARGED).final_mass


def test_what_format_1_lacks_takes_its_default():
    found = load(TRACKING)
    newer = {"surface": "cone", "momentum": "zero", "dimension": 4, "charge": 0, "revision": 1}
    assert found.settings.items() >= newer.items()
    assert np.isnan(found.runs.final_charge).all()
    assert found.critical_amplitude.value == pytest.approx(2.27316569251, abs=1e-11)


def test_a_search_resumes(tmp_path):
    copy = shutil.copy(SEARCH, tmp_path)
    pending = {request.epsilon for request in store.read(SEARCH).pending}
    found = search("lorentzian", output=copy, digits=5, samples=0, workers=1, progress=False)
    assert found.complete
    assert len(pending) == 2
    assert pending | set(load(SEARCH).runs.epsilon) <= set(found.runs.epsilon)
    assert len(set(found.runs.epsilon)) == found.evolutions
    assert found.settings["revision"] == 1


def test_a_charged_search_resumes(tmp_path):
    old, copy = load(CHARGED_SEARCH), shutil.copy(CHARGED_SEARCH, tmp_path)
    formula = old.settings["formula"]
    options = {"charge": 1, "digits": 4, "samples": 0, "workers": 1, "progress": False}
    found = search(formula=formula, output=copy, **options)
    assert old.bracket[0] <= found.bracket[0] < 0.33541872 < found.bracket[1] <= old.bracket[1]
    np.testing.assert_equal(found.runs.final_charge[: old.evolutions], old.runs.final_charge)
    assert np.nanmin(found.runs.charge_to_mass) > 0


def test_a_two_domain_search_resumes_with_its_own_scheme(tmp_path):
    old, copy = load(TWO_DOMAIN), shutil.copy(TWO_DOMAIN, tmp_path)
    options = {"grid": "two-domain", "modes": 80, "samples": 0, "workers": 1, "progress": False}
    found = search("lorentzian", output=copy, digits=4, **options)
    assert found.complete
    assert old.bracket[0] <= found.bracket[0] < 2.2731657 < found.bracket[1] <= old.bracket[1]
    assert (found.settings["revision"], found.settings["map_scale"]) == (1, None)
    np.testing.assert_equal(found.runs.final_mass[: old.evolutions], old.runs.final_mass)


def test_a_fluid_opens_whole_and_resumes_with_the_table_that_it_keeps(tmp_path):
    old = load(copy := shutil.copy(FLUID, tmp_path))
    assert_holds(vars(old.runs), datasets(FLUID, "runs"))
    threshold = analyze(old).compaction_threshold
    assert abs(threshold.value - 0.5521487) < threshold.error < 0.01
    found = search(**old.settings | {"digits": 3}, output=copy, workers=1, progress=False)
    assert old.bracket[0] <= found.bracket[0] < 0.7958317 < found.bracket[1] <= old.bracket[1]


def test_a_star_opens_whole():
    star = load(STAR)
    assert (star.kind, star.stable, len(star.modes)) == ("boson", True, 3)
    assert star.mass.value == pytest.approx(0.5840410, abs=1e-7)
    assert abs(star.sample(0.0)["field"]) == pytest.approx(0.2)
