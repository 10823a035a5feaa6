"""The first line that a search prints, when unresolved runs have stopped it."""

import pytest
from in_process import command

from affnull_mpi import InputError, search


def banded(epsilon, reach):
    if abs(epsilon - 1.4) < reach:
        raise ValueError(f"the grid is too coarse at {epsilon}")
    return epsilon > 1.4


def first_line(path, reach):
    options = {"bracket": (1, 2), "samples": 0, "workers": 1, "progress": False}
    search(solver=banded, parameters={"reach": reach}, output=path, **options)
    return command("status", path).out.splitlines()[0]


def test_a_band_is_named_in_the_first_line_with_its_cause(tmp_path):
    line = first_line(tmp_path / "run.h5", 1e-4)
    assert "finished, but the bracket stops" in line
    assert "short of 14 digits" in line
    assert "the grid is too coarse" in line


def test_a_band_that_fills_the_first_bracket_is_a_failure(tmp_path):
    with pytest.raises(InputError, match="the grid is too coarse"):
        search(solver=lambda e: banded(e, 1) if 1 < e < 2 else e > 1, output=tmp_path / "run.h5")
    lines = command("status", tmp_path / "run.h5").out.splitlines()
    assert "failed: the first bracket [1, 2] could not be narrowed" in lines[0]
    assert sum("unresolved: ValueError" in line for line in lines) == 1


def test_a_fractional_power_of_a_negative_number_is_named(tmp_path):
    data = {"surface": "slice", "units": "geometric", "momentum": "ingoing"}
    formula = "1.3413e-6*x^3*exp(-((x-20)/2)^eps)"
    with pytest.raises(InputError, match=r"first bracket.*fractional power of a negative number"):
        search(formula=formula, **data, digits=4, output=tmp_path / "run.h5", workers=1)
