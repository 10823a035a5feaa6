"""A verdict and the masses belong to the spacetime, not to its spelling or to what is recorded."""

import re
from functools import cache

import numpy as np
import pytest
from pytest import approx

from affnull_mpi import evolve

G = "exp(-x^2)"
# The Lagrangian, the data, an amplitude on each side of the threshold, and further options.
MODELS = {
    "free": ("grad(a)^2 + grad(b)^2", {"a": f"eps*{G}", "b": "0"}, (1.55, 1.65), {}),
    "quartic": (
        "grad(a)^2 + grad(b)^2 + b^4 + 3*a^2*b^2",
        {"a": f"eps*{G}", "b": f"eps*x^2*{G}"},
        (1.2, 2.2),
        {"radius": "areal"},
    ),
    "curved": (
        "(grad(a)^2 + exp(2*a)*grad(b)^2)/2",
        {"a": f"0.3 + eps*{G}", "b": f"1 + eps*x*{G}"},
        (0.8, 1.35),
        {},
    ),
    "two powers at the centre": (
        "grad(a)^2 + grad(b)^2 + 2*sin(b)^2/r^2",
        {"a": f"eps*{G}", "b": f"pi + eps*x*{G}"},
        (0.7, 1.6),
        {"surface": "slice"},
    ),
}


def run(lagrangian, data, epsilon, **options):
    formula = "; ".join(f"{name} = {text}" for name, text in data.items())
    return evolve(lagrangian=lagrangian, formula=formula, epsilon=epsilon, **options)


@cache
def plain(name, side):
    lagrangian, data, amplitudes, options = MODELS[name]
    found = run(lagrangian, data, amplitudes[side], **options)
    assert found.outcome == ("dispersal", "collapse")[side]
    return found


def assert_alike(found, expected):
    assert found.outcome == expected.outcome
    assert found.initial_mass == approx(expected.initial_mass, rel=1e-7)
    assert found.final_mass == approx(expected.final_mass, rel=1e-6, nan_ok=True)


def in_other_fields(lagrangian, data, matrix):
    """In p and q, where (a, b) = matrix · (p, q)."""

    def blend(row, parts):
        return "(" + " + ".join(f"{x:.17g}*({y})" for x, y in zip(row, parts, strict=True)) + ")"

    meanings = {}
    for name, row in zip("ab", matrix, strict=True):
        meanings |= {name: blend(row, "pq"), f"grad({name})": blend(row, ["grad(p)", "grad(q)"])}
    text = re.sub(r"grad\([ab]\)|\b[ab]\b", lambda found: meanings[found[0]], lagrangian)
    rows = zip("pq", np.linalg.inv(matrix), strict=True)
    return text, {name: blend(row, data.values()) for name, row in rows}


def random_matrix(random, condition):
    left, _, right = np.linalg.svd(random.normal(size=(2, 2)))
    return left @ np.diag([1, 1 / condition]) @ right * 10 ** random.uniform(-1, 3)


@pytest.mark.parametrize("name", MODELS)
@pytest.mark.parametrize(("seed", "condition"), [(1, 30), (2, 1e4)])
def test_a_linear_change_of_the_fields(name, seed, condition):
    lagrangian, data, amplitudes, options = MODELS[name]
    matrix = random_matrix(np.random.default_rng([seed, len(name)]), condition)
    for side, epsilon in enumerate(amplitudes):
        found = run(*in_other_fields(lagrangian, data, matrix), epsilon, **options)
        assert_alike(found, plain(name, side))


def test_what_is_recorded_is_in_the_fields_as_they_were_typed():
    lagrangian, data, (epsilon, _), options = MODELS["two powers at the centre"]
    matrix, options = np.array([[1, 2], [-3, 1]]), options | {"slices": [0.5], "at": [0.5]}
    expected = run(lagrangian, data, epsilon, **options)
    found = run(*in_other_fields(lagrangian, data, matrix), epsilon, **options)

    def first(evolution, quantity, names):
        return np.array([evolution.series[f"{quantity}_{name}"][0] for name in names])

    for quantity in "slices/field", "slices/momentum", "snapshots/field", "monopole":
        in_a_and_b = matrix @ first(found, quantity, "pq")
        assert in_a_and_b == approx(first(expected, quantity, "ab"), abs=1e-6)
    assert matrix @ first(found, "central_field", "pq") == approx([epsilon, np.pi])


@pytest.mark.parametrize("name", ["quartic", "two powers at the centre"])
def test_the_order_of_the_fields(name):
    lagrangian, data, amplitudes, options = MODELS[name]
    swapped = lagrangian.replace("grad(a)^2 + grad(b)^2", "grad(b)^2 + grad(a)^2")
    assert_alike(run(swapped, data, amplitudes[1], **options), plain(name, 1))


@pytest.mark.parametrize("name", ["quartic", "curved"])
@pytest.mark.parametrize("units", [(1e7, 1e7), (1e-7, 1e-7), (1e6, 1e-6)])
def test_a_factor_on_the_kinetic_term(name, units):
    lagrangian, data, amplitudes, options = MODELS[name]
    found = run(*in_other_fields(lagrangian, data, np.diag(units)), amplitudes[1], **options)
    assert_alike(found, plain(name, 1))


def test_an_overall_factor():
    """With φ → φ/√c, the factor c on L leaves the coupling g/c."""
    expected = run("grad(a)^2 + 3*a^4", {"a": f"eps*{G}"}, 1.9)
    for c in 10 ** np.random.default_rng(3).uniform(-20, 20, 3):
        found = run(f"{c}*(grad(a)^2 + {3 * c}*a^4)", {"a": f"eps*{G}/sqrt({c})"}, 1.9)
        assert_alike(found, expected)


@pytest.mark.parametrize("seed", range(3))
def test_a_parameter_in_place_of_a_literal(seed):
    form = "(1 + a^{}/{})*grad(a)^{} + {}*a^{} + {}*a^2/r^2 + a^2*r^{}/({} + r^8)"
    values, names = [2, 5, 2, 0.5, 4, 0, 2, 3], [f"k{i}" for i in range(8)]
    chosen = np.random.default_rng(seed).permutation(8)[:5]
    mixed = [names[i] if i in chosen else values[i] for i in range(8)]
    parameters, data = {names[i]: values[i] for i in chosen}, {"a": f"eps*{G}"}
    found = run(form.format(*mixed), data, 1.8, parameters=parameters)
    assert_alike(found, run(form.format(*values), data, 1.8))


@pytest.mark.parametrize(
    ("potential", "formula", "epsilon", "outcome"),
    [
        ("a^4", f"eps*{G}", 1.0, "dispersal"),
        ("a^4", f"eps*{G}", 1.9, "collapse"),
        ("a^2", f"eps*{G}", 0.5, "bound"),
        ("-1000*a^4*exp(-r^2)", "eps*exp(-(x - 10)^2)", 0.01, "unresolved"),
    ],
)
def test_what_is_recorded_never_changes_a_verdict(potential, formula, epsilon, outcome):
    model = f"grad(a)^2 + {potential}", {"a": formula}, epsilon
    times = np.sort(np.random.default_rng(4).uniform(0.1, 25, 3)).tolist()
    for outputs in {}, {"until": 30}, {"snapshots": 7, "at": times}, {"slices": times, "settle": 5}:
        assert run(*model, bound_after=30, **outputs).outcome == outcome
