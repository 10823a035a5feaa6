"""Slices of constant time against the data, the constraints, flat space and another code."""

import re

import numpy as np
import pytest
from scipy.interpolate import make_interp_spline
from scipy.special import hyp0f1

from affnull_mpi import InputError, evolve
from affnull_mpi._engines.cones.solver.slicing import trail

GAUSSIAN = {"formula": "eps*exp(-x^2)", "surface": "slice"}
MASSIVE = {"matter": "massive", "bound_after": 20}
YANG_MILLS = {"matter": "yang-mills", "formula": "1 - eps*x^2*exp(-x^2)"}


def spline(r, values):
    return make_interp_spline(r, values, k=5)


def residuals(one, n=2, kinetic=lambda r: 1, potential=lambda r, field: 0):
    """Of the Hamiltonian constraint, over its largest term, and of the condition on the lapse."""
    r, charge = one.r[1:], 0 if one.charge is None else one.charge[1:]
    squares = np.abs(spline(one.r, one.field)(r, 1)) ** 2 + np.abs(one.momentum[1:]) ** 2
    twice_W = 2 * potential(r, one.field[1:]) / n + charge**2 / r**4
    a, mu = one.a[1:], one.compactness[1:]
    source = r**n * (kinetic(r) * squares / (n * a**2) + twice_W)
    hamiltonian = spline(one.r, one.r ** (n - 1) * one.compactness)(r, 1) - source
    rate = np.append(0, a**2 * ((n - 1) * mu / r - r * twice_W))
    lapse = spline(one.r, rate).antiderivative()(one.r) - np.log(one.lapse / one.a)
    return np.abs(hamiltonian).max() / source.max(), np.abs(lapse).max()


@pytest.mark.parametrize(
    ("options", "theory"),
    [
        ({"epsilon": 1.5}, {}),
        ({"epsilon": 1.1, "dimension": 5}, {"n": 3}),
        ({"epsilon": 1, "revision": 3, **MASSIVE}, {"potential": lambda r, phi: phi**2 / 2}),
        ({"epsilon": 0.8, "momentum": "i*eps*exp(-x^2)", "charge": 1}, {}),
        (
            {"epsilon": 0.5, **YANG_MILLS},
            {"kinetic": lambda r: 4 / r**2, "potential": lambda r, w: (1 - w**2) ** 2 / r**4},
        ),
    ],
    ids=["scalar", "D=5", "massive", "charged", "yang-mills"],
)
def test_strong_slices_keep_the_mass_and_the_constraints(options, theory):
    run = evolve(**GAUSSIAN | options, slices=[3, 0, 1.5, 0.3])
    assert [one.t for one in run.slices] == [0, 0.3, 1.5, 3]
    for one in run.slices:
        assert one.mass[-1] == pytest.approx(run.adm_mass, rel=1e-9)
        hamiltonian, lapse = residuals(one, **theory)
        assert hamiltonian < 1e-6
        assert lapse < 1e-8


@pytest.mark.parametrize("surface", ["cone", "slice"])
def test_the_long_steps_of_a_massive_field_give_the_same_slices(surface):
    given = GAUSSIAN | MASSIVE | {"surface": surface, "epsilon": 1, "slices": [0.3, 1.5, 3]}
    for one, short in zip(evolve(**given).slices, evolve(**given, revision=3).slices, strict=True):
        assert len(one.r) > len(short.r) / 2
        inside = one.r <= short.r[-1]
        for name in "field", "mass", "lapse":
            expected = spline(short.r, getattr(short, name))(one.r[inside])
            assert getattr(one, name)[inside] == pytest.approx(expected, abs=1e-7)


@pytest.mark.parametrize("dimension", [3.5, 4.5])
def test_the_lapse_holds_far_out_in_a_fractional_dimension(dimension):
    (one,) = evolve(epsilon=0.5, dimension=dimension, slices=[6], **GAUSSIAN).slices
    assert residuals(one, n=dimension - 2)[1] < 1e-8


@pytest.mark.parametrize("options", [{}, {"dimension": 5}, MASSIVE], ids=str)
def test_the_first_slices_are_the_data_in_their_units(options):
    """The first is read from the data, and the second is traced back through the cones."""
    data = GAUSSIAN | {"momentum": "eps*x^2*exp(-x^2)", "units": "geometric"}
    first, traced = evolve(
        epsilon=0.1, slices=[0, 1e-10], accuracy="high", **data, **options
    ).slices
    for one in (first, traced):
        assert one.field == pytest.approx(0.1 * np.exp(-(one.r**2)), abs=1e-9)
        assert one.momentum == pytest.approx(0.1 * one.r**2 * np.exp(-(one.r**2)), abs=1e-8)
    assert traced.lapse == pytest.approx(spline(first.r, first.lapse)(traced.r), abs=1e-8)


def test_a_constant_that_the_solver_drops_is_put_back():
    run = evolve(formula="eps*tanh(x^2)", surface="slice", epsilon=0.5, slices=[0, 1])
    assert run.slices[0].field == pytest.approx(0.5 * np.tanh(run.slices[0].r ** 2), abs=1e-9)
    assert run.slices[1].field[-1] == pytest.approx(0.5, abs=1e-9)


