"""A repeating schedule in words."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence
from fractions import Fraction

from petrimax.analysis.cycles.summary import pace
from petrimax.analysis.cycles.windows import WindowCircuit
from petrimax.core.result import Table
from petrimax.core.search import Quality
from petrimax.core.values import listing, plural
from petrimax.net.dataflow import walk_text
from petrimax.net.graph import EventGraph
from petrimax.planning.cyclic.fixed_net import Handover
from petrimax.planning.cyclic.model import Turn

# Of a table, of an order and of the waits, which keeps a summary short to read.
MOST_ROWS, MOST_TURNS, MOST_WAITS = 30, 14, 3


def verdict(
    net: EventGraph, cycle_time: Fraction, bound: Fraction, given: Collection[str]
) -> list[str]:
    """The cycle time, and how far from the least it can be."""
    quality = Quality(cycle_time, bound).sentence("cycle time", net.clock.span)
    if not given:
        return [f"Cycle time {pace(net, cycle_time)}. {quality}"]
    whose = listing(list(given))
    return [
        f"Cycle time {pace(net, cycle_time)}, with the order that was given for {whose}.",
        quality,
    ]


def limit(net: EventGraph, circuit: WindowCircuit, waits: Sequence[Handover]) -> list[str]:
    """The critical circuit, and where it waits for a resource or is pulled by a window."""
    totals = f"{net.clock.span(circuit.time)} over {plural(circuit.tokens, 'token')}"
    lines = [f"Limited by {walk_text(circuit.transitions, circuit.backward)}: {totals}."]
    texts = [f"'{target}' waits for {name} after '{source}'" for name, source, target in waits]
    if texts:
        more = f"; and {len(texts) - MOST_WAITS:,} more" if len(texts) > MOST_WAITS else ""
        lines.append(f"On that circuit, {'; '.join(texts[:MOST_WAITS])}{more}.")
    elif net.has_resources:
        lines.append("That circuit waits for no resource, so no other order can shorten it.")
    if full := [name for name, back in zip(circuit.places, circuit.backward, strict=True) if back]:
        lines.append(f"Tokens stay for the full max_time in {listing(full, 4)}.")
    return lines


def details(order: Mapping[str, Sequence[Turn]], tables: Mapping[str, Table]) -> Iterator[str]:
    """The order of each resource that has a choice, the resources' loads, and the starts."""
    shared = [(name, turns) for name, turns in order.items() if len(turns) > 1][:MOST_ROWS]
    lines = [f"{name}: {listing_in_order(turns)}" for name, turns in shared]
    if any(turn.lag for _, turns in shared for turn in turns[:MOST_TURNS]):
        lines.append("A place marked @n serves the round that began n cycles earlier.")
    if lines:
        yield "\n".join(["Order in each cycle:", *lines])
    if (loads := tables["resources"]).rows:
        rows = [(*row[:2], *(f"{share:.0%}" for share in row[2:])) for row in loads.rows]
        yield f"Resources:\n{Table(loads.columns, rows).text(MOST_ROWS)}"
    starts = next(iter(tables.values()))
    yield f"First round (each later one is a cycle later):\n{starts.text(MOST_ROWS)}"


def listing_in_order(turns: Sequence[Turn]) -> str:
    """An order as ``--order`` takes it, with the end of a long one left out."""
    names = [f"{place}@{lag}" if lag else place for place, lag in turns[:MOST_TURNS]]
    more = f", and {len(turns) - MOST_TURNS:,} more" if len(turns) > MOST_TURNS else ""
    return ", ".join(names) + more
