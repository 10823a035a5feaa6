"""The kind of a threshold, and slopes that drift, for made-up solvers with known constants."""

import random
from dataclasses import replace
from math import exp, log, log1p, pi

import numpy as np
import pytest
from synthetic import Law, Star, archive_of, assert_honest, overgrown, probes

from affnull_mpi._core.records import BRACKET_SERIES
from affnull_mpi._ensemble.analysis import analyze_archive
from affnull_mpi._ensemble.analysis.similarity import Settled, behaviour

TYPE_TWO = ("gamma", "varpi", "delta", "gamma_curvature", "delta_echoes", "mass_exponent", "omega")


def with_mass(mass, law=Law(curvature=False)):  # noqa: B008
    def solver(epsilon):
        return replace(law(epsilon), final_mass=mass(abs(epsilon / law.threshold - 1) + 1e-18))

    return solver


@pytest.mark.parametrize("seed", range(8))
def test_type_one_gives_its_own_constants_and_no_others(seed):
    rng = random.Random(seed)
    sigma, gap = 10 ** rng.uniform(-3, 3), 10 ** rng.uniform(-3, 3)
    star = Star(rng.uniform(0.1, 9), sigma, gap, wiggle=seed % 2 * 0.1)
    found = analyze_archive(archive_of(star, digits=rng.choice([8, 14]), samples=24))
    assert found.kind == "type-I"
    assert_honest(found.lifetime_exponent, sigma, 0.03 * sigma)
    assert_honest(found.mass_gap, gap, 0.03 * gap)
    assert [getattr(found, name) for name in TYPE_TWO] == [None] * len(TYPE_TWO)
    assert not any("digits" in note for note in found.notes)


def test_masses_alone_or_lifetimes_alone_show_type_one():
    masses, times = (
        analyze_archive(archive_of(Star(**{one: False}))) for one in ("lifetime", "mass")
    )
    assert (masses.kind, masses.lifetime_exponent, masses.notes[0][:4]) == ("type-I", None, "No σ")
    assert (times.kind, times.mass_gap, times.notes[0][:11]) == ("type-I", None, "No mass gap")
    assert_honest(masses.mass_gap, Star().gap, 1e-3)
    assert_honest(times.lifetime_exponent, Star().sigma, 1e-3)


@pytest.mark.parametrize("mass", [True, False])
@pytest.mark.parametrize("gamma", [0.02, 0.045, 0.4])
def test_a_small_exponent_is_no_mass_gap_though_its_lifetimes_grow(gamma, mass):
    law = Law(gamma=gamma, wiggle=0, correction=gamma, mass=mass, curvature=False)

    def solver(epsilon):
        return replace(law(epsilon), horizon_time=3 - abs(epsilon / law.threshold - 1) ** gamma)

    found = analyze_archive(archive_of(solver, samples=24))
    assert found.kind == ("continuous" if mass else None)
    assert found.lifetime_exponent is None


@pytest.mark.parametrize("climb", [10, 0])
def test_masses_that_creep_keep_their_gap_only_if_the_curvature_climbs_and_stops(climb):
    """A star's masses beat slowly. With l = 3 they fall as slowly, under the data's own peak."""
    creeping = with_mass(lambda delta: 0.44 * delta**0.006, Star())

    def solver(epsilon):
        peak = 30 * exp(-climb * abs(epsilon / Star().threshold - 1) ** 0.7)
        return replace(creeping(epsilon), max_curvature=peak)

    found = analyze_archive(archive_of(solver, digits=7, samples=8))
    assert (found.kind == "type-I") == bool(climb)
    if climb:
        assert_honest(found.mass_gap, 0.41, 0.01)


