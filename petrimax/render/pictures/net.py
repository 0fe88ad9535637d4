"""A net as a diagram: bars for transitions, circles for places, and its critical circuit."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np

from petrimax.analysis.cycles.result import Analysis, highlights
from petrimax.analysis.cycles.solve import analyze
from petrimax.core import values
from petrimax.core.calendar.clock import Clock
from petrimax.core.errors import DeadlockError, InputError, NoAnswerError, quote, warn
from petrimax.net.graph import EventGraph, store
from petrimax.render.diagram import look
from petrimax.render.diagram.drawn import NetDiagram
from petrimax.render.diagram.excerpt import Excerpt, excerpt
from petrimax.render.diagram.sketch import Sketch
from petrimax.render.pictures.net_diagrams import (
    MOST_PLACES,
    event_graph_sketch,
    precedence_sketch,
    time_label,
)
from petrimax.render.style import drawable

Shade = Literal["slack"] | None

_SECONDS = 5  # to look for the critical circuit of a weighted net that is too large to expand

_TURNS = "The cycle time depends on the order in which the places take turns at the resources."


class _Marks(NamedTuple):
    """The circuit to mark, as places in order, with the words that explain it."""

    circuit: list[int]
    verdict: str
    slack: np.ndarray | None = None
    legend: str = "the critical circuit"


def _excerpt(net: EventGraph, marks: _Marks, most: int) -> tuple[Excerpt, list[str]]:
    """What to draw, and a sentence about it if that is not the whole net."""
    part = excerpt(net, marks.circuit, values.count(most, "most", least=1), marks.slack)
    if len(part.places) == len(net.places) and len(part.transitions) == len(net.transitions):
        return part, []
    what = "its first part"
    if marks.circuit:
        what = f"{'part of ' * part.cut}{marks.legend} and its neighbourhood"
    sentence = (
        f"The net is too big to read whole, so this is {what}: {len(part.places)} of "
        f"{len(net.places):,} places and {len(part.transitions)} of "
        f"{len(net.transitions):,} transitions."
    )
    warn(sentence)
    return part, [sentence]


def _shade(sketch: Sketch, slacks: Sequence[float | None], clock: Clock) -> str:
    """Fill the places, which are the last nodes, by their total slack. Return the key to that."""
    most = max((slack for slack in slacks if slack is not None), default=0)
    for index, slack in enumerate(slacks, start=len(sketch.nodes) - len(slacks)):
        node, fill, words = sketch.nodes[index], look.PAPER, ""
        if slack is not None:
            fill = look.SHADES[int(np.ceil(slack / most * (len(look.SHADES) - 1))) if slack else 0]
            words = f"\nslack {time_label(slack, clock)}"
        sketch.nodes[index] = replace(node, fill=fill, note=node.note + words)
    return (
        "The darker a place, the less its time can grow before the cycle time does: that is its "
        "total slack. A place that shows none is on no circuit."
    )


def _diagram(
    net: EventGraph, marks: _Marks, most: int, caption: bool, shaded: Analysis | None = None
) -> NetDiagram:
    part, cut = _excerpt(net, marks, most)
    sketch = event_graph_sketch(net, part, marks.circuit)
    key = [f"The number beside a place is its time{f' in {net.clock.units}' if net.unit else ''}."]
    if marks.circuit:
        key.append(f"Heavy red lines mark {marks.legend}.")
    if shaded is not None:
        slacks = [shaded.total_slack[name] for name in store(net).names(part.places)]
        key.append(_shade(sketch, slacks, net.clock))
    if resources := net.resources.values():
        units = [f"{drawable(r.name)} ({values.plural(r.units, 'unit')})" for r in resources]
        key.append(f"Shared resources: {values.listing(units)}.")
    notes = [drawable(note, 220) for note in net.notes[:2] if note != marks.verdict]
    lines = [drawable(marks.verdict, 600), " ".join(key), *notes, *cut]
    return NetDiagram([sketch], lines if caption else ())


def _is_shaded(shade: object) -> bool:
    if shade not in (None, "slack"):
        raise InputError(f"Places cannot be shaded by {quote(shade)}. Use 'slack'.", key="shade")
    return shade is not None


def net_diagram(
    net: EventGraph, *, most: int = MOST_PLACES, shade: Shade = None, caption: bool = True
) -> NetDiagram:
    """The net with its critical circuit, or its deadlock, marked; at most ``most`` places."""
    shaded = _is_shaded(shade)
    try:
        result = analyze(net, time_limit=_SECONDS)
    except DeadlockError as error:
        known = {name: index for index, name in enumerate(store(net).names())}
        circuit = [known[name] for name in dict.fromkeys(error.places) if name in known]
        marks = _Marks(circuit, str(error), legend="the deadlock")
    except (NoAnswerError, InputError) as error:  # the picture helps to find such a fault
        marks = _Marks([], _TURNS if net.resources else str(error))
    else:
        return analysis_diagram(result, most=most, shade=shade, caption=caption)
    if shaded:
        warn("The places are not shaded, since a net with no cycle time has no slack.")
    return _diagram(net, marks, most, caption)


def analysis_diagram(
    result: Analysis, *, most: int = MOST_PLACES, shade: Shade = None, caption: bool = True
) -> NetDiagram:
    """The analysed net, with the result's critical circuit marked."""
    net, circuit, verdict, slack = highlights(result)
    marks = _Marks(circuit, verdict, slack)
    return _diagram(net, marks, most, caption, result if _is_shaded(shade) else None)


def precedence_graph(net: EventGraph, most: int, caption: bool) -> NetDiagram:
    """The net of a matrix as its precedence graph, with a critical circuit marked."""
    result = analyze(net)
    _, circuit, _, slack = highlights(result)
    verdict = "The graph has no circuit."
    if (found := result.critical_circuit) is not None:
        mean = result.cycle_time_exact or values.show(result.cycle_time)
        verdict = f"The greatest cycle mean is {mean}, on {values.circuit_text(found.transitions)}."
    part, cut = _excerpt(net, _Marks(circuit, verdict, slack), most)
    key = "An arrow from j to i has the entry in row i and column j."
    key += " Heavy red lines mark a critical circuit." * bool(circuit)
    lines = [drawable(verdict, 600), key, *cut]
    return NetDiagram([precedence_sketch(net, part, circuit)], lines if caption else ())


VIEWS = {EventGraph: {"net": net_diagram}, Analysis: {"net": analysis_diagram}}
