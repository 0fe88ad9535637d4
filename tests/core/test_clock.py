from datetime import date, datetime, timedelta
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from petrimax import InputError, PetrimaxWarning
from petrimax.core import values
from petrimax.core.calendar.clock import Clock

HOURS = Clock("Hours", datetime(2013, 7, 17, 12))  # a Wednesday


@pytest.mark.parametrize(
    ("text", "hours"),
    [
        (0.1, Fraction(1, 10)),
        (np.float32(0.1), Fraction(1, 10)),
        ("1/3", Fraction(1, 3)),
        ("20 min", Fraction(1, 3)),
        ("21 d", 504),
        ("1h 30m", Fraction(3, 2)),
        ("-2 Days", -48),
        ("01:30", Fraction(3, 2)),
        (timedelta(weeks=1), 168),
    ],
)
def test_durations_are_exact(text, hours):
    assert HOURS.duration(text) == hours


@pytest.mark.parametrize(
    "text",
    [
        "2013-07-20 14:30",
        "2013/7/20 14:30",
        "20.07.2013 14:30",
        "20/07/13 14:30",
        "7/20/2013 2:30 PM",
        "20-Jul-2013 14:30",
        "Saturday, July 20th, 2013 at 2:30pm",
        "Sat 14:30",
        np.datetime64("2013-07-20T14:30"),
    ],
)
def test_spellings_of_one_moment(text):
    assert HOURS.instant(text) == Fraction(149, 2)


def test_a_weekday_is_the_next_one():
    assert HOURS.instant("Wed 12:00") == 0
    assert HOURS.instant("wednesday 11:00") == 167
    assert Clock("day").instant("Tue") == 1


def test_time_zones():
    clock = Clock("hour", "2013-07-20T00:00+02:00")
    assert clock.instant("2013-07-20T00:00Z") == 2
    assert clock.instant(date(2013, 7, 21)) == 24
    with pytest.warns(PetrimaxWarning, match="taken to be in UTC"):
        assert HOURS.instant("2013-07-20T14:30:00Z") == Fraction(149, 2)
    with pytest.raises(InputError, match="time zone"):
        HOURS.instant("2013-07-20T00:00+02:00")


@pytest.mark.parametrize(
    ("value", "cause"),
    [
        ("01/02/2014", "either way round"),
        ("2013-02-30", "cannot be read"),
        ("Tue 25:00", "no such time"),
        ("soon", "not a time"),
        (True, "not a time"),
        (float("nan"), "not a finite"),
        ("1e999", "too large"),
        ("1/0", "not a time"),
    ],
)
def test_bad_times_name_their_cause(value, cause):
    with pytest.raises(InputError, match=f"key 'due'.*{cause}"):
        HOURS.instant(value, "due")


def test_units():
    assert Clock("cycle").duration("3 cycles") == 3
    with pytest.raises(InputError, match="Did you mean 'hour'"):
        Clock("huor")
    with pytest.raises(InputError, match="Unknown unit 'furlong'"):
        Clock("furlong")
    with pytest.raises(InputError, match="unit"):
        Clock().duration("3 h")
    with pytest.raises(InputError, match="no calendar"):
        Clock("day").instant("2013-07-20")


def test_times_for_people_and_json():
    assert HOURS.when(0.1 + 0.2) == "2013-07-17 12:18"
    assert HOURS.stamp("due", 12.0) == {"due": 12, "due_date": "2013-07-18T00:00:00"}
    assert HOURS.stamp("due", 1e20) == {"due": 1e20, "due_date": None}
    assert (Clock("day").span(1), Clock("day").span(3.5)) == ("1 day", "3.5 days")


@given(st.fractions(-(10**30), 10**30, max_denominator=10**20))
def test_a_stored_number_is_the_same_number(number):
    assert values.exact(values.stored(number)) == number
