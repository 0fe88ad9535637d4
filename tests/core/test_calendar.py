"""Spellings of times, time zones, and working time, against Python's own dates."""

import warnings
from contextlib import suppress
from datetime import UTC, datetime, time, timedelta
from fractions import Fraction
from zoneinfo import ZoneInfo

import pytest
from babel.dates import format_date
from hypothesis import given, settings
from hypothesis import strategies as st

import petrimax as pm
from petrimax import Clock, InputError, PetrimaxWarning, WorkingTime
from petrimax.core.calendar.dates import parse_date

MINUTES = Clock("minute")
BERLIN = Clock("hour", "2027-03-26", "Europe/Berlin")  # a Friday; clocks go forward on Sunday


@pytest.mark.parametrize(
    ("text", "minutes"),
    [
        *[(text, 90) for text in ("1h30", "1 h 30", "1,5 h", "1 hr. 30 min.", "PT1H30M", "1:30 h")],
        *[(text, 90) for text in ("1,5 Std.", "1 heure 30", "1 hour and 30 minutes", "90 mn")],
        ("45 min.", 45),
        ("2min30", 2.5),
        ("1 day, 2:30:00", 1590),
        ("2 Tage", 2880),
        ("500 µs", Fraction(1, 120_000)),
        *[(text, Fraction(1, 480)) for text in ("480/min", "480 bottles per minute", "8 pcs/s")],
        *[(text, Fraction(1, 480)) for text in ("28,800/h", "28 800 / h", "28800 Stk./Std.")],
        ("0,125/min", 8),
        ("30 s/piece", 0.5),
    ],
)
def test_spellings_of_durations(text, minutes):
    assert MINUTES.duration(text) == minutes


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("0/min", "above 0"),
        ("36.000/h", "decimals or thousands"),
        *[(text, "not a time") for text in ("1,500 h", "1h75", "6:00 PM", "5 min/h", "3/pallet")],
    ],
)
def test_doubtful_durations_are_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        MINUTES.duration(text)


@pytest.mark.parametrize("language", ["en", "de", "fr", "es", "it", "pt", "nl", "pl", "sv", "da"])
def test_dates_as_each_language_writes_them(language):
    for month in range(1, 13):
        day = datetime(2027, month, 12 + month)
        for style in ("medium", "long", "full", "EEE d MMM y"):
            text = format_date(day, style, language)
            assert parse_date(text) == day, text


@pytest.mark.parametrize(
    "text",
    [
        *("20270401T1830", "20270401 18:30", "01APR27 1830", "1Apr2027 6:30pm"),
        *("Do., 1. April 2027 um 18.30 Uhr", "1er avril 2027 à 18h30", "Donnerstag 18:30"),
        *("2027-04-01 16:30Z", "2027-04-01 18:30 CEST", "2027-04-02 00:30 UTC+8"),
        *("2027-04-01 22:00 GMT+5:30", "2027-04-01 12:30 (EDT)", "2027-04-02 01:30 Asia/Tokyo"),
        *("2027-04-01 13:30-0300", "2027-04-02T02:30+10", "2027-04-01 18:30 LT"),
    ],
)
def test_spellings_of_a_moment_after_the_clocks_change(text):
    assert BERLIN.instant(text) == 6 * 24 + 18.5 - 1
    assert BERLIN.when(BERLIN.instant(text)) == "2027-04-01 18:30 CEST"


def test_a_year_after_a_weekday_is_no_hour():
    assert parse_date("Tues 7/13 2027") == datetime(2027, 7, 13)


def test_a_rate_is_no_instant_and_digits_stay_a_number():
    assert BERLIN.instant("20270401") == 20270401
    assert Clock("day", 20270401).start == datetime(2027, 4, 1)
    with pytest.raises(InputError, match="not a time"):
        BERLIN.instant("480/min")


def test_abbreviations_are_not_guessed():
    with pytest.raises(InputError, match="CST stands for several"):
        BERLIN.instant("2027-03-26 08:00 CST")
    assert BERLIN.in_zone("Asia/Shanghai").instant("2027-03-26 08:00 CST") == 1
    with pytest.warns(PetrimaxWarning, match="winter time"):
        assert BERLIN.when(BERLIN.instant("2027-07-01 08:00 CET")) == "2027-07-01 09:00 CEST"


