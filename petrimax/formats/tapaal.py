"""Write a net for TAPAAL, whose tokens age in places. `pnml` reads such files."""

from __future__ import annotations

import re
import unicodedata

from petrimax.core import values
from petrimax.core.errors import warn
from petrimax.formats import any_net, drawing, xmltree
from petrimax.formats.petri import Draft, Node, Place, Transition

_LARGEST = 2**31 - 1  # TAPAAL keeps times, tokens and weights in Java's integers
_RESERVED = ("true", "false", "inf")
_NAMESPACE = "http://www.informatik.hu-berlin.de/top/pnml/ptNetb"


def _identifier(name: str, letter: str) -> str:
    """The nearest name that TAPAAL takes: a letter, then letters, digits and underscores."""
    if not re.fullmatch(r"\w+", name, re.ASCII):
        bare = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", name))
        name = "_".join(re.findall(r"\w+", bare, re.ASCII))
    return name if name[:1].isalpha() and name.lower() not in _RESERVED else letter + name


def _split(petri: Draft, taken: set[str]) -> list[Node]:
    """Give each timed transition a place to work in and a transition to end it. Give those."""
    ends: dict[Transition, Transition] = {}
    added: list[Node] = []
    for transition in [t for t in petri.transitions.values() if t.duration]:
        busy, end = (any_net.unused(f"{transition.name}_{w}", taken, "_") for w in ("busy", "end"))
        ends[transition] = Transition(f"{transition.id} end", end)
        work = Place(f"{transition.id} busy", busy, time=transition.duration)
        work.before, work.after = {transition: 1}, {ends[transition]: 1}
        added += [work, ends[transition]]
        petri.private.ends.append(end)
    for place in petri.places.values():
        place.before = {ends.get(t, t): weight for t, weight in place.before.items()}
    for node in added:
        petri.add(node)
    return added


def join_ends(petri: Draft) -> None:
    """Undo `_split`, wherever the nodes that it added are still as it left them."""
    names = set(petri.private.ends)
    inputs: dict[Transition, list[Place]] = {
        t: [] for t in petri.transitions.values() if t.name in names
    }
    if not inputs:
        return
    for place in petri.places.values():
        for transition in place.after.keys() & inputs.keys():
            inputs[transition].append(place)
    starts: dict[Transition, Transition] = {}
    for end, places in inputs.items():
        if len(places) != 1 or (work := places[0]).tokens or work.max_time is not None:
            continue
        if [*work.before.values(), *work.after.values()] == [1, 1] and work.before:
            (start,) = work.before
            if start not in inputs and start.duration is None:
                starts[end], start.duration = start, work.time
                del petri.places[work.id], petri.transitions[end.id]
    for place in petri.places.values():
        arcs, place.before = place.before, {}
        for transition, weight in arcs.items():
            petri.join(place, starts.get(transition, transition), weight, fills=True)


def _node(node: Node) -> str:
    x, y = drawing.written(node)
    head = f'id="{node.name}" name="{node.name}" positionX="{x}" positionY="{y}"'
    head += ' nameOffsetX="0" nameOffsetY="0" displayName="true"'
    if isinstance(node, Transition):
        return (
            f'    <transition {head} angle="0" infiniteServer="false" player="0" urgent="false"/>'
        )
    oldest = "&lt; inf" if node.max_time is None else f"&lt;= {node.max_time}"
    # The arcs out of a place tell its time, if it has any.
    more = "" if node.after else xmltree.private(node.keys)
    return f'    <place {head} initialMarking="{node.tokens}" invariant="{oldest}">{more}</place>'


def _arc(number: int, source: Node, target: Node, weight: int) -> str:
    kind, ages = (
        ("timed", f"[{source.time or 0},inf)") if isinstance(source, Place) else ("normal", "1")
    )
    ends = f'source="{source.name}" target="{target.name}"'
    path = "".join(
        f'<arcpath arcPointType="false" id="{index}" xCoord="{x}" yCoord="{y}"/>'
        for index, (x, y) in enumerate(map(drawing.written, (source, target)))
    )
    return (
        f'    <arc id="A{number}" {ends} type="{kind}" inscription="{ages}" weight="{weight}">'
        f"{path}</arc>"
    )


def _warn_of_tapaal(petri: Draft) -> None:
    """Say where TAPAAL will see another net, though petrimax reads it back the same."""
    places = petri.places.values()
    if renamed := [f"{old} as {new}" for new, old in petri.private.names.items()]:
        warn(
            "TAPAAL takes only distinct names of letters, digits and _, so it will show "
            f"{values.listing(renamed, 3)}. petrimax reads the true names back."
        )
    if petri.settings.get("windows") == "last token" and any(
        p.max_time is not None for p in places
    ):
        warn("In TAPAAL a max_time binds every token, not only the last that a firing waits for.")
    numbers = [n or 0 for p in places for n in (p.tokens, p.time, p.max_time, *p.after.values())]
    if max(numbers, default=0) > _LARGEST:
        warn(f"This net has numbers over {_LARGEST:,}, which petrimax reads but TAPAAL refuses.")


def write(model: object) -> str:
    """A timed-arc net: a place's time is the least age on its arcs, its max_time the invariant."""
    net = any_net.without_phases(any_net.as_any_net(model, "The tapaal format"), "A TAPAAL net")
    petri = any_net.to_draft(net, "A TAPAAL net")
    petri.private.ticks = any_net.make_whole(petri, net, "TAPAAL")
    names = ((node, _identifier(node.name, node.id[0].upper())) for node in petri.nodes)
    added = _split(petri, any_net.rename(petri, names))
    drawing.lay_out(petri, added, positive=True, whole=True)
    _warn_of_tapaal(petri)
    title = _identifier(str(petri.settings.get("name", "Net")), "Net")
    return xmltree.document(
        [
            f'<pnml xmlns="{_NAMESPACE}">',
            f'  <net active="true" id="{title}" type="P/T net">',
            f"    {xmltree.private({'settings': petri.corner()})}",
            *map(_node, petri.nodes),
            *(_arc(number, *arc) for number, arc in enumerate(petri.arcs())),
            "  </net>",
            '  <feature isColored="false" isGame="false" isStochastic="false" isTimed="true"/>',
            "</pnml>",
        ]
    )
