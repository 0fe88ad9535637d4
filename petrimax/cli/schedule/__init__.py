"""``petrimax schedule``. Each kind of model brings a module with ``OPTIONS`` and ``run``."""

from __future__ import annotations

import inspect
from pathlib import Path
from typing import Any

import click

from petrimax import api
from petrimax.cli.common import GAP, ITERATIONS, SEED, TIME_LIMIT, answers, given, progress_bar
from petrimax.core.errors import InputError
from petrimax.core.model import Model, wrong_kind
from petrimax.kinds import KINDS, noun, resolve


def _options_of_each_kind(function: Any) -> Any:
    for name in reversed(dict.fromkeys(kind.flags for kind in KINDS.values() if kind.flags)):
        for option in reversed(resolve(f"{name}.OPTIONS")):
            function = option(function)
    return function


def _write_event_graph(result: Any, path: Path) -> None:
    if not hasattr(result, "event_graph"):
        message = "This schedule has no net to save as TOML. Use .json, .csv or .xlsx."
        raise InputError(message, file=path)
    api.save(result.event_graph(), path)


@answers("schedule", {".toml": _write_event_graph})
@click.option(
    "--cyclic",
    is_flag=True,
    help="Plan what repeats fastest: the order of a net's shared resources, a shop's rounds of "
    "jobs, or a plant's campaign. For a net or a shop, -o x.toml saves the net with "
    "its order fixed.",
)
@click.option(
    "--method",
    metavar="NAME",
    help="For a shop: dyn, fifo, lifo, zim or exact. For a fleet: exact, greedy or rotation.",
)
@TIME_LIMIT
@ITERATIONS
@SEED
@GAP
@_options_of_each_kind
def command(model: Model, **flags: object) -> object:
    """Say when each thing must start, in a fleet, a plant, a shop, a net or a line.

    \b
    Examples:
      petrimax schedule tanker_fleet.toml -o trips.ics
      petrimax schedule batch_plant.toml --quantity 1200 -o gantt.svg
      petrimax schedule suppliers.toml --method exact
      petrimax schedule tanker_loop.toml --due due.csv
      petrimax schedule robot_cell.toml --cyclic -o gantt.svg -o fixed.toml
    """
    if (flags_module := KINDS[model.kind].flags) is None:
        raise wrong_kind(model, "schedule", "a fleet, a plant, a shop, a net or a line")
    run = resolve(f"{flags_module}.run")
    accepted = inspect.signature(run).parameters
    flags = given(**flags)
    for option in click.get_current_context().command.params:
        if option.name in flags and option.name not in accepted:
            raise InputError(
                f"{option.opts[-1]} does not apply to a {noun(model.kind)}. Leave it out."
            )
    if "progress" not in accepted:
        return run(model, **flags)
    with progress_bar() as progress:
        return run(model, progress=progress, **flags)
