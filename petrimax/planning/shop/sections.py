"""The tables of a shop's file, and their columns."""

from petrimax.core.schema import Column, Section
from petrimax.planning.shop.routing import TimeColumn

SECTIONS = (
    Section(
        "resources",
        "add_resource",
        (
            Column("name", "name", required=True),
            Column("intensity", "number"),
            Column("available", "windows"),
            Column("setup", "duration", default=0),
            Column("units", "count", default=1, since=2),
            Column("shifts", "windows", since=2),
            Column("pausable", "flag", default=False, since=2),
        ),
    ),
    Section(
        "customers",
        "add_customer",
        (Column("name", "name", required=True), Column("intensity", "number")),
    ),
    Section(
        "jobs",
        "add_job",
        (
            Column("name", "name", required=True),
            Column("customer", "name"),
            Column("volume", "number", default=0),
            Column("rate", "number"),
            Column("release", "instant", default=0),
            Column("due", "instant"),
            Column("penalty", "number", default=1),
            Column("quantity", "number", default=1, since=2),
            Column("family", "name", since=2),
        ),
    ),
    Section(
        "operations",
        "add_operation",
        (
            Column("name", "name", required=True),
            Column("job", "name", required=True),
            Column("on", "durations", required=True),
            Column("volume", "number", default=0),
            Column("rate", "number"),
            Column("after", "names"),
            Column("after_any", "names"),
            Column("step", "number", since=2),
            TimeColumn("setup", "duration", default=0, since=2),
            TimeColumn("per_piece", "duration", default=0, since=2),
        ),
    ),
    Section(
        "setups",
        "add_setup",
        (
            Column("resource", "name", required=True),
            Column("from", "name", required=True),
            Column("to", "name", required=True),
            Column("time", "duration", required=True),
        ),
        since=2,
    ),
)
