"""The fits, against made-up laws with known constants."""

import random
from dataclasses import replace
from math import exp, isfinite, log, pi, sin

import numpy as np
import pytest
from synthetic import Law, archive_of, assert_honest, failure, random_law, with_band

from affnull_mpi._core.errors import InputError
from affnull_mpi._core.records import MAIN_TABLE
from affnull_mpi._ensemble.analysis import analyze_archive, examine
from affnull_mpi._ensemble.analysis.fits.samples import Samples
from affnull_mpi._ensemble.analysis.fits.scaling import fit_scaling
from affnull_mpi._ensemble.store import Archive

ADAPTIVE = {"solver": None, "grid": "adaptive"}


def scaled(law, factor):
    """The law with its masses multiplied by factor(ε)."""

    def solver(epsilon):
        row = law(epsilon)
        return replace(row, final_mass=row.final_mass * factor(epsilon))

    return solver


def noise(size):
    return lambda epsilon: exp(random.Random(epsilon.hex()).gauss(0, size))


@pytest.mark.parametrize("seed", range(20))
def test_recovers_any_constants_within_two_error_bars(seed):
    law = random_law(random.Random(seed))
    found = analyze_archive(archive_of(law))
    assert_honest(found.gamma, law.gamma, 1e-3)
    assert_honest(found.gamma_curvature, law.gamma, 1e-3)
    assert_honest(found.varpi, law.period, 0.01 * law.period)
    assert_honest(found.delta, 2 * law.gamma * law.period, 0.02 * law.gamma * law.period)
    assert found.notes == ()


@pytest.mark.parametrize("seed", range(8))
def test_error_bars_cover_noise_and_failed_runs(seed):
    law = random_law(random.Random(seed), wiggle=0.05)
    noisy = scaled(law, noise(0.005))
    archive = archive_of(lambda e: failure(e) if random.Random(e).random() < 0.1 else noisy(e))
    found = analyze_archive(archive)
    assert_honest(found.gamma, law.gamma, 2e-3, bars=3)
    assert_honest(found.varpi, law.period, 0.03 * law.period, bars=3)
    assert "unresolved" in found.notes[0]


@pytest.mark.parametrize("size", [0, 1e-9, 1e-2])
@pytest.mark.parametrize("correction", [0, 1])
@pytest.mark.parametrize("seed", range(3))
def test_a_plain_power_law_has_no_period(seed, correction, size):
    law = random_law(random.Random(seed), wiggle=0, correction=correction)
    found = analyze_archive(archive_of(scaled(law, noise(size))))
    assert_honest(found.gamma, law.gamma, 1e-2, bars=3)
    assert found.varpi is None
    assert found.delta is None
    assert "No ϖ or Δ" in found.notes[0]


def test_a_strong_overtone_does_not_halve_the_period():
    found = analyze_archive(archive_of(Law(period=5.0, overtone=2)))
    assert_honest(found.varpi, 5.0, 0.01)


@pytest.mark.parametrize("period", [0.25, 0.27, 0.31, 0.33, 0.4, 0.6])
def test_a_wiggle_faster_than_the_rungs_is_not_taken_for_a_slow_one(period):
    assert analyze_archive(archive_of(Law(period=period))).varpi is None


@pytest.mark.slow
def test_more_samples_resolve_a_fast_wiggle():
    assert_honest(analyze_archive(archive_of(Law(period=0.31), samples=500)).varpi, 0.31, 1e-3)


def test_a_wiggle_that_dies_away_has_no_period():
    law = Law(wiggle=0)

    def ringing(epsilon):
        x = log(abs(epsilon / law.threshold - 1) + 1e-18)
        return exp(exp(0.2 * x) * sin(2 * x))

    assert analyze_archive(archive_of(scaled(law, ringing))).varpi is None


@pytest.mark.parametrize("goal", [{"digits": 6}, {"digits": 8}, {"samples": 8}])
def test_gamma_stands_alone_when_periods_or_samples_are_too_few(goal):
    law = Law(period=5.5)
    found = analyze_archive(archive_of(law, **goal))
    assert_honest(found.gamma, law.gamma, 0.05)
    assert found.varpi is None
    assert "No ϖ or Δ" in found.notes[0]


