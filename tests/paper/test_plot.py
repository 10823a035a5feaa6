"""The figures of single evolutions."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from in_process import command, refusal
from matplotlib.figure import Figure
from matplotlib.image import imread

from affnull_mpi import InputError, evolve, plot
from affnull_mpi._engines.cones.figures.spacetime import cones_of

# An older Matplotlib uses deprecated parts of its own dependencies.
pytestmark = pytest.mark.filterwarnings(
    "error::UserWarning", "error::RuntimeWarning", "default::DeprecationWarning"
)

BELL = "eps * exp(-((x - 1)/0.5)^2)"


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
    assert plotted() == {"series", "late", "snapshots", "spacetime", "diagram", "interior"}

    outside, inside = cones_of(run.series)
    assert min(np.diff(cone.radius).min() for cone in outside) > 0
    assert sum(cone.radius[-1] < cone.radius.max() for cone in inside) > len(inside) / 2

    rays, _, _ = plot(run, "interior", Figure().subplots(1, 3))
    horizons = [line for line in rays.lines if line.get_linewidth() == 2]
    assert len(horizons) == 2
    for line in horizons:  # far out, both are at r = 2M
        known = np.isfinite(line.get_xdata())
        radius, affine = line.get_xdata()[known], line.get_ydata()[known]
        assert radius[np.argmin(np.abs(affine - 1000))] == pytest.approx(2, rel=0.01)

    diagram = {line.get_label(): line for line in plot(run, "diagram", Figure().subplots()).lines}
    radius, time = diagram["apparent horizon"].get_data()
    assert (np.interp(time, *diagram["event horizon"].get_data()[::-1]) >= radius)[radius > 0].all()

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


@pytest.mark.parametrize(
    ("epsilon", "options", "outcome", "figures"),
    [
        (
            0.0,
            {"until": 1, "snapshots": 3},
            "dispersal",
            {"series", "snapshots", "spacetime", "diagram"},
        ),
        (1.0, {"snapshots": 1}, "dispersal", {"series", "snapshots"}),
        (2.273166, {"grid": "two-domain", "modes": 24}, "unresolved", {"series"}),
    ],
)
def test_awkward_runs_are_drawn_as_far_as_they_go(epsilon, options, outcome, figures):
    assert evolve("lorentzian", epsilon, output="run.h5", **options).outcome == outcome
    assert plotted() == figures


def panels(run, figure):
    """By their labels."""
    return {axes.get_ylabel(): axes for axes in np.ravel(plot(run, figure, Figure().subplots()))}


def test_panels_share_out_the_place_of_the_users_axes():
    run = evolve("lorentzian", 1.0, snapshots=3)
    drawing = Figure()
    for axes in (drawing.add_subplot(121), drawing.add_axes((0.6, 0.2, 0.3, 0.5))):
        place = axes.get_position().extents
        first, _, last = plot(run, "snapshots", axes)
        assert first is axes
        assert [*last.get_position().p0, *first.get_position().p1] == pytest.approx(place)
    with pytest.raises(InputError, match="or 3 of them"):
        plot(run, "snapshots", drawing.subplots(2))


def test_a_charged_field_shows_both_its_parts_and_its_charge():
    run = evolve(formula=f"{BELL} * exp(2*i*x)", epsilon=0.4, charge=1, snapshots=10)
    real, imaginary = panels(run, "series")[r"central field $\Phi$"].lines
    assert np.array_equal(
        real.get_ydata() + 1j * imaginary.get_ydata(), run.series["central_field"]
    )
    first_cone = panels(run, "snapshots")["charge $Q$"].lines[0]
    assert first_cone.get_ydata()[-1] == pytest.approx(run.initial_charge)
    assert panels(run, "late")["charge"].lines[1].get_ydata()[-1] == pytest.approx(run.final_charge)


def test_a_constant_phase_leaves_the_picture_of_a_spacetime_as_it_was():
    run = evolve("lorentzian", 2.5, snapshots=20)
    turned = {
        name: run.series[name] * np.exp(1.2j) for name in ("snapshots/field", "central_gradient")
    }
    real, complex_ = (
        plot(one, "spacetime", Figure().subplots()).collections[0]
        for one in (run, replace(run, series=run.series | turned))
    )
    assert (complex_.zmin, complex_.zmax) == pytest.approx((real.zmin, real.zmax))


def test_a_small_hole_in_six_dimensions_is_in_view():
    run = evolve(formula=BELL, epsilon=0.4405, dimension=6, snapshots=10)
    masses = panels(run, "late")["mass"]
    assert masses.lines[0].get_xdata()[0] == pytest.approx(run.horizon_radius / 2, rel=0.2)
    for axes in (masses, panels(run, "snapshots")["mass $m$"]):
        assert 0 < axes.get_ylim()[0] < run.final_mass


@pytest.mark.parametrize(("epsilon", "march"), [(1e-6, "slice"), (6e-6, "series")])
def test_the_march_from_a_slice_is_drawn_even_if_it_ends_in_a_hole(epsilon, march):
    shell = {"formula": "eps * x^3 * exp(-((x - 20)/2)^2)", "units": "geometric"}
    run = evolve(epsilon=epsilon, surface="slice", momentum="ingoing", **shell)
    shown = panels(run, march)
    assert shown["Bondi mass $M_B$"].lines[0].get_ydata()[0] == pytest.approx(run.adm_mass)
    assert "charge $Q$" not in shown
    if march == "series":
        assert set(panels(run, "late")) == {"mass", "field at null infinity"}


def test_what_cannot_be_drawn_is_refused_with_the_cause():
    evolve("lorentzian", 3, output="trapped.h5")
    assert "the first cone is trapped" in refusal("plot", "trapped.h5")
    Path("text.h5").write_text("not HDF5")
    assert "text.h5" in refusal("plot", "text.h5")
    evolve("lorentzian", 1, output="weak.h5")
    assert "cannot make the directory" in refusal("plot", "weak.h5", "--plots", "text.h5")
