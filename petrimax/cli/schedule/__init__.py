"""``petrimax schedule``. Each kind of model brings a module with ``OPTIONS`` and ``run``."""

from __future__ import annotations

import inspect
from importlib import import_module
from typing import Any

import click

from petrimax.cli.common import SEED, TIME_LIMIT, answers, given, progress_bar
from petrimax.errors import InputError
from petrimax.model import Model, wrong_kind

_MODULES = {"net": "net", "line": "net", "fleet": "fleet", "plant": "plant", "shop": "shop"}


def _module(name: str) -> Any:
    return import_module(f"petrimax.cli.schedule.{name}")


def _options_of_each_kind(function: Any) -> Any:
    for name in reversed(dict.fromkeys(_MODULES.values())):
        for option in reversed(_module(name).OPTIONS):
            function = option(function)
    return function


@answers("schedule")
@click.option(
    "--method",
    metavar="NAME",
    help="Shop: dyn, fifo, lifo, zim or exact. Fleet: exact, greedy or rotation.",
)
@TIME_LIMIT
@SEED
@_options_of_each_kind
def command(model: Model, **flags: Any) -> Any:
    """Say when each thing must start, in a fleet, a plant, a shop, a net or a line.

    \b
    Examples:
      petrimax schedule tanker_fleet.toml -o trips.ics
      petrimax schedule batch_plant.toml --quantity 1200 -o gantt.svg
      petrimax schedule suppliers.toml --method exact
      petrimax schedule tanker_loop.toml --due due.csv
    """
    if model.kind not in _MODULES:
        raise wrong_kind(model, "schedule", "a fleet, a plant, a shop, a net or a line")
    run = _module(_MODULES[model.kind]).run
    accepted = inspect.signature(run).parameters
    flags = given(**flags)
    for option in click.get_current_context().command.params:
        if option.name in flags and option.name not in accepted:
            raise InputError(f"{option.opts[-1]} does not apply to a {model.kind}. Leave it out.")
    if "progress" not in accepted:
        return run(model, **flags)
    with progress_bar() as progress:
        return run(model, progress=progress, **flags)
