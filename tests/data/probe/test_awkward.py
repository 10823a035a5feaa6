"""Awkward profiles give the right field, or a message that names the cause."""

import math

import numpy as np
import pytest

from affnull_mpi._core.errors import InputError
from affnull_mpi._core.settings import InitialData
from affnull_mpi._engines.cones.data import checked_data, first_cone, function_samples, resolve
from affnull_mpi._shared.profiles.shapes.mesh import at_radii

RADII = np.append(0, np.geomspace(1e-12, 1e12, 2401))


def meshed(data, epsilon, x):
    """The field as the solver sees it, at its finest tolerance."""
    cone = first_cone(data, epsilon)
    return at_radii(*resolve(cone, cone.size, 1e-12), x / cone.size)


def lorentzian(x):
    return 1 / (1 + x * x)


# Each formula beside a form of it that is sound in floating point and vanishes at infinity.
SOUND = {
    "1 / (1 + (x / 1e6)^2)": lambda x: lorentzian(x / 1e6),
    "1 / (1 + (x * 1e6)^2)": lambda x: lorentzian(x * 1e6),
    "1 / (1 + x / 1e15)": lambda x: 1 / (1 + x / 1e15),
    "100 + 1 / (1 + x^2)": lorentzian,
    "x / (1 + x)": lambda x: -1 / (1 + x),
    "sin(x) / x * exp(-x)": lambda x: np.sinc(x / np.pi) * np.exp(-x),
    "(1 - cos(x)) / x^2 * exp(-x)": lambda x: np.sinc(x / 2 / np.pi) ** 2 / 2 * np.exp(-x),
    "(1 - exp(-x^2)) / x^2": lambda x: -np.expm1(-(x**2) - 1e-99) / (x**2 + 1e-99),
    "(1 - exp(-x * 1e6)) / (x * 1e6)": lambda x: -np.expm1(-x * 1e6 - 1e-99) / (x * 1e6 + 1e-99),
    "sin(x - 1) / (x - 1) * exp(-x)": lambda x: np.sinc((x - 1) / np.pi) * np.exp(-x),
    "sqrt(x^2 + 1) - x": lambda x: 1 / (np.sqrt(x**2 + 1) + x),
    "exp(x) / (1 + exp(2 * x))": lambda x: np.exp(-x) / (1 + np.exp(-2 * x)),
    "(x / 50)^50 * exp(50 - x)": lambda x: (x / 50 * np.exp(1 - x / 50)) ** 50,
    "1 / (1 + x)^1.5": lambda x: (1 + x) ** -1.5,
    # An oscillating tail is rough, but it is not rounding noise.
    "cos(3 * x) / (1 + x^5)": lambda x: np.cos(3 * x) / (1 + x**5),
    "1 + cos(3 * x) / (1 + x^5)": lambda x: np.cos(3 * x) / (1 + x**5),
    "(sin(x) / x)^8": lambda x: np.sinc(x / np.pi) ** 8,
}


@pytest.mark.parametrize("formula", SOUND)
def test_the_field_is_right_at_every_radius(formula):
    field = meshed(InitialData(formula=f"eps * ({formula})"), -0.7, RADII)
    assert field == pytest.approx(-0.7 * SOUND[formula](RADII), abs=2e-11)


@pytest.mark.parametrize("seed", range(10))
def test_a_faint_narrow_pulse_is_found_anywhere_beside_a_broad_one(seed):
    rng = np.random.default_rng(seed)
    centre, height = 10 ** rng.uniform(-6, 6), 10 ** rng.uniform(-6, 0)
    width = centre * 10 ** rng.uniform(-3.7, -1)

    def profile(x, eps):
        return eps * (lorentzian(x) + height * np.exp(-(((x - centre) / width) ** 2)))

    x = centre + width * np.linspace(-5, 5, 101)
    assert meshed(InitialData(function=profile), 1, x) == pytest.approx(profile(x, 1), abs=2e-11)


def test_a_true_pulse_in_a_noisy_centre_is_not_smoothed_away():
    data = InitialData(formula="eps * ((1 - exp(-x)) / x + exp(-((x - 1e-5) / 1e-6)^2))")
    assert first_cone(data, 1).field(np.array([1e-5])) == pytest.approx(2, abs=1e-4)


@pytest.mark.parametrize("length", [1e-6, 1, 1e6])
def test_the_size_follows_the_data(length):
    data = InitialData(formula="eps / (1 + (x / l)^2)", parameters={"l": length})
    assert first_cone(data, 2).size == pytest.approx(length, rel=1e-15)


