"""``petrimax tune``."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click

from petrimax.cli.assignments import assignments
from petrimax.cli.common import FILE, TIME_LIMIT, answers, given, progress_bar
from petrimax.core import values
from petrimax.core.errors import InputError, quote
from petrimax.core.model import Model
from petrimax.core.schema import Column, is_blank

_COLUMNS = (
    Column("place", "name", required=True),
    Column("cost", "number"),
    Column("limit", "count"),
)


def _save_tuned(result: Any, path: Path) -> None:
    from petrimax.formats.io import save

    save(result.apply(), path)


def _read_costs(path: Path) -> tuple[dict[str, Any], dict[str, Any]]:
    from petrimax.formats.tables.reader import read_table

    rows, costs, limits, seen = read_table(path, _COLUMNS), {}, {}, set()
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
    "--cost", multiple=True, metavar="PLACE=C", help="The cost of a token there.  [default: 1]"
)
@click.option("--limit", multiple=True, metavar="PLACE=N", help="Add at most N tokens there.")
@click.option("--costs", type=FILE, metavar="CSV", help="A table of place, cost and limit.")
@TIME_LIMIT
def command(
    model: Model, cost: tuple[str, ...], limit: tuple[str, ...], costs: Path | None, **flags: Any
) -> Any:
    """Say which change makes a net or a line faster, and by how much.

    PLACE may be a pattern with *. With -o NEW.toml, the changed model is saved.

    \b
    Examples:
      petrimax tune sugar_mill.toml
      petrimax tune tanker_loop.toml --target 2 --limit "laden voyage=0" -o trade_off.svg
    """
    from petrimax.analysis.tuning import tune

    prices, limits = ({}, {}) if costs is None else _read_costs(costs)
    prices |= assignments(cost, "--cost", '"return voyage=40"')
    limits |= assignments(limit, "--limit", '"machine *=0"')
    with progress_bar() as progress:
        return tune(model, costs=prices, limits=limits, progress=progress, **given(**flags))
