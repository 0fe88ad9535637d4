"""The part of a chain that reads and writes each time in the zone of its site."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from fractions import Fraction
from typing import Self

from petrimax.core import values
from petrimax.core.calendar.clock import Clock, Duration, Instant
from petrimax.core.calendar.instants import instant_from, passage_by_clock
from petrimax.core.calendar.recurrence import (
    Repeats,
    local_recurrence,
)
from petrimax.core.errors import InputError, quote
from petrimax.core.model import Model
from petrimax.core.schema import Column, Rows, Section
from petrimax.routing import local_times
from petrimax.routing.records import Order, Sailing, Site


class LocalModel(Model):
    """A model whose sites have their own clocks, and whose sailings repeat by them."""

    sites: dict[str, Site]
    sailings: list[Sailing]
    _legs_added: list[range]
    """The sailings that each row of the table made."""

    def _passage(
        self, ends: tuple[str, str], repeats: Repeats, time: Duration | None, arrive: Instant | None
    ) -> Fraction:
        if arrive is None:
            if time is None:
                raise InputError("A sailing needs a 'time' or an 'arrive'. Give one of them.")
            return self.clock.duration(time, "time", least=0)
        first, *others = [one for one in repeats.series if one.last is None]
        there, here = self._reading(ends[1], arrive), site_clock(self, ends[0])
        day = local_times.day_of_departure(here, there, first.first, arrive)
        lands = arrive if day == first.first else instant_from(there, day, arrive, "arrive")
        end = self._after(
            ends[1], first.first, lands, "arrive", "It arrives", by_clock=repeats.by_clock
        )
        passage = end - first.first
        if first.every is not None or others:
            departures = [one.first for one in (first, *others)]
            usual = passage_by_clock(here, departures, end, arrive)
            passage = usual if here.timezone == there.timezone else passage
        if time is not None and self.clock.duration(time, "time") != passage:
            raise InputError(
                f"From 'depart' to 'arrive' is {self.clock.span(passage)}, not {quote(time)}. "
                "Give only one of 'time' and 'arrive'.",
                key="time",
            )
        return passage

    def _after(
        self,
        site: str,
        begin: Fraction,
        value: Instant,
        key: str,
        what: str,
        event: str = "departure",
        *,
        by_clock: bool = False,
    ) -> Fraction:
        """An instant from ``begin`` on. A weekday or a time of day is the next such moment."""
        clock = self._reading(site, value)
        moment = instant_from(clock, begin, value, key, by_clock=by_clock)
        if moment < begin:
            raise InputError(
                f"{what} at {clock.when(moment)}, before its {event} at "
                f"{clock.when(begin)}. Correct one of the two.",
                key=key,
            )
        return moment

    def _reading(self, site: str, value: object) -> Clock:
        """The clock that reads a time at a site. The first date starts a calendar."""
        zone = self.sites[site].timezone
        if self.start is None:
            self._meet(local_times.with_zone(value, zone))
        return local_times.typed_in(self.clock, zone, value)

    def _meet(self, value: object) -> None:
        had_start = self.start is not None
        super()._meet(value)
        if self.timezone and not had_start and self.start is not None:
            self.sailings[:] = [
                replace(
                    leg,
                    _local=local_recurrence(site_clock(self, leg.source), leg.depart, leg.every),
                )
                for leg in self.sailings
            ]

    @classmethod
    def _instants(
        cls, document: Mapping[str, object], tables: dict[Section, Rows]
    ) -> Iterator[object]:
        keys = {s.key: [c.key for c in s.columns if c.type == "instant"] for s in tables}
        return local_times.typed_instants({s.key: rows for s, rows in tables.items()}, keys)

    @classmethod
    def _built(cls, document: Mapping[str, object]) -> Self:
        chain = super()._built(document)
        if any(len(legs) != 1 for legs in chain._legs_added):
            # One row of the table may have become a leg for each of several weekdays.
            if typed := chain.extra.get("sailings"):
                chain.extra["sailings"] = {
                    leg: dict(cells)
                    for row, cells in typed.items()
                    for leg in chain._legs_added[row]
                }
        return chain

    def _written(self, record: object, columns: Iterable[Column]) -> dict[str, object]:
        # A sailing's time says it all; with its arrival too, an edit would have to change both.
        columns = [column for column in columns if column.key != "arrive"]
        row = super()._written(record, columns)
        if isinstance(record, Sailing | Order):
            for column in columns:
                if column.type == "instant" and (time := getattr(record, column.key)) is not None:
                    site = record.target if column.key in local_times.AT_TARGET else record.source
                    if column.key == "cutoff":
                        row["cutoff"] = values.stored(time)
                    elif self.sites[site].timezone:
                        row[column.key] = column.write(time, site_clock(self, site))
        return row


def site_clock(chain: LocalModel, site: str) -> Clock:
    """The clock that shows a site's local time."""
    return local_times.shown_in(chain.clock, chain.sites[site].timezone)
