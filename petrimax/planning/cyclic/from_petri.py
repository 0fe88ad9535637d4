"""Recognise a general net that is an event graph plus resource places.

A place with several transitions before or after it is a resource if it lies in a place invariant:
from each transition that takes its token, a path of ordinary places leads to one that gives a token
back. The places on those paths hold the resource, and the tokens on them count among its units.
"""

from __future__ import annotations

from collections import defaultdict

from petrimax.core import values
from petrimax.core.errors import DeadlockError, InputError, quote
from petrimax.net.graph import EventGraph
from petrimax.net.petri import PetriNet


def with_resources(petri: PetriNet) -> EventGraph:
    """The event graph with resources that behaves as ``petri`` does."""
    petri.validate()
    if heavy := next((arc for arc in petri.arcs if arc.weight != 1), None):
        raise InputError(
            f"A cyclic schedule needs arcs of weight 1, and the arc from {quote(heavy.source)} to "
            f"{quote(heavy.target)} weighs {heavy.weight}. Write out each firing of an iteration "
            "as its own transition."
        )
    ends = {name: (list(petri.before(name)), list(petri.after(name))) for name in petri.places}
    plain = {name: (a[0], b[0]) for name, (a, b) in ends.items() if len(a) == len(b) == 1}
    net = EventGraph(name=petri.name, transitions=list(petri.transitions))
    net.clock, net.notes = petri.clock, list(petri.notes)
    holds, returns = defaultdict(list), []
    for name, (givers, takers) in ends.items():
        if name in plain or not takers:
            continue
        held = _holders(petri, plain, name, givers, takers)
        if not (units := sum(petri.places[place].tokens for place in (name, *held))):
            raise DeadlockError(
                f"Deadlock: {values.listing(takers)} wait for a token in {quote(name)}, which "
                "never gets one. Put a token in it.",
                transitions=takers,
                places=[name, *held],
            )
        net.add_resource(name, units)
        for place in held:
            holds[place].append(name)
        returns += [(giver, name, giver in takers) for giver in givers]
    for name, (source, target) in plain.items():
        time = petri.transitions[source].time + petri.places[name].time
        net.add_place(source, target, time, petri.places[name].tokens, name=name, holds=holds[name])
    for giver, name, takes in returns:  # a token is away until its giver's and its own time end
        if (time := petri.transitions[giver].time + petri.places[name].time) or takes:
            units = net.resources[name].units
            net.add_place(giver, giver, time, units, name=f"{giver} with {name}", uses=name)
    if sinks := [name for name, (_, takers) in ends.items() if not takers]:
        net.notes.append(f"Nothing waits for {values.listing(sinks)}, so that is left out.")
    kept = {*plain, *petri.transitions}
    net.positions = {name: spot for name, spot in petri.positions.items() if name in kept}
    net.validate()
    return net


def _holders(
    petri: PetriNet,
    plain: dict[str, tuple[str, str]],
    name: str,
    givers: list[str],
    takers: list[str],
) -> list[str]:
    """The places on paths that share none, from the takers of a place to its givers."""
    if set(givers) == set(takers):
        return []
    import networkx  # slow to import

    graph = networkx.DiGraph()
    graph.add_nodes_from((t, {"demand": (t in givers) - (t in takers)}) for t in petri.transitions)
    both = set(givers) & set(takers)
    for place, (source, target) in plain.items():
        if source not in both and target not in both:
            # Any paths would do, but those with the fewest tokens give the fewest units.
            cost = 1 + len(plain) * petri.places[place].tokens
            graph.add_edge(source, place, capacity=1, weight=cost)
            graph.add_edge(place, target, capacity=1, weight=0)
    try:
        flow = networkx.min_cost_flow(graph)
    except networkx.NetworkXUnfeasible:
        fed = f"is fed by {values.listing(givers, 4)}" if givers else "is never filled"
        raise InputError(
            f"A cyclic schedule needs an event graph plus resource places, and {quote(name)} is "
            f"neither kind of place. It feeds {values.listing(takers, 4)} and {fed}. For a "
            "resource, a path of ordinary places leads from each transition that takes its token "
            "to another that gives it back. 'petrimax simulate' plays the net as it is."
        ) from None
    return [place for place, (source, _) in plain.items() if flow[source].get(place)]
