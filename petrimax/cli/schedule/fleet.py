"""``petrimax schedule`` for a fleet."""

from __future__ import annotations

from typing import TYPE_CHECKING

import click

from petrimax.core.result import Result
from petrimax.core.search import Progress

if TYPE_CHECKING:
    from petrimax.planning.fleet import Fleet

# --earliest is declared with the options for nets, and means the same here.
OPTIONS = [
    click.option(
        "--smallest-fleet",
        is_flag=True,
        default=None,
        help="Fleet: find the fewest vehicles that deliver every load exactly when due.",
    ),
]


def run(
    model: Fleet,
    *,
    method: str = "exact",
    earliest: str | None = None,
    smallest_fleet: bool = False,
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    gap: float = 0.0,
    progress: Progress | None = None,
) -> Result:
    from petrimax.planning.fleet import schedule  # here, so that --help loads no solver

    return schedule(
        model,
        method=method,
        earliest=earliest,
        smallest_fleet=smallest_fleet,
        time_limit=time_limit,
        iterations=iterations,
        seed=seed,
        gap=gap,
        progress=progress,
    )
