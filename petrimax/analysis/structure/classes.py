"""The class of a net, which its arcs alone decide."""

from __future__ import annotations

from itertools import pairwise

from petrimax.net.petri import PetriNet

MEANINGS = {
    "event graph": "each place has one transition before it and one after",
    "weighted event graph": "each place has one transition before it and one after",
    "state machine": "each transition takes a token from one place and puts it into one place",
    "free choice": "transitions that compete for a place wait for no other place",
    "extended free choice": "transitions that compete for a place all wait for the same places",
    "asymmetric choice": "if two places feed one transition, one feeds all that the other does",
    "general": "it fits no narrower class",
}


def net_class(net: PetriNet) -> str:
    """The first class in `MEANINGS` that fits. Only event graphs and general nets have weights."""
    weighted = any(arc.weight > 1 for arc in net.arcs)
    if net.is_event_graph:
        return "weighted event graph" if weighted else "event graph"
    if weighted:
        return "general"
    if all(len(net.before(t)) == 1 == len(net.after(t)) for t in net.transitions):
        return "state machine"
    feeds = {place: frozenset(net.after(place)) for place in net.places}
    # For each transition with several places before it, what each of those places feeds.
    joins = [
        sorted((feeds[place] for place in places), key=len)
        for places in map(net.before, net.transitions)
        if len(places) > 1
    ]
    if all(len(join[-1]) == 1 for join in joins):
        return "free choice"
    pairs = {pair for join in joins for pair in pairwise(join)}
    if all(smaller == larger for smaller, larger in pairs):
        return "extended free choice"
    return "asymmetric choice" if all(small <= large for small, large in pairs) else "general"
