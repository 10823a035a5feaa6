"""The table of a time slice solves the constraints, and unfit data are refused."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from affnull_mpi._core.errors import InputError
from affnull_mpi._core.settings import InitialData, Physics, Table
from affnull_mpi._engines.cones.data import checked_data, first_slice, is_complex
from affnull_mpi._engines.cones.data.slice.pieces import radii
from affnull_mpi._shared.numerics.chebyshev import interpolation

SHELL = "eps * x^3 * exp(-((x - 20) / 2)^2)"


def on_slice(formula=None, **options):
    return InitialData(formula=formula, **{"surface": "slice"} | options)


def at(first, name, r):
    piece = first.edges.searchsorted(r, "right").clip(max=len(first.edges) - 1) - 1
    t = (r - first.edges[piece]) / np.diff(first.edges)[piece]
    return (interpolation(16, t) * getattr(first, name)[..., piece, :]).sum(axis=-1)


def integrated(slopes, start, r):
    return solve_ivp(slopes, (r[0], r[-1]), start, "DOP853", r, rtol=3e-14, atol=1e-30).y


@pytest.mark.parametrize(
    ("formula", "momentum", "epsilon", "mass"),
    [("eps * exp(-x^2)", "zero", 0.3, 0.214756261), (SHELL, "ingoing", 2e-6, 0.845338723)],
)
def test_adm_masses(formula, momentum, epsilon, mass):
    """The values are from an unpublished prototype, written for this project."""
    first = first_slice(on_slice(formula, momentum=momentum, units="geometric"), epsilon)
    assert first.adm_mass == pytest.approx(mass, rel=1e-8)


@pytest.mark.parametrize("physics", [Physics(3.5), Physics(7), Physics(charge=-1.5)])
def test_the_table_matches_a_direct_integration(physics):
    def matter(r):
        phi = 0.9 * np.exp(-(1 - 1j) * r**2)
        return phi, -2 * (1 - 1j) * r * phi, (0.5 + 1j) * phi

    def slopes(r, state):
        (phi, gradient, momentum), (mass, charge) = matter(r), state
        density = (1 - mass / r ** (n - 1)) * (abs(gradient) ** 2 + abs(momentum) ** 2) / n
        current = physics.charge / 2 * r**2 * (phi.conj() * momentum).imag
        return [r**n * (density + charge**2 / r**4), current]

    n, field = physics.dimension - 2, "eps * exp(-(1 - i) * x^2)"
    first = first_slice(on_slice(field, momentum=f"(0.5 + i) * {field}"), 0.9, physics)
    r = np.append(1e-12, np.geomspace(1e-4, first.edges[-1], 100))
    (mass, charge), r = integrated(slopes, [0, 0], r)[:, 1:], r[1:]
    names = ["field", "gradient", "momentum", "mu_over_r2", "charge_over_r2"]
    for name, exact in zip(names, [*matter(r), mass / r ** (n + 1), charge / r**2], strict=True):
        found = at(first, name, r)
        if np.iscomplexobj(exact):
            found = first.matter.as_stored(found)
        assert found == pytest.approx(exact, abs=2e-12), name
    assert first.charge == pytest.approx(charge[-1], rel=1e-12)
    assert first.adm_mass == pytest.approx((mass[-1] + charge[-1] ** 2 / r[-1]) / 2, rel=1e-12)


@pytest.mark.parametrize(("dimension", "epsilon"), [(4, 1.5), (4, 2.9), (3.5, 1), (6, 2)])
def test_isotropic_data_obey_the_areal_constraint(dimension, epsilon):
    """Isotropy is d ln R = dr / (r √f), with R → r far out. The areal constraint gives f."""
    n = dimension - 2

    def slopes(log_R, state):
        r, mass, squared = np.exp(state[0]), state[1], np.exp(2 * log_R)
        root_f, steepness = (
            np.sqrt(1 - mass / r ** (n - 1)),
            2 * epsilon * squared / np.exp(squared),
        )
        return [root_f, r ** (n - 1) * root_f * steepness**2 / n]

    first = first_slice(
        on_slice("eps * exp(-x^2)", radius="isotropic"), epsilon, Physics(dimension)
    )
    log_R = np.linspace(-15, 2, 200)
    log_r, mass = integrated(slopes, [-15, 0], log_R)
    root_f = np.sqrt(1 - mass[-1] / np.exp(log_r[-1]) ** (n - 1))
    stretch = np.exp(log_R[-1] - log_r[-1]) * (2 / (1 + root_f)) ** (2 / (n - 1))
    r, mass, R = stretch * np.exp(log_r), stretch ** (n - 1) * mass, np.exp(log_R)
    inside = r < first.edges[-1]
    assert first.adm_mass == pytest.approx(mass[-1] / 2, rel=1e-11)
    r, mass, R = r[inside], mass[inside], R[inside]
    mu, phi = mass / r ** (n - 1), epsilon * np.exp(-(R**2))
    assert at(first, "field", r) == pytest.approx(phi, abs=2e-11)
    assert at(first, "mu_over_r2", r) * r**2 == pytest.approx(mu, abs=2e-11)
    assert at(first, "gradient", r) == pytest.approx(
        -2 * R**2 * phi / r / (1 - mu) ** 0.5, abs=1e-10
    )


@pytest.mark.parametrize(
    ("data", "dimension", "mass"),
    [
        (on_slice(family="lorentzian"), 4, np.pi / 32),
        (on_slice(family="lorentzian"), 6, 5 * np.pi / 64),
        (on_slice("eps * (3 + 1 / sqrt(1 + x^2))"), 4, 3 * np.pi / 64),
        (on_slice("0", momentum="eps / (1 + x^2)"), 4, np.pi / 16),
        (on_slice("0", momentum=lambda x, eps: eps * np.exp(-x / 1e6)), 4, 1e18 / 16),
        (on_slice("(abs(x - 1) < 0.5) * eps * cos(pi * x)^2"), 4, (13 * np.pi**2 - 1.5) / 96),
    ],
)
def test_the_mass_of_a_weak_field_is_its_energy_tail_included(data, dimension, mass):
    first = first_slice(data, 1e-20, Physics(dimension))
    assert first.adm_mass / 1e-40 == pytest.approx(mass, rel=1e-11)


def test_a_steep_power_law_is_not_taken_for_rounding():
    masses = [
        first_slice(on_slice(f"eps / (1 + (x / {size})^2)^2"), 0.1, Physics(10)).adm_mass / size**7
        for size in (1, 1.004e-3, 1e9)
    ]
    assert masses == pytest.approx([masses[0]] * 3, rel=1e-11)


def test_a_thin_isotropic_shell_is_not_refined_into_its_rounding():
    data = on_slice("eps * (1 - tanh((x - 1) / 1e-3))", radius="isotropic")
    assert len(first_slice(data, 3e-4, Physics(3.25)).edges) < 100


@pytest.mark.parametrize("centre", [4, 5, 10])
@pytest.mark.parametrize("dimension", [4, 5])
def test_a_published_shell_is_ingoing_whether_that_is_named_or_written_out(centre, dimension):
    """Its tail reaches the centre, at 1e-7 of the peak for the nearest."""
    field, parameters = "eps * exp(-(x - c)^2)", {"c": centre}
    written = f"{field} * ({dimension / 2 - 1} / x - 2 * (x - c))"
    named, other = (
        first_slice(on_slice(field, momentum=each, parameters=parameters), 0.1, Physics(dimension))
        for each in ("Ingoing", written)
    )
    r = centre + np.linspace(-1.5, 5, 50)
    exact = 0.1 * np.exp(-((r - centre) ** 2)) * ((dimension / 2 - 1) / r - 2 * (r - centre))
    for first in (named, other):
        assert at(first, "momentum", r) == pytest.approx(exact, abs=1e-12)
        assert abs(first.momentum[0, 0]) < 1e-6
    assert named.adm_mass == pytest.approx(other.adm_mass, rel=1e-11)


def test_every_source_gives_the_same_slice():
    x = np.linspace(0, 8, 801)
    table = Table(x, np.exp(-x * x), 0 * x)
    formula = {"momentum": "v * eps * exp(-x^2)", "parameters": {"v": 0.5}}
    function = formula | {"momentum": lambda x, eps, v: v * eps * np.exp(-x * x)}
    sources = [
        on_slice("eps * exp(-x^2)", **formula),
        on_slice(table=table, **function),
        on_slice(function=lambda x, eps: eps * np.exp(-x * x), **function),
        on_slice(
            family="gaussian", **formula | {"parameters": {"v": 0.5, "centre": 0, "width": 1}}
        ),
    ]
    masses = [first_slice(data, 1.2).adm_mass for data in sources]
    assert masses == pytest.approx([masses[0]] * 4, rel=1e-9)


def test_a_complex_momentum_makes_the_data_complex():
    data = on_slice("eps * exp(-x^2)", momentum="i * eps * exp(-x^2)")
    first = first_slice(data, 1, Physics(charge=2))
    assert is_complex(data)
    assert first.matter.fields == ("real(phi)", "imag(phi)")
    assert first.charge == pytest.approx(np.sqrt(np.pi / 2) / 8, rel=1e-12)


@pytest.mark.parametrize("options", [{}, {"radius": "isotropic"}, {"momentum": "ingoing"}])
def test_neighbouring_amplitudes_differ_by_rounding(options):
    slices = [first_slice(on_slice(SHELL, **options), 5e-6 * (1 + n * 1e-15)) for n in range(6)]
    assert np.ptp([radii(each.edges) for each in slices], axis=0).max() < 1e-12
    assert np.ptp([each.adm_mass for each in slices]) < 2e-14


@pytest.mark.parametrize(
    ("data", "physics"),
    [
        (on_slice("eps * exp(-x^2)"), Physics()),
        (on_slice("eps * exp(-x^2)", radius="isotropic"), Physics()),
        (on_slice("eps * exp(-(x - 30)^2)", radius="isotropic"), Physics(6)),
        (on_slice("eps * exp(-(x - 5)^2 + i * x)", momentum="ingoing"), Physics(charge=1)),
    ],
)
def test_ever_stronger_data_end_as_trapped(data, physics):
    slices = [first_slice(data, epsilon, physics) for epsilon in [0, *np.logspace(-2, 6, 9), 1e90]]
    trapped = [each.trapped for each in slices]
    assert trapped == sorted(trapped)
    assert trapped[-1]
    masses = [each.adm_mass for each in slices if not each.trapped]
    assert masses[0] == 0 < masses[1]
    assert masses == sorted(masses)


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (on_slice("eps * exp(-x)"), "cusp at the centre"),
        (on_slice("eps * x * exp(-x^2)", radius="isotropic"), "cusp at the centre"),
        (on_slice("eps * exp(-x^2) / x"), "no finite limit at the centre"),
        (on_slice("eps * exp(-x^2)", momentum="ingoing"), "singular at the centre"),
        (on_slice("eps * exp(-(x - 3)^2)", momentum="ingoing"), "0.00012 of its peak"),
        (on_slice("eps * (1 + tanh(x - 20))", momentum="ingoing"), "mass is infinite"),
        (on_slice("0", momentum="eps * exp(-x^2) / x"), "momentum.* singular at the centre"),
        (on_slice("eps * exp(-x^2)", momentum="0.1"), "momentum does not vanish"),
        (on_slice("0", momentum="eps / (1 + x)"), "momentum falls off.*mass is infinite"),
        (on_slice("0", momentum="eps * (1 + x)^-1.8"), "momentum falls off.*power is infinite"),
        (on_slice("0", momentum="eps * (x < 2)"), "momentum.* jumps by 1 at radius 2"),
        (on_slice("eps * (1 + x^2)^-0.2"), "mass is infinite"),
        (on_slice("eps * max(0, 1 - x^2)"), "kink at radius 1"),
        (on_slice("0 * x * eps"), "empty space"),
    ],
)
def test_data_without_a_regular_slice_are_refused_by_name(data, cause):
    with pytest.raises(InputError, match=cause):
        first_slice(data, 1)


@pytest.mark.parametrize(
    ("data", "physics", "cause"),
    [
        (on_slice("1 + eps / (1 + x^2)"), Physics(6), "constant offset"),
        (on_slice("1 + 1e-4 * eps / (1 + x^2)"), Physics(6), "constant offset"),
        (on_slice("1", momentum="i * eps * exp(-x^2)"), Physics(charge=1), "subtract the constant"),
        (
            on_slice("eps / sqrt(1 + x^2)", momentum="i * eps / (1 + x^2)"),
            Physics(charge=1),
            "charge .* is infinite",
        ),
    ],
)
def test_what_only_some_theories_refuse(data, physics, cause):
    assert not first_slice(data, 1).trapped
    with pytest.raises(InputError, match=cause):
        first_slice(data, 1, physics)


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (on_slice(SHELL, radius="affine"), "slice has no affine radius"),
        (on_slice(SHELL, surface="cone", radius="isotropic"), "cone has no isotropic radius"),
        (on_slice(SHELL, surface="cone", momentum="ingoing"), "cone takes no momentum"),
        (on_slice(SHELL, radius="isotropic", momentum="ingoing"), "time-symmetric"),
        (on_slice(SHELL, momentum="ingoin"), "did you mean ingoing"),
        (on_slice(SHELL, momentum="v * x"), "uses 'v'"),
        (on_slice(SHELL, momentum=lambda x: x), "cannot be called"),
        (on_slice("0", momentum="exp(-x)"), "does not use the amplitude"),
        (on_slice(family="tanh"), "prescribes r"),
    ],
)
def test_options_that_do_not_go_together_are_refused(data, cause):
    with pytest.raises(InputError, match=cause):
        checked_data(data)


def test_the_default_radius_follows_the_surface():
    assert checked_data(on_slice(SHELL)).radius == "areal"
    assert checked_data(InitialData(formula=SHELL)).radius == "affine"
