"""PNML (ISO/IEC 15909-2): its pages, references and arcs. Dialects are in `pnml_labels`."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

from petrimax.core import values
from petrimax.core.errors import InputError, quote, warn
from petrimax.formats import any_net, drawing, tapaal, xmltree
from petrimax.formats.any_net import AnyNet
from petrimax.formats.petri import Draft, Node, Place
from petrimax.formats.pnml_labels import Labels, label
from petrimax.formats.xmltree import Element, escape

_GRAMMAR = "http://www.pnml.org/version-2009/grammar"
_ARCS = ("arc", "inputArc", "outputArc", "inhibitorArc", "transportArc")


def read(path: Path, *, single_server: bool = False) -> AnyNet:
    """The net in a PNML file, or in TAPAAL's dialect of it."""
    root, petri = xmltree.parse(path, "pnml"), Draft()
    nets = _chosen_nets(root, petri)
    labels = Labels(root, nets[0], petri)
    shared = {node.get("name"): node for node in root.all("shared-place", "shared-transition")}
    pages: list[list[Node]] = []
    for net in nets:
        pages += _read_net(net, labels, f"{net.get('id')[:100]}." if len(nets) > 1 else "", shared)
    drawing.stack(pages)
    labels.finish()
    any_net.spread_delays(petri, labels.delays)
    tapaal.join_ends(petri)
    return any_net.to_model(petri, single_server)


def _chosen_nets(root: Element, petri: Draft) -> list[Element]:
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


def _contents(holder: Element, subprocess: bool = False) -> Iterator[tuple[Element, bool, Element]]:
    """What a net holds, whether in a WoPeD subprocess (a net in a page), and on which page."""
    for element in holder.children:
        if element.tag in ("page", "net"):
            yield from _contents(element, subprocess or element.tag == "net")
        else:
            yield element, subprocess, holder


def _read_net(
    net: Element, labels: Labels, prefix: str, shared: dict[str, Element]
) -> list[list[Node]]:
    """Add a net's nodes and arcs, and give the nodes by page.

    Each id gets ``prefix``, unless TAPAAL's components share the node, which then goes by name.
    """
    petri, contents = labels.petri, list(_contents(net))
    refined = {page.get("id") for page in net.below() if page.tag == "page" and page.all("net")}
    # A subprocess repeats the places on either side of it, under the same ids.
    repeated = {node.get("id") for node, inside, _ in contents if inside and node.tag == "place"}
    references: dict[str, str] = {}
    common: dict[str, str] = {}
    pages: dict[Element, list[Node]] = {}

    def key(id: str) -> str:
        return common.get(id, prefix + id)

    for element, _, page in sorted(contents, key=lambda entry: entry[1]):
        with element:
            if element.tag in ("referencePlace", "referenceTransition"):
                references[element.need("id")] = element.need("ref")
            elif element.tag in ("place", "transition"):
                id = element.need("id")
                if (name := element.get("name") or id) in shared:
                    common[id] = name
                    element.attributes |= shared[name].attributes
                known = key(id) in petri.places or key(id) in petri.transitions
                if id not in refined and not (known and (id in common or id in repeated)):
                    read = labels.place if element.tag == "place" else labels.transition
                    petri.add(node := read(element, key(id)))
                    pages.setdefault(page, []).append(node)
            elif element.tag == "instance":
                petri.unsupported.append(f"an instance of a module (line {element.line})")
    for element, _, _ in contents:
        if element.tag in _ARCS:
            with element:
                ends = [_referred(references, element.need(end)) for end in ("source", "target")]
                if refined.isdisjoint(ends):
                    labels.arc(element, *map(key, ends))
    return list(pages.values())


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


def _node(node: Node) -> str:
    x, y = drawing.written(node)
    text = f"<name><text>{escape(node.name)}</text></name>"
    text += f'<graphics><position x="{x}" y="{y}"/></graphics>'
    if not isinstance(node, Place):
        text += xmltree.private({"time": values.stored(node.duration)} if node.duration else {})
        return f'      <transition id="{node.id}">{text}</transition>'
    if node.tokens:
        text += f"<initialMarking><text>{node.tokens}</text></initialMarking>"
    return f'      <place id="{node.id}">{text}{xmltree.private(node.keys)}</place>'


def write(model: object) -> str:
    """A standard place/transition net. Times and settings go where other tools pass them by."""
    petri = any_net.to_draft(any_net.as_any_net(model, "The pnml format"), "PNML")
    drawing.lay_out(petri)
    lines = [f'<pnml xmlns="{_GRAMMAR}/pnml">', f'  <net id="net" type="{_GRAMMAR}/ptnet">']
    if "name" in petri.settings:
        lines.append(f"    <name><text>{escape(petri.settings.pop('name'))}</text></name>")
    lines += [f"    {xmltree.private({'settings': petri.corner()})}", '    <page id="page">']
    lines += map(_node, petri.nodes)
    for number, (source, target, weight) in enumerate(petri.arcs()):
        inscription = f"<inscription><text>{weight}</text></inscription>" if weight > 1 else ""
        ends = f'source="{source.id}" target="{target.id}"'
        lines.append(f'      <arc id="a{number}" {ends}>{inscription}</arc>')
    if any({"produce", "consume"} & place.keys.keys() for place in petri.places.values()):
        warn(
            "PNML has no weights that change from firing to firing. petrimax reads them back, but "
            "other tools see only the total of each arc's phases."
        )
    return xmltree.document([*lines, "    </page>", "  </net>", "</pnml>"])
