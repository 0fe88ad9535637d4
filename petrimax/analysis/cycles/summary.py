"""An analysis in plain words, which stay few however large the net is."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from typing import TYPE_CHECKING

import numpy as np

from petrimax.core import values
from petrimax.net.graph import store

if TYPE_CHECKING:
    from petrimax.analysis.cycles.result import Analysis
    from petrimax.net.graph import EventGraph

_MOST_NAMES = 6
_MOST_PACES = 5
_UNTIMED = "The net has no holding times"


def verdict(result: Analysis) -> str:
    """The cycle time, and the circuit that limits it."""
    net, best = result._net, result._best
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
        f"Cycle time {pace(net, best.value, best.exact)}. Limited by {path}: "
        f"{net.clock.span(best.time)} over {values.plural(best.tokens, 'token')}."
    )


def pace(net: EventGraph, value: float | None, exact: Fraction | None) -> str:
    """A cycle time with its unit, and with its fraction if the digits shown are rounded."""
    rounded = exact is not None and exact != Fraction(values.show(value))
    return net.clock.span(value) + (f" (exactly {exact})" if rounded else "")


def details(result: Analysis) -> list[str]:
    """A line for each other thing that stands out, the throughput first."""
    net, circuit = result._net, result._circuit
    if len(circuit) == 0:
        return []
    if not (net.time.any() or result.cycle_time):
        return []
    lines = [_throughput(result)]
    if any(map(store(net).given_name, circuit[:_MOST_NAMES].tolist())):
        lines.append(f"Places on that circuit: {some(store(net).names, circuit)}.")
    if net.period is not None:
        spare = net.period - (result.cycle_time_exact or result.cycle_time or 0)
        fit = f"leaves {net.clock.span(spare)} to spare"
        fit = fit if spare >= 0 else f"is too short by {net.clock.span(-spare)}"
        lines.append(f"The period of {net.clock.span(net.period)} {fit}.")
    others = result._critical_places.copy()
    others[circuit] = False
    if others.any():
        names = some(store(net).names, np.flatnonzero(others))
        lines.append(f"Other circuits are just as slow, through {names}.")
    lines += _paces(result)
    if len(filling := np.flatnonzero(result._unbounded_places)):
        lines.append(f"Tokens pile up without bound in {some(store(net).names, filling)}.")
    if store(net).random:
        lines.append("Random times are taken at their means, so the true pace may be slower.")
    if result.tolerance:
        lines.append(
            f"The times have too many digits for an exact fraction: the relative tolerance is "
            f"{result.tolerance:g}."
        )
    return lines


def some(names: Callable[[np.ndarray], list[str]], positions: np.ndarray) -> str:
    """List the first few of many names, without making the rest."""
    shown = names(positions if len(positions) <= _MOST_NAMES + 2 else positions[:_MOST_NAMES])
    left = len(positions) - len(shown)
    return f"{', '.join(shown)} and {left:,} more" if left else values.listing(shown)


def _throughput(result: Analysis) -> str:
    if result.throughput is None:
        return "No circuit takes time, so nothing limits the throughput."
    firings = values.plural(result.throughput, "firing")
    return f"Throughput {firings} per {result.unit or 'unit of time'}."


def _paces(result: Analysis) -> list[str]:
    """Who runs at which cycle time, if that differs."""
    net, paces = result._net, result._cycle_times
    distinct = np.unique(paces[paces > -np.inf])[::-1]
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
