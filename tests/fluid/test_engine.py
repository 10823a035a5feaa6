"""The fluid with what is general: options, slices, figures, searches and their files."""

from pathlib import Path

import numpy as np
import pytest
from fluid_runs import GAUSSIAN_K
from in_process import command, refusal

from affnull_mpi import analyze, evolve, search

FLUID = {"matter": "fluid", "formula": GAUSSIAN_K}
QUICK = {"samples": 0, "workers": 1, "progress": False}
WORDS = "--matter=fluid", f"--formula={GAUSSIAN_K}"


@pytest.mark.parametrize(
    "option",
    [
        *("dimension=5", "charge=1", "bound-after=9", "grid=two-domain", "modes=20", "map-scale=2"),
        *("surface=slice", "radius=areal", "units=geometric", "momentum=ingoing", "until=3"),
        *("settle=3", "interior", "snapshots=3", "at=1", "lagrangian=grad(phi)^2"),
    ],
)
def test_an_option_that_means_nothing_is_refused_by_name(option):
    line = refusal("evolve", *WORDS, "--epsilon=0.5", f"--{option}", "--output=one.h5")
    assert option.partition("=")[0] in line.replace("_", "-")


def test_slices_come_at_their_times_and_change_nothing_else():
    plain = evolve(epsilon=0.74, **FLUID)
    times = 1e-3, 2.5, plain.series["time"][-20]
    run = evolve(epsilon=0.74, slices=times, **FLUID)
    assert (run.outcome, run.max_curvature) == (plain.outcome, plain.max_curvature)
    first, _, last = run.slices
    assert [one.t for one in run.slices] == list(times)
    # At first the compaction is that of the data, and the flow is Hubble's.
    x = first.r / (2 * np.sqrt(1e-3))
    assert first.compaction == pytest.approx(2 / 3 * 0.74 * x**2 * np.exp(1 - x**2), abs=2e-3)
    assert first.velocity == pytest.approx(first.r / 2e-3, rel=2e-3)
    centre = np.polyfit(last.r[:4] ** 2, last.density[:4], 3)[-1]
    assert centre == pytest.approx(plain.series["central_density"][-20], rel=1e-5)


def test_no_slice_is_given_after_the_horizon():
    run = evolve(epsilon=0.9, slices=[1, 100], **FLUID)
    assert [one.t for one in run.slices] == [1] and 1 < run.horizon_time < 100


def test_one_run_has_three_figures():
    assert command("evolve", *WORDS, "--epsilon=0.8", "--slices", 1, 3, "--output=one.h5").code == 0
    assert command("plot", "one.h5", "--plots=figures").code == 0
    assert {path.stem for path in Path("figures").iterdir()} == {"series", "late", "slices"}


def test_a_search_needs_no_bracket_and_resumes():
    rough = search(output="k.h5", digits=3, **FLUID, **QUICK)
    fine = search(output="k.h5", digits=7, **FLUID, **QUICK)
    assert fine.bracket == pytest.approx((0.7457547, 0.7457547), rel=3e-7)
    assert {*rough.runs.epsilon} < {*fine.runs.epsilon} and "unresolved" not in fine.runs.outcome
    assert "time" in fine.supercritical and not any("late" in name for name in fine.supercritical)
    assert fine.runs.compaction == pytest.approx(fine.runs.epsilon * 2 / 3)


def test_w_can_be_what_varies():
    found = search(
        output="w.h5", vary="w", epsilon=0.6490366, bracket=(0.15, 0.3), digits=6, **FLUID, **QUICK
    )
    assert found.bracket == pytest.approx((0.2, 0.2), rel=3e-6)
    radius = analyze(found).peak_radius  # which no w moves, so that only its own error is left
    assert 1e-9 < radius.error < 1e-8 and abs(radius.value - 1) < radius.error
