"""The figures of searches: what they show, where they go, and what cannot break them."""

import logging
from dataclasses import replace
from math import exp
from pathlib import Path

import matplotlib
import numpy as np
import pytest
from hypothesis import given, settings, strategies
from in_process import command
from launch import python
from matplotlib import cbook, pyplot
from matplotlib.figure import Figure
from matplotlib.image import imread
from synthetic import Law, Star, archive_of, with_band

from affnull_mpi import InputError, load, plot
from affnull_mpi._ensemble import plots, store
from affnull_mpi._ensemble.analysis import examine
from affnull_mpi._ensemble.plots.searches.comparison import _shift_onto, of_searches
from affnull_mpi._shared.plotting.style import literal

# An older Matplotlib uses deprecated parts of its own dependencies.
pytestmark = pytest.mark.filterwarnings(
    "error::UserWarning", "error::RuntimeWarning", "default::DeprecationWarning"
)

LAW = Law()
HOSTILE = {
    "text.usetex": True,
    "text.latex.preamble": r"\usepackage{nothing}",
    "text.parse_math": False,
    "font.family": "No Such Font",
    "axes.unicode_minus": False,
    "figure.autolayout": True,
    "savefig.format": "pgf",
    "savefig.bbox": "tight",
    "savefig.dpi": 7,
    "savefig.transparent": True,
    "savefig.directory": "/nowhere",
    "pdf.use14corefonts": True,
    "lines.linewidth": 9,
}


def stored(path, solver=LAW, **stated):
    engine = {} if stated.keys() & {"charge", "dimension"} else {"solver": "made up"}
    store.write(path, archive_of(solver, {"command": "search", **engine, **stated}))
    return path


@pytest.fixture(scope="module")
def search(tmp_path_factory):
    return stored(tmp_path_factory.mktemp("plots") / "law.h5")


def new_axes():
    return Figure().subplots()


def legend(axes):
    return [text.get_text() for text in axes.get_legend().get_texts()]


def test_the_scaling_law_is_drawn_on_the_users_axes(search):
    figure = Figure()
    untouched, axes = figure.subplots(2)
    assert plot(load(search), "scaling", ax=axes) is axes
    assert figure.axes == [untouched, axes]
    assert not (untouched.has_data() or figure.legends or pyplot.get_fignums())

    runs, line = (line.get_xydata() for line in axes.lines)
    masses = [LAW(LAW.threshold * (1 + delta)).final_mass for delta in runs[:, 0]]
    assert runs[:, 1] == pytest.approx(masses, rel=0.01)
    assert np.polyfit(*np.log(line).T, 1)[0] == pytest.approx(LAW.gamma, abs=1e-3)


def test_a_wide_bracket_shows_the_fitted_threshold_and_the_noise_of_each_mass():
    def noisy(epsilon):
        noise = min(0.05, 1e-11 / abs(epsilon / LAW.threshold - 1))
        row = LAW(epsilon)
        mass = row.final_mass * (1 + noise * np.sin(1e12 * epsilon))
        return replace(row, final_mass=mass, mass_uncertainty=noise)

    path = stored(Path("cut.h5"), with_band(noisy, LAW.threshold, 2e-8, 1e-9))
    scaling, wiggle = (plot(path, name, new_axes()) for name in ("scaling", "wiggle"))
    assert "= 0.73123456" in scaling.texts[0].get_text()
    deepest, *_, shallowest = (np.ptp(bar[:, 1]) for bar in wiggle.collections[0].get_segments())
    assert deepest > 100 * shallowest


def test_the_charge_has_a_law_of_its_own():
    def charged(epsilon):
        row = LAW(epsilon)
        return replace(row, final_charge=-(row.final_mass**2))

    axes = plot(stored(Path("charged.h5"), charged, charge=1.0), "charge", new_axes())
    slope = np.polyfit(*np.log(axes.lines[1].get_xydata()).T, 1)[0]
    assert slope == pytest.approx(2 * LAW.gamma, abs=0.01)


