"""Carriers' schedules, in the shapes that the DCSA specifications give."""

import json

import pytest

import petrimax as pm

SINGAPORE = {"locationName": "Singapore", "UNLocationCode": "SGSIN"}
COLOMBO, HAMBURG = {"UNLocationCode": "LKCMB"}, {"locationName": "Hamburg"}
LEAVES, ARRIVES = "2027-03-03T18:00:00+08:00", "2027-03-25T06:00:00+01:00"
CUTOFFS = [
    {"cutOffDateTimeCode": "DCO", "cutOffDateTime": "2027-03-01T12:00:00+08:00"},
    {"cutOffDateTimeCode": "FCO", "cutOffDateTime": "2027-03-02T04:00:00Z"},
]
VESSEL = {"vessel": {"name": "Aurora", "vesselIMONumber": "9321483"}, "isDummyVessel": False}


def stamps(*events):
    keys = ("eventTypeCode", "eventClassifierCode", "eventDateTime")
    return {"timestamps": [dict(zip(keys, event, strict=True)) for event in events]}


OUT = stamps(("DEPA", "EST", LEAVES), ("DEPA", "PLN", "2027-03-03T10:00:00+08:00"))
OUT |= {"location": SINGAPORE, "cutOffTimes": CUTOFFS}
BACK = stamps(("ARRI", "PLN", ARRIVES)) | {"location": HAMBURG}
OMITTED = stamps(("ARRI", "PLN", "2027-03-08T10:00:00+05:30"))
OMITTED |= {"location": COLOMBO, "statusCodes": ["OMIT"]}
ROUTE = {
    "cutOffTimes": CUTOFFS,
    "legs": [
        {
            "transport": {"modeOfTransport": "VESSEL", **VESSEL},
            "departure": {"location": SINGAPORE, "dateTime": LEAVES},
            "arrival": {"location": HAMBURG, "dateTime": ARRIVES},
        }
    ],
}


def service(vessel, *calls):
    return [{"carrierServiceCode": "FE1", "vesselSchedules": [{**vessel, "transportCalls": calls}]}]


SCHEDULES = {
    "vessel": service(VESSEL, BACK, OUT),
    "operational": service({"vesselName": "Aurora"}, OUT, OMITTED, BACK),
    "routes": [ROUTE, ROUTE],
    "ports": [{"location": c["location"], "vesselSchedules": [VESSEL | c]} for c in (BACK, OUT)],
}


def loaded(tmp_path, data):
    (tmp_path / "schedule.json").write_text(json.dumps(data))
    return pm.load(tmp_path / "schedule.json")


@pytest.mark.parametrize("kind", SCHEDULES)
def test_each_kind_of_schedule_gives_the_same_sailing(tmp_path, kind):
    chain = loaded(tmp_path, SCHEDULES[kind])
    (leg,) = chain.sailings
    assert (leg.vessel, leg.source, leg.target) == ("Aurora", "SGSIN", "Hamburg")
    assert (leg.time, leg.cutoff) == (21 * 24 + 19, 30)
    chain.add_order("in time", "SGSIN", "Hamburg", release="2027-03-02 12:00")
    chain.add_order("too late", "SGSIN", "Hamburg", release="2027-03-02 12:01")
    (served,) = pm.route(chain).to_dict()["orders"]
    assert (served["legs"][0]["depart_date"], served["arrival_date"]) == (LEAVES, ARRIVES)


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (service(VESSEL, OUT), "holds no sailing"),
        (service(VESSEL, OUT, stamps()), "call 2.*no 'location'"),
        (service(VESSEL, OUT, 5), "call 2.*wrong shape"),
        (service(VESSEL, BACK | stamps(("ARRI", "PLN", "2027-03-25"))), "call 1.*offset"),
    ],
)
def test_a_faulty_schedule_says_where(tmp_path, data, words):
    with pytest.raises(pm.InputError, match=words):
        loaded(tmp_path, data)


def test_placeholder_vessels_of_one_name_are_different_ships(tmp_path):
    def dummy(voyage, call):
        partners = [{"carrierServiceCode": "FE1", "carrierExportVoyageNumber": voyage}]
        return {
            "vessel": {"name": "TBN"},
            "isDummyVessel": True,
            "servicePartners": partners,
        } | call

    early = stamps(("ARRI", "PLN", "2027-03-10T06:00:00+01:00"))
    ports = [
        {"location": SINGAPORE, "vesselSchedules": [dummy("2W", OUT)]},
        {"location": HAMBURG, "vesselSchedules": [dummy("1W", early), dummy("2W", BACK)]},
    ]
    (leg,) = loaded(tmp_path, ports).sailings
    assert (leg.vessel, leg.time) == ("FE1 2W", 21 * 24 + 19)


def test_a_route_of_loose_cargo_from_the_door(tmp_path):
    door = {"facilityTypeCode": "CLOC", "location": SINGAPORE, "dateTime": "2027-03-01T08:00:00Z"}
    gate = {"location": SINGAPORE, "dateTime": "2027-03-01T10:00:00Z"}
    truck = {"transport": {"modeOfTransport": "TRUCK"}, "departure": door, "arrival": gate}
    loose = {"cutOffDateTimeCode": "LCO", "cutOffDateTime": "2027-03-01T20:00:00+08:00"}
    route = {"receiptTypeAtOrigin": "CFS", "cutOffTimes": [*CUTOFFS, loose]}
    chain = loaded(tmp_path, [route | {"legs": [truck, *ROUTE["legs"]]}])
    legs = [(leg.source, leg.cutoff) for leg in chain.sailings]
    assert legs == [("SGSIN door", None), ("SGSIN", 46)]


def test_a_call_at_an_address_whose_omission_was_withdrawn(tmp_path):
    yard = {"locationType": "ADDR", "address": {"name": "Werft"}}
    call = BACK | {"location": yard, "statusCode": "OMIT", "statusCodes": []}
    assert loaded(tmp_path, service(VESSEL, OUT, call)).sailings[0].target == "Werft"
