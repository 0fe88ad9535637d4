"""PNML (ISO/IEC 15909-2): its pages, references and arcs. Dialects are in `pnml_labels`."""

from __future__ import annotations

import json
from collections.abc import Iterator
from pathlib import Path

from petrimax.core import values
from petrimax.core.errors import InputError, quote, warn
from petrimax.formats import extras, xmltree
from petrimax.formats.petri import PetriNet
from petrimax.formats.pnml_labels import Labels, label
from petrimax.formats.xmltree import Element, escape
from petrimax.net.dataflow import phases
from petrimax.net.graph import EventGraph, store

_GRAMMAR = "http://www.pnml.org/version-2009/grammar"
_OURS = '<toolspecific tool="petrimax" version="1">'
_ARCS = ("arc", "inputArc", "outputArc", "inhibitorArc", "transportArc")


def read(path: Path, *, single_server: bool = False) -> EventGraph:
    """The event graph in a PNML file."""
    root, petri = xmltree.parse(path, "pnml"), PetriNet()
    nets = _chosen_nets(root, petri)
    labels = Labels(root, nets[0], petri)
    shared = {node.get("name") for node in root.all("shared-place", "shared-transition")}
    for net in nets:
        _read_net(net, labels, f"{net.get('id')[:100]}." if len(nets) > 1 else "", shared)
    labels.finish()
    return petri.to_event_graph(single_server)


def _chosen_nets(root: Element, petri: PetriNet) -> list[Element]:
    """The first net; or all the active ones of TAPAAL, where they are parts of one model."""
    nets = root.all("net")
    in_parts = any("active" in net.attributes for net in nets)
    chosen = [net for net in nets if net.get("active") != "false"] if in_parts else nets[:1]
    if not chosen:
        raise InputError("The file has no <net>, or no active one. Check that it is complete.")
    if len(chosen) < len(nets):
        names = [label(n, "name") or n.get("id") for n in set(nets) - set(chosen)]
        which = "active nets were" if in_parts else "first net was"
        petri.note(f"Only the {which} read, not {values.listing(sorted(names))}.")
    return chosen


def _contents(holder: Element, subprocess: bool = False) -> Iterator[tuple[Element, bool]]:
    """What a net holds on all its pages, and whether in a WoPeD subprocess, a net in a page."""
    for element in holder.children:
        if element.tag in ("page", "net"):
            yield from _contents(element, subprocess or element.tag == "net")
        else:
            yield element, subprocess


def _read_net(net: Element, labels: Labels, prefix: str, shared: set[str]) -> None:
    """Add a net's nodes and arcs. Each id gets ``prefix``, unless it is ``shared`` by nets."""
    petri, contents = labels.petri, list(_contents(net))
    refined = {page.get("id") for page in net.below() if page.tag == "page" and page.all("net")}
    # A subprocess repeats the places on either side of it, under the same ids.
    repeated = {node.get("id") for node, inside in contents if inside and node.tag == "place"}
    references: dict[str, str] = {}

    def key(id: str) -> str:
        return id if id in shared else prefix + id

    for element, _ in sorted(contents, key=lambda pair: pair[1]):
        with element:
            if element.tag in ("referencePlace", "referenceTransition"):
                references[element.need("id")] = element.need("ref")
            elif element.tag in ("place", "transition"):
                id = element.need("id")
                known = key(id) in petri.places or key(id) in petri.transitions
                if id not in refined and not (known and (id in shared or id in repeated)):
                    read = labels.place if element.tag == "place" else labels.transition
                    petri.add(read(element, key(id)))
            elif element.tag == "instance":
                petri.unsupported.append(f"an instance of a module (line {element.line})")
    for element, _ in contents:
        if element.tag in _ARCS:
            with element:
                ends = [_referred(references, element.need(end)) for end in ("source", "target")]
                if refined.isdisjoint(ends):
                    labels.arc(element, *map(key, ends))


def _referred(references: dict[str, str], id: str) -> str:
    """The node at the end of a chain of references, which is then cut short."""
    chain = []
    while id in references:
        chain.append(id)
        if len(chain) > len(references):
            raise InputError(f"The reference {quote(id)} leads back to itself. Point it at a node.")
        id = references[id]
    references.update(dict.fromkeys(chain, id))
    return id


def _node(tag: str, id: str, name: str, point: tuple[int, int], more: str = "") -> str:
    return (
        f'      <{tag} id="{id}"><name><text>{escape(name)}</text></name>'
        f'<graphics><position x="{point[0]}" y="{point[1]}"/></graphics>{more}</{tag}>'
    )


def _arc(id: str, source: str, target: str, weight: int) -> str:
    inscription = f"<inscription><text>{weight}</text></inscription>" if weight > 1 else ""
    return f'      <arc id="{id}" source="{source}" target="{target}">{inscription}</arc>'


def write(net: EventGraph) -> str:
    """A standard place/transition net. Times and settings go where other tools pass them by."""
    settings = extras.settings(net)
    lines = [f'<pnml xmlns="{_GRAMMAR}/pnml">', f'  <net id="net" type="{_GRAMMAR}/ptnet">']
    if "name" in settings:
        lines.append(f"    <name><text>{escape(settings.pop('name'))}</text></name>")
    lines += [
        f"    {_OURS}<settings>{escape(json.dumps(settings))}</settings></toolspecific>",
        '    <page id="page">',
    ]
    transition_points, place_points = extras.positions(net)
    arcs, phased = [], False
    places = zip(store(net).names(), extras.place_texts(net), place_points, strict=True)
    for index, (name, texts, point) in enumerate(places):
        made, used = phases(net, "produce", index), phases(net, "consume", index)
        for key, weights in (("produce", made), ("consume", used)):
            if len(weights) == 1:
                texts.pop(key, None)
        phased = phased or len(made) > 1 or len(used) > 1
        tokens = net.tokens[index]
        more = f"<initialMarking><text>{tokens}</text></initialMarking>" if tokens else ""
        if texts:
            more += _OURS + "".join(f"<{k}>{escape(v)}</{k}>" for k, v in texts.items())
            more += "</toolspecific>"
        lines.append(_node("place", f"p{index}", name, point, more))
        arcs.append(_arc(f"in{index}", f"t{net.source[index]}", f"p{index}", sum(made)))
        arcs.append(_arc(f"out{index}", f"p{index}", f"t{net.target[index]}", sum(used)))
    for index, (name, point) in enumerate(zip(net.transitions, transition_points, strict=True)):
        lines.append(_node("transition", f"t{index}", name, point))
    if phased:
        warn(
            "PNML has no weights that change from firing to firing. petrimax reads them back, but "
            "other tools see only the total of each arc's phases."
        )
    return xmltree.document([*lines, *arcs, "    </page>", "  </net>", "</pnml>"])
