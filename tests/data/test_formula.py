"""A formula means what it says, and can do nothing else."""

from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from affnull_mpi._core.errors import InputError
from affnull_mpi._core.settings import InitialData
from affnull_mpi._data import checked_data
from affnull_mpi._data.formula import FUNCTIONS, parse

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


PIECES = [*"x()+-*/^,.<=[]'\\#:1 ", "eps", "exp", "max", "1e9", "if", "not", "é", "\ud800"]


@seeded
@given(st.lists(st.sampled_from(PIECES), max_size=10).map("".join))
def test_any_text_is_evaluated_or_refused(text):
    with suppress(InputError):
        checked_data(InitialData(formula=f"eps * x + {text}"))
        assert value(f"eps * x + {text}").shape == X.shape
