"""``petrimax schedule`` for a fleet."""

from __future__ import annotations

from typing import Any

import click

from petrimax.core.search import Progress

# --earliest is declared with the options for nets, and means the same here.
OPTIONS = [
    click.option(
        "--smallest-fleet",
        is_flag=True,
        default=None,
        help="Fleet: find the fewest vehicles with which no load is early.",
    ),
]


def run(
    model: Any,
    *,
    method: str = "exact",
    earliest: str | None = None,
    smallest_fleet: bool = False,
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    progress: Progress | None = None,
) -> Any:
    from petrimax.planning.fleet import schedule

    return schedule(
        model,
        method=method,
        earliest=earliest,
        smallest_fleet=smallest_fleet,
        time_limit=time_limit,
        iterations=iterations,
        seed=seed,
        progress=progress,
    )
