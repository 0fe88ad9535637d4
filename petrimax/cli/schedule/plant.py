"""``petrimax schedule`` for a plant."""

from __future__ import annotations

from typing import Any

import click

from petrimax.core.errors import InputError
from petrimax.core.schema import Column
from petrimax.core.search import Progress

OPTIONS = [
    click.option(
        "--quantity",
        metavar="Q",
        help="Plant: the shortest campaign for Q of each product, or for 'P=300;R=200'.",
    ),
    click.option(
        "--cyclic", is_flag=True, help="Plant: the repeating campaign with the best rate."
    ),
    click.option(
        "--storage",
        metavar="T",
        help="Plant: the longest time in stock, in place of the recipe's durability.",
    ),
    click.option(
        "--leftovers",
        type=click.Choice(["yes", "no"]),
        help="Plant: make the fewest runs, or round up until nothing is left over.",
    ),
    click.option(
        "--postpone",
        type=click.Choice(["yes", "no"]),
        help="Plant, cyclic: start runs late to keep them fresh.  [default: if it gains 0.1%]",
    ),
    click.option(
        "--rounds",
        type=click.IntRange(min=1),
        metavar="N",
        help="Plant, cyclic: list the runs of N rounds.  [default: 1]",
    ),
]


def run(
    model: Any,
    *,
    quantity: str | None = None,
    cyclic: bool = False,
    storage: str | None = None,
    leftovers: str | None = None,
    postpone: str | None = None,
    rounds: int = 1,
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    progress: Progress | None = None,
) -> Any:
    from petrimax.planning.plant import schedule

    if quantity is None and not cyclic:
        raise InputError("Say what to plan: --quantity Q, or --cyclic with or without --storage T.")
    by_product = quantity is not None and "=" in quantity
    return schedule(
        model,
        quantity=Column("quantity", "numbers").read(quantity) if by_product else quantity,
        cyclic=cyclic,
        storage=storage,
        leftovers=None if leftovers is None else leftovers == "yes",
        postpone=None if postpone is None else postpone == "yes",
        rounds=rounds,
        time_limit=time_limit,
        iterations=iterations,
        seed=seed,
        progress=progress,
    )
