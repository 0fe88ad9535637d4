"""``petrimax route``."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click

from petrimax.cli.common import FILE, SEED, answers, given, progress_bar
from petrimax.core.errors import InputError, quote, suggest
from petrimax.core.model import Model, wrong_kind
from petrimax.formats.json import read_plan


def _delays(entries: Sequence[str]) -> dict[str, str]:
    delays = dict(entry.rpartition("=")[::2] for entry in entries)
    if "" in delays or len(delays) < len(entries):
        raise click.UsageError("Give each sailing one --delay VESSEL=TIME, such as --delay V4=2d.")
    return delays


@answers("route")
@click.option("--method", metavar="NAME", help="optimal (the default), sequential or myopic.")
@click.option(
    "--sequence",
    metavar="NAME",
    help="Who chooses first: urgent (the default), file, release, largest, valuable, or A,B,C.",
)
@click.option("--no-repair", is_flag=True, help="Leave the orders that the sequence strands.")
@click.option("--uncapacitated", is_flag=True, help="Ignore every capacity.")
@click.option(
    "--time-limit",
    type=click.FloatRange(min=0),
    metavar="S",
    help="Stop searching after S seconds and give the best so far.  [default: 10]",
)
@click.option("--gap", type=float, metavar="G", help="Stop at this proven gap; 0.01 is 1%.")
@SEED
@click.option("--compare", is_flag=True, help="Run the three methods side by side.")
@click.option(
    "--order", multiple=True, metavar="NAME", help="Show and chart this order. Repeatable."
)
@click.option("--tradeoff", metavar="ORDER", help="This order's cost against its arrival.")
@click.option("--replan-at", metavar="TIME", help="Plan again from TIME, keeping what has left.")
@click.option("--plan", type=FILE, metavar="JSON", help="The plan followed until --replan-at.")
@click.option(
    "--cancel",
    multiple=True,
    metavar="VESSEL[@TIME]",
    help="Re-plan: its next sailing, or the one at TIME, is cancelled. Repeatable.",
)
@click.option(
    "--delay",
    multiple=True,
    metavar="VESSEL[@TIME]=D",
    help="Re-plan: that sailing is D late. Repeatable.",
)
def command(
    model: Model,
    compare: bool,
    order: tuple[str, ...],
    tradeoff: str | None,
    replan_at: str | None,
    plan: Path | None,
    cancel: tuple[str, ...],
    delay: tuple[str, ...],
    no_repair: bool,
    **flags: Any,
) -> Any:
    """Find each order's cheapest route through a chain of machines, trucks and vessels.

    \b
    Examples:
      petrimax route campinas_kassel -o itineraries.csv -o flows.svg
      petrimax route campinas_kassel --order O007 --view time-space -o O007.svg
      petrimax route campinas_kassel --replan-at "Tue 12:00" --cancel V4
    """
    from petrimax import routing
    from petrimax.routing.replan import situation
    from petrimax.routing.solve import Router

    if not isinstance(model, routing.Chain):
        raise wrong_kind(model, "route", "a chain")
    options = given(**flags)
    options["repair"] = not no_repair
    if (sequence := options.get("sequence")) and ("," in sequence or sequence in model.orders):
        options["sequence"] = [name.strip() for name in sequence.split(",") if name.strip()]
    if replan_at is None and (plan or cancel or delay):
        raise click.UsageError("--plan, --cancel and --delay need --replan-at TIME.")
    if compare and (order or tradeoff or replan_at or "method" in options):
        raise click.UsageError(
            "--compare does not go with --method, --order, --tradeoff or --replan-at."
        )
    for name in filter(None, (*order, tradeoff)):
        if name not in model.orders:
            raise InputError(f"There is no order {quote(name)}.{suggest(name, model.orders)}")
    delays = _delays(delay)
    with progress_bar() as progress:
        if compare:
            return routing.compare(model, progress=progress, **options)
        if plan is not None:
            try:
                state = situation(model, read_plan(plan), replan_at, cancel, delays)
            except InputError as error:
                raise (
                    InputError(error.message, file=plan) if error.key == "plan" else error
                ) from None
            result = Router(**options).solve(state, progress)
        else:
            result = routing.route(model, progress=progress, **options)
            if replan_at is not None:
                result = result.replan(replan_at, cancel=cancel, delay=delays, progress=progress)
    result._focus = order
    return result if tradeoff is None else result.tradeoff(tradeoff)
