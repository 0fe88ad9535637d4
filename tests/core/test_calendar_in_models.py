"""Recurrences, shifts, zones and due dates in each kind of model, as a user meets them."""

import warnings
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import petrimax as pm

ZONE = "Europe/Berlin"


def train(start="2027-03-26 06:00", timezone=ZONE, **sailing):
    chain = pm.Chain(unit="hour", start=start, timezone=timezone)
    _ = chain.add_site("A", storage_cost=1), chain.add_site("B")
    chain.add_sailing("train", "A", "B", **sailing)
    return chain


def departures(chain, *releases):
    for release in releases:
        chain.add_order(release, "A", "B", release=release)
    plan = pm.route(chain)
    return [order.legs and chain.clock.when(order.legs[0].depart)[5:16] for order in plan.orders]


@pytest.mark.parametrize(
    "sailing",
    [
        {"depart": "daily 18:00"},
        {"depart": "18:00", "every": "daily"},
        {"depart": "6 PM", "every": 24},
        {"depart": "Mon-Sun 18h00"},
        {"depart": "2027-03-26 18:00", "every": "Mo-So"},
        {"depart": "Fri 18:00", "every": "every day"},
    ],
)
def test_a_daily_train_keeps_its_local_time(sailing):
    found = departures(train(time=5, **sailing), "2027-03-27", "2027-03-28 17:30", "2027-11-01")
    assert found == ["03-27 18:00", "03-28 18:00", "11-01 18:00"]


def test_several_days_and_hours():
    releases = "Tue 09:00", "Wed 23:00"
    assert departures(train(depart="Mon, Wed, Fri 22:00", time=5), *releases) == [
        *("03-31 22:00", "04-02 22:00")
    ]
    chain = train(depart="Tue 10:00, Thu 14:00", time=5)
    assert departures(chain, *releases) == ["03-30 10:00", "04-01 14:00"]
    chain = train(depart="2027-03-31 08:00", every="monthly", until="2027-06-01", time=5)
    assert departures(chain, "2027-04-02", "2027-05-02") == ["04-30 08:00", "05-31 08:00"]


def test_a_first_departure_in_the_skipped_hour_does_not_move_the_others():
    chain = train(depart="Sundays 02:30", arrive="08:00")
    assert departures(chain, "2027-03-27", "2027-03-29") == ["03-28 03:30", "04-04 02:30"]
    assert {leg.time for leg in chain.sailings} == {5.5}


def test_an_arrival_by_the_clock_gives_the_usual_passage():
    assert train(depart="Sat 22:00", arrive="Sun 08:00", every="weekly").sailings[0].time == 10
    assert train(depart="Sat 22:00", arrive="Sun 08:00").sailings[0].time == 9
    assert train(depart="Mon-Fri 22:00", arrive="04:00 +2").sailings[0].time == 30
    with pytest.warns(pm.PetrimaxWarning, match="time of day"):
        (leg,) = train(timezone=None, depart="04:00", arrive="23:00", every="daily").sailings
    assert (leg.depart, leg.time) == (22, 19)


@pytest.mark.parametrize(
    ("sailing", "cause"),
    [
        ({"depart": "Mon, Wed 22:00", "arrive": "Thu 08:00"}, "several departures"),
        ({"depart": "Mon, Wed 22:00", "every": "3 d", "time": 1}, "does not fit"),
        ({"depart": "Mon 22:00", "every": "2/week", "time": 1}, "when it repeats"),
        ({"depart": "Mon 22:00", "every": "biweekly", "time": 1}, "when it repeats"),
        ({"depart": "Mon 22:00", "every": "monthly", "time": 1}, "until"),
    ],
)
def test_doubtful_repeats_are_refused(sailing, cause):
    with pytest.raises(pm.InputError, match=cause):
        train(**sailing)


@settings(max_examples=12)
@given(st.sets(st.integers(0, 6), min_size=2), st.integers(4, 23), st.integers(0, 400), st.data())
def test_a_recurrence_routes_as_its_dates_written_out(days, hour, release, data):
    start = datetime(2027, *data.draw(st.sampled_from([(3, 20), (10, 23)])), tzinfo=ZoneInfo(ZONE))
    names = ", ".join(("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")[day] for day in days)
    short = train(start, depart=f"{names} {hour}:00", time=30)
    short.add_sailing("barge", "B", "A", depart="daily 04:00", time=2)
    listed = train(start, depart=-1, time=30)
    for date in (start + timedelta(days=k, hours=hour) for k in range(40)):
        if date.weekday() in days:
            listed.add_sailing("train", "A", "B", depart=date.astimezone(UTC), time=30)
    plans = []
    for chain in (short, pm.Chain.from_tables(short.to_tables()), listed):
        chain.add_order("coils", "A", "B", release=release, due=release + 250.5)
        plan = pm.route(chain)
        plans.append((plan.total_cost, plan.orders[0].arrival, plan.proven_optimal))
    assert plans[0] == plans[1] == plans[2]


def test_cancelling_the_train_before_the_change_leaves_the_next_on_time():
    chain = train(depart="daily 18:00", time=5)
    chain.add_order("coils", "A", "B", release="Sat 09:00")
    later = pm.route(chain).replan("Sat 10:00", cancel=[("train", "Sat 18:00")])
    assert chain.clock.when(later.orders[0].legs[0].depart) == "2027-03-28 18:00 CEST"