@pytest.mark.parametrize(
    ("formula", "cause"),
    [
        ("exp(-abs(x - 1))", "kink at radius 1,"),
        ("exp(-abs(x - 1.37))", "kink at radius 1.37,"),
        ("step(2 - x)", "jumps by 1 at radius 2,"),
        ("(x < 2.1) * exp(-x)", "jumps by 0.12 at radius 2.1,"),
        ("exp(-((x - 100) / 1e-4)^2)", "radius 100 that is too narrow"),
        ("exp(-x) + exp(-((x - 100) / 1e-9)^2)", "too narrow"),
        ("exp(-((x - 10 * 10.1) / 1e-9)^2)", "too narrow"),
        ("1 / (x - 2)", "infinite or undefined at radius 2"),
        ("1 / (x^2 - 2)", "infinite at radius 1.414"),
        ("1 / x", "no finite limit at the centre"),
        ("log(x) * exp(-x)", "no finite limit at the centre"),
        ("sqrt(x) * exp(-x)", r"x\^0.5 at the centre"),
        ("1 / sqrt(1 + x)", "falls off too slowly.*mass is infinite"),
        ("5 + (1 + x)^-0.3", "falls off too slowly.*mass is infinite"),
        ("(1 + x)^-0.75", "falls off too slowly.*power is infinite"),
        ("x", "does not level off"),
        ("sin(x)", "does not level off"),
        ("sin(x) / x", "oscillates"),
        ("exp(x)", "overflows or is undefined beyond radius 709"),
        ("sqrt(1 - x)", "undefined beyond radius 1,"),
        ("sqrt(x - 1) * exp(-x)", "undefined inside radius 1"),
        ("sqrt(-x)", "no finite value"),
        ("1e7 + exp(-x)", "constant offset"),
        ("0 * x", "empty space"),
    ],
)
def test_what_cannot_be_evolved_is_refused_by_name(formula, cause):
    with pytest.raises(InputError, match=cause):
        meshed(InitialData(formula=f"eps * ({formula})"), 1, RADII)


@pytest.mark.parametrize("epsilon", [0, 1])
def test_an_amplitude_at_which_the_field_vanishes_is_empty_space(epsilon):
    assert not meshed(InitialData(formula="eps * (eps - 1) * exp(-x)"), epsilon, RADII).any()


def in_place(x, eps):
    x /= 2
    return eps / np.cosh(2 * x)


@pytest.mark.parametrize(
    "function",
    [
        lambda x, eps: eps / np.cosh(x),
        lambda x, eps: eps / math.cosh(x),
        lambda x, eps: eps * math.tanh(x) / math.sinh(x),
        lambda x, eps: eps / np.cosh(x) if x < 100 else 0,
        lambda x, eps: [eps / np.cosh(each) for each in x],
        lambda x, eps: eps / np.cosh(np.minimum(x, 100) + 0j),
        in_place,
    ],
)
def test_functions_of_arrays_and_of_numbers_agree(function):
    x = np.linspace(0, 50, 501)
    assert meshed(InitialData(function=function), 2, x) == pytest.approx(2 / np.cosh(x), abs=2e-11)


@pytest.mark.parametrize(
    ("function", "cause"),
    [
        (lambda x: x, "cannot be called as function"),
        (lambda x, eps, width: x, "width"),
        ("eps * x", "cannot be called"),
        (lambda x, eps: {}["key"], "fails at eps = 1: KeyError"),
        (lambda x, eps: None, "fails at eps = 1"),
        (lambda x, eps: math.sqrt(-eps), "fails at eps = 1: ValueError"),
        (lambda x, eps: eps * np.exp(-x / x.max()), "different values for the same radius"),
        (lambda x, eps: np.float32(eps / (1 + x * x)), "single precision|double precision"),
    ],
)
def test_faulty_functions_are_refused_by_name(function, cause):
    with pytest.raises(InputError, match=cause):
        meshed(InitialData(function=function), 1, RADII)


def test_the_samples_tell_an_edited_function_from_a_rewritten_one():
    def samples(function):
        return function_samples(checked_data(InitialData(function=function)))

    original = samples(lambda x, eps: eps / (1 + x * x))
    assert samples(lambda r, a: a / (math.pow(r, 2) + 1)) == pytest.approx(original, rel=1e-14)
    assert not np.allclose(samples(lambda x, eps: eps / (1.001 + x * x)), original)
    assert not np.allclose(samples(lambda x, eps: eps**2 / (1 + x * x)), original)
