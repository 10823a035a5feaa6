"""`critical` on a fluid gives the solution of Evans and Coleman."""

from math import pi

import numpy as np
import pytest

from affnull_mpi import InputError, critical, search

GAUSSIAN = {"matter": "fluid", "formula": "K = eps*exp(1 - x^2)", "samples": 0, "workers": 1}
# γ, and 4πρt² at the centre, from an independent solver.
KNOWN = {
    0.2: (0.261407149, 35.536107),
    1 / 3: (0.3558019224, 8.9013233),
    0.5: (0.477401396, 2.5955488),
    0.8: (0.72940807, 0.5822087),
}


def test_it_is_the_solution_that_the_runs_come_near():
    found = search(**GAUSSIAN, bracket=(0.7, 0.8), digits=11, output="fluid.h5")
    solution = critical(found, workers=1, plots="plots")
    gamma, density = KNOWN[1 / 3]
    assert solution.kind == "continuous"
    assert solution.gamma.value == pytest.approx(gamma, abs=1e-8)
    assert solution.further["central_density"].value == pytest.approx(density, rel=1e-7)
    assert [mode.growth.value > 0 for mode in solution.modes].count(True) == 1
    edges = solution.sample(0.0, [0.0, 1.0])
    assert edges["radius"] == pytest.approx([0, solution.further["sonic_radius"].value], abs=1e-7)

    # On that solution 1/√(4πρ) falls at a steady rate, which its central density sets.
    run = found.subcritical
    length = (4 * pi * run["central_density"]) ** -0.5
    rising = np.flatnonzero(np.diff(length) < 0)
    rates = -np.diff(length)[rising] / np.diff(run["time"])[rising]
    near = (length[rising] < 0.03) & (length[rising] > 0.01)
    assert np.median(rates[near]) == pytest.approx(density**-0.5, rel=0.02)


def test_a_branch_gives_gamma_against_w():
    found = search(**GAUSSIAN, bracket=(0.7, 0.8), digits=1, output="fluid.h5")
    branch = {point.value: point for point in critical(found, follow=("w", 0.2, 0.8, 3)).branch}
    for w in 0.2, 0.5, 0.8:
        assert branch[w].gamma.value == pytest.approx(KNOWN[w][0], abs=1e-8)
        assert branch[w].further["central_density"].value == pytest.approx(KNOWN[w][1], rel=1e-7)
        assert branch[w].growing_modes == 1
    with pytest.raises(InputError, match=r"w must be from 0\.1 to 0\.8"):
        critical(found, follow=("w", 0.5, 0.9, 2))
