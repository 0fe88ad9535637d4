"""A net as a diagram: bars for transitions, circles for places, and its critical circuit."""

from __future__ import annotations

import textwrap
from typing import NamedTuple

import numpy as np

from petrimax.analysis.cycles.result import Analysis, highlights
from petrimax.analysis.cycles.solve import analyze
from petrimax.core import values
from petrimax.core.errors import DeadlockError, InputError, NoAnswerError, warn
from petrimax.net.graph import EventGraph, store
from petrimax.render.diagram.excerpt import Excerpt, excerpt
from petrimax.render.diagram.graph import DotDiagram
from petrimax.render.style import ACCENT, CRITICAL, CRITICAL_FILL, INK, MUTED, drawable

MOST_PLACES = 120
"""A larger net is too big to read, and gets an excerpt."""

FOLD_AFTER = 20  # columns; a longer net winds back, so that it fits a page


class _Marks(NamedTuple):
    """The circuit to mark, as places in order, with the words that explain it."""

    circuit: list[int]
    verdict: str
    slack: np.ndarray | None = None
    legend: str = "the critical circuit"


def _wrapped(text: str) -> str:
    return "\n".join(textwrap.wrap(drawable(text, 80), 20, break_on_hyphens=False))


def _add_transition(
    diagram: DotDiagram, net: EventGraph, index: int, critical: bool, hidden: int
) -> None:
    name = net.transitions[index]
    role = "input" if name in net.inputs else "output" if name in net.outputs else ""
    more = f"\n(+{values.plural(hidden, 'place')})" if hidden else ""
    color = CRITICAL if critical else ACCENT if role else INK
    diagram.symbol(
        ("transition", index),
        _wrapped(name),
        "",
        (role + more).strip(),
        shape="box",
        style="filled",
        width=0.13 if critical else 0.09,
        height=0.42,
        color=color,
        fontcolor=color,
        fillcolor="white" if role else color,
        tooltip=f"{role or 'transition'} {name}",
    )


def _add_place(
    diagram: DotDiagram, net: EventGraph, index: int, name: str, marks: _Marks, critical: bool
) -> None:
    places, tokens = store(net), int(net.tokens[index])
    time = ", ".join(map(values.show, places.phase_times.get(index, [net.time[index]])))
    if index in places.max_time:
        time = f"{time} to {values.show(places.max_time[index])}"
    tooltip = f"{name}: time {time}, {values.plural(tokens, 'token')}"
    if marks.slack is not None:
        tooltip += f", slack {net.clock.span(marks.slack[index])}"
    key = ("place", index)
    diagram.symbol(
        key,
        _wrapped(places.given_name(index) or ""),
        "●" * tokens if tokens < 3 else f"{tokens:.2g}" if tokens > 9999 else str(tokens),
        drawable(time, 30),
        shape="doublecircle" if critical else "circle",
        style="filled",
        fillcolor=CRITICAL_FILL if critical else "white",
        color=CRITICAL if critical else INK,
        width=0.32 if critical else 0.38,
        tooltip=tooltip,
    )
    look = {"color": CRITICAL, "penwidth": 2.4, "weight": 3} if critical else {}
    made, used = _weight(places.produce.get(index)), _weight(places.consume.get(index))
    if net.source[index] == net.target[index]:  # a label keeps the two arcs of a loop apart
        made, used = made or " ", used or " "
    diagram.edge(("transition", int(net.source[index])), key, made, tooltip=tooltip, **look)
    diagram.edge(key, ("transition", int(net.target[index])), used, tooltip=tooltip, **look)


def _weight(weight: int | tuple[int, ...] | None) -> str | None:
    phases = () if weight is None else weight if isinstance(weight, tuple) else (weight,)
    return drawable("×" + ",".join(map(str, phases)), 24) if phases else None


def _caption(net: EventGraph, marks: _Marks, part: Excerpt) -> str:
    key = f"Under each place is its time{f' in {net.clock.units}' if net.unit else ''}."
    if marks.circuit:
        key += f" Thick arcs and double circles mark {marks.legend}."
    lines = [drawable(marks.verdict, 600), key, *(drawable(note, 220) for note in net.notes[:2])]
    if len(part.places) < len(net.places) or len(part.transitions) < len(net.transitions):
        what = (
            f"{'part of ' * part.cut}{marks.legend} and its neighbourhood"
            if marks.circuit
            else "its first part"
        )
        lines.append(
            f"The net is too big to read whole, so this is {what}: {len(part.places)} of "
            f"{len(net.places):,} places and {len(part.transitions)} of "
            f"{len(net.transitions):,} transitions."
        )
        warn(lines[-1])
    return "\n".join(lines)


def _diagram(net: EventGraph, marks: _Marks, most: int) -> DotDiagram:
    part = excerpt(net, marks.circuit, values.count(most, "most", least=1), marks.slack)
    critical = set(marks.circuit)
    on_circuit = set(net.source[np.array(marks.circuit, np.intp)].tolist())
    caption = _caption(net, marks, part)
    diagram = DotDiagram(caption, fold=FOLD_AFTER, nodesep=0.06, ranksep=0.3)
    for index in part.transitions:
        _add_transition(diagram, net, index, index in on_circuit, part.hidden.get(index, 0))
    for index, name in zip(part.places, store(net).names(part.places), strict=True):
        _add_place(diagram, net, index, name, marks, index in critical)
    if part.cut:
        last, first = int(net.target[part.places[-1]]), int(net.source[part.places[0]])
        left = f"{len(marks.circuit) - len(part.places):,} more places"
        diagram.edge(("transition", last), ("transition", first), left, style="dashed", color=MUTED)
    return diagram


def net_diagram(net: EventGraph, *, most: int = MOST_PLACES) -> DotDiagram:
    """The net with its critical circuit, or its deadlock, marked; at most ``most`` places."""
    try:
        result = analyze(net)
    except DeadlockError as error:
        known = {name: index for index, name in enumerate(store(net).names())}
        circuit = [known[name] for name in dict.fromkeys(error.places) if name in known]
        return _diagram(net, _Marks(circuit, str(error), legend="the deadlock"), most)
    except (NoAnswerError, InputError) as error:  # the picture helps to find such a fault
        return _diagram(net, _Marks([], str(error)), most)
    return analysis_diagram(result, most=most)


def analysis_diagram(result: Analysis, *, most: int = MOST_PLACES) -> DotDiagram:
    """The analysed net, with the result's critical circuit marked."""
    net, circuit, verdict, slack = highlights(result)
    return _diagram(net, _Marks(circuit, verdict, slack), most)


VIEWS = {EventGraph: {"net": net_diagram}, Analysis: {"net": analysis_diagram}}
