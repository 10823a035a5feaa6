"""`affnull plot` on single evolutions."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from in_process import command, refusal
from matplotlib.figure import Figure
from matplotlib.image import imread

from affnull_mpi import evolve
from affnull_mpi._api.plotting import plot
from affnull_mpi._plots.spacetime import cones_of


@pytest.fixture(autouse=True)
def _in_scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def plotted():
    """The names of the figures of run.h5, each of which must have ink and a clear margin."""
    answer = command("plot", "run.h5", "--plots", "figures")
    assert answer.code == 0, answer.err
    paths = list(map(Path, answer.out.split()))
    assert sorted(paths) == sorted(Path("figures").iterdir())
    for path in paths:
        ink = imread(path)[..., :3].min(axis=-1) < 0.5
        assert ink.mean() > 0.01
        assert not ink[[0, -1]].any() and not ink[:, [0, -1]].any(), f"{path} is clipped"
    return {path.stem for path in paths}


def test_a_collapse_is_drawn_outside_and_inside_its_horizon():
    run = evolve("lorentzian", 2.5, interior=True, snapshots=40, output="run.h5")
    assert plotted() == {"series", "late", "snapshots", "spacetime", "interior"}

    outside, inside = cones_of(run.series)
    assert all(np.diff(cone.radius).min() > 0 for cone in outside)
    assert sum(cone.radius[-1] < cone.radius.max() for cone in inside) > len(inside) / 2

    rays, _, _ = plot(run, "interior", Figure().subplots(1, 3))
    horizons = [line for line in rays.lines if line.get_linewidth() == 2]
    assert len(horizons) == 2
    for line in horizons:  # far out, both are at r = 2M
        known = np.isfinite(line.get_xdata())
        radius, affine = line.get_xdata()[known], line.get_ydata()[known]
        assert radius[np.argmin(np.abs(affine - 1000))] == pytest.approx(2, rel=0.01)

    tracks = {name: values for name, values in run.series.items() if "snapshots" not in name}
    rays, _, _ = plot(replace(run, series=tracks), "interior", Figure().subplots())
    assert len(rays.lines) == 1


def test_the_echoes_are_stripes_of_equal_width():
    run = evolve("lorentzian", 2.27316569, snapshots=200)
    drawing = Figure(figsize=(4, 8))
    plot(run, "spacetime", drawing.subplots())
    drawing.savefig("echoes.png")
    image, box = imread("echoes.png"), drawing.axes[0].get_position()
    column = image[::-1, int((box.x0 + 0.01) * image.shape[1])]
    redness = column[:, 0] - column[:, 2]
    coloured = np.flatnonzero(np.abs(redness) > 0.05)
    borders = coloured[1:][np.diff(np.sign(redness[coloured])) != 0]
    widths = np.diff(borders)[:3]
    assert len(widths) == 3
    assert widths.max() < 1.15 * widths.min()


@pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")
@pytest.mark.parametrize(
    ("epsilon", "options", "outcome", "figures"),
    [
        (0.0, {"until": 1, "snapshots": 3}, "dispersal", {"series", "snapshots", "spacetime"}),
        (1.0, {"snapshots": 1}, "dispersal", {"series", "snapshots"}),
        (2.5, {"grid": "two-domain", "modes": 24}, "unresolved", {"series"}),
    ],
)
def test_awkward_runs_are_drawn_as_far_as_they_go(epsilon, options, outcome, figures):
    assert evolve("lorentzian", epsilon, output="run.h5", **options).outcome == outcome
    assert plotted() == figures


def test_what_cannot_be_drawn_is_refused_with_the_cause():
    evolve("lorentzian", 3, output="trapped.h5")
    assert "the first cone is trapped" in refusal("plot", "trapped.h5")
    Path("text.h5").write_text("not HDF5")
    assert "text.h5" in refusal("plot", "text.h5")
    evolve("lorentzian", 1, output="weak.h5")
    assert "cannot make the directory" in refusal("plot", "weak.h5", "--plots", "text.h5")
