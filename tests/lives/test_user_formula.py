import math

import numpy as np
import pytest

from systemplan.errors import InputError
from systemplan.lives.user_formula import Factors, Formula, series


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("(6*k + 1) / (5*k + 1)", 19 / 16),
        ("10 - k - 2", 5),
        ("-k**2", -9),
        ("2 * k^2", 18),
        ("2**k**2", 512),
        ("exp(-k/1000) + log(e) + sqrt(abs(1 - k))", math.exp(-0.003) + 1 + math.sqrt(2)),
        ("min(k, 2) + max(sin(pi/2), cos(k))", 3),
        (" 4\n", 4),
        ("+".join(["k"] * 250), 750),
        ("9**9**9**9", math.inf),
    ],
)
def test_arithmetic(text, expected):
    assert Formula(text, "k")(np.array([3, 3])) == pytest.approx([expected] * 2)


@pytest.mark.parametrize(
    "text",
    [
        *("", "t", "k.real", "k[0]", "len(k)", "exp", "exp(k, k)", "exp(x=k)", "min(*k)", "'k'"),
        *("True", "1j", "1e999", "k < 1", "k << 9", "1if k else 2", "lambda: 1", "k; k", "k\0"),
        "(" * 240 + "k" + ")" * 240,
        "k+" * 300 + "k",
    ],
)
def test_anything_else_is_refused(text):
    with pytest.raises(ValueError, match=r"formula|finite"):
        Formula(text, "k")


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        (0.5, [0.5, 0.5, 0.5]),
        ("0.5", [0.5, 0.5, 0.5]),
        ("0.1 0.2", [0.1, 0.2]),
        ([0.1], [0.1]),
        ("1 - 1/k", [0, 0.5, 2 / 3]),
        ("0.4 * k", [0.4, 0.8]),
    ],
)
def test_factors_end_with_their_list_or_their_range(given, expected):
    parsed = series(given)
    assert series(parsed) == parsed
    assert Factors("b", parsed, 0, 1).up_to(3) == pytest.approx(expected)


def test_a_missing_factor_is_named():
    with pytest.raises(InputError, match=r"b '0.4 \* k' is 1.2 at k = 3"):
        Factors("b", series("0.4 * k"), 0, 1).first(3)
