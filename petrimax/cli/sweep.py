"""``petrimax sweep``."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Iterator
from fractions import Fraction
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
from petrimax.cli.flags import solver_flags, solver_options
from petrimax.core import values
from petrimax.core.errors import InputError, quote
from petrimax.core.jobs import run_job
from petrimax.core.model import Model
from petrimax.core.result import Result
from petrimax.net.line import random_times

_RANGE = re.compile(
    rf"({values.NUMBER})\s*\.\.\s*({values.NUMBER})(?:\s*:\s*({values.NUMBER}))?(%?)"
)
_LIMITS = ("time_limit", "iterations", "gap")
_WORDS = {"none": None, "true": True, "false": False}


def _value(cell: object) -> object:
    if values.is_numeric(cell):
        return values.stored(cell)
    return _WORDS.get(cell.casefold(), cell) if isinstance(cell, str) else cell


def _runs(model: Model, name: str, text: str) -> Iterator[tuple[int, Iterable[object]]]:
    """The items of "1, 2, 5", "1..9" or "0..1:0.25": how many values each has, and those values.

    A distribution keeps its own commas. A range is listed only when it is read.
    """
    from petrimax.studies.scenarios import MOST_SCENARIOS

    for item in map(str.strip, re.split(r",(?![^()]*\))", text)):
        if not item:
            raise InputError(f"{quote(text)} has an empty value. Remove the comma.", key=name)
        if (match := _RANGE.fullmatch(item)) is None:
            if ".." in item and not _may_hold_dots(model, name):
                raise InputError(
                    f"{quote(item)} is not a range of plain numbers. Write one such as 1..9, "
                    "0..1:0.25 or 90..110:5%, or list the values with commas.",
                    key=name,
                )
            yield 1, [_value(item)]
            continue
        first, last = values.exact(match[1]), values.exact(match[2])
        step = abs(values.exact(match[3] or 1)) * (1 if last >= first else -1)
        if not step or (last - first) / step >= MOST_SCENARIOS:
            raise InputError(
                f"{quote(item)} has more than {MOST_SCENARIOS:,} values. Take larger steps.",
                key=name,
            )
        size = (last - first) // step + 1
        yield size, _steps(first, step, size, match[4])


def _steps(first: Fraction, step: Fraction, size: int, percent: str) -> Iterator[object]:
    for n in range(size):
        number = values.stored(first + n * step)
        yield f"{number}%" if percent else number


def _may_hold_dots(model: Model, name: str) -> bool:
    """Whether the values of ``name`` are names or windows, in which ".." is no misspelt range."""
    from petrimax.studies.parameters import find_parameter

    found = find_parameter(name, model, model.to_tables())
    return found is not None and found.column.type in ("name", "names", "windows")


def _grid(model: Model, vary: tuple[str, ...], repeats: int) -> dict[str, list[object]]:
    """The values of each ``--vary``. They are counted first, so that too many are never listed."""
    from petrimax.studies.scenarios import check_size

    texts = assignments(vary, "--vary", '"oven.time=4,5"')
    runs = {name: list(_runs(model, name, text)) for name, text in texts.items()}
    check_size(repeats * math.prod(sum(size for size, _ in own) for own in runs.values()))
    return {name: [value for _, run in own for value in run] for name, own in runs.items()}


def _scenarios(text: str | None) -> int | list[dict[str, object]] | None:
    if text is None or values.is_numeric(text):
        return None if text is None else values.count(text, "scenarios", least=1)
    from petrimax.formats.scenarios import read_scenarios

    rows = read_scenarios(Path(text))
    return [{name: _value(cell) for name, cell in row.items()} for row in rows]


@answers("sweep")
@click.option(
    "--vary",
    multiple=True,
    metavar="NAME=A,B",
    help="Values to try: a list, 1..9, 0..1:0.25 or 90%,110%.",
)
@click.option(
    "--draw",
    multiple=True,
    metavar="NAME=DIST",
    help="Draw NAME for each scenario, as from uniform(4, 6).",
)
@click.option(
    "--scenarios", metavar="N|CSV", help="N seeded scenarios, or a table with a row for each."
)
@click.option(
    "--run",
    metavar="JOB",
    help="The job: analyze, estimate, tune, delay, route, schedule, or a general net's simulate.",
)
@click.option(
    "--workers",
    type=int,
    metavar="N",
    help="The number of local processes.  [default: one for each core]",
)
@click.option("--scheduler", metavar="ADDRESS", help="Run on the workers of this Dask scheduler.")
@click.option(
    "--checkpoint",
    type=FILE,
    metavar="FILE",
    help="Save scenarios here, and resume from it.  [default: OUT.partial]",
)
@click.option(
    "--runs",
    type=int,
    metavar="N",
    help="With random times, the number of independent runs.  [default: 20]",
)
@click.option(
    "--firings", type=int, metavar="N", help="With random times, the firings in each run."
)
@click.option(
    "--confidence",
    type=float,
    metavar="P",
    help="With random times, the confidence of the interval.  [default: 0.95]",
)
@click.option(
    "--period", metavar="T", help="With random times, measure lateness against this period."
)
@solver_flags("sweep")
@TIME_LIMIT
@ITERATIONS
@SEED
@GAP
def command(model: Model, vary: tuple[str, ...], draw: tuple[str, ...], **flags: Any) -> Result:
    """Solve any model for many values, or simulate a net or a line with random times.

    NAME is ROW.KEY, such as oven.time (* picks several rows), a setting of the model, or an option
    of the job. With -o, a sweep that was stopped resumes when you run the same command again.

    \b
    Examples:
      petrimax sweep tanker_loop.toml --vary "return voyage.tokens=1..4" -o fleet.csv
      petrimax sweep sugar_mill.toml --draw "M4.time=uniform(1, 2)" --scenarios 200
      petrimax sweep batch_plant.toml --vary quantity=300..1500:300
      petrimax sweep bakery.toml
    """
    from petrimax.studies import sweep  # not at the top, to keep --help quick

    options = given(
        **{key: flags.pop(key) for key in ("runs", "firings", "confidence", "period", *_LIMITS)}
    )
    options |= solver_options(model, flags)
    flags = given(**flags)
    if not (vary or draw or flags.keys() & {"scenarios", "run", "scheduler", "checkpoint"}):
        if not random_times(model):
            raise InputError(
                "There is nothing to sweep. Give --vary NAME=A,B or --scenarios, or make a time "
                'of a net or a line random, as in time = "exponential(5)".'
            )
        if options.keys() & _LIMITS:
            raise InputError(
                "A simulation has no time limit, iterations or gap. "
                "Shorten it with --runs or --firings."
            )
        with progress_bar() as progress:
            return run_job(
                "estimate", model, given(seed=flags.get("seed"), progress=progress, **options)
            )
    scenarios = _scenarios(flags.get("scenarios"))
    grid = _grid(model, vary, len(scenarios) if isinstance(scenarios, list) else scenarios or 1)
    for name in options.keys() & grid.keys():
        raise InputError(f"{quote(name)} is given by --vary and by its own flag. Give it once.")
    outputs = click.get_current_context().params["outputs"]
    partial = Path(f"{outputs[0]}.partial") if outputs and "checkpoint" not in flags else None
    flags = {"checkpoint": partial, **flags, "scenarios": scenarios}
    draws = assignments(draw, "--draw", '"oven.time=uniform(4, 6)"')
    grid |= {name: [value] for name, value in options.items()}
    with progress_bar() as progress:
        result = sweep(model, grid, draws=draws, progress=progress, **flags)
    if partial is not None and result.ok:
        _remove_once_written(partial, outputs)
    return result


def _remove_once_written(partial: Path, outputs: tuple[Path, ...]) -> None:
    """Drop the checkpoint when the command ends, if it has replaced each output by then."""

    def versions() -> list[object]:
        return [path.exists() and (path.stat().st_ino, path.stat().st_mtime_ns) for path in outputs]

    before = versions()

    def remove() -> None:
        if all(old != new for old, new in zip(before, versions(), strict=True)):
            partial.unlink(missing_ok=True)

    click.get_current_context().call_on_close(remove)
