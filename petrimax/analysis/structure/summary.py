"""The analysis of a general net, in words."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

from petrimax.analysis.structure.classes import MEANINGS
from petrimax.analysis.structure.records import Extent, Pump
from petrimax.core.errors import quote
from petrimax.core.values import listing, plural
from petrimax.net.petri import PetriNet

MOST_LINES = 10  # of choices or invariants; their tables have the rest
MOST_STEPS = 20  # of a firing sequence, or terms of an invariant

_STOPS = {
    "markings": "at its limit of {}. Raise it with --max-markings",
    "memory": "after {}, at its limit of memory. A higher --max-markings raises that too",
    "time": "at its time limit, after {}. Raise it with --time-limit",
    "interrupt": "after {}, because it was interrupted",
    "tokens": "after {}, because a place would hold over 4e18 tokens",
}


def sequence_text(names: Sequence[str]) -> str:
    """A firing sequence as arrows, with the middle of a long one left out."""
    if len(names) > MOST_STEPS:
        names = [*names[: MOST_STEPS - 3], f"… {len(names) - MOST_STEPS + 1:,} more …", *names[-2:]]
    return " → ".join(names)


def marking_text(marking: Mapping[str, int]) -> str:
    held = [f"{tokens} in {quote(name)}" for name, tokens in marking.items() if tokens]
    return listing(held, MOST_STEPS) or "none"


def _names(names: Sequence[str]) -> str:
    return listing([quote(name) for name in names], 6)


def deadlock(
    net: PetriNet, extent: Extent, firings: list[str] | None, free: bool | None, count: int | None
) -> str:
    if free:
        return "The net cannot deadlock."
    if firings is None:
        near = f" It would take at least {plural(extent.depth, 'firing')}." * (extent.depth > 0)
        return f"It is not known whether the net can deadlock.{near}"
    if not firings:
        return "Deadlock: no transition can fire at the start. Check the tokens in the places."
    left = net.fire(firings)
    others = f" There are {count:,} such dead markings." if count and count > 1 else ""
    text = (
        f"Deadlock: nothing can fire after {sequence_text(firings)}. No shorter sequence leads to "
        f"one.\nTokens left then: {marking_text(left)}.{others}"
    )
    if any(left.values()) and not any(net.after(place) for place in left if left[place]):
        text += " No transition takes tokens from there, so this may be the end that you meant."
    return text


def liveness(
    extent: Extent, live: bool | None, firings: list[str] | None, dead: list[str] | None
) -> str:
    if live:
        return "It is live: whatever has happened, every transition can fire again."
    if dead and firings != []:
        return f"It is not live: {_names(dead)} can never fire."
    if extent.lost is not None:
        before, transition = extent.lost
        after = f"after {sequence_text(before)}, " if before else ""
        return f"It is not live: {after}{quote(transition)} can never fire{' again' * bool(after)}."
    if live is None:
        return "It is not known whether it is live, so that every transition can always fire again."
    return "It is not live." if firings is None else ""


def bounds(
    extent: Extent, bounded: bool | None, most: Mapping[str, float | None], pump: Pump | None
) -> str:
    if pump is not None:
        first = f"fire {sequence_text(pump.prefix)}, then " if pump.prefix else ""
        others = [place for place in most if most[place] == math.inf and place != pump.place]
        return (
            f"It is unbounded: to fill {quote(pump.place)} without limit, {first}repeat "
            f"{sequence_text(pump.repeat)}."
            + f" Tokens also pile up in {_names(others)}."
            * bool(others)
        )
    if extent.stopped is None:
        return (
            f"It is bounded, with {plural(extent.found, 'reachable marking')}. No place ever "
            f"holds more than {plural(max(extent.peaks, default=0), 'token')}."
        )
    if bounded:
        ceiling = plural(max(extent.ceilings, default=0), "token")
        return f"It is bounded: its arcs alone show that no place can hold more than {ceiling}."
    unknown = [place for place in most if most[place] is None]
    return f"It is not known whether it is bounded. The bound is open for {_names(unknown)}."


def limit(extent: Extent, unbounded: bool, deadlock_free: bool | None) -> str:
    if extent.stopped is None or (unbounded and deadlock_free is not None):
        return ""
    why = _STOPS.get(extent.stopped, _STOPS["time"]).format(plural(extent.found, "marking"))
    if unbounded:
        return f"The search for a deadlock stopped {why}."
    return f"The number of markings is not known. The search stopped {why}."


def shape(net: PetriNet, net_class: str) -> str:
    sizes = f"{plural(len(net.places), 'place')} and {plural(len(net.transitions), 'transition')}"
    return f"The net has {sizes}. Its class is {quote(net_class)}: {MEANINGS[net_class]}."


def choices(net: PetriNet, rivals: Mapping[str, list[str]]) -> list[str]:
    """What keeps the net from having a cycle time, and how to get one."""
    lines = []
    if rivals:
        lines.append("It has no cycle time of its own, because the pace depends on these choices:")
        shown = list(rivals.items())[:MOST_LINES]
        lines += [f"  {_names(names)} compete for {quote(place)}" for place, names in shown]
        lines += _rest(len(rivals), "choices")
    merges = [place for place in net.places if len(net.before(place)) > 1 and place not in rivals]
    ends = [place for place in net.places if not net.before(place) or not net.after(place)]
    if merges and not rivals:
        lines.append(
            f"It has no choice, but several transitions feed {_names(merges)}, and a cycle time "
            "needs one transition before each place."
        )
    if ends:
        lines.append(
            f"A cycle time needs a transition on both sides of {_names(ends)}. If a process starts "
            "and ends in such places, join them into one, with a token for each case in progress."
        )
    return [*lines, way_to_a_cycle_time(bool(rivals))]


def way_to_a_cycle_time(has_choices: bool) -> str:
    measure = "'petrimax simulate' plays the net in time and measures its pace"
    if not has_choices:
        return f"{measure}."
    return (
        "If such a place is a resource that steps take and give back, 'petrimax schedule --cyclic' "
        f"finds the order with the least cycle time. For any choice, {measure}, by --priority or "
        "by chance with --seed."
    )


def _rest(count: int, table: str) -> list[str]:
    more = count - MOST_LINES
    return [f"  and {more:,} more, which --table {table} lists"] if more > 0 else []


def _sum(weights: Mapping[str, int]) -> str:
    terms = [name if weight == 1 else f"{weight} × {name}" for name, weight in weights.items()]
    more = [f"{len(terms) - MOST_STEPS:,} more"] if len(terms) > MOST_STEPS else []
    return " + ".join([*terms[:MOST_STEPS], *more])


def invariants(
    net: PetriNet, conserved: list[dict[str, int]] | None, repeating: list[dict[str, int]] | None
) -> list[str]:
    lines, start = [], net.marking
    for sort, found, meaning in (
        ("place", conserved, "sums of tokens that never change"),
        ("transition", repeating, "firings that together restore the marking"),
    ):
        if found is None:
            lines.append(f"The search for {sort} invariants reached its limit, so none are listed.")
        elif not found:
            lines.append(f"There are no {sort} invariants, which are {meaning}.")
        else:
            lines.append(f"{sort.capitalize()} invariants, which are {meaning}:")
            for weights in found[:MOST_LINES]:
                total = sum(weight * start.get(name, 0) for name, weight in weights.items())
                lines.append(f"  {_sum(weights)}" + f" = {total}" * (sort == "place"))
            lines += _rest(len(found), f"{sort}_invariants")
    return lines
