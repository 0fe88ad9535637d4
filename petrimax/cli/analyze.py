"""``petrimax analyze``."""

from petrimax import kinds
from petrimax.cli.common import SEED, TIME_LIMIT, answers, given, progress_bar
from petrimax.cli.flags import solver_flags
from petrimax.core.model import Model


@answers("analyze")
@solver_flags("analyze")
@TIME_LIMIT
@SEED
def command(
    model: Model,
    batches: int | str | None,
    quantity: str | None,
    max_markings: int | None,
    time_limit: float | None,
    seed: int | None,
) -> object:
    """Find the cycle time of a net or a line, and the circuit that limits it.

    The cycle time is the time between two firings, or two batches, in the long run. A net's
    tables are transitions, places and critical_circuit. A line also has timetable, machines and
    buffers. A line with failures, products or shifts gets its output for a shift, a day and a
    week, in the tables output and machines.

    A general net, which can have choices, gets its class, invariants, bounds, markings, liveness
    and deadlocks. Its tables are bounds, choices, deadlock, place_invariants and
    transition_invariants.

    \b
    Example:
      petrimax analyze tanker_loop.toml
      petrimax analyze tanker_loop.toml --table places
      petrimax analyze tanker_loop.toml --json -o loop.svg
      petrimax analyze bottling_line.xlsx --quantity 500000
      petrimax analyze shared_oven.toml --table bounds
    """
    analyze, batches = kinds.resolve("api.analyze"), batches or quantity
    if getattr(model, "is_weighted", False) and model.kind == "net":
        with progress_bar() as progress:
            return analyze(model, batches=batches, time_limit=time_limit, progress=progress)
    if model.kind != "petri":  # nothing is searched, so both limits are kept
        return analyze(model, batches=batches, **given(seed=seed if model.kind == "line" else None))
    with progress_bar() as progress:
        limits = {"max_markings": max_markings, "time_limit": time_limit}
        return analyze(model, batches=batches, progress=progress, **limits)