def test_with_no_axes_pyplot_gets_a_new_figure_each_time(search):
    first, second = plot(search), plot(str(search), " Wiggle")
    assert (first.get_yscale(), second.get_yscale()) == ("log", "linear")
    assert [first.figure.number, second.figure.number] == pyplot.get_fignums()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (
            ("scalling",),
            r"did you mean scaling.*It can give: scaling, wiggle, curvature, slope, bracket$",
        ),
        (("echoes",), "needs a bracket whose two runs echo. It can give: scaling"),
        (("tracked_echoes",), "`track`"),
        (("scaling", "axes"), "ax must be one Matplotlib Axes$"),
    ],
)
def test_a_figure_that_cannot_be_drawn_is_refused(search, arguments, words):
    with pytest.raises(InputError, match=words):
        plot(search, *arguments)
    assert not pyplot.get_fignums()


@pytest.mark.parametrize("result", [None, 3.0, [], [None], b"law.h5", "~missing.h5", "\0"])
def test_what_is_no_result_is_refused(result):
    with pytest.raises(InputError):
        plot(result)


def test_only_the_figures_with_data_are_written():
    bare = examine(archive_of(Law(mass=False, curvature=False)))
    paths = plots.save(plots.of_search(bare), Path())
    assert paths == list(Path().iterdir()) == [Path("bracket.png")]
    empty = examine(store.Archive())
    assert not plots.save(plots.of_search(empty), Path())
    assert not plots.save(plots.of_searches({"a": empty}), Path())


def test_the_fixed_margins_hold_the_longest_labels():
    faint = Law(threshold=-1.2345678912345678e-06, direction=-1, wiggle=1e-3, correction=0)
    paths = plots.save(plots.of_search(examine(archive_of(faint))), Path())
    assert len(paths) > 3
    for path in paths:
        ink = imread(path)[..., :3].min(axis=-1) < 0.9
        assert not ink[[0, -1]].any() and not ink[:, [0, -1]].any(), f"{path} is clipped"


@pytest.mark.parametrize(("kind", "start"), [("pdf", b"%PDF"), ("SVG", b"<?xml")])
def test_the_command_writes_other_formats(kind, start):
    path = stored(Path("bare.h5"), Law(mass=False, curvature=False))
    with matplotlib.rc_context(HOSTILE):
        assert command("plot", path, "--plot-format", kind).code == 0
    assert Path("bare-plots", f"bracket.{kind.lower()}").read_bytes().startswith(start)


def test_files_are_the_same_whatever_the_users_settings_and_backend(search):
    (ours,) = plots.save({"a": plots.of_search(examine(store.read(search)))["wiggle"]}, Path())
    Path("matplotlibrc").write_text("".join(f"{key}: {HOSTILE[key]}\n" for key in HOSTILE))
    script = f"""
import os
from affnull_mpi import analyze
analyze({str(search)!r}, plots="theirs")
import matplotlib
assert matplotlib.rcParams["text.usetex"] and os.environ["MPLBACKEND"] == "no such backend"
"""
    assert not python("-c", script, env={"MPLBACKEND": "no such backend"}).stderr
    assert Path("theirs/wiggle.png").read_bytes() == ours.read_bytes()


def test_a_backend_that_cannot_load_still_gives_a_figure(search):
    script = f"""
from affnull_mpi import plot
plot({str(search)!r}).figure.savefig("scaling.png")
import matplotlib
print(matplotlib.rcParams["backend"])
"""
    backend = "module://a_notebook_elsewhere"
    assert python("-c", script, env={"MPLBACKEND": backend}).stdout.strip() == backend
    assert Path("scaling.png").stat().st_size


@pytest.mark.parametrize("own_axes", [False, True])
def test_axes_can_be_shown_under_the_users_settings_which_stay(search, own_axes, caplog):
    pyplot.switch_backend("agg")
    with matplotlib.rc_context(HOSTILE), caplog.at_level(logging.WARNING):
        before = dict(matplotlib.rcParams)
        axes = plot(search, "wiggle", new_axes() if own_axes else None)
        axes.figure.savefig("wiggle.png", dpi=50)
        assert dict(matplotlib.rcParams) == before
    assert not caplog.records


def test_a_comparison_takes_any_label_and_a_search_with_no_period(search):
    store.write(Path("shallow.h5"), archive_of(LAW, digits=6))
    axes = plot({r"$\broken{$": search, "_hidden": "shallow.h5"}, "universality", new_axes())
    axes.figure.savefig("universality.png", dpi=30)
    assert len(legend(axes)) == 2


@settings(max_examples=25, derandomize=True, deadline=None, database=None)
@given(strategies.text("$\\_^{}% a", min_size=1, max_size=6))
def test_no_label_is_read_as_maths(label):
    figure = Figure(dpi=20)
    figure.text(0, 0, rf"{literal(label)}: $\gamma$")
    figure.draw_without_rendering()
    assert not cbook.is_math_text(literal(label)) and not literal(label).startswith("_")