def test_a_gap_with_lifetimes_that_stop_growing_is_no_critical_point():
    """So ends a search whose runs are cut off at some time."""

    def solver(epsilon):
        row = Star()(epsilon)
        return replace(row, horizon_time=min(row.horizon_time, 20.0))

    found = analyze_archive(archive_of(solver, samples=24))
    assert (found.kind, found.mass_gap, found.gamma) == (None, None, None)
    assert "not a critical point" in found.notes[-1]


def test_matter_that_falls_in_later_makes_no_type_one():
    found = analyze_archive(archive_of(with_mass(lambda delta: 1 + delta**0.4, Law())))
    assert (found.mass_gap, found.gamma) == (None, None)
    assert found.kind != "type-I"
    assert_honest(found.gamma_curvature, Law().gamma, 1e-3)


def test_holes_that_outgrow_their_curvature_give_no_gamma():
    """As for a weakly coupled sigma model, whose masses fall too, but far more slowly."""
    law = Law(wiggle=0)
    found = analyze_archive(archive_of(overgrown(law), samples=24))
    assert (found.mass_gap, found.gamma) == (None, None)
    assert "Use γ from curvature" in found.notes[0]
    assert_honest(found.gamma_curvature, law.gamma, 1e-2)


def test_holes_that_still_feed_show_a_gap_whose_bar_reaches_the_mass_left():
    def solver(epsilon):
        return replace(Star()(epsilon), settled=False, bondi_mass_at_end=0.65)

    found = analyze_archive(archive_of(solver, {"solver": None, "grid": "adaptive"}, samples=12))
    assert found.kind == "type-I"
    assert (found.mass_gap.value, found.mass_gap.error) == pytest.approx((0.6, 0.05), abs=1e-3)
    assert ["still feed" in note for note in found.notes] == [True]


def test_a_star_in_a_cloud_has_bars_that_cover_its_drift_and_what_may_fall_in():
    def solver(epsilon):
        row, depth = Star()(epsilon), -log(abs(epsilon / Star.threshold - 1) + 1e-18)
        late = row.horizon_time + 2e-3 * depth**2  # so σ rises from 2.73 to 2.81 along the ladder
        cloud = {"settled": False, "bondi_mass_at_end": 0.601, "mass_uncertainty": 0.02}
        return replace(row, horizon_time=late, **cloud)

    found = analyze_archive(archive_of(solver, {"solver": None, "grid": "adaptive"}, samples=36))
    for sigma in (2.75, 2.79):
        assert_honest(found.lifetime_exponent, sigma, 0.06, bars=1)
    assert found.mass_gap.error == pytest.approx(0.012, rel=0.02)
    assert "changes as it lingers" in found.notes[0]


def test_an_unfinished_search_is_told_to_resume_and_not_to_grow():
    archive = archive_of(Law(), digits=4, samples=0)
    assert "More digits" in analyze_archive(archive).notes[0]
    notes = analyze_archive(replace(archive, summary={"complete": False})).notes
    assert "not finished" in notes[-1]
    assert not any("More digits" in note for note in notes)


@pytest.mark.parametrize(("wiggle", "kind"), [(0.03, "discrete"), (0, "continuous")])
def test_with_no_series_the_masses_tell_the_kind(wiggle, kind):
    assert analyze_archive(archive_of(Law(wiggle=wiggle))).kind == kind
    assert analyze_archive(archive_of(Law(wiggle=wiggle), digits=4)).kind is None


@pytest.mark.parametrize("knee", [1e-10, 1e-8])
def test_a_change_of_exponent_widens_the_bar_and_a_window_measures_each_side(knee):
    archive = archive_of(with_mass(lambda d: d**0.40 * exp(0.03 * log1p(d / knee))))
    found = analyze_archive(archive)
    assert "error bar of γ is widened" in found.notes[0]
    for gamma in 0.40, 0.43:
        assert_honest(found.gamma, gamma, 0.05)
    assert_honest(analyze_archive(archive, (1e3 * knee, 1)).gamma, 0.43, 2e-3)


