"""A slice whose field and momentum come from a table is the slice of their formulas."""

import numpy as np
import pytest

from affnull_mpi import InputError, evolve, load, search

X = np.linspace(0, 9, 1801)
PULSE, RATE = np.exp(-X * X), X * X * np.exp(-((X - 1) ** 2))
F, G = "eps*exp(-x^2)", "eps*x^2*exp(-(x-1)^2)"
FROM_TABLE = {"table": "slice.txt", "momentum": "table", "surface": "slice"}


def save(*columns, header=""):
    np.savetxt("slice.txt", np.transpose([X, *columns]), header=header)


@pytest.mark.parametrize(
    ("columns", "formula", "momentum", "options"),
    [
        (None, F, G, {}),
        ("1,zero,3", "0", G, {}),
        ("1,2,3", F, G, {"units": "geometric", "epsilon": 0.02}),
        ("1,2,zero,zero,3", F, f"i*{G}", {"charge": 0.5}),
        ("1,2,zero,zero,3", f"a={F}; b=0", f"b={G}", {"lagrangian": "grad(a)^2 + 2*grad(b)^2"}),
        ("1,zero,3", "0", G, {"matter": "sigma"}),
    ],
)
def test_the_masses_are_those_of_the_formulas(columns, formula, momentum, options):
    save(PULSE, RATE)
    options = {"epsilon": 0.1} | options
    tabulated = evolve(**FROM_TABLE, columns=columns, **options)
    typed = evolve(formula=formula, momentum=momentum, surface="slice", **options)
    assert tabulated.outcome == typed.outcome == "dispersal"
    assert tabulated.adm_mass == pytest.approx(typed.adm_mass, rel=1e-8)
    assert tabulated.initial_mass == pytest.approx(typed.initial_mass, rel=1e-7)
    assert tabulated.max_curvature == pytest.approx(typed.max_curvature, rel=1e-5)


def test_the_file_keeps_the_momentum_and_a_resume_checks_it():
    save(PULSE, RATE, header="r phi Pi")
    goal = {"bracket": (0.1, 0.8), "digits": 1, "samples": 0, "workers": 1, "progress": False}
    found = search(**FROM_TABLE, **goal, output="run.h5")
    assert search(**load("run.h5").settings, output="run.h5", workers=1).bracket == found.bracket
    save(PULSE, -RATE)
    with pytest.raises(InputError, match="the table has changed"):
        search(**FROM_TABLE, **goal, output="run.h5")


def test_a_momentum_that_is_not_there_or_not_finite_is_refused():
    save(PULSE)
    evolve(table="slice.txt", surface="slice", epsilon=0.1, output="rest.h5")
    save(PULSE, 1 + RATE)
    for change, cause in [
        ({}, "momentum does not vanish at large radius"),
        ({"table": "rest.h5"}, "stored without a momentum"),
        ({"table": None, "formula": F}, "no table is given"),
        ({"surface": "cone"}, "a cone takes no momentum"),
        ({"columns": "1,zero,zero"}, "empty space"),
    ]:
        with pytest.raises(InputError, match=cause):
            evolve(**FROM_TABLE | change, epsilon=0.1)
