"""The flags of ``petrimax schedule`` for a shop."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import click

from petrimax.cli.common import FILE, given
from petrimax.core.errors import InputError, quote
from petrimax.core.jobs import run_job
from petrimax.formats.json import read_plan

if TYPE_CHECKING:
    from petrimax.core.result import Result
    from petrimax.core.search import Progress
    from petrimax.planning.shop import Shop

OPTIONS = [
    click.option(
        "--workers", type=click.IntRange(min=1), metavar="N", help="Shop: use at most N cores."
    ),
    click.option("--compare", is_flag=True, help="Shop: run every method and compare the results."),
    click.option(
        "--dispatch",
        type=FILE,
        metavar="HTML",
        help="Shop: write each machine's work in order, as a page to print.",
    ),
    click.option(
        "--replan-at", metavar="TIME", help="Shop: plan again from TIME, keeping what has started."
    ),
    click.option(
        "--plan",
        type=FILE,
        metavar="JSON",
        help="Shop: the earlier plan for --replan-at, saved by -o.",
    ),
    click.option(
        "--outage",
        multiple=True,
        metavar="NAME=FROM..TO",
        help="Shop: with --replan-at, resource NAME is down from FROM to TO. Without TO it stays "
        "down. Repeatable.",
    ),
]


def run(
    model: Shop,
    *,
    method: str | None = None,
    rule: str | None = None,
    tabu: bool | None = None,
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int | None = None,
    gap: float | None = None,
    workers: int | None = None,
    compare: bool = False,
    dispatch: Path | None = None,
    replan_at: str | None = None,
    plan: Path | None = None,
    outage: Sequence[str] = (),
    cyclic: bool = False,
    wip: int | None = None,
    progress: Progress | None = None,
) -> Result:
    """Schedule a shop, let it repeat, compare the methods, or plan again."""
    # Every command's flags are loaded for --help, which should not wait for the solver.
    from petrimax.planning.shop import replanning, solve
    from petrimax.render.dispatch import check_suffix

    if replan_at is None and (plan or outage):
        raise click.UsageError("--plan and --outage need --replan-at, the time to plan again from.")
    if dispatch is not None:
        if cyclic or compare:
            raise InputError("--dispatch lists one schedule. Leave out --cyclic and --compare.")
        check_suffix(dispatch)
    options = given(
        time_limit=time_limit, iterations=iterations, seed=seed, gap=gap, workers=workers
    )
    if cyclic:
        if unused := given(workers=workers, compare=compare, replan_at=replan_at):
            flag = next(iter(unused)).replace("_", "-")
            raise InputError(f"--{flag} does not apply with --cyclic. Leave one out.")
        return run_job("schedule", model, given(cyclic=True, wip=wip, progress=progress) | options)
    if compare:
        if method or rule or tabu is not None or replan_at is not None:
            raise click.UsageError(
                "--compare runs every method from time 0. Leave out --method, --rule, "
                "--tabu, --no-tabu and --replan-at."
            )
        return solve.compare(model, progress=progress, **options)
    options |= given(method=method, rule=rule) | ({} if tabu is None else {"tabu": tabu})
    if replan_at is None:
        result = solve.schedule(model, progress=progress, **options)
    else:
        model.clock.instant(replan_at, "--replan-at")
        outages = replanning.checked_outages(model, map(_outage, outage))
        if plan is not None:
            saved = read_plan(plan)
            result = solve.replan(model, saved, replan_at, outages, progress=progress, **options)
        else:
            if time_limit is not None:
                options["time_limit"] = time_limit / 2
            earlier = solve.schedule(model, progress=progress, **options)
            if earlier.interrupted:
                options["time_limit"] = 0
            result = earlier.replan(replan_at, outages=outages, progress=progress, **options)
    if dispatch is not None:
        result.dispatch_list(dispatch)
    return result


def _outage(text: str) -> tuple[str, str, str | None]:
    name, _, span = text.rpartition("=")
    start, dots, end = span.partition("..")
    if not (name and start and dots):
        raise InputError(f"{quote(text)} is not an outage. Write one as in --outage lathe=8..12.")
    return name, start.strip(), end.strip() or None
