"""The fits on a fixed grid, where a band of failures hides ε* and the deepest masses are noisy."""

import random
from dataclasses import replace
from math import exp

import pytest
from synthetic import Law, archive_of, assert_honest, random_law, with_band

from affnull_mpi._core.records import MAIN_TABLE, Outcome
from affnull_mpi._ensemble.analysis import analyze_archive, examine

FIXED = {"solver": None, "grid": "two-domain", "revision": 2}
FIRST_REVISION = FIXED | {"revision": 1}


def noisy(law, size, stated):
    """The law with masses that are off by about size(δ), which the rows may state."""

    def solver(epsilon):
        row = law(epsilon)
        if row.outcome != Outcome.COLLAPSE:
            return row
        error = size(abs(epsilon / law.threshold - 1))
        mass = row.final_mass * exp(random.Random(epsilon.hex()).gauss(0, error))
        return replace(row, final_mass=mass, **({"mass_uncertainty": error} if stated else {}))

    return solver


@pytest.mark.parametrize("seed", range(8))
def test_the_threshold_is_fitted_with_the_masses(seed):
    rng = random.Random(seed)
    law = random_law(rng, period=rng.uniform(3, 5), wiggle=0.03, direction=1)
    law = replace(law, threshold=abs(law.threshold))
    solver = noisy(law, lambda distance: 1e-5 + 1e-11 / distance, stated=seed % 2)
    found = examine(archive_of(with_band(solver, law.threshold, 2e-8, 1e-9), FIXED))
    assert_honest(found.analysis.threshold, law.threshold, found.bracket.width / 100)
    assert_honest(found.analysis.gamma, law.gamma, 1e-3)
    assert_honest(found.analysis.varpi, law.period, 0.02)
    assert_honest(found.analysis.gamma_curvature, law.gamma, 1e-3)


def test_a_narrow_bracket_needs_no_fitted_threshold():
    assert analyze_archive(archive_of(Law())).threshold is None


def test_rungs_that_state_a_large_error_count_for_little():
    law = Law()

    def size(distance):
        return 0.02 if random.Random(distance).random() < 0.3 else 1e-5

    told, untold = (analyze_archive(archive_of(noisy(law, size, one))) for one in (True, False))
    assert_honest(untold.varpi, law.period, 0.1)
    assert_honest(told.varpi, law.period, untold.varpi.error / 10)


def read_early(law):
    """The first revision's masses, which follow another power law."""
    biased = replace(law, gamma=law.gamma - 0.05)
    return lambda epsilon: replace(biased(epsilon), settled=False)


def test_masses_of_the_first_revision_are_fitted_with_a_warning():
    law = Law()
    found = analyze_archive(archive_of(read_early(law), FIRST_REVISION))
    assert_honest(found.gamma, law.gamma - 0.05, 1e-4)
    assert "includes radiation" in found.notes[0]
    assert analyze_archive(archive_of(read_early(law), FIXED)).gamma is None


@pytest.mark.parametrize(("every", "bias", "told"), [(2, 0, "left out"), (30, 0.05, "two kinds")])
def test_the_two_kinds_of_mass_are_never_fitted_together(every, bias, told):
    law = Law()
    archive = archive_of(read_early(law), FIRST_REVISION)
    rows = archive.history.tables[MAIN_TABLE]
    holes = [i for i, row in enumerate(rows) if row.outcome == Outcome.COLLAPSE]
    for i in holes[::every]:
        rows[i] = replace(law(rows[i].epsilon), stage=rows[i].stage, round=rows[i].round)
    found = analyze_archive(archive)
    assert_honest(found.gamma, law.gamma - bias, 1e-3)
    assert any(told in note for note in found.notes)