@pytest.mark.parametrize("samples", [0, 1, 5, 6, 7, 12, 16, 20, 24, 30, 40])
@pytest.mark.parametrize("digits", [3, 5, 11, 14])
def test_a_search_of_any_size_gives_honest_values_or_none(digits, samples):
    law = Law(period=4.1)
    found = analyze_archive(archive_of(law, digits=digits, samples=samples))
    assert found.gamma or digits < 5 or samples < 6
    assert found.varpi or digits < 14 or samples < 24
    for estimate, truth in ((found.gamma, law.gamma), (found.varpi, law.period)):
        if estimate is None:
            assert found.notes
        else:
            assert_honest(estimate, truth, 0.2 * truth, bars=3)


@pytest.mark.parametrize(("digits", "warned"), [(5, True), (10, False)])
def test_a_shallow_search_is_warned_that_it_may_not_be_universal(digits, warned):
    notes = analyze_archive(archive_of(Law(), digits=digits)).notes
    assert any("may not be universal" in note for note in notes) == warned


@pytest.mark.parametrize("seed", range(8))
def test_error_bars_cover_a_transient_that_shifts_the_wiggle(seed):
    rng = random.Random(seed)
    law = random_law(rng, period=rng.uniform(2, 5), wiggle=0.03, correction=0)
    phase = rng.uniform(0, 2 * pi)

    def transient(epsilon):
        x = log(abs(epsilon / law.threshold - 1) + 1e-18)
        return exp(0.2 * exp(0.4 * min(x, 0)) * sin(2 * pi * x / law.period + phase))

    found = analyze_archive(archive_of(scaled(law, transient), digits=12))
    assert_honest(found.gamma, law.gamma, 1e-3)
    assert_honest(found.varpi, law.period, 0.01 * law.period)


def test_a_solver_with_no_mass_gets_a_note():
    found = analyze_archive(archive_of(Law(mass=False, curvature=False)))
    assert (found.gamma, found.gamma_curvature) == (None, None)
    assert len(found.notes) == 1


def test_unsettled_masses_never_enter_an_adaptive_fit():
    law = Law()

    def solver(epsilon):
        row = law(epsilon)
        return replace(row, final_mass=5.0, settled=False) if epsilon.hex()[-4] < "3" else row

    found = analyze_archive(archive_of(solver, ADAPTIVE))
    assert_honest(found.gamma, law.gamma, 1e-4)
    assert "had not settled" in found.notes[0]


def test_verdicts_from_the_wrong_side_are_left_out_and_reported():
    law = Law()
    island = law.threshold * (1 - 1e-6)
    found = analyze_archive(
        archive_of(lambda e: replace(law(1.0), epsilon=e) if abs(e - island) < 1e-9 else law(e))
    )
    assert_honest(found.gamma, law.gamma, 1e-4)
    assert "verdict of the other side" in found.notes[0]


def test_the_order_of_rows_does_not_matter():
    archive = archive_of(Law())
    before = analyze_archive(archive)
    assert before.gamma and before.varpi
    random.Random(0).shuffle(archive.history.tables[MAIN_TABLE])
    assert analyze_archive(archive) == before


def test_files_with_nothing_to_fit():
    assert "not bracketed" in analyze_archive(Archive()).notes[0]
    with pytest.raises(InputError, match="one evolution"):
        analyze_archive(Archive({"command": "evolve"}))


@pytest.mark.parametrize(("floor", "measured"), [(1e5, True), (1e30, False)])
def test_a_sharp_feature_of_the_data_does_not_pass_for_the_curvature_law(floor, measured):
    law = Law()

    def solver(epsilon):
        row = law(epsilon)
        return replace(row, max_curvature=max(row.max_curvature, floor))

    found = analyze_archive(archive_of(solver, ADAPTIVE))
    assert any("some other feature" in note for note in found.notes)
    assert (found.gamma_curvature is not None) == measured
    if measured:
        assert_honest(found.gamma_curvature, law.gamma, 1e-2)


def test_two_measures_that_disagree_are_pointed_out():
    masses, curvatures = Law(gamma=0.4), Law(gamma=0.5)

    def solver(epsilon):
        return replace(masses(epsilon), max_curvature=curvatures(epsilon).max_curvature)

    assert any("γ disagree" in note for note in analyze_archive(archive_of(solver)).notes)
    assert not any("disagree" in note for note in analyze_archive(archive_of(masses)).notes)


