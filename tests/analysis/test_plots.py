"""Which figures a search gets, and how the wiggles of several are laid on each other."""

from dataclasses import replace
from math import exp

import pytest
from synthetic import Law, archive_of

from affnull_mpi._analysis.measure import examine
from affnull_mpi._plots import plot_analysis, plot_comparison
from affnull_mpi._plots.search import _shift_onto
from affnull_mpi._store import Archive


def test_only_the_figures_with_data_are_drawn(tmp_path):
    paths = plot_analysis(archive_of(Law(mass=False, curvature=False)), tmp_path)
    assert [path.name for path in paths] == [path.name for path in tmp_path.iterdir()]
    assert [path.name for path in paths] == ["bracket.png"]
    assert plot_analysis(Archive(), tmp_path) == plot_comparison({"a": Archive()}, tmp_path) == []


def test_a_comparison_takes_any_label_and_a_search_with_no_period(tmp_path):
    archives = {r"$\broken{$": archive_of(Law()), "_shallow": archive_of(Law(), digits=6)}
    (path,) = plot_comparison(archives, tmp_path)
    assert path.read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("shift", [-1.2, 0.7])
def test_the_shift_between_two_wiggles_is_recovered(shift):
    law = Law()

    def stretched(epsilon):
        return replace(law(law.threshold + exp(shift) * (epsilon - law.threshold)), epsilon=epsilon)

    first, second = (examine(archive_of(solver)).mass for solver in (law, stretched))
    assert _shift_onto(first, second) == pytest.approx(shift, abs=0.01)
