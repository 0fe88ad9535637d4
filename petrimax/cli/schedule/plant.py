"""``petrimax schedule`` for a plant."""

from __future__ import annotations

from typing import Any

from petrimax.core.errors import InputError
from petrimax.core.jobs import run_job
from petrimax.core.model import Model
from petrimax.core.result import Result

OPTIONS = ()


def run(model: Model, **options: Any) -> Result:
    """Plan a plant with the flags that were given."""
    if not options.keys() & {"quantity", "cyclic"}:
        raise InputError(
            "Say what to plan: --quantity Q for an amount, or --cyclic for a repeating campaign."
        )
    return run_job("schedule", model, options)
