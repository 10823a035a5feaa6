"""A formula means what it says, and can do nothing else."""

import ast
import random
import re
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from affnull_mpi._core.errors import InputError
from affnull_mpi._core.settings import InitialData
from affnull_mpi._engines.cones.data import (
    checked_data,
    first_cone,
    first_slice,
    resolve,
    same_meaning,
)
from affnull_mpi._shared.formula.evaluation import evaluate, profile
from affnull_mpi._shared.formula.operations import FUNCTIONS
from affnull_mpi._shared.formula.parser import parse, parse_fields
from affnull_mpi._shared.formula.tree import Call, Name, Number, Operator

X = np.array([0.25, 1.5, 3.0])
seeded = settings(derandomize=True, database=None, deadline=None, max_examples=200)


def value(text):
    with np.errstate(all="ignore"):
        return evaluate(parse(text), {"x": X, "eps": 2.0})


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
        ("1e−2 + 1_0 + 2.0_8 + 0b11", 15.09),
        ("x  # inner\n + 1  # outer", X + 1),
        ("x \\\n + 1 ...\n + 1 &\n & + 1 + &\n 1 (* and so on *);", X + 4),
        ("coth(x) * tanh(x) + csch(x) * sinh(x) + sec(x) * cos(x) + cot(x) * tan(x)", 4),
        ("ArcCoth[x + 1] + arsinh(x) * asec(-1)", np.log(1 + 2 / X) / 2 + np.pi * np.arcsinh(X)),
        ("x > 1 & x < 2 | x > 2.5", [0, 1, 1]),
        ("(x > 1) & (x < 2) < 0.5", [1, 0, 1]),
        ("x.GT.1.AND.2.ge.x", [0, 1, 0]),
        ("If[1 < x && x != 3, 5, 0] + ifelse(x == 3, 1, 0)", [0, 5, 1]),
        ("Max[x, 1, 2] + heaviside(x - 1)", [2, 3, 4]),
        ("1/2 x Sqrt[4]", X),
        ("2i * I + 5.5*^-1 + 1.`15.9*^1", 8.55),
        (r"x^2i + \sqrt[3]{8} + \left|1 - x\right| + |-x|", 1j * X**2 + 2 + abs(1 - X) + X),
        (r"\cos^2(x) + \sin^{2}{\left(x \right)} + sech²(x) + tanh^2(x) + √x^2", 2 + X),
    ],
    ids=lambda each: str(each)[:20],
)
def test_meaning(text, expected):
    np.testing.assert_allclose(value(text), expected, rtol=1e-15)


@pytest.mark.parametrize(
    "text",
    [
        "eps*x^2*Exp[-(x-2)^2]",
        "eps x^2 E^(-(x - 2)^2)",
        r"(x^2 \[Epsilon])/E^(-2 + x)^2",
        "eps*x**2*dexp(-(x-2.0d0)**2)",
        "EPS*X**2*EXP(-(X-2._DP)**2.D0)",
        "eps.*x.^2.*exp(-(x-2).^2);",
        "@(x) eps*x.^2./exp((x-2).^+2)",
        r"\epsilon x^2 e^{-(x-2)^2}",
        r"$\varepsilon\,x^{2} \exp\left[-\left(\frac{2x - 4}{2}\right)^2\right]$",
        r"\epsilon \cdot x^2 \times \mathrm{e}^{-(x-2)^{2}}",
        "eps*x**2*sympy.exp(-(x - 2)**2)",
        "eps*x∗∗2*np.exp(-(x-np.float64(2.0))**2)",
    ],
)
def test_one_shell_as_each_language_writes_it(text):
    shell = first_cone(checked_data(InitialData(formula=text)), 0.01)
    np.testing.assert_allclose(shell.field(X), 0.01 * X**2 * np.exp(-((X - 2) ** 2)), rtol=1e-14)


