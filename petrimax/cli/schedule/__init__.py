"""``petrimax schedule``. Each kind of model brings a module with ``OPTIONS`` and ``run``.

``OPTIONS`` are the flags that only this command takes. The others are in `petrimax.cli.flags`.
"""

from __future__ import annotations

import inspect
from pathlib import Path
from typing import Any

from petrimax import api
from petrimax.cli.common import GAP, ITERATIONS, SEED, TIME_LIMIT, answers, given, progress_bar
from petrimax.cli.flags import does_not_apply, solver_flags, solver_options
from petrimax.core.errors import InputError
from petrimax.core.model import Model, wrong_kind
from petrimax.core.search import SearchOptions
from petrimax.kinds import KINDS, resolve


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
@solver_flags("schedule")
@TIME_LIMIT
@ITERATIONS
@SEED
@GAP
@_options_of_each_kind
def command(model: Model, **flags: object) -> object:
    """Say when each thing must start, in a fleet, a plant, a shop, a net or a line.

    With --cyclic, -o x.toml saves the net of a net or a shop with its order fixed.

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
    options, run = solver_options(model, flags), resolve(f"{flags_module}.run")
    accepted = {*SearchOptions.__annotations__, *inspect.signature(run).parameters}
    for name, value in given(**flags).items():
        if name not in accepted:
            raise does_not_apply(name, model)
        options[name] = value
    with progress_bar() as progress:
        return run(model, progress=progress, **options)
