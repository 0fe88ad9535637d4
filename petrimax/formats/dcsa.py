"""Carriers' schedules in the JSON of the Digital Container Shipping Association.

It reads the answers of Commercial Schedules 1.0 (point-to-point routes, port schedules and vessel
schedules) and of Operational Vessel Schedules 3.0, as github.com/dcsaorg/DCSA-OpenAPI defines them.
"""

from __future__ import annotations

import json
from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

from petrimax.core import values
from petrimax.core.errors import InputError, quote, warn
from petrimax.formats import files
from petrimax.routing.model import Chain

MOST_BYTES = 200_000_000  # bounds the memory that reading a file can take
_CLASSIFIERS = ("PLN", "EST", "ACT")  # planned, estimated and actual: the later, the surer
_NOT_CALLED = {"OMIT", "BLNK"}  # the vessel omits the port, or the voyage is blanked
# The cut-offs by which cargo must be delivered: a full container's, else the port's, else that of
# loose cargo or of a transhipment. The others concern papers or special cargo.
_CARGO_CUTOFFS = ("FCO", "PCO", "LCO", "TCO")


class _Call(NamedTuple):
    """A vessel's call at a port. ``where`` says where the file has it."""

    port: str
    arrive: datetime | None
    depart: datetime | None
    cutoff: datetime | None
    where: str


_Voyage = tuple[str, list[_Call]]


def read(path: Path) -> Chain:
    """A chain with a site for each port, and a sailing for each leg between two calls."""
    text = files.read_text(path, MOST_BYTES)
    try:
        data = json.loads(text)
    except (ValueError, RecursionError) as error:
        cause = error if isinstance(error, json.JSONDecodeError) else "too deep, or a huge number"
        raise InputError(f"It is not whole JSON ({cause}). Save the schedule again.") from None
    voyages: list[_Voyage] = []
    port_calls: defaultdict[str, list[_Call]] = defaultdict(list)
    for number, entry in enumerate(data if isinstance(data, list) else [data], 1):
        with _at(where := f"entry {number}"):
            if "legs" in entry:
                voyages += _route(entry, where)
            elif "location" in entry:
                for vessel, call in _port_schedule(entry, where):
                    port_calls[vessel].append(call)
            elif "carrierServiceCode" in entry or "vesselSchedules" in entry:
                voyages += _service(entry, where)
            else:
                raise InputError("This is no DCSA schedule: it has no 'vesselSchedules' or 'legs'.")
    return _chain([*voyages, *((name, _in_turn(calls)) for name, calls in port_calls.items())])


@contextmanager
def _at(where: str) -> Iterator[None]:
    """Turn a part of the wrong shape into an error that says where it is."""
    try:
        yield
    except InputError as error:
        raise error if error.where else error.locate(None, where) from None
    except (KeyError, TypeError, AttributeError) as error:
        fault = f"It has no {error}" if isinstance(error, KeyError) else "It has the wrong shape"
        message = f"{fault}. Check the file against the DCSA specification."
        raise InputError(message, where=where) from None


def _moment(text: Any) -> datetime | None:
    if text is None:
        return None
    try:
        moment = datetime.fromisoformat(text.upper())
    except ValueError:
        moment = None
    if moment is None or moment.tzinfo is None or not 1 < moment.year < 9999:
        raise InputError(
            f"{quote(text)} is not a date with its offset from UTC. "
            "Write it like 2025-01-14T09:21:00+01:00."
        )
    return moment


def _port(location: Any) -> str:
    """A port's UN/LOCODE, so that all its terminals are one site; or else what else names it."""
    address, facility = location.get("address") or {}, location.get("facility") or {}
    names = (
        *(location.get(key) for key in ("UNLocationCode", "locationName")),
        *(address.get(key) for key in ("UNLocationCode", "city", "name")),
        *(location.get(key) for key in ("facilityName", "facilitySMDGCode")),
        facility.get("facilityCode"),
        ", ".join(location.get("addressLines") or ()),
    )
    if name := next(filter(None, names), None):
        return values.name(name, "location")
    raise InputError("Its location has no 'UNLocationCode' and no 'locationName'. Add one.")


def _place(stop: Any) -> str:
    """A stop of a route. A customer's door is not the port, though they may share a code."""
    return _port(stop["location"]) + (" door" if stop.get("facilityTypeCode") == "CLOC" else "")


def _vessel(holder: Any, otherwise: str) -> str:
    """A vessel's name. Placeholders all have names like "TBN", so those do not count."""
    vessel = holder.get("vessel") or holder.get("barge") or holder
    name = vessel.get("name") or vessel.get("vesselName") or vessel.get("vesselIMONumber")
    return values.name(name if name and not holder.get("isDummyVessel") else otherwise, "vessel")


def _cutoff(holder: Any, loose: bool = False) -> datetime | None:
    """The cut-off for cargo. ``loose`` cargo is handed in at a freight station, and earlier."""
    times = {c["cutOffDateTimeCode"]: c["cutOffDateTime"] for c in holder.get("cutOffTimes") or ()}
    codes = ("LCO",) * loose + _CARGO_CUTOFFS
    return _moment(next((times[code] for code in codes if code in times), None))


def _call(call: Any, location: Any, where: str) -> _Call:
    def surest(event: str) -> datetime | None:
        times = {
            stamp["eventClassifierCode"]: stamp["eventDateTime"]
            for stamp in call.get("timestamps") or ()
            if stamp["eventTypeCode"] == event and stamp.get("facilityTypeCode") != "PBPL"
        }  # "PBPL" is where the pilot boards, which is not yet the berth
        return _moment(next((times[code] for code in _CLASSIFIERS[::-1] if code in times), None))

    return _Call(_port(location), surest("ARRI"), surest("DEPA"), _cutoff(call), where)


