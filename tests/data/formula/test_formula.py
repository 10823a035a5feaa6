"""A formula means what it says, and can do nothing else."""

import ast
import re
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from affnull_mpi._core.errors import InputError
from affnull_mpi._core.settings import InitialData
from affnull_mpi._data import checked_data, first_cone, first_slice, resolve
from affnull_mpi._data.formula.operations import FUNCTIONS
from affnull_mpi._data.formula.parser import parse

X = np.array([0.25, 1.5, 3.0])
seeded = settings(derandomize=True, database=None, deadline=None, max_examples=200)


def value(text):
    with np.errstate(all="ignore"):
        return parse(text).evaluate({"x": X, "eps": 2.0})


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("-x^2", -(X**2)),
        ("1 + 2*x^2", 1 + 2 * X**2),
        ("2^3^2", 512),
        ("x^-2", X**-2.0),
        ("1/2", 0.5),
        ("x – 1", X - 1),
        (" ε × π\n − e", 2 * np.pi - np.e),
        ("where(x < 1, 5, x)", [5, 1.5, 3]),
        ("(x > 1) - (x >= 3)", [0, 1, 0]),
        ("erf(x) + erfc(x)", 1),
        ("sech(x) * cosh(x) * ln(e)", 1),
        ("9^9^9^9", np.inf),
        ("1" + "0" * 400, np.inf),
        ("0x" + "f" * 1900, np.inf),
        ("1/0", np.inf),
        ("1 < x < 2", [0, 1, 0]),
        ("3 ≥ x > 1 ≤ ϵ", [0, 1, 1]),
        ("np.where((x > 1) & (x < 2), 5, 0) + (x < 1 or x > 2)", [1, 5, 1]),
        ("x if x > 1 else 0", [0, 1.5, 3]),
        ("np.exp(-x) * math.pi * numpy.e", np.exp(-X) * np.pi * np.e),
        ("scipy.special.erf(x) + special.erfc(x) + np.maximum(x, 1)", [2, 2.5, 4]),
        ("ε*exp(−x²)", 2 * np.exp(-(X**2))),
        ("(x + 1)⁻¹⁰ ⋅ 2² ÷ 4", (X + 1) ** -10),
        ("exp(i * pi / 2) * conj(2j)", 2),
    ],
    ids=lambda each: str(each)[:20],
)
def test_meaning(text, expected):
    np.testing.assert_allclose(value(text), expected, rtol=1e-15)


@pytest.mark.parametrize("name", FUNCTIONS)
def test_every_function_takes_arrays(name):
    arguments = ", ".join(["x"] * FUNCTIONS[name].arguments)
    assert value(f"{name}({arguments})").shape == X.shape


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("__import__('os')", "unknown function"),
        ("x.real * eps", "not allowed"),
        ("os.exp(x) * eps", "not allowed"),
        ("np.load(x) * eps", "unknown function 'np.load'"),
        ("eps * (x > 1 & x < 2)", "'1 & x' is not allowed"),
        ("eps * (i * x < 1)", "'i . x < 1' needs real numbers"),
        ("eps * max(x, 1j)", "needs real numbers"),
        ("eps * x²3", "cannot read"),
        ("ε × exp(−x²", "near 'ε × exp.−x²'"),
        ("ε·exp(−x²)[x^2]", r"'exp\(−x²\)\[x\^2\]' is not allowed"),
        ("πε * x²", "uses 'πε'"),
        ("eps * " + "(0 < " * 60 + "x" + " < 1)" * 60, "more than 4000 operations"),
        ("[eps for _ in x]", "not allowed"),
        ("(lambda: eps)()", "not allowed"),
        ("exp(x, out=x) * eps", "not allowed"),
        ("(y := x) * eps", "not allowed"),
        ("'a' * eps * x", "not allowed"),
        ("eps * x; 1", "cannot read"),
        ("2x * eps", "cannot read"),
        ("eps * (x", "cannot read"),
        ("", "cannot read"),
        ("eps * x\0", "cannot read|not text"),
        ("eps * Exp(-x)", "did you mean exp"),
        ("eps * exp(x, x)", "takes 1 argument"),
        ("epsilon * x", "did you mean eps"),
        ("eps / (1 + r^2)", "uses 'r'"),
        ("exp(-x)", "does not use the amplitude"),
        ("eps", "does not use the radius"),
        ("eps" + " + x" * 10**6, "longer than"),
        ("x&" * 990 + "x", "not allowed|nested"),
        ("-" * 1900 + "x", "nested"),
        ("(" * 900 + "x" + ")" * 900, "nested"),
    ],
    ids=lambda each: ascii(each[:20]),
)
def test_refusals_name_the_cause(text, cause):
    with pytest.raises(InputError, match=cause):
        checked_data(InitialData(formula=text))


def test_an_unused_parameter_is_refused():
    with pytest.raises(InputError, match="does not use the parameter 'w'"):
        checked_data(InitialData(formula="eps * exp(-x)", parameters={"w": 1}))


OPERATIONS = {"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide}


def combined(operands):
    @np.errstate(all="ignore")
    def binary(symbol, a, b):
        return f"({a[0]} {symbol} {b[0]})", OPERATIONS[symbol](a[1], b[1])

    @np.errstate(all="ignore")
    def unary(name, a):
        return f"{name}({a[0]})", getattr(np, name)(a[1])

    return st.builds(binary, st.sampled_from(list(OPERATIONS)), operands, operands) | st.builds(
        unary, st.sampled_from(["exp", "tanh", "sqrt"]), operands
    )


leaves = st.just(("x", X)) | st.floats(-1e3, 1e3).map(lambda number: (repr(number), number))


@seeded
@given(st.recursive(leaves, combined, max_leaves=12))
def test_a_formula_equals_the_same_numpy_expression_bit_for_bit(pair):
    np.testing.assert_array_equal(value(pair[0]), pair[1])


PIECES = [
    *"x()+-*/^,.<=[]'\\#:1 &²⁻−επi\n\0é\ud800",
    "eps",
    "exp",
    "np.",
    "max",
    "1e9",
    " if ",
    "1j",
]


@settings(seeded, max_examples=300)
@given(st.lists(st.sampled_from(PIECES), max_size=10).map("".join) | st.text(max_size=10))
def test_any_text_is_evaluated_or_refused_in_its_own_words(text):
    text = f"eps * x + {text}"
    try:
        checked_data(InitialData(formula=text))
    except InputError as error:
        if quoted := re.match(r"""[a-z ]*('.*?(?<!\\)(\\\\)*'|".*?")[ :,]""", str(error)):
            assert ast.literal_eval(quoted[1]) in text
    else:
        assert value(text).shape == X.shape


@settings(seeded, max_examples=40)
@given(st.recursive(leaves, combined, max_leaves=6), st.sampled_from(["cone", "slice"]))
def test_any_formula_gives_finite_data_or_is_refused(pair, surface):
    data = InitialData(formula=f"eps * exp(-x^2) * {pair[0]}", surface=surface)
    with suppress(InputError):
        if surface == "cone":
            assert np.isfinite(resolve(first_cone(data, 0.5), 1, 1e-10)[2]).all()
        else:
            first = first_slice(data, 0.5)
            assert first.trapped or np.isfinite(first.adm_mass)