def test_own_columns_stay_with_the_legs_of_their_row():
    rows = [("Mon, Wed 22:00", "first"), ("Fri 08:00", "second")]
    ends = {"vessel": "V", "from": "A", "to": "A", "time": 1}
    sailings = [{**ends, "depart": depart, "extra": {"code": code}} for depart, code in rows]
    chain = pm.Chain.from_tables({"unit": "hour", "sites": [{"name": "A"}], "sailings": sailings})
    codes = [row["extra"]["code"] for row in chain.to_tables()["sailings"]]
    assert codes == ["first", "first", "second"]


def saw(available, *times, start="2027-03-26 06:00", timezone=ZONE, **job):
    shop = pm.Shop(unit="hour", start=start, timezone=timezone)
    shop.add_resource("saw", available=available)
    shop.add_job("frame", **job)
    for k, time in enumerate(times):
        shop.add_operation(k, "frame", {"saw": time}, after=[k - 1] if k else [])
    return shop


def starts(shop):
    return [shop.clock.when(o.start)[5:16] for o in pm.schedule(shop, method="fifo").operations]


def test_shifts_holidays_and_nights():
    shop = saw("Mon-Fri 07:00-15:00; except 2027-03-29", 6, 6)
    assert starts(shop) == ["03-26 07:00", "03-30 07:00"]
    # The night in which the clocks go forward has only seven hours.
    assert starts(saw("22:00-06:00", 8, 8)) == ["03-26 22:00", "03-28 22:00"]
    assert starts(saw("24/7", 500, 1)) == ["03-26 06:00", "04-16 03:00"]
    assert starts(saw("Mon-Fri 7-15", 1, release="2031-01-04 12:00")) == ["01-06 07:00"]
    with pytest.raises(pm.NoAnswerError, match="longest window is 8 hours"):
        starts(saw("Mon-Fri 7-15", 9))


def test_shifts_do_not_run_out():
    plan = pm.schedule(saw("Mon-Fri 7-9; Sat 7-15", *[8] * 150, timezone=None), method="fifo")
    assert (plan.makespan, plan.unscheduled) == (33 + 149 * 168, ())
    later = pm.schedule(saw("Mon 7-15", 8, 8), method="fifo").replan(
        1, outages=[("saw", 0, "2030-01-01")], method="fifo"
    )
    assert later.to_dict()["makespan_date"] == "2030-01-14T15:00:00+01:00"


def test_a_window_between_two_times_of_day():
    def window(text, start="2027-03-01 08:00"):
        return saw(text, 1, start=start, timezone=None).resources["saw"].available

    with pytest.warns(pm.PetrimaxWarning, match="time of day"):
        assert window("06:00..14:00") == ((-2, 6),)
    with pytest.warns(pm.PetrimaxWarning, match="after the start"):
        assert window("00:00..08:00") == ((0, 8),)
    with pytest.warns(pm.PetrimaxWarning, match="after the start"):
        assert window("09:00..12:00; 16:00..32:00") == ((9, 12), (16, 32))
    assert window("22:00..06:00") == ((14, 22),)
    assert window("2027-03-02 07:00..15:00") == ((23, 31),)
    assert window("Fri 22:00..Mon 09:00") == ((110, 169),)
    assert window("Mon, Mar 1 2027 09:00..inf") == ((1, None),)


@pytest.mark.parametrize("ending", ["toml", "xlsx"])
def test_zones_and_shifts_survive_a_file(tmp_path, ending):
    text = "Mon-Fri 7am-3pm; except 2027-08-02..2027-08-13"
    shop = saw(text, 6, release="2027-10-31 02:30+01:00", due="2027-12-01 12:00")
    pm.save(shop, tmp_path / f"shop.{ending}")
    with warnings.catch_warnings(action="error"):
        again = pm.load(tmp_path / f"shop.{ending}")
    assert (again.clock, again.jobs) == (shop.clock, shop.jobs)
    assert again.resources["saw"].available.text == text


@pytest.mark.parametrize(
    "name", ["tanker_loop", "tanker_fleet", "suppliers", "feeder_hub", "batch_plant"]
)
def test_each_kind_takes_a_timezone(name):
    model = pm.example(name)
    tables = model.to_tables() | {"timezone": "Asia/Tokyo"}
    assert type(model).from_tables(tables).to_tables() == tables
    with pytest.warns(pm.PetrimaxWarning, match="timezone"):
        assert type(model).from_tables(tables | {"version": 1}).timezone is None


def test_due_dates_give_a_net_its_calendar_in_its_own_zone():
    line = pm.FlowLine(unit="hour", timezone=ZONE, outputs=["out"])
    line.add_machine("kiln", time=24)
    line.add_link("kiln", "out")
    plan = pm.schedule(line, due=["2027-03-28 12:00"])
    assert "2027-03-27 11:00 CET" in plan.summary()


def test_a_bare_due_date_is_named_only_where_it_decides_something():
    def route(due):
        chain = train(depart="Fri 18:00", time=14)
        chain.add_order("gears", "A", "B", due=due)
        return pm.route(chain).ok

    with pytest.warns(pm.PetrimaxWarning, match="start of that day.*gears.*'2027-03-27 24:00'"):
        assert not route("2027-03-27")
    with pytest.warns(pm.PetrimaxWarning, match="start of that day.*frame"):
        starts(saw(None, 20, due="2027-03-27"))
    fleet = pm.Fleet(unit="hour", start="2027-03-01", outbound=30, return_=1, earliest=0)
    _ = fleet.add_vehicle("van"), fleet.add_request("2027-03-02")
    with pytest.warns(pm.PetrimaxWarning, match="that day"), pytest.raises(pm.NoAnswerError):
        pm.schedule(fleet)
    with warnings.catch_warnings(action="error"):
        assert route("2027-03-27 24:00")
        assert not route("2027-03-27 07:00")
        starts(saw(None, 2, due="2027-03-27"))