def test_names_of_zones():
    assert Clock(timezone="america/new york").timezone == "America/New_York"
    assert Clock("hour", "2027-01-01", "GMT+05:30").when(1) == "2027-01-01 01:00 UTC+5:30"
    with pytest.raises(InputError, match="Did you mean 'Europe/Berlin'"):
        Clock(timezone="Berlin")
    with pytest.raises(InputError, match="not a time zone"):
        Clock(timezone="Europe/Atlantis/")
    with pytest.raises(InputError, match="a start and a timezone"):
        Clock("hour", "2027-01-01").in_zone("UTC")


def test_hours_that_the_clocks_skip_or_repeat():
    with pytest.warns(PetrimaxWarning, match="skip"):
        assert BERLIN.when(BERLIN.instant("2027-03-28 02:30")) == "2027-03-28 03:30 CEST"
    with pytest.warns(PetrimaxWarning, match="twice"):
        first = BERLIN.instant("2027-10-31 02:30")
    assert BERLIN.instant("2027-10-31 02:30 CET") == first + 1


ZONES = st.sampled_from(["Europe/Berlin", "America/Santiago", "Australia/Lord_Howe", "Asia/Tokyo"])


@given(ZONES, st.integers(0, 365 * 48))
def test_elapsed_time_is_that_of_utc(name, halves):
    start = datetime(2027, 1, 1, tzinfo=ZoneInfo(name))
    moment = (start.astimezone(UTC) + timedelta(minutes=30 * halves)).astimezone(start.tzinfo)
    clock = Clock("minute", start)
    assert clock.instant(moment) == 30 * halves
    assert clock.date(30 * halves).isoformat() == moment.isoformat()
    assert clock.instant(clock.when(30 * halves)) == 30 * halves


def fleet_due(*dues, **head):
    tables = {"unit": "hour", "start": "2027-03-01 06:00", "outbound": 1, "return": 1}
    tables |= {"vehicles": [{"name": "van"}], "requests": [{"due": due} for due in dues]}
    return [request.due for request in pm.Fleet.from_tables(tables | head).requests]


def test_a_time_of_day_by_the_version_of_the_file():
    with warnings.catch_warnings(action="error"):
        assert fleet_due("18:00", time(4), "36:00", "18h", version=2) == [12, 22, 36, 18]
        assert fleet_due("6 PM", version=1) == [12]
        assert fleet_due("18:00", "24:00", start="2027-03-01") == [18, 24]
    with pytest.warns(PetrimaxWarning, match="read as a time of day") as said:
        assert fleet_due("18:00", "19:00") == [12, 13]
    assert len(said) == 1
    with pytest.warns(PetrimaxWarning, match="after the start"):
        assert fleet_due("18:00", version=1) == [18]
    with pytest.warns(PetrimaxWarning, match="after the start"):
        assert fleet_due("18:00", "00:30") == [18, 0.5]


def test_a_week_of_shifts():
    hours = WorkingTime("Mon-Fri 06:00-14:00, 14:00-22:00; Sat 22:00-06:00; except 2027-03-29")
    assert hours.shifts(BERLIN, 7, 50) == [(6, 14), (14, 22), (46, 53)]
    assert hours.windows(BERLIN, 7, 104) == [(7, 22), (46, 53), (101, 104)]
    assert (hours.finish(BERLIN, 0, 16), hours.finish(BERLIN, 22, 0)) == (22, 46)
    assert WorkingTime("2027-03-26 07:00-09:00").finish(BERLIN, 0, 3) is None


