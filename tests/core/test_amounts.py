"""Times and money in words."""

import math
import re
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from petrimax.core.amounts import duration, money

SECONDS = {"week": 604800, "day": 86400, "hour": 3600, "minute": 60, "second": 1}
SECONDS |= {"millisecond": 1e-3, "microsecond": 1e-6, "nanosecond": 1e-9}


@pytest.mark.parametrize(
    ("amount", "unit", "text"),
    [
        (3.5, "day", "3.5 days"),
        (0.5, "hour", "0.5 hours"),
        (3.375, "hour", "3.375 hours"),
        (0.1 + 0.2, "hour", "0.3 hours"),
        (0, "day", "0 days"),
        (12000, "hour", "12,000 hours"),
        (1 / 6, "day", "4 hours"),
        (0.166667, "day", "4 hours"),
        (-1 / 24, "day", "-1 hour"),
        (1 / 96, "day", "15 minutes"),
        (Fraction(7, 3), "day", "7/3 days"),
        (7 / 3, None, "7/3"),
        (1 / 3, "shift", "1/3 shifts"),
        (2.3333, "day", "2.3333 days"),
        (25 / 3, "hour", "8 hours 20 minutes"),
        (143 / 3, None, "47.6667"),
        (math.inf, "day", "inf days"),
    ],
)
def test_a_time_takes_its_shortest_exact_form(amount, unit, text):
    assert duration(amount, unit) == text


@given(st.fractions(0, 5000, max_denominator=2000), st.sampled_from(["week", "day", "minute"]))
def test_the_words_read_back_as_the_same_time(amount, unit):
    parts = re.findall(r"(\S+) ([a-z]+?)s?\b", duration(float(amount), unit))
    seconds = sum(Fraction(number.replace(",", "")) * SECONDS[name] for number, name in parts)
    assert float(seconds) == pytest.approx(float(amount * SECONDS[unit]), rel=1e-4)


def test_money_has_two_decimals_at_most():
    assert [money(x) for x in (0, 1 / 3, 0.999, -1e-12)] == ["0", "0.33", "1", "0"]
    assert money(15448.3333, "€") == "€15,448.33"
    assert money(0.001, "CHF") == "less than 0.01 CHF"