def _in_turn(calls: list[_Call]) -> list[_Call]:
    """The calls that have a time, by time and once each."""
    timed = {call[:3]: (time, call) for call in calls if (time := call.arrive or call.depart)}
    if any(not (call.arrive or call.depart) for call in calls):
        warn("Some port calls have no time of arrival or departure, so they are left out.")
    return [call for _, call in sorted(timed.values(), key=lambda entry: entry[0])]


def _service(service: Any, where: str) -> Iterator[_Voyage]:
    for number, schedule in enumerate(service.get("vesselSchedules") or (), 1):
        calls = []
        for position, call in enumerate(schedule.get("transportCalls") or (), 1):
            with _at(place := f"{where}, vessel {number}, call {position}"):
                status = call.get("statusCodes")  # if it is there, the older key does not count
                if _NOT_CALLED.isdisjoint([call.get("statusCode")] if status is None else status):
                    calls.append(_call(call, call["location"], place))
        unnamed = f"{service.get('carrierServiceCode', 'vessel')} {number}"
        yield _vessel(schedule, unnamed), _in_turn(calls)


def _port_schedule(port: Any, where: str) -> Iterator[tuple[str, _Call]]:
    for number, schedule in enumerate(port.get("vesselSchedules") or (), 1):
        with _at(place := f"{where}, vessel {number}"):
            found = (
                _vessel(schedule, _voyage(schedule, place)),
                _call(schedule, port["location"], place),
            )
        yield found


def _voyage(holder: Any, otherwise: str) -> str:
    """A name for a vessel that is not yet assigned: its service and its voyage."""
    partner = (holder.get("servicePartners") or [{}])[0]
    parts = (partner.get(key) for key in ("carrierServiceCode", "carrierExportVoyageNumber"))
    return " ".join(filter(None, parts)) or otherwise


def _route(route: Any, where: str) -> Iterator[_Voyage]:
    legs = sorted(route["legs"], key=lambda leg: leg.get("sequenceNumber") or 0)
    loose = route.get("receiptTypeAtOrigin") == "CFS"
    closes = _cutoff(route, loose)
    for number, leg in enumerate(legs, 1):
        with _at(place := f"{where}, leg {number}"):
            out, back, transport = leg["departure"], leg["arrival"], leg.get("transport") or {}
            depart, cutoff = _moment(out["dateTime"]), _cutoff(leg, loose)
            # The route's own cut-off is that of the first leg which leaves after it.
            if closes and depart and (closes <= depart or number == len(legs)):
                cutoff, closes = cutoff or closes, None
            calls = [_Call(_place(out), None, depart, cutoff, place)]
            for stop in leg.get("intermediateCalls") or ():
                times = _moment(stop.get("arrivalDateTime")), _moment(stop.get("departureDateTime"))
                if all(times):
                    calls.append(_Call(_port(stop["location"]), *times, None, place))
            calls.append(_Call(_place(back), _moment(back["dateTime"]), None, None, place))
            mode = transport.get("modeOfTransport", "vessel").lower().replace("_", " and ")
            name = _vessel(
                transport, _voyage(transport, f"{mode} {calls[0].port}-{calls[-1].port}")
            )
        yield name, calls


def _zone(moments: list[datetime]) -> str | None:
    """The offset that most of a port's times have. A schedule names no zone."""
    ((offset, _),) = Counter(moment.strftime("%z")[:5] for moment in moments).most_common(1)
    return None if offset == "+0000" else f"UTC{offset[:3]}:{offset[3:]}"


def _chain(voyages: list[_Voyage]) -> Chain:
    legs: dict[tuple[str, str, str, datetime, datetime], _Call] = {}
    moments: defaultdict[str, list[datetime]] = defaultdict(list)
    for vessel, calls in voyages:
        for here, there in pairwise(calls):
            if here.depart is None or there.arrive is None:
                warn("Some legs have no time of departure or of arrival, so they are left out.")
                continue
            # Several routes may share a sailing, and only some of them give its cut-off.
            key = vessel, here.port, there.port, here.depart, there.arrive
            if key not in legs or (here.cutoff and here.cutoff < (legs[key].cutoff or key[4])):
                legs[key] = here
            moments[here.port].append(here.depart)
            moments[there.port].append(there.arrive)
    if not legs:
        raise InputError(
            "No vessel in it leaves one port and arrives at another, so it holds no sailing. "
            "Give a vessel schedule, a route, or the schedules of several ports in one list."
        )
    first = min(key[3] for key in legs).astimezone(UTC)
    start = min([first, *(c.cutoff.astimezone(UTC) for c in legs.values() if c.cutoff)]).date()
    chain = Chain(unit="hour", start=start, timezone="UTC")
    for port, times in moments.items():
        chain.add_site(port, timezone=_zone(times))
    for (vessel, source, target, depart, arrive), call in legs.items():
        if call.cutoff and call.cutoff > depart:
            warn("Some cut-offs are after their vessel leaves, so its departure counts instead.")
        with _at(call.where):
            cutoff = call.cutoff and min(call.cutoff, depart)
            chain.add_sailing(vessel, source, target, depart=depart, arrive=arrive, cutoff=cutoff)
    chain.notes.append("A carrier's schedule has no prices, capacities or orders. Add your own.")
    return chain