@pytest.mark.parametrize("shift", [-1.2, 0.7])
def test_the_shift_between_two_wiggles_is_recovered(shift):
    def stretched(epsilon):
        return replace(LAW(LAW.threshold + exp(shift) * (epsilon - LAW.threshold)), epsilon=epsilon)

    first, second = (examine(archive_of(solver)).mass for solver in (LAW, stretched))
    assert _shift_onto(first, second) == pytest.approx(shift, abs=0.01)


def test_a_sweep_of_dimensions_shows_the_exponent_of_length():
    paths = [stored(Path(f"{D}.h5"), Law(gamma=(D - 3) * D / 10), dimension=D) for D in (5, 3.5)]
    axes = plot(paths, "gamma", new_axes())
    assert axes.lines[0].get_xydata() == pytest.approx(np.array([[3.5, 0.35], [5, 0.5]]), abs=1e-3)
    assert "dimension" in axes.get_xlabel()
    assert "(D - 3)" in legend(plot(paths[0], "scaling", new_axes()))[-1]
    with pytest.raises(InputError, match="in one dimension"):
        plot(paths, "universality")


def test_a_sweep_too_long_for_a_legend_has_a_colour_bar():
    found = examine(archive_of(LAW, digits=6))
    sweep = {
        str(width): replace(found, settings=found.settings | {"parameters": {"width": width}})
        for width in range(1, 14)
    }
    for name in "scaling", "universality":
        of_searches(sweep)[name].draw(axes := new_axes())
        assert axes.figure.axes[-1].get_ylim() == (1, 13)
        assert len({tuple(line.get_color()) for line in axes.lines[:13]}) == 13


def test_the_threshold_has_a_curve_for_each_value_of_what_else_varies():
    def path(e, width):
        law = Law(threshold=width + e / 7, mass=False, curvature=False)
        return stored(Path(f"{e}-{width}.h5"), law, charge=e, parameters={"charge": width})

    paths = [path(e, width) for width in (1, 2) for e in (1, 0)]
    axes = plot(paths, "threshold", new_axes())
    assert (axes.get_xlabel(), legend(axes)) == ("coupling $e$", ["charge = 1", "charge = 2"])
    assert axes.lines[1].get_xydata() == pytest.approx(np.array([[0, 2], [1, 2 + 1 / 7]]))
    assert plot(paths[::2], ax=new_axes()).get_xlabel() == "parameter charge"
    with pytest.raises(InputError, match="that vary"):
        plot(paths[:1], "threshold")


def test_the_local_slope_shows_a_transient_and_not_the_wiggle(search):
    delta, slope = plot(search, "slope", new_axes()).lines[0].get_xydata().T
    transient = LAW.correction * LAW.decay * delta**LAW.decay
    assert slope == pytest.approx(LAW.gamma + 1.4 * transient, abs=5e-5)


def test_type_one_shows_its_lifetimes_and_its_mass_gap():
    path = stored(Path("star.h5"), Star())
    delta, line = plot(path, "lifetime", new_axes()).lines[1].get_xydata().T
    assert np.polyfit(np.log(delta), line, 1)[0] == pytest.approx(-Star().sigma, abs=1e-3)
    assert "mass gap = 0.600" in plot(path, "scaling", new_axes()).get_title()
    with pytest.raises(InputError, match="built-in solver"):
        plot(path, "star")


def test_phases_are_drawn_over_one_parameter_or_two():
    def path(a, b):
        law = Star(threshold=a + b) if a > 1 else Law(threshold=a + b, wiggle=0, curvature=False)
        return stored(Path(f"{a}-{b}.h5"), law, parameters={"a": a, "b": b})

    paths = [path(a, b) for b in (0.25, 0.5) for a in (1, 2)]
    line = plot(paths[:2], "phases", new_axes())
    assert legend(line) == ["continuous self-similarity", "type I"]
    assert line.lines[-1].get_xydata() == pytest.approx(np.array([[2, 2.25]]))
    plane = plot(paths, "phases", new_axes())
    assert plane.lines[-1].get_xydata().tolist() == [[2, 0.25], [2, 0.5]]
    assert [text.get_text() for text in plane.texts] == ["1.25", "2.25", "1.5", "2.5"]
