"""The verbs that take several kinds of model."""

from __future__ import annotations

from typing import Any

from petrimax.core.errors import InputError
from petrimax.core.jobs import run_job
from petrimax.core.model import Model


def analyze(model: Model, *, batches: int | None = None) -> Any:
    """Find the cycle time of a net or a line, and the circuit that limits it."""
    if batches is not None and getattr(model, "kind", None) == "net":
        raise InputError("Only a line has batches. For a net's first firings, use simulate.")
    return run_job("analyze", model, {} if batches is None else {"batches": batches})


def schedule(model: Model, **options: Any) -> Any:
    """Say when each thing must start."""
    return run_job("schedule", model, options)


def compare(model: Model, **options: Any) -> Any:
    """Solve a chain or a shop by each of its methods, and set the results side by side."""
    return run_job("compare", model, options)
