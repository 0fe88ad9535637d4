"""The tables of a chain's file, with their columns."""

from __future__ import annotations

from petrimax.core.schema import Column, Section

_NAME = Column("name", "name", required=True)
_ENDS = (Column("from", "name", required=True), Column("to", "name", required=True))
_TIME = Column("time", "duration", required=True)
_COST = Column("cost", "number", default=0)
_CAPACITY = Column("capacity", "number")


SECTIONS = (
    Section(
        "sites",
        "add_site",
        (
            _NAME,
            Column("storage_cost", "number", default=0),
            Column("storage_capacity", "number"),
            Column("handling_time", "duration", default=0),
            Column("handling_cost", "number", default=0),
            Column("timezone", "name", since=2),
            Column("free_time", "duration", default=0, since=2),
            Column("open", "windows", since=2),
            Column("cutoff", "duration", default=0, since=2),
        ),
    ),
    Section(
        "machines",
        "add_machine",
        (_NAME, *_ENDS, _TIME, _COST, _CAPACITY, Column("shifts", "windows", since=2)),
    ),
    Section(
        "trucks",
        "add_truck",
        (
            *_ENDS,
            _TIME,
            _COST,
            Column("capacity", "number", since=2),
            Column("fixed_cost", "number", default=0, since=2),
        ),
    ),
    Section(
        "sailings",
        "add_sailing",
        (
            Column("vessel", "name", required=True),
            *_ENDS,
            Column("depart", "instant", required=True),
            Column("time", "duration"),
            Column("arrive", "instant"),
            Column("every", "duration"),
            Column("until", "instant"),
            _COST,
            _CAPACITY,
            Column("cutoff", "instant", since=2),
        ),
    ),
    Section(
        "orders",
        "add_order",
        (
            _NAME,
            *_ENDS,
            Column("release", "instant"),
            Column("due", "instant"),
            Column("quantity", "number", default=1),
            Column("penalty", "number"),
            Column("late_cost", "number", since=2),
        ),
    ),
)
