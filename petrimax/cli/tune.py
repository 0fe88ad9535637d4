"""``petrimax tune``."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click

from petrimax.cli.assignments import assignments
from petrimax.cli.common import (
    FILE,
    GAP,
    ITERATIONS,
    SEED,
    TIME_LIMIT,
    answers,
    given,
    progress_bar,
)
from petrimax.core import values
from petrimax.core.errors import InputError, quote
from petrimax.core.jobs import run_job
from petrimax.core.model import Model
from petrimax.core.result import Result
from petrimax.core.schema import Column, is_blank

_COLUMNS = (
    Column("place", "name", required=True),
    Column("cost", "number"),
    Column("limit", "count"),
)


def _save_tuned(result: Any, path: Path) -> None:
    from petrimax.formats.io import save

    save(result.apply(), path)


def _read_costs(path: Path) -> tuple[dict[str, object], dict[str, object]]:
    from petrimax.formats.tables.reader import read_table

    rows, seen = read_table(path, _COLUMNS), set()
    costs, limits = dict[str, object](), dict[str, object]()
    for index, row in enumerate(rows):
        try:
            place = values.name(row["place"], "place")
            if place in seen:
                raise InputError(f"{quote(place)} is there twice. Keep one row.")
            seen.add(place)
            if not is_blank(row.get("cost")):
                costs[place] = values.number(row["cost"], "cost", least=0)
            if not is_blank(row.get("limit")):
                limits[place] = (
                    None if row["limit"] == "inf" else values.count(row["limit"], "limit")
                )
        except InputError as error:
            raise rows.locate(error, index) from None
    return costs, limits


@answers("tune", {".toml": _save_tuned})
@click.option("--target", metavar="T", help="Find the cheapest additions that reach cycle time T.")
@click.option(
    "--cost",
    multiple=True,
    metavar="PLACE=C",
    help="The cost of each token added to PLACE.  [default: 1]",
)
@click.option("--limit", multiple=True, metavar="PLACE=N", help="Add at most N tokens to PLACE.")
@click.option(
    "--costs", type=FILE, metavar="CSV", help="A table with the columns place, cost and limit."
)
@TIME_LIMIT
@ITERATIONS
@SEED
@GAP
def command(
    model: Model, cost: tuple[str, ...], limit: tuple[str, ...], costs: Path | None, **flags: object
) -> Result:
    """Say which change makes a net or a line faster, and by how much.

    PLACE may be a pattern with *. With -o NEW.toml, the changed model is saved.

    \b
    Examples:
      petrimax tune sugar_mill.toml
      petrimax tune tanker_loop.toml --target 2 --limit "laden voyage=0" -o trade_off.svg
    """
    prices, limits = ({}, {}) if costs is None else _read_costs(costs)
    prices |= assignments(cost, "--cost", '"return voyage=40"')
    limits |= assignments(limit, "--limit", '"machine *=0"')
    with progress_bar() as progress:
        return run_job(
            "tune", model, given(costs=prices, limits=limits, progress=progress, **flags)
        )