def test_a_short_ladder_of_no_known_kind_has_a_bar_that_reaches_its_nearest_slope():
    """As for a weakly coupled sigma model, whose transient fades as δ^0.1."""
    archive = archive_of(with_mass(lambda d: d**0.18 * exp(1.1 * d**0.1 + 4 * d**0.5)), samples=36)
    found = analyze_archive(archive, (1e-6, 1e-3))
    assert found.kind is None
    assert_honest(found.gamma, 0.18, 0.05)


def test_an_exponent_that_drifts_wildly_is_withheld():
    found = analyze_archive(archive_of(with_mass(lambda d: exp(-0.02 * log(d) ** 2))))
    assert (found.kind, found.gamma) == (None, None)
    assert "γ is withheld" in found.notes[0]


def near_critical(field, growth, end=1.7):
    """Two runs whose complex central gradient is field(τ)/(u* − u), until they part."""
    tau = np.linspace(-log(end), 12, 3000)

    def run(sign):
        mode = sign * np.tanh(1e-14 * np.exp(growth * tau)) / 2
        gradient = field(tau + mode) * np.exp(tau) * (1 + mode)
        curvature = np.abs(gradient) ** 2
        return {
            "u": end - np.exp(-tau),
            "central_gradient": gradient,
            "central_curvature": curvature,
        }

    return run(-1), run(1)


@pytest.mark.parametrize("omega", [0, 1.3, 2.9, -7])
def test_a_field_that_turns_is_not_taken_for_echoes(omega):
    def field(tau):
        return (2 + np.exp(-tau)) * np.exp(1j * (omega * tau + 0.3 + np.exp(-tau)))

    seen = behaviour(probes(*near_critical(field, 3)))
    assert isinstance(seen, Settled)
    assert_honest(seen.accumulation_time, 1.7, 1e-5)
    assert seen.turns == bool(omega)
    if omega:
        assert_honest(seen.omega, abs(omega), 0.1)


def test_an_arc_gives_omega_in_the_metric_at_the_threshold_of_a_varied_coupling():
    """The fields go round an ellipse, which is a circle only for that coupling."""
    law, omega = Law(wiggle=0), 0.4
    settings = {"matter": None, "lagrangian": "grad(a)^2 + c^2*grad(b)^2", "vary": "c"}
    archive = archive_of(law, settings | {"parameters": {"c": 1.0}, "epsilon": 1.0}, samples=12)
    for name, run in zip(BRACKET_SERIES.values(), near_critical(np.ones_like, 3), strict=True):
        del run["central_gradient"]
        left = 1.7 - run["u"]
        phase = -omega * np.log(left)
        fields = {"a": np.cos(phase), "b": np.sin(phase) / law.threshold}
        run |= {f"central_field_{key}": one for key, one in fields.items()}
        run |= {f"central_gradient_{key}": np.gradient(one) / left for key, one in fields.items()}
        archive.history.groups[name] = run | {"epsilon": np.array(law.threshold)}
    assert_honest(analyze_archive(archive).omega, omega, 0.01)


@pytest.mark.parametrize(
    ("minor", "steady"),
    [
        (lambda tau: 0, True),
        (lambda tau: 0.5, True),
        (lambda tau: 1 - 0.6 * np.exp(0.3 * (tau - 11)), False),
    ],
)
def test_echoes_are_steady_unless_their_depth_still_changes(minor, steady):
    def field(tau):
        return np.cos(2 * pi * tau / 2.5) + 1j * minor(tau) * np.sin(2 * pi * tau / 2.5)

    seen = behaviour(probes(*near_critical(field, 3)))
    assert seen.steady == steady
    assert seen.end == pytest.approx(1.7, abs=1e-5)


def test_a_field_that_only_rings_is_not_self_similar():
    u = np.linspace(0, 60, 3000)
    run = {"u": u, "central_gradient": np.cos(u), "central_curvature": np.cos(u) ** 2}
    assert behaviour(probes(run, run)) is None
