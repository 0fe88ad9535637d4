"""``petrimax route``."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

import click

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
from petrimax.core.errors import InputError
from petrimax.core.model import Model, wrong_kind
from petrimax.core.result import Result
from petrimax.formats.json import read_plan


def _delays(entries: Sequence[str]) -> dict[str, str]:
    delays = dict(entry.rpartition("=")[::2] for entry in entries)
    if "" in delays or len(delays) < len(entries):
        raise click.UsageError("Give each sailing one --delay VESSEL=TIME, such as --delay V4=2d.")
    return delays


@answers("route")
@solver_flags("route")
@TIME_LIMIT
@ITERATIONS
@GAP
@SEED
@click.option("--compare", is_flag=True, help="Run the three methods side by side.")
@click.option(
    "--order", multiple=True, metavar="NAME", help="Show and chart this order. Repeatable."
)
@click.option(
    "--tradeoff", metavar="ORDER", help="Show what this order costs for each time of arrival."
)
@click.option(
    "--replan-at", metavar="TIME", help="Plan again from TIME, keeping the legs begun before it."
)
@click.option(
    "--plan", type=FILE, metavar="JSON", help="The saved plan that was followed until --replan-at."
)
@click.option(
    "--cancel",
    multiple=True,
    metavar="VESSEL[@TIME]",
    help="In a re-plan, cancel the vessel's next sailing, or the one at TIME. Repeatable.",
)
@click.option(
    "--delay",
    multiple=True,
    metavar="VESSEL[@TIME]=D",
    help="In a re-plan, make that sailing late by D. Repeatable.",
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
    **flags: object,
) -> Result:
    """Find each order's cheapest route through a chain of machines, trucks and vessels.

    The search stops after 10 seconds, unless --time-limit or --iterations says otherwise.

    \b
    Examples:
      petrimax route campinas_kassel -o itineraries.csv -o flows.svg
      petrimax route campinas_kassel --order O007 --view time-space -o O007.svg
      petrimax route campinas_kassel --replan-at "Tue 12:00" --cancel V4
    """
    # Imported here, so that `petrimax --help` does not wait for numpy and the solvers.
    from petrimax.routing import comparison, solve
    from petrimax.routing.model import Chain, check_orders
    from petrimax.routing.options import Options
    from petrimax.routing.replanning.situation import situation
    from petrimax.routing.result import focus_on

    if not isinstance(model, Chain):
        raise wrong_kind(model, "route", "a chain")
    options = solver_options(model, flags)
    options |= given(**flags)
    if replan_at is None and (plan or cancel or delay):
        raise click.UsageError("--plan, --cancel and --delay need --replan-at TIME.")
    if compare and (order or tradeoff or replan_at or "method" in options):
        raise click.UsageError(
            "--compare does not go with --method, --order, --tradeoff or --replan-at."
        )
    check_orders(model, filter(None, (*order, tradeoff)))
    delays = _delays(delay)
    with progress_bar() as progress:
        if compare:
            return comparison.compare(model, progress=progress, **options)
        if plan is not None and replan_at is not None:
            try:
                state = situation(model, read_plan(plan), replan_at, cancel, delays)
            except InputError as error:
                raise (
                    InputError(error.message, file=plan) if error.key == "plan" else error
                ) from None
            result = solve.solve(state, Options(**options), progress)
        else:
            result = solve.route(model, progress=progress, **options)
            if replan_at is not None:
                result = result.replan(replan_at, cancel=cancel, delay=delays, progress=progress)
    focus_on(result, order)
    return result if tradeoff is None else result.tradeoff(tradeoff)
