"""``petrimax schedule`` for a plant."""

from __future__ import annotations

from collections.abc import Callable

import click

from petrimax import kinds
from petrimax.core.errors import InputError
from petrimax.core.model import Model
from petrimax.core.result import Result
from petrimax.core.schema import Column
from petrimax.core.search import Progress

OPTIONS = [
    click.option(
        "--quantity",
        metavar="Q",
        help="Plant: plan the shortest campaign that makes Q of each product. "
        "Give different amounts as 'P=300;R=200'.",
    ),
    click.option(
        "--storage",
        metavar="T",
        help="Plant: let products wait in tanks for at most T, in place of their durability.",
    ),
    click.option(
        "--leftovers",
        type=click.Choice(["yes", "no"]),
        help="Plant: yes makes the fewest runs; no rounds up until nothing is left over.",
    ),
    click.option(
        "--postpone",
        type=click.Choice(["yes", "no"]),
        help="Plant, cyclic: whether runs may start late to keep their product fresh.  "
        "[default: if that raises the rate by over 0.1%]",
    ),
    click.option(
        "--rounds",
        type=click.IntRange(min=1),
        metavar="N",
        help="Plant, cyclic: list the runs of N rounds.  [default: 1]",
    ),
]


def run(
    model: Model,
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
    gap: float = 0.0,
    progress: Progress | None = None,
) -> Result:
    """Plan a plant with the flags that were given."""
    if quantity is None and not cyclic:
        raise InputError(
            "Say what to plan: --quantity Q for an amount, or --cyclic for a repeating campaign."
        )
    by_product = quantity is not None and "=" in quantity
    schedule: Callable[..., Result] = kinds.resolve("planning.plant.schedule")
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
        gap=gap,
        progress=progress,
    )