@pytest.mark.parametrize("dimension", [3.5, 7])
def test_gamma_is_the_exponent_of_length_in_any_dimension(dimension):
    law = Law(dimension=dimension)
    found = analyze_archive(archive_of(law, ADAPTIVE | {"dimension": dimension}))
    assert_honest(found.gamma, law.gamma, 1e-4)
    assert_honest(found.gamma_curvature, law.gamma, 1e-4)
    assert_honest(found.mass_exponent, (dimension - 3) * law.gamma, 1e-4)
    assert_honest(found.delta, 2 * law.gamma * law.period, 1e-3)


def test_the_transient_is_told_from_the_noise():
    law = Law(correction=1, decay=0.3)
    mass = examine(archive_of(scaled(law, noise(1e-3)))).mass
    assert mass.transient == pytest.approx(np.exp(0.3 * mass.samples.x), abs=0.03)
    assert np.std(mass.samples.y - mass.fit(mass.samples.x) - mass.transient) < 1.2e-3
    assert np.median(mass.samples.error) == pytest.approx(1e-3, rel=0.3)


def test_masses_printed_with_three_digits_give_honest_constants():
    law = Law()

    def solver(epsilon):
        row = law(epsilon)
        return replace(row, final_mass=float(f"{row.final_mass:.3g}"))

    found = analyze_archive(archive_of(solver))
    assert_honest(found.gamma, law.gamma, 1e-3)
    assert_honest(found.varpi, law.period, 0.01)


# A hole's mass and charge, from its δ.
LAWLESS = {
    "a mass gap": lambda distance: 0.1 + distance**0.4,
    "no change": lambda distance: 1.0,
    "a jump": lambda distance: 1e-9 if distance < 1e-7 else 1.0,
    "growth": lambda distance: distance**-3,
    "noise": lambda distance: exp(random.Random(distance).gauss(0, 3)),
    "nonsense": lambda distance: random.Random(distance).choice([1e-30, 1e30]),
    "a huge wiggle": lambda distance: distance * exp(20 * sin(2 * log(distance))),
}


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("size", LAWLESS)
@pytest.mark.parametrize(("samples", "band"), [(7, 0), (40, 0), (40, 1e-8)])
def test_masses_that_follow_no_law_get_no_kind_unless_they_level_off(size, samples, band):
    law = Law(curvature=False)

    def solver(epsilon):
        value = LAWLESS[size](abs(epsilon / law.threshold - 1) + 1e-18)
        return replace(law(epsilon), final_mass=value, final_charge=value)

    settings = {"solver": "made up", "charge": 1.0}
    archive = archive_of(with_band(solver, law.threshold, band, band), settings, samples=samples)
    found = analyze_archive(archive)
    if size == "a huge wiggle" and samples == 40:
        assert_honest(found.gamma, 1, 1e-3)
    elif size in ("a mass gap", "no change") or (size, samples, band) == ("a jump", 40, 0):
        assert (found.kind, found.gamma) == ("type-I", None)
        assert_honest(found.mass_gap, LAWLESS[size](0), 0.01)
    else:
        assert found.kind is None
        assert any("No kind" in note for note in found.notes)
        for estimate in filter(None, (found.gamma, found.delta, found.charge_exponent)):
            assert isfinite(estimate.value + estimate.error)


@pytest.mark.parametrize("wiggle", [4e-4, 0])
def test_a_hint_finds_a_wiggle_under_a_transient_but_invents_none(wiggle):
    """As for Yang–Mills, whose transient has twice the period and starts 20 times as large."""
    gamma, period = 0.2, 1.9
    x = np.linspace(log(1e-10), log(1e-3), 72)
    fading = np.exp(0.25 * (x - x[-1]))
    transient = 8e-3 * fading * np.cos(pi * x / period) + 0.01 * fading**2.4
    samples = Samples(x, gamma * x + wiggle * np.sin(2 * pi * x / period) + transient)
    law = fit_scaling(samples, samples[:0], 1e-14, rise=1.002 * gamma * period)
    assert_honest(law.slope, gamma, 1e-3)
    if wiggle:
        assert_honest(law.period, period, 0.01)
    else:
        assert law.period is None


@pytest.mark.parametrize("period", [2.07, 2.29, 2.31, 2.5, 1.16])
def test_rungs_that_are_a_period_apart_do_not_pass_for_a_plain_law(period):
    """Eight rungs are ln 10 apart, which is the period of the sigma model at eta = 0.3."""
    law = Law(period=period, gamma=0.115, correction=0)
    found = analyze_archive(archive_of(law, samples=8))
    assert_honest(found.gamma, law.gamma, 0.01)
    assert_honest(found.gamma_curvature, law.gamma, 0.01)