@pytest.mark.parametrize(
    ("options", "n", "mass"), [({}, 2, 0), ({"dimension": 5}, 3, 0), (MASSIVE, 2, 1)], ids=str
)
def test_a_weak_wave_is_that_of_flat_space(options, n, mass):
    k, weights = np.polynomial.legendre.leggauss(150)
    k = 6.5 * (k + 1)
    weights *= k**n * np.exp(-(k**2) / 4)
    omega, weights = np.hypot(k, mass), weights / weights.sum()
    for one in evolve(epsilon=1e-5, slices=[0.7, 4], **GAUSSIAN, **options).slices:
        modes = weights * hyp0f1((n + 1) / 2, -(np.outer(one.r, k) ** 2) / 4)
        assert one.field / 1e-5 == pytest.approx(modes @ np.cos(omega * one.t), abs=1e-7)
        rate = -modes @ (omega * np.sin(omega * one.t))
        assert one.momentum / 1e-5 == pytest.approx(rate, abs=1e-6)  # a derivative loses a digit


def test_a_strong_dispersal_is_that_of_sfcollapse1d():
    """Its φ, Π, a and N on 1600 points, where they err by up to 8e-6, 3e-5, 8e-6 and 5e-5."""
    theirs = {
        0.761815612: (-0.06527247, -0.1274140, 1.1180511, 1.424504),
        1.831029450: (0.02457709, -0.0355284, 1.1138143, 1.798174),
        3.639077194: (0.00253573, 0.0069022, 1.0642861, 1.939504),
    }
    (one,) = evolve(epsilon=0.3, units="geometric", slices=0.9003551033, **GAUSSIAN).slices
    ours = spline(one.r, np.column_stack([one.field, one.momentum, one.a, one.lapse]))
    assert (np.abs(ours([*theirs]) - [*theirs.values()]) < [8e-6, 3e-5, 8e-6, 5e-5]).all()


@pytest.mark.parametrize("grid", [{}, {"grid": "two-domain", "modes": 40}], ids=str)
def test_from_a_cone_a_slice_ends_on_that_cone(grid):
    run = evolve("lorentzian", 2.0, slices=[1.5], at=[0], **grid)
    (one,), cone = run.slices, run.to_pandas("snapshots")
    assert one.mass[-1] == pytest.approx(spline(cone.radius, cone.mass)(one.r[-1]), rel=1e-6)
    assert residuals(one)[0] < 1e-5


def test_cones_are_taken_at_exactly_their_times_and_steer_nothing():
    times = np.sort(np.random.default_rng(0).uniform(0, 1.5, 4))
    plain, run = evolve("lorentzian", 2.0), evolve("lorentzian", 2.0, at=times, slices=times)
    assert np.array_equal(run.series["central_field"], plain.series["central_field"])
    assert np.array_equal(run.series["snapshots/u"], times)
    vertices = run.series["snapshots/field"][run.series["snapshots/offsets"][:-1]]
    central = spline(plain.series["u"], plain.series["central_field"])(times)
    assert vertices == pytest.approx(central, abs=1e-8)
    assert [one.field[0] for one in run.slices] == pytest.approx(central, abs=1e-8)


def test_cones_beyond_the_memory_are_evolved_again(monkeypatch):
    (kept,) = evolve(epsilon=1.5, slices=[2], **GAUSSIAN).slices
    monkeypatch.setattr(trail, "_MEMORY", 0)
    (again,) = evolve(epsilon=1.5, slices=[2], **GAUSSIAN).slices
    assert again.field == pytest.approx(spline(kept.r, kept.field)(again.r), abs=1e-7)
    assert again.mass[-1] == pytest.approx(kept.mass[-1], rel=1e-9)


def test_a_time_behind_the_horizon_is_reported(caplog):
    assert [one.t for one in evolve("lorentzian", 2.5, slices=[0.5, 0.9]).slices] == [0.5]
    assert "no slice at the time 0.9" in caplog.text and "give interior" in caplog.text
    assert [one.t for one in evolve(epsilon=2.2, slices=[0, 1], **GAUSSIAN).slices] == [0]


@pytest.mark.slow
def test_slices_go_on_inside_the_horizon():
    run = evolve("lorentzian", 2.5, interior=True, slices=np.arange(0.55, 1.12, 0.05))
    peaks = [one.compactness.max() for one in run.slices]
    assert len(peaks) == 12 and min(np.diff(peaks)) > 0 and peaks[-1] > 0.8
    assert max(residuals(one)[1] for one in run.slices) < 1e-4


def test_a_massive_field_is_shown_only_where_its_mass_has_acted(caplog):
    _, faded = evolve(epsilon=0.5, slices=[2, 18], **GAUSSIAN, **MASSIVE).slices
    radius = float(re.search(r"radius (\S+), where the mass starts to fade", caplog.text)[1])
    assert 0.99 * radius < faded.r[-1] <= radius
    whole, short = evolve(epsilon=0.5, slices=[2, 18], revision=3, **GAUSSIAN, **MASSIVE).slices
    assert whole.r[-1] > 7 and 1.9 < short.r[-1] <= 2
    assert "raise bound_after" in caplog.text
    with pytest.raises(InputError, match="raise bound_after"):
        evolve(epsilon=0.5, slices=[21], **GAUSSIAN, **MASSIVE)


@pytest.mark.parametrize("times", [[-1], [np.nan], [np.inf], ["soon"], [[1, 2]], range(10**9)])
def test_bad_times_are_refused(times):
    with pytest.raises(InputError, match="finite times, each 0 or more"):
        evolve("lorentzian", 1.0, slices=times)
