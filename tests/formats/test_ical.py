from datetime import UTC, date, datetime

import pytest

import petrimax as pm

icalendar = pytest.importorskip("icalendar")


def events(result, path):
    pm.save(result, path)
    data = path.read_bytes()
    assert all(len(line) <= 75 and b"\n" not in line for line in data.split(b"\r\n"))
    return icalendar.Calendar.from_ical(data).walk("VEVENT")


def one_trip(name="tanker", **settings):
    fleet = pm.Fleet(unit="hour", outbound=5, return_=2, **settings)
    fleet.add_vehicle(name)
    fleet.add_request(12)
    return pm.schedule(fleet)


def test_trips_by_the_day_last_until_the_day_they_arrive(nets, tmp_path):
    found = events(pm.schedule(pm.load(nets / "tanker_fleet.toml")), tmp_path / "trips.ics")
    assert len({event["UID"] for event in found}) == 11
    assert (found[0]["DTSTART"].dt, found[0]["DTEND"].dt) == (date(2013, 9, 13), date(2013, 9, 19))


@pytest.mark.parametrize(
    ("start", "depart"),
    [
        ("2013-09-20", datetime(2013, 9, 20, 7)),
        ("2013-09-20T00:00+08:00", datetime(2013, 9, 19, 23, tzinfo=UTC)),
    ],
)
def test_local_times_and_time_zones(start, depart, tmp_path):
    assert events(one_trip(start=start), tmp_path / "trips.ics")[0]["DTSTART"].dt == depart


def test_a_name_stays_text(tmp_path):
    name = "a,b;c\\d\nEND:VEVENT\n" + "ü油" * 40
    (event,) = events(one_trip(name, start="2013-09-20"), tmp_path / "trips.ics")
    assert event["SUMMARY"] == f"{name}: request 1"


def test_just_in_time_inputs(nets, tmp_path):
    plan = pm.schedule(pm.load(nets / "tanker_loop.toml"), due=["2013-09-20 12:00"])
    (event,) = events(plan, tmp_path / "inputs.ics")
    assert event["DTSTART"].dt == datetime(2013, 9, 15, 12) and "DTEND" not in event


def test_what_cannot_be_written(nets, tmp_path):
    with pytest.raises(pm.InputError, match="no calendar"):
        pm.save(one_trip(), tmp_path / "trips.ics")
    with pytest.raises(pm.InputError, match="trips of a fleet"):
        pm.save(pm.load(nets / "tanker_loop.toml"), tmp_path / "trips.ics")


def test_models_with_no_name_do_not_share_their_entries(nets, tmp_path):
    def uids(result):
        return {event["UID"] for event in events(result, tmp_path / "plan.ics")}

    tanker, again, lorry = (uids(one_trip(n, start="2013-09-20")) for n in ("a", "a", "b"))
    assert tanker == again and not tanker & lorry
    net = pm.load(nets / "tanker_loop.toml")
    net.name = None
    first, moved = (uids(pm.schedule(net, due=[day])) for day in ("2013-09-20", "2013-09-22"))
    net.set_place("laden voyage", time=9)
    assert first == moved and not first & uids(pm.schedule(net, due=["2013-09-20"]))
