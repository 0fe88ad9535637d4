"""Build the net in which a controller stands before the inputs of another."""

from __future__ import annotations

from typing import Any

import numpy as np

from petrimax.kernels.components import strong_components
from petrimax.maxplus.power_series.matrices import SeriesMatrix, names
from petrimax.net.from_series import NewPlace, namer, series_places
from petrimax.net.graph import EventGraph, transition_index


def controlled_net(
    net: EventGraph, P: SeriesMatrix, F: SeriesMatrix | None, outputs: tuple[str, ...]
) -> EventGraph:
    """The net with u = P (v ⊕ F s). The orders v take over the names of the inputs."""
    fresh, inputs = namer(net.transitions), names(P)[1]
    releases = [fresh(f"release {name}") for name in inputs]
    # A transition within the net keeps its name and its places, and waits for its release too.
    inner = {name for name in inputs if transition_index(net, name) in net.target}
    orders = [fresh(f"order {name}") if name in inner else name for name in inputs]
    closed = _rewired(net, {u: r for u, r in zip(inputs, releases, strict=True) if u not in inner})
    places = [NewPlace(r, u, 0, 0) for u, r in zip(inputs, releases, strict=True) if u in inner]
    admissions, fed_back = list(orders), []
    if F is not None:
        for index, row in enumerate(F):
            if any(row):
                admissions[index] = fresh(f"admit {inputs[index]}")
                places.append(NewPlace(orders[index], admissions[index], 0, 0))
        measured = [
            releases[inputs.index(name)] if name in orders else name for name in names(F)[1]
        ]
        fed_back = list(series_places(F, measured, admissions, fresh))
    for place in (*places, *series_places(P, admissions, releases, fresh), *fed_back):
        closed.add_place(*place)
    _keep_live(closed, {transition_index(closed, name) for name in set(admissions) - set(orders)})
    closed.inputs = tuple(dict.fromkeys([*orders, *net.inputs]))
    closed.outputs = tuple(
        releases[inputs.index(name)] if name in orders else name for name in outputs
    )
    return closed


def _rewired(net: EventGraph, releases: dict[str, str]) -> EventGraph:
    """A copy of a net in which the places after each input come after its release instead."""
    document: dict[str, Any] = net.to_tables()
    for row in document.get("places", ()):
        row["from"] = releases.get(row["from"], row["from"])
    document["transitions"] = [*net.transitions, *releases.values()]
    document.pop("positions", None)  # the controller needs room in the picture
    return EventGraph.from_tables(document)


def _keep_live(net: EventGraph, admissions: set[int]) -> None:
    """Give a token to each feedback place on a circuit that has none.

    Such a circuit takes no time, and only says that a firing is no earlier than itself. In a net
    it would be a deadlock.
    """
    empty = np.flatnonzero(net.tokens == 0)
    source, target = net.source[empty], net.target[empty]
    component = strong_components(len(net.transitions), source, target)[1]
    closing = (component[source] == component[target]) & np.isin(target, list(admissions))
    for place in empty[closing].tolist():
        net.set_place(place, tokens=1)
