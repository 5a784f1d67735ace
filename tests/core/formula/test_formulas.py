import math
import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from dconet.core import InputError, load_scenario
from dconet.core.formula.parser import parse_formula
from dconet.core.formula.program import BINARY, UNARY
from dconet.core.formula.source import Source, source_of
from dconet.plant.formula import SourceTerm, add_remainder

POINTS = np.array([-1.7, -0.6, 0.3, 0.5, 1.4])


def compiled_values(formula, points):
    total = np.zeros(len(points))
    add_remainder(SourceTerm.of(Source(formula, 0.0, 0.0, 1e-300), len(points)), points, total)
    return total


def python_values(function):
    def value(u):
        try:
            return function(u)
        except ValueError:
            return math.nan

    return [value(u) for u in POINTS.tolist()]


CASES = {
    **{f"{name}(U)": getattr(math, name) for name in UNARY.keys() - {"abs", "sign"}},
    "abs(U) + 10*sign(U)": lambda u: abs(u) + math.copysign(10, u),
    "log10(U) + LN(U) - log2(U)": lambda u: math.log10(u) + math.log(u) - math.log2(u),
    "sech(U) + arctan(U) + heaviside(U)": lambda u: 1 / math.cosh(u) + math.atan(u) + (u > 0),
    "min(U, 0.4) - 3*max(U, -1)": lambda u: min(u, 0.4) - 3 * max(u, -1),
    "max(sqrt(U), 0)": math.sqrt,
    "(U<.5) + 2*(U<=.5) + 4*(U>.5) + 8*(U>=.5)": lambda u: 3 if u < 0.5 else 10 + 2 * (u > 0.5),
    "-U^2 + 2^-U - 2^3^2": lambda u: -(u**2) + 2**-u - 512,
    "U**7 - U^-3 + U^0 + pow(U, 2.5)": lambda u: u**7 - u**-3 + 1 + math.pow(u, 2.5),
    "1 - U - 2 / U / 4 * 3": lambda u: 1 - u - 1.5 / u,
    "−2×U² .* π + 1e-1 + e": lambda u: -2 * math.pi * u * u + 0.1 + math.e,
}


@pytest.mark.parametrize("text", sorted(CASES))
def test_both_evaluators_agree_with_python(text):
    formula, expected = parse_formula(text, "U"), python_values(CASES[text])
    assert_allclose(formula(POINTS), expected, rtol=1e-13)
    assert_allclose(compiled_values(formula, POINTS), expected, rtol=1e-13)


def test_the_cases_use_every_instruction():
    used = {step.name for text in CASES for step in parse_formula(text, "U").program}
    assert used == {*UNARY, *BINARY, "number", "variable", "copy"}


@pytest.mark.parametrize(
    ("text", "place", "words"),
    [
        ("50*(ex(U) - 1)", 5, "did you mean 'exp'"),
        ("3U", 2, "write * for a product"),
        ("u^2", 1, "the variable is U"),
        ("2*(U + U^2", 3, "unclosed"),
        ("U)", 2, "remove it"),
        ("U + * 2", 5, "a value is missing"),
        ("0,5*U", 2, "decimals with a point"),
        ("U + log(-1)", 5, "no finite value"),
        ("max(U)", 1, "give it 2"),
        ("0 < U < 1", 7, "second comparison"),
        ("np.sin(U)", 1, "without np."),
        ("len('U')", 1, "unknown name"),
        ("U.real", 2, "unexpected '.'"),
    ],
)
def test_an_error_points_at_its_place(text, place, words):
    with pytest.raises(InputError, match=rf"plant\.source: .*at character {place};") as caught:
        load_scenario("rod", {"plant.source": text})
    message, line, mark = str(caught.value).split("\n")
    assert words in message
    assert (line.strip(), mark.index("^") - line.index(text) + 1) == (text, place)


@pytest.mark.parametrize("text", ["(" * 1000 + "U" + ")" * 1000, "-" * 3000 + "U", "U+" * 9000])
def test_huge_formulas_are_refused(text):
    with pytest.raises(ValueError, match=r"nesting|limit"):
        parse_formula(text, "U")


@given(st.lists(st.sampled_from([*"U2.e+-*/^(),< ", "sin(", "max(", "1e999"]), max_size=12))
def test_any_text_is_a_formula_or_gets_a_message(parts):
    try:
        formula, message = parse_formula("".join(parts), "U"), None
    except ValueError as error:
        formula, message = None, str(error)
    if formula:
        assert_allclose(compiled_values(formula, POINTS), formula(POINTS), rtol=1e-9)
    else:
        assert re.search(r"at character \d+; ", message)


@pytest.mark.parametrize(
    ("text", "slope"),
    [
        ("50*(exp(-4/(1+U)) - exp(-4))", 200 * math.exp(-4)),
        ("tanh(1e6*U)", 1e6),
        ("2*U - U*abs(U)", 2),
        ("U*sqrt(abs(U))", 0),
        ("U^1.5 - U", -1),
        ("min(max(3*U, -1), 1)", 3),
        ("erf(U) + (U - 1)^3 + 1", 3 + 2 / math.sqrt(math.pi)),
        ("(2 + U)^0.5 - sqrt(2)", 1 / math.sqrt(8)),
        ("1/(1 + exp(-1000*(U - 1))) - 2*U", -2),
        ("sech(1000*(U - 1)) + U", 1),
    ],
)
def test_the_slope_at_zero(text, slope):
    assert source_of(text).slope == pytest.approx(slope, rel=1e-14, abs=0)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("exp(U)", "it is 1 at U = 0"),
        ("sin(U)/U - 1", "no value at U = 0"),
        ("abs(U)", "corner"),
        ("sign(U)", "corner"),
        ("sqrt(U)", "corner"),
    ],
)
def test_a_source_needs_a_zero_and_a_slope(text, words):
    with pytest.raises(InputError, match=f"plant.source: .*{words}"):
        load_scenario("rod", {"plant.source": text})


def test_the_remainder_has_no_rounding_noise_near_zero():
    field = np.geomspace(1e-30, 1e-4, 50)
    assert_allclose(source_of("exp(U) - 1").remainder(field), field**2 / 2, rtol=1e-3)
