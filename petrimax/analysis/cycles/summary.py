"""An analysis in plain words, which stay few however large the net is."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction

import numpy as np

from petrimax.core import amounts, values
from petrimax.kernels.ratio_proof import CycleRatio
from petrimax.net.graph import EventGraph, store

_MOST_NAMES = 6  # about what fits on a line
_MOST_PACES = 5  # lines of cycle times, so that the verdict stays in view
_UNTIMED = "The net has no holding times"


def verdict(net: EventGraph, best: CycleRatio | None) -> str:
    """The cycle time, and the circuit that limits it."""
    if best is None:
        if len(net.transitions) == 0:
            return "No cycle time: the net is empty."
        return "No cycle time: the net has no circuit, so nothing in it limits the pace."
    if not net.time.any():
        # The reader of an untimed format leaves a note that has the cure for that file.
        cures = (note for note in net.notes if note.startswith(_UNTIMED))
        return next(cures, f"{_UNTIMED}, so its cycle time is 0. Give its places a time.")
    path = values.circuit_text(net.transitions.take(net.source[best.circuit]))
    return (
        f"Cycle time {pace(net, best.time / best.tokens)}. Limited by {path}: "
        f"{net.clock.span(best.time)} over {values.plural(best.tokens, 'token')}."
    )


def pace(net: EventGraph, value: Fraction | float) -> str:
    """A cycle time with its unit, and with its fraction if the digits shown are rounded."""
    return amounts.duration(value, net.unit, exactly=isinstance(value, Fraction))


def details(
    net: EventGraph,
    cycle_time: Fraction | float,
    *,
    circuit: np.ndarray,
    critical: np.ndarray,
    unbounded: np.ndarray,
    paces: np.ndarray,
    tolerance: float,
) -> list[str]:
    """A line for each other thing that stands out.

    ``circuit`` has the positions of its places, ``critical`` and ``unbounded`` a flag for each
    place, and ``paces`` each transition's cycle time.
    """
    lines = []
    if any(map(store(net).given_name, circuit[:_MOST_NAMES].tolist())):
        lines.append(f"Places on that circuit: {some(store(net).names, circuit)}.")
    if net.period is not None:
        spare = net.period - cycle_time
        span = net.clock.span
        fit = f"leaves {span(spare)} to spare" if spare >= 0 else f"is too short by {span(-spare)}"
        lines.append(f"The period of {span(net.period)} {fit}.")
    others = np.flatnonzero(critical)
    if len(others := others[~np.isin(others, circuit)]):
        lines.append(f"Other circuits are just as slow, through {some(store(net).names, others)}.")
    lines += _paces(net, paces)
    if len(filling := np.flatnonzero(unbounded)):
        lines.append(f"Tokens pile up without bound in {some(store(net).names, filling)}.")
    if store(net).random:
        lines.append("Random times are taken at their means, so the true pace may be slower.")
    if tolerance:
        lines.append(
            f"The times have too many digits for an exact fraction: the relative tolerance is "
            f"{tolerance:g}."
        )
    return lines


def some(names: Callable[[np.ndarray], list[str]], positions: np.ndarray) -> str:
    """List the first few of many names, without making the rest."""
    shown = names(positions if len(positions) <= _MOST_NAMES + 2 else positions[:_MOST_NAMES])
    left = len(positions) - len(shown)
    return f"{', '.join(shown)} and {left:,} more" if left else values.listing(shown)


def throughput(net: EventGraph, rate: float | None) -> str:
    """How many firings, or iterations of a weighted net, there are in a unit of time."""
    if rate is None:
        return "No circuit takes time, so nothing limits the throughput."
    amount = values.plural(rate, "iteration" if net.is_weighted else "firing")
    return f"Throughput {amount} per {net.unit or 'unit of time'}."


def _paces(net: EventGraph, paces: np.ndarray) -> list[str]:
    """Which transitions run at which cycle time, if that differs."""
    # Without the counts, `unique` imports numpy.ma, which takes longer than a small analysis.
    distinct = np.unique(paces[paces > -np.inf], return_counts=True)[0][::-1]
    if len(distinct) < 2:
        return []
    lines = ["Parts of the net run at different cycle times:"]
    for each in distinct[:_MOST_PACES].tolist():
        names = some(net.transitions.take, np.flatnonzero(paces == each))
        lines.append(f"  {net.clock.span(each)}: {names}")
    if len(distinct) > _MOST_PACES:
        fastest = net.clock.span(distinct[-1])
        lines.append(f"  and {len(distinct) - _MOST_PACES:,} more, down to {fastest}")
    return lines
