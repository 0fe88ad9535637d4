"""Write a net for TINA, which has intervals on transitions and no times on places."""

from __future__ import annotations

import re
from collections.abc import Iterator
from fractions import Fraction

from petrimax.analysis.cycles.result import Analysis
from petrimax.core.errors import DeadlockError, warn
from petrimax.formats import any_net, drawing, extras
from petrimax.formats.ndr import UNNAMED, one_line
from petrimax.formats.petri import Draft, Interval, Node, Place, Transition
from petrimax.formats.tina import HOLD, KEYWORDS, SETTINGS, TICKS
from petrimax.net.graph import EventGraph
from petrimax.net.petri import PetriNet

_ANY_TIME: Interval = (Fraction(0), None)


def _name(text: str) -> str:
    if re.fullmatch(r"[A-Za-z0-9_']+", text) and text not in KEYWORDS:
        return text
    return "{" + re.sub(r"([{}\\])", r"\\\1", text) + "}"


def _window(place: Place) -> Interval:
    return place.time or Fraction(0), place.max_time


def _warn_of_tina(net: EventGraph, inputs: dict[Transition, list[Place]]) -> None:
    """Say where TINA will run the file differently, though petrimax reads it back the same."""
    if net.windows == "every token" and any(
        place.max_time is not None for places in inputs.values() if places[1:] for place in places
    ):
        warn("TINA will not limit how long a token waits for others at a transition.")
    try:
        pace = 0 if net.is_weighted else Analysis(net).cycle_time or 0
    except DeadlockError:
        return
    if net.time.max(initial=0) > pace:
        warn(
            "TINA lets a transition serve one token at a time, so it may find this net slower "
            "than petrimax does."
        )


def _intervals_of_event_graph(petri: Draft, net: EventGraph) -> Iterator[Place]:
    """Give a transition the window that the places before it share, and yield all other places."""
    inputs: dict[Transition, list[Place]] = {t: [] for t in petri.transitions.values()}
    for place in petri.places.values():
        inputs[next(iter(place.after))].append(place)
    _warn_of_tina(net, inputs)
    last_token = net.windows == "last token"
    for transition, places in inputs.items():
        first, *others = {_window(place) for place in places} or {_ANY_TIME}
        if not others and (last_token or len(places) == 1 or first[1] is None):
            transition.interval = first
        else:
            transition.interval = (Fraction(0), Fraction(0) if last_token else None)
            yield from (place for place in places if _window(place) != transition.interval)


def _intervals_of_general_net(petri: Draft) -> Iterator[Place]:
    """Make each transition's time its earliest firing, and yield the timed places."""
    for transition in petri.transitions.values():
        transition.interval = (transition.duration or Fraction(0), None)
    timed = [place for place in petri.places.values() if place.time]
    if timed or any(transition.duration for transition in petri.transitions.values()):
        warn(
            "In TINA a transition serves one token at a time, and leaves its tokens for others to "
            "take while it waits, so TINA may time this net differently from petrimax."
        )
    yield from timed


class _TinaNet:
    """A net in which a place's time has become the interval of a transition.

    That is the transition after it, if it can be. Otherwise the place gets a transition of its
    own, labelled `HOLD`, which the reader takes out again.
    """

    def __init__(self, model: object, *, drawn: bool) -> None:
        net = any_net.as_any_net(model, f"The {'ndr' if drawn else 'tina'} format")
        if isinstance(net, PetriNet) and net.is_event_graph:
            net = net.to_net()
        net = any_net.without_phases(net, "A TINA net")
        self.petri = petri = any_net.to_draft(net, "A TINA net")
        self.ticks = any_net.make_whole(petri, net, "TINA")
        taken = {node.name for node in petri.nodes}
        if drawn:  # its arcs go by names alone, so a place and a transition cannot share one
            taken = any_net.rename(petri, ((n, one_line(n.name)) for n in petri.nodes[::-1]))
        lost = {"carriage returns in names": any("\r" in name for name in taken)}
        extras.warn_of_losses("A TINA net", lost)
        self.added: dict[Node, None] = {}
        if isinstance(net, EventGraph):
            held = list(_intervals_of_event_graph(petri, net))
        else:
            held = list(_intervals_of_general_net(petri))
        for place in held:
            self._hold(place, taken)

    def _hold(self, place: Place, taken: set[str]) -> None:
        held = Place(f"{place.id} held", any_net.unused(f"{place.name}_held", taken))
        hold = Transition(f"{place.id} hold", any_net.unused(f"{place.name}_hold", taken))
        hold.interval = _window(place)
        held.before, held.after, place.before = place.before, {hold: 1}, {hold: 1}
        for node in (held, hold):
            self.petri.add(node)
            self.added[node] = None

    def comments(self) -> list[str]:
        return [f"{SETTINGS} {self.petri.corner()}", *[f"{TICKS} {self.ticks}"] * (self.ticks > 1)]


def write(model: object) -> str:
    """The ``.net`` file of a net."""
    net = _TinaNet(model, drawn=False)
    petri = net.petri
    drawing.hide(petri)
    lines = [f"net {_name(str(petri.settings.pop('name')))}"] if "name" in petri.settings else []
    lines += net.comments()
    used: dict[Node, list[str]] = {transition: [] for transition in petri.transitions.values()}
    made: dict[Node, list[str]] = {transition: [] for transition in used}
    for place in petri.places.values():
        if place not in net.added:
            lines.append(f"pl {_name(place.name)}" + f" ({place.tokens})" * bool(place.tokens))
        for arcs, texts in ((place.after, used), (place.before, made)):
            for transition, weight in arcs.items():
                texts[transition].append(_name(place.name) + f"*{weight}" * (weight > 1))
    for transition in petri.transitions.values():
        first, last = transition.interval or _ANY_TIME
        words = ["tr", _name(transition.name), *[":", HOLD] * (transition in net.added)]
        words.append(f"[{first},w[" if last is None else f"[{first},{last}]")
        lines.append(" ".join([*words, *used[transition], "->", *made[transition]]))
    return "\n".join([*lines, ""])


def write_drawing(model: object) -> str:
    """The ``.ndr`` file of a net."""
    net = _TinaNet(model, drawn=True)
    petri = net.petri
    drawing.lay_out(petri, net.added, positive=True)
    lines = net.comments()
    for node in petri.nodes:
        head = " ".join([*drawing.written(node), _name(node.name)])
        if isinstance(node, Place):
            lines.append(f"p {head} {node.tokens} n")
        else:
            first, last = node.interval or _ANY_TIME
            ends = f"{first} {'w' if last is None else last}"
            lines.append(
                f"t {head} n {ends} s {HOLD} e" if node in net.added else f"t {head} {ends} n"
            )
    for source, target, weight in petri.arcs():
        lines.append(f"e {_name(source.name)} {_name(target.name)} {weight} n")
    return "\n".join([*lines, f"h {_name(one_line(str(petri.settings.get('name', UNNAMED))))}", ""])
