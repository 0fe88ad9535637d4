"""A chain as a diagram of its sites and links, alone or with what a plan sends along them."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

from petrimax.core import values
from petrimax.core.amounts import from_to, money
from petrimax.render.diagram.drawn import NetDiagram
from petrimax.render.diagram.sketch import Arc, Sketch, box
from petrimax.render.style import ACCENT, MUTED, drawable
from petrimax.routing.answers.loads import Load
from petrimax.routing.model import Chain, Machine, Sailing, Site, Truck
from petrimax.routing.result import RoutePlan, chain_of, verdict

# With more than these, lines and labels cannot be told apart.
MOST_LINKS, MOST_LABELLED_LINKS = 60, 30
_THINNEST, _WIDEST = 0.6, 4.0  # points, for a link that carries nothing and for the busiest

Link = tuple[str, str, str, str]
"""The mode, the two sites, and a machine's name: all sailings between two ports are one link."""


def _price(chain: Chain, rate: float) -> str:
    """A cost for each unit. A small one keeps its digits, as rounding would mislead."""
    is_small = 0 < rate < 0.1 and rate != round(rate, 2)
    return values.show(rate) if is_small else money(rate, chain.currency)


def _links(chain: Chain) -> dict[Link, str]:
    """Each link with the words that describe it."""

    def terms(ways: Sequence[Machine | Truck | Sailing]) -> str:
        times, costs = sorted(way.time for way in ways), sorted(way.cost for way in ways)
        time, cost = chain.clock.span(times[-1]), _price(chain, costs[-1])
        if times[0] < times[-1]:
            time = from_to(times[0], times[-1], chain.unit, "–")
        if costs[0] < costs[-1]:
            cost = f"{_price(chain, costs[0])} to {cost}"
        if fixed := sorted(way.fixed_cost for way in ways if isinstance(way, Truck)):
            least = "from " * (fixed[0] < fixed[-1])
            cost += f"\n+ {least}{_price(chain, fixed[0])} a truck" * bool(fixed[-1])
        return f"{time}, cost {cost}"

    ways: defaultdict[Link, list[Machine | Truck | Sailing]] = defaultdict(list)
    for machine in chain.machines.values():
        ways["machine", machine.source, machine.target, machine.name].append(machine)
    for truck in chain.trucks:
        ways["truck", truck.source, truck.target, ""].append(truck)
    for leg in chain.sailings:
        ways["vessel", leg.source, leg.target, ""].append(leg)
    words = {}
    for link, own in ways.items():
        names = {way.vessel if isinstance(way, Sailing) else link[3] or link[0] for way in own}
        name = names.pop() if len(names) == 1 else f"{len(names)} vessels"
        words[link] = f"{drawable(name, 30)}\n{terms(own)}"
    return words


def _site_terms(chain: Chain, site: Site) -> str:
    lines = [f"storage {_price(chain, site.storage_cost)}"] * bool(site.storage_cost)
    if site.storage_capacity is not None:
        lines.append(f"holds {values.show(site.storage_capacity)}")
    lines += [f"{chain.clock.span(site.free_time)} free"] * bool(site.free_time)
    lines += [f"cut-off {chain.clock.span(site.cutoff)}"] * bool(site.cutoff)
    if site.open is not None:
        lines.append(drawable(site.open.text, 30))
    if site.timezone not in (None, chain.timezone):
        lines.append(drawable(str(site.timezone), 30))
    return "\n".join(
        lines + [f"handling {_price(chain, site.handling_cost)}"] * bool(site.handling_cost)
    )


def _diagram(
    chain: Chain, caption: list[str], links: Mapping[Link, Arc], full: Sequence[str] = ()
) -> NetDiagram:
    """The sites and the first of the links. Each has an arc that still lacks its two ends."""
    shown = list(links)[:MOST_LINKS]
    names = list(chain.sites)[: 2 * MOST_LINKS] * (len(shown) == len(links))
    if len(shown) < len(links):
        caption = [*caption, f"Only the {len(shown)} busiest of {len(links):,} links are drawn."]
    crowded, sketch, at = len(shown) > MOST_LABELLED_LINKS, Sketch(), {}
    for name in dict.fromkeys([*(end for link in shown for end in link[1:3]), *names]):
        title = drawable(name, 30)
        text = f"{title}\n{_site_terms(chain, chain.sites[name])}"
        node = box(name, text, "critical" if name in full else "port")
        at[name] = sketch.add(replace(node, inside=title) if crowded else node)
    for link in shown:
        (mode, source, target, _), arc = link, links[link]
        tooltip = f"{source} → {target}, " + arc.label.replace("\n", ", ")
        arc = replace(arc, source=at[source], target=at[target], dashed=mode == "truck")
        sketch.arcs.append(replace(arc, label="" if crowded else arc.label, tooltip=tooltip))
    return NetDiagram([sketch], [drawable(paragraph, 600) for paragraph in caption])


def network(chain: Chain) -> NetDiagram:
    """The sites, and the machines, roads and sea lanes between them."""
    busy = Counter(("vessel", leg.source, leg.target, "") for leg in chain.sailings)
    links = sorted(_links(chain).items(), key=lambda item: -busy.get(item[0], len(chain.sailings)))
    arcs = {link: Arc(0, 0, words, color=ACCENT if link in busy else None) for link, words in links}
    size = f"{values.plural(len(chain.sites), 'site')} and {values.plural(len(links), 'link')}."
    key = ["Sailings are blue."] * bool(busy) + ["Trucks are dashed."] * bool(chain.trucks)
    return _diagram(chain, [size, " ".join(key)], arcs)


def flows(plan: RoutePlan) -> NetDiagram:
    """The network with the quantity on each link. Links where a capacity binds are red."""

    def link(load: Load) -> Link:
        return load.mode, load.source, load.target, load.by if load.mode == "machine" else ""

    carried: defaultdict[Link, float] = defaultdict(float)
    for load in plan.loads:
        carried[link(load)] += load.load
    binding = {link(load) for load in plan.bottlenecks}
    most = max(carried.values(), default=0) or 1
    arcs = {}
    for key, words in sorted(_links(chain_of(plan)).items(), key=lambda item: -carried[item[0]]):
        amount = carried[key]
        label = f"{words.splitlines()[0]}: {values.show(round(amount, 2) or amount)}"
        width = round(1 + (_WIDEST - 1) * amount / most, 2) if amount else _THINNEST
        arcs[key] = Arc(0, 0, label, color=ACCENT if amount else MUTED, width=width)
        if key in binding:
            arcs[key] = replace(arcs[key], tone="critical", color=None)
    legend = "A wider line carries more." + " Red marks a capacity that binds." * bool(binding)
    full = [load.source for load in plan.bottlenecks if load.mode == "storage"]
    return _diagram(chain_of(plan), [verdict(plan), legend], arcs, full)
