"""`to_xarray().to_netcdf()` saves every kind of result, with nothing but scipy to write it."""

import pickle

import numpy as np
import pytest
import xarray
from launch import TESTS

from affnull_mpi import evolve, load, scan, search

TWO_PHIS = {
    "lagrangian": "grad(φ)^2 + grad(phi)^2",
    "formula": "φ = eps*exp(-x^2); phi = 2*eps*exp(-x^2)",
}
OUTPUTS = {"snapshots": 2, "slices": [0.5]}
QUIET = {"workers": 1, "progress": False, "output": "run.h5"}


def saved(result):
    """What is read back, once every value has been found in it."""
    data = result.to_xarray()
    before = pickle.loads(pickle.dumps(data))
    data.to_netcdf("result.nc", engine="scipy")
    assert data.identical(before)
    back = xarray.load_dataset("result.nc", engine="scipy")
    names = {one.attrs.get("long_name", name): name for name, one in back.variables.items()}
    for name, variable in data.variables.items():
        if variable.dtype.kind == "c":
            parts = back[names[f"{name}_real"]] + 1j * back[names[f"{name}_imag"]]
            np.testing.assert_array_equal(parts, variable)
        elif variable.size:
            np.testing.assert_array_equal(back[names[name]], variable)
    assert len(back.attrs) == len(data.attrs)
    assert back.attrs.keys() >= set(filter(str.isascii, data.attrs))
    return back


@pytest.mark.parametrize(
    "options",
    [
        {"formula": "eps*exp(-x^2 + i*x^2)", "charge": 1, "epsilon": 0.1, **OUTPUTS},
        {"family": "lorentzian", "epsilon": 3, "interior": True, "settle": 1, **OUTPUTS},
        {"family": "lorentzian", "epsilon": 3, "slices": [1e3], "at": [1e3]},  # never reached
        {"family": "lorentzian", "epsilon": 300, **OUTPUTS},  # trapped
        {"formula": "eps*exp(-(x/ℓ)^2)", "parameters": {"ℓ": 2}, "epsilon": 0},
    ],
)
def test_an_evolution(options):
    run = evolve(**options)
    assert saved(run).outcome == run.outcome


def test_a_greek_name_is_spelt_out_and_takes_no_other_fields_place():
    back = saved(evolve(**TWO_PHIS, epsilon=0.01, **OUTPUTS))
    assert back.slices_field_phi_.long_name == "slices_field_φ"
    assert back.slices_field_phi.max() == pytest.approx(2 * back.slices_field_phi_.max())


@pytest.mark.parametrize(
    "path", sorted(TESTS.glob("store/format-*.h5")), ids=lambda path: path.stem
)
def test_a_stored_result(path):
    result = load(path)
    assert saved(result).variables
    if getattr(result, "critical", None):
        assert saved(result.critical).gamma == result.critical.gamma.value


def test_a_solver_with_awkward_names_and_numbers():
    def solve(epsilon, λ):
        return {"outcome": λ > 0.3, "run": 1.5, "mode": 2, "steps": 2**40, "reason": "ε → ∞"}

    goal = {"vary": "λ", "epsilon": 1, "solver": solve}
    assert saved(search(**goal, bracket=(0, 1), digits=1, samples=0, **QUIET))["lambda"].size > 2
    assert saved(scan(**goal, range=(0, 1, 2), overwrite=True, **QUIET)).steps[0] == 2**40


def test_a_search_that_has_no_run_yet():
    assert not saved(search("lorentzian", time_limit=1e-3, **QUIET)).complete