@pytest.mark.parametrize(
    ("typed", "given"),
    [
        *((name, name) for name in ["ℓ", "lambda", "in", "if", "None", "µ", "ϕ", "x₀", "π"]),
        *((name, name) for name in ["coth", "E", "I", "Pi", "X", "frac", "np", "grad", "sinc"]),
        ("l", "ℓ"),
        ("ε0", "eps0"),
        (r"\sigma", "sigma"),
        ("r_{0}", "r_0"),
    ],
)
def test_any_name_may_be_a_parameter(typed, given):
    data = checked_data(InitialData(formula=f"eps * x / {typed}^2", parameters={given: 4}))
    assert np.array_equal(profile(parse(data.formula), 16, data.parameters)(X), X)


@pytest.mark.parametrize("parameters", [{"l": 1, "ℓ": 2}, {"l": 1, "ε": 2}])
def test_two_forms_of_one_name_cannot_differ(parameters):
    with pytest.raises(InputError, match="that is the same as"):
        checked_data(InitialData(formula="eps * x * l", parameters=parameters))


def test_a_caller_may_admit_a_function():
    gradient = Call("grad", (Name("phi"),))
    assert parse("grad(phi)²", ("grad",)) == Operator("^", (gradient, Number(2)))
    with pytest.raises(InputError, match="unknown function 'grad'"):
        parse("grad(phi)^2")


@pytest.mark.parametrize(
    "text",
    [
        "phi = eps*x; a = x + 1",
        "a = x + 1; phi = eps*x;",
        "\n  phi = eps*x  # the dilaton; a = 0\n\n  a = x\n    + 1\n",
        "phi(x) = eps*x;\na[x_] := x + 1",
        "\\phi = \\epsilon x\na = x + 1",
    ],
)
def test_several_fields_each_get_their_formula(text):
    assert parse_fields(text, ["phi", "a"]) == {"phi": parse("eps*x"), "a": parse("x+1")}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("eps*x", "2 fields, so name each formula: phi = ...; a = ..."),
        ("phi = x; phi = 1", "phi has two formulas"),
        ("Phi = x", "'Phi', which is no field .did you mean phi"),
        ("phi = x a = 1", "a ; is missing"),
        ("phi = x; 1", "each written as NAME = FORMULA"),
        ("phi = x, a = 1", "a semicolon"),
        ("phi = ; a = 1", "cannot read"),
    ],
)
def test_faulty_formulas_of_several_fields_are_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        parse_fields(text, ["phi", "a"])


