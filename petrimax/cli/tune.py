"""``petrimax tune``."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click

from petrimax import api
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
from petrimax.cli.flags import solver_flags, solver_options
from petrimax.core import values
from petrimax.core.errors import InputError, quote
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

    number = click.get_current_context().params["apply"]
    if number is not None and number > len(result.options):
        found = values.plural(len(result.options), "option")
        raise InputError(f"--apply {number} names no option: tune found {found}.")
    save(result.apply() if number is None else result.apply(result.options[number - 1]), path)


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
@click.option(
    "--target",
    metavar="T",
    help="Find the cheapest changes that reach the cycle time or objective T.",
)
@click.option("--budget", metavar="B", help="Find the best set of changes that costs at most B.")
@click.option(
    "--apply",
    type=click.IntRange(min=1),
    metavar="K",
    help="With -o NEW.toml: save the model with the K-th option made.",
)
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
@solver_flags("tune")
@click.option(
    "--workers", type=click.IntRange(min=1), metavar="N", help="Run the trials in N processes."
)
@TIME_LIMIT
@ITERATIONS
@SEED
@GAP
def command(
    model: Model,
    cost: tuple[str, ...],
    limit: tuple[str, ...],
    costs: Path | None,
    apply: int | None,
    **flags: object,
) -> Result:
    """Say what to change in any model, and what each change gains when it is solved again.

    PLACE is a place or a lever, or a pattern with *. With -o NEW.toml, the changed model is saved.
    A plant with no --quantity gets advice on its cyclic campaign.

    \b
    Examples:
      petrimax tune sugar_mill.toml
      petrimax tune tanker_loop.toml --target 2 --limit "laden voyage=0" -o trade_off.svg
      petrimax tune tanker_fleet.toml --apply 1 -o new.toml
    """
    outputs = click.get_current_context().params["outputs"]
    if apply is not None and not any(path.suffix.lower() == ".toml" for path in outputs):
        raise click.UsageError("--apply saves a changed model. Add a file, such as -o new.toml.")
    prices, limits = ({}, {}) if costs is None else _read_costs(costs)
    prices |= assignments(cost, "--cost", '"return voyage=40"')
    limits |= assignments(limit, "--limit", '"machine *=0"')
    options = solver_options(model, flags)
    options |= given(costs=prices or None, limits=limits or None, **flags)
    with progress_bar() as progress:
        return api.tune(model, progress=progress, **options)
