"""``petrimax schedule`` for a fleet."""

from __future__ import annotations

import click

from petrimax.planning.fleet import schedule

# --earliest is declared with the options for nets, and means the same here.
OPTIONS = [
    click.option(
        "--smallest-fleet",
        is_flag=True,
        default=None,
        help="Fleet: find the fewest vehicles that deliver every load exactly when due.",
    ),
]

# Each flag has the name of the parameter that it sets.
run = schedule
