"""A fluid's equation of state, from a table or from the Standard Model."""

from math import pi, sqrt
from pathlib import Path

import numpy as np
import pytest
from in_process import refusal, report
from scipy.integrate import quad

from affnull_mpi import InputError, critical, evolve, load, search
from affnull_mpi._engines.fluid import standard_model

GAUSSIAN = {"matter": "fluid", "formula": "K = eps*exp(1 - x^2)"}
DENSITY = np.geomspace(1e-12, 1e14, 1200)


def written(density, pressure, name="eos.txt", form="%.17g"):
    np.savetxt(name, np.column_stack([density, pressure]), form, header="rho p")
    return name


def dip(density):
    """dp/dρ = 1/3 − 0.15 exp(−(ln ρ)²/2)"""
    lost, _ = quad(
        lambda level: np.exp(level - level**2 / 2), -12, np.clip(np.log(density), -12, 12)
    )
    return density / 3 - 0.15 * lost


def straddles(threshold, within, **options):
    runs = [threshold * (1 - within), threshold * (1 + within)]
    found = search(
        **GAUSSIAN, **options, bracket=runs, digits=1, samples=0, output="two.h5", workers=1
    )
    return found.bracket == tuple(runs)


@pytest.mark.parametrize("form", ["%.17g", "%.8g"])
def test_a_table_of_radiation_has_the_threshold_of_radiation(form):
    assert straddles(0.7457547, 1e-6, eos=written(DENSITY, DENSITY / 3, form=form), hubble_mass=7)


def test_a_dip_in_the_speed_of_sound_lowers_it():
    table = written(DENSITY, [dip(density) for density in DENSITY])
    assert straddles(0.6740742, 1e-5, eos=table, hubble_mass=0.1)


def test_three_rows_to_a_decade_are_enough_and_a_header_chooses_the_columns():
    density = np.exp(np.linspace(-20, 20, 60))
    rows = np.column_stack([density**0.25, [dip(one) for one in density], density])
    np.savetxt("eos.txt", rows, header="T P rho")
    assert straddles(0.6740742, 3e-6, eos="eos.txt", hubble_mass=0.1, accuracy="high")


def test_a_collapse_that_stops_the_clock_outside_the_core_is_no_dispersal():
    density = np.geomspace(1e-6, 1e4, 400)
    kinked = density / 3 - (1 / 3 - 0.05) * np.clip(density - 1, 0, 1)
    run = evolve(**GAUSSIAN, epsilon=0.8, eos=written(density, kinked), hubble_mass=0.2)
    assert run.outcome != "dispersal"


def test_the_file_keeps_the_table_and_notices_another():
    given = GAUSSIAN | {"hubble_mass": 1, "digits": 1, "samples": 0, "workers": 1}
    given |= {"output": "kept.h5", "bracket": (0.7, 0.8)}
    first = search(**given, eos=written(DENSITY, DENSITY / 3))
    with pytest.raises(InputError, match="the equation of state has changed"):
        search(**given, eos=written(DENSITY, DENSITY / 3.001))
    Path("eos.txt").unlink()
    assert search(**load("kept.h5").settings, output="again.h5", workers=1).bracket == first.bracket
    assert "--eos kept.h5" in report("cite", "kept.h5")["command"]
    with pytest.raises(InputError, match="only p = wρ"):
        critical("kept.h5")


def test_the_standard_model_is_softest_at_the_quark_hadron_transition():
    density, pressure = standard_model.density_and_pressure()
    w, hubble_mass = pressure / density, np.sqrt(3 / (32 * pi * density))
    assert w.min() == pytest.approx(0.23, abs=0.005)
    assert 2 < hubble_mass[w.argmin()] < 3
    assert w[[0, -1]] == pytest.approx(1 / 3, abs=0.004)
    # At 1 MeV the universe is 0.74 s old, and its Hubble radius holds c³t/G.
    age = 2.42 / sqrt(10.71)
    assert hubble_mass[0] == pytest.approx(age / 4.9255e-6, rel=1e-3)


def test_rows_that_leave_the_pressure_uncertain_are_warned_of():
    sparse = np.geomspace(1e-6, 1e6, 14)
    table = written(sparse, [dip(density) for density in sparse])
    with pytest.warns(UserWarning, match="uncertain by"):
        evolve(**GAUSSIAN, epsilon=0.1, eos=table, hubble_mass=0.1)


@pytest.mark.parametrize(
    ("rows", "words", "cause"),
    [
        ("1 .3\n2 .2\n3 .9", "--hubble-mass .12", "dp/dρ = -0.1 between the densities 1 and 2"),
        ("1 .1\n2 1.5\n3 1.9", "--hubble-mass .12", "dp/dρ = 1.4 between the densities 1 and 2"),
        ("1 .3\n2 2.5", "--hubble-mass .15", "it is 2.5 at the density 2"),
        ("1 .3\n2 .6", "--hubble-mass 5", "those of M_H from 0.1222 to 0.1727"),
        ("0 0\n2 .6", "--hubble-mass 5", "at least two rows"),
        ("1 .3\n2 .6", "", "needs hubble_mass"),
        ("1 .3\n2 .6", "--hubble-mass .15 --param w=0.2", "w and eos exclude each other"),
        ("1 .3\n2 .6", "--matter massive", "eos applies to a fluid only"),
    ],
)
def test_what_is_no_equation_of_state_is_refused_with_its_place(rows, words, cause):
    Path("eos.txt").write_text(rows)
    data = "--matter", "fluid", "--formula", "eps*exp(-x^2)", "--epsilon", 0.1
    assert cause in refusal("evolve", *data, "--eos", "eos.txt", *words.split())


def test_the_hubble_mass_is_swept_and_not_varied():
    fluid = {"matter": "fluid", "formula": "eps*exp(-x^2)", "eos": "standard-model"}
    with pytest.raises(InputError, match="hubble_mass cannot be varied: list its values"):
        search(**fluid, hubble_mass=1, vary="hubble_mass", epsilon=0.75, output="a.h5")