@pytest.mark.parametrize(
    "text",
    [
        *("Mo-Fr 7-15", "weekdays 7am-3pm", "Monday to Friday, 07:00 to 15:00", "lun-ven 7h-15h"),
        *("07:00 – 15:00 Mon–Fri", "Mon-Fri 07:00..15:00", "daily 0700-1500 except Sat, Sun"),
        *("Mon,Tue,Wed 7:00-15:00, Thu & Fri 7:00-15:00", "Mon-Fri 07:00-11:00; 11:00-15:00"),
        *("Mo.-Fr. 7.00-15.00 Uhr", "7:00-15:00; holidays: 27 Mar..28 Mar; Apr 3, 2027"),
    ],
)
def test_spellings_of_working_time(text):
    days = [0, 3, 4, 5, 6]
    expected = [(24 * day + 7 - (day > 1), 24 * day + 15 - (day > 1)) for day in days]
    assert WorkingTime(text).windows(BERLIN, 0, 167) == expected


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Mon-Fri 9-5", "after noon"),
        ("Mon-Fri 1-5pm", "after noon"),
        ("Mon-Fri 07:00", "a start and an end"),
        ("Mon-Fry 07:00-15:00", "no days from"),
        ("Mon 07:00-25:00", "'25:00' is neither"),
        ("except 2027-01-01", "no hours"),
        ("Mon-Fri except 03/04/2027", "either way round"),
    ],
)
def test_bad_working_time_names_its_cause(text, cause):
    with pytest.raises(InputError, match=f"key 'open'.*{cause}"):
        WorkingTime(text, "open")


DAYS = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"]
# No shift begins or ends in the small hours, when the clocks change.
SHIFT = st.tuples(st.integers(0, 6), st.integers(4, 23), st.integers(4, 23))
# "11:00-10:00" is refused, since it may end in the evening.
SHIFTS = st.lists(SHIFT.filter(lambda shift: not 10 <= shift[2] < shift[1] <= 12), min_size=1)


@settings(max_examples=40)
@given(SHIFTS, st.sampled_from(["2027-03-24", "2027-10-27"]), st.integers(1, 9))
def test_working_time_equals_looking_at_the_clock_each_hour(shifts, start, work):
    clock = Clock("hour", start, "Europe/Berlin")
    hours = WorkingTime("; ".join(f"{DAYS[day]} {a:02}:00-{b:02}:00" for day, a, b in shifts))
    busy = []
    for hour in range(24 * 70):
        now = (clock.start.astimezone(UTC) + timedelta(hours=hour)).astimezone(clock.start.tzinfo)
        at = now.weekday() * 24 + now.hour
        if any((at - 24 * day - a) % 168 < ((b - a) % 24 or 24) for day, a, b in shifts):
            busy.append(hour)
    assert hours.worked(clock, 0, 240) == sum(hour < 240 for hour in busy)
    assert hours.finish(clock, 0, work) == busy[work - 1] + 1


WORDS = [
    *"0123456789-+:./,; ()hTZ",
    *("..", "2027", "9999-12-31", "0001-01-01", "2027-03-28 ", "02:30", "24:00", "18", "²", "٣"),
    *("Mon", "Fri", "mär", "daily", "every ", "monthly", "except ", " pm", "UTC", "CET", "min"),
    *("Asia/Tokyo", "24/7", " to ", "P", "d", "\n", "\0", "µs", "Feb", "29", "week"),
]
NOISE = st.lists(st.sampled_from(WORDS), max_size=9).map("".join) | st.text(max_size=12)


@settings(max_examples=120)
@given(NOISE, NOISE, st.sampled_from([None, "2027-03-27 06:00"]))
def test_any_text_is_read_or_refused(text, other, start):
    head = {"unit": "hour", "start": start, "timezone": "Europe/Berlin"}
    chain, shop = pm.Chain(**head), pm.Shop(**head)
    chain.add_site("A")
    attempts = [
        lambda: BERLIN.duration(text),
        lambda: BERLIN.when(BERLIN.instant(text)),
        lambda: Clock("hour", text, "Asia/Tokyo"),
        lambda: Clock(timezone=text),
        lambda: WorkingTime(text).windows(BERLIN, 0, 200),
        lambda: shop.add_resource("saw", available=text),
        lambda: chain.add_sailing("V", "A", "A", depart=text, time=1),
        lambda: chain.add_sailing("V", "A", "A", depart=text, arrive=other, every="daily"),
        lambda: chain.add_sailing("V", "A", "A", depart="18:00", time=1, every=text, until=other),
        lambda: (chain.to_tables(), shop.to_tables()),
    ]
    for attempt in attempts:
        with warnings.catch_warnings(action="ignore"), suppress(InputError):
            attempt()
    assert all(leg.time >= 0 for leg in chain.sailings)
