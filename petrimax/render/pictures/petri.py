"""The pictures of a general net, of its analysis and of its runs."""

from __future__ import annotations

from petrimax.analysis.structure.play_result import PetriSimulation
from petrimax.analysis.structure.result import PetriAnalysis
from petrimax.analysis.structure.summary import sequence_text
from petrimax.core.errors import quote, warn
from petrimax.net.petri import PetriNet
from petrimax.render.diagram.base import Diagram
from petrimax.render.pictures.net import Shade, analysis_diagram, net_diagram
from petrimax.render.pictures.net_diagrams import MOST_PLACES, petri_diagram
from petrimax.render.pictures.simulation import CHARTS


def _cannot_shade(shade: Shade) -> None:
    if shade is not None:
        warn("The places are not shaded, since a net with no cycle time has no slack.")


def _with_choices(net: PetriNet, most: int, caption: bool, verdict: str = "") -> Diagram:
    choices = [place for place in net.places if len(net.after(place)) > 1]
    marked = {*choices, *(rival for place in choices for rival in net.after(place))}
    key = "Thick arcs mark the places for whose tokens transitions compete." * bool(choices)
    lines = [line for line in (verdict, key) if line and caption]
    return petri_diagram(net, marked, caption=lines, most=most)


def model_diagram(
    net: PetriNet, *, most: int = MOST_PLACES, shade: Shade = None, caption: bool = True
) -> Diagram:
    """The net with its choices marked, or its critical circuit if it is an event graph."""
    if net.is_event_graph and net.places:
        return net_diagram(net.to_net(), most=most, shade=shade, caption=caption)
    _cannot_shade(shade)
    return _with_choices(net, most, caption)


def result_diagram(
    result: PetriAnalysis, *, most: int = MOST_PLACES, shade: Shade = None, caption: bool = True
) -> Diagram:
    """The net in its deadlock, or with its pump, its critical circuit or its choices marked."""
    net, marking = result.net, None
    if result.timing is not None:
        return analysis_diagram(result.timing, most=most, shade=shade, caption=caption)
    _cannot_shade(shade)
    if result.deadlock is not None:
        marking = net.fire(result.deadlock)
        marked = {*result.deadlock, *filter(marking.get, marking)}
        when = f"after {sequence_text(result.deadlock)}" if result.deadlock else "at the start"
        lines = [f"Nothing can fire {when}.", "The tokens are those of the deadlock."]
    elif (pump := result.unbounded) is not None:
        marked = {pump.place, *pump.repeat}
        lines = [f"Repeating {sequence_text(pump.repeat)} fills {quote(pump.place)} without limit."]
    else:
        return _with_choices(net, most, caption, result.summary().partition("\n")[0])
    return petri_diagram(net, marked, marking=marking, caption=lines * caption, most=most)


VIEWS = {
    PetriNet: {"net": model_diagram},
    PetriAnalysis: {"net": result_diagram},
    PetriSimulation: CHARTS,
}