@pytest.mark.parametrize(
    ("first", "second", "same"),
    [
        ("eps*exp(-x^2)", "ε * np.exp(-(x**2.0))  # a bump", True),
        ("eps*x*exp(-x^2/2)", "E^(-0.5 x^2) x eps", True),
        ("eps*(x - 2)*pi", "np.pi*(-2 + x)*eps", True),
        ("phi = eps*x; a = 1", "a = 1\nphi = x*eps", True),
        ("phi = eps*x", "eps*x", True),
        ("phi = eps*x; a = 1", "a = eps*x; phi = 1", False),
        ("x - (1 - eps)", "x - 1 - eps", False),
        ("x / (2 * eps)", "x / 2 * eps", False),
        ("(-x)^2", "-x^2", False),
        ("x^eps", "eps^x", False),
        ("x > 1 and eps != 2", "2 != eps and 1 < x", True),
        ("x > 1", "x < 1", False),
        ("x >= 1", "1 < x", False),
        ("2j*x", "2*x", False),
        ("x # one\n + 1", "x # one + 1", False),
        ("I*x", "i*x", False),  # I is a parameter
    ],
)
def test_formulas_are_compared_by_meaning(first, second, same):
    assert same_meaning(first, second, ["I"]) == same


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("x^3*exp(-((x-20)/2)^eps)", r"'\(\(x-20\)/2\)\^eps' is a fractional power of a negative"),
        ("eps*sqrt(3 - x)", r"'sqrt\(3 - x\)' is the root of a negative number"),
        ("eps*where(x > 1, sqrt(x - 1)*log(3 - x), 0)", "is the logarithm of a negative number"),
        ("eps*asin(x)", "outside its real domain"),
    ],
)
def test_a_formula_without_a_value_says_which_part_has_none(text, cause):
    with pytest.raises(InputError, match=cause):
        first_cone(InitialData(formula=text), 1.5)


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
        ("eps * (x & 1)", "& joins comparisons"),
        ("eps * (i * x < 1)", "'i . x < 1' needs real numbers"),
        ("eps * max(x, 1j)", "needs real numbers"),
        ("eps * x²3", "cannot read"),
        ("ε × exp(−x²", r"near 'ε × exp.−x²': a \) is missing"),
        ("πε * x²", "uses 'πε'"),
        ("eps * " + "(0 < " * 60 + "x" + " < 1)" * 60, "more than 4000 operations"),
        ("[eps for _ in x]", "cannot read"),
        ("(lambda: eps)()", "cannot read"),
        ("exp(x, out=x) * eps", "cannot read"),
        ("'a' * eps * x", "not allowed"),
        ("eps * x; 1", "cannot read"),
        *((text, r"a \* is missing") for text in ["2x", "2(x-2)", "eps x", "(x)(x)", "eps(x)"]),
        ("eps Exp[-x]\n eps Exp[-2 x]", "missing between two lines"),
        (r"\epsilon \exp(-x^2/2\pi)", r"may mean a/\(b\*c\) or"),
        (r"\epsilon \sin 2x", "needs brackets"),
        (r"\epsilon \tan^{-1}(x)", "an inverse or a reciprocal"),
        ("eps * x.^2.^3", "in MATLAB, but"),
        ("eps * sinc(x)", "in Mathematica, but"),
        ("eps * Log[2, x]", "in Python, but"),
        ("eps * x % a shell", "a comment in MATLAB"),
        ("eps * x * 0,5", "decimal point"),
        ("eps * x * X", "uses 'X'"),
        ("", "cannot read"),
        ("eps * x\0", "cannot read"),
        ("eps * Exq[-x]", "did you mean exp"),
        ("eps * exp(x, x)", "takes 1 argument"),
        ("epsilon * x", "did you mean eps"),
        ("eps / (1 + r^2)", "uses 'r'"),
        ("exp(-x)", "does not use the amplitude"),
        ("eps", "does not use the radius"),
        ("eps" + " + x" * 10**6, "longer than"),
        ("x&" * 990 + "x", "not allowed"),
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
    "{",
    "}",
    "\\frac",
    "|",
]


def test_any_text_is_evaluated_or_refused_in_its_own_words():
    rng, accepted = random.Random(0), 0
    for _ in range(1500):
        text = "eps * x + " + "".join(rng.choices(PIECES, k=rng.randrange(7)))
        try:
            checked_data(InitialData(formula=text))
        except InputError as error:
            if quoted := re.match(r"""[a-z ]*('.*?(?<!\\)(\\\\)*'|".*?")[ :,]""", str(error)):
                assert ast.literal_eval(quoted[1]) in text
        else:
            accepted += 1
            assert value(text).shape == X.shape
    assert 50 < accepted < 750


@pytest.mark.parametrize("surface", ["cone", "slice"])
def test_any_formula_gives_finite_data_or_is_refused(surface):
    accepted = []

    @settings(seeded, max_examples=20)
    @given(st.recursive(leaves, combined, max_leaves=6))
    def check(pair):
        data = InitialData(formula=f"eps * exp(-x^2) * {pair[0]}", surface=surface)
        with suppress(InputError):
            if surface == "cone":
                assert np.isfinite(resolve(first_cone(data, 0.5), 1, 1e-10)[2]).all()
            else:
                first = first_slice(data, 0.5)
                assert first.trapped or np.isfinite(first.adm_mass)
            accepted.append(data)

    check()
    assert accepted
