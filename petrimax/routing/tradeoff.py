"""One order's choice between arriving sooner and paying less."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from petrimax.core import values
from petrimax.core.result import Result, Table
from petrimax.routing.expansion import Demand, expand
from petrimax.routing.itinerary import (
    Itinerary,
    Leg,
    Reader,
    Unserved,
    booking,
    itinerary,
)
from petrimax.routing.model import Chain, Order
from petrimax.routing.summary import money


class Tradeoff(Result):
    """The ``options`` of one ``order``, earliest first. Each is cheaper than all before it."""

    def __init__(self, chain: Chain, order: Order, options: Sequence[Itinerary]) -> None:
        self.order, self.options = order.name, tuple(options)
        self._chain, self._due = chain, order.due

    def _on_time(self, option: Itinerary) -> bool:
        return self._due is None or option.arrival <= float(self._due)

    @property
    def ok(self) -> bool:
        return bool(self.options)

    def summary(self) -> str:
        if not self.options:
            return f"{self.order} has no route with room, however late it may arrive."
        when, first, last = self._chain.clock.when, self.options[0], self.options[-1]
        verdict = f"{self.order} can arrive at {when(first.arrival)} for {money(first.cost)}"
        if first is last:
            verdict += ", and no later route is cheaper."
        else:
            verdict += f", or as cheaply as {money(last.cost)} at {when(last.arrival)}."
        return f"{verdict}\n\n{self.table().text(30)}"

    def to_dict(self) -> dict[str, Any]:
        clock = self._chain.clock
        options = [{**o._json(clock), "on_time": self._on_time(o)} for o in self.options]
        due = clock.stamp("due", self._due)
        return {"order": self.order, "unit": clock.unit, **due, "options": options}

    def tables(self) -> dict[str, Table]:
        rows = [
            (
                self._chain.clock.cell(option.arrival),
                values.plain(option.cost),
                self._on_time(option),
                route_text(option.legs),
            )
            for option in self.options
        ]
        return {"options": Table(("arrival", "cost", "on time", "by"), rows)}


def route_text(legs: Sequence[Leg]) -> str:
    """The machines, trucks and vessels of a route. A vessel is named once for a stay aboard."""
    return ", ".join(leg.by for leg in legs if leg.ready is not None)


def tradeoff(
    chain: Chain,
    order: Order,
    demand: Demand,
    past: Sequence[Leg],
    others: Sequence[Itinerary | Unserved] | None,
) -> Tradeoff:
    """The routes in the room that ``others`` leave, or with no limits if that is None."""
    free = demand._replace(due=None, must=True)
    booked = booking(chain, {other.name: other.legs for other in others or ()})
    expansion = expand(chain, [free], capacitated=others is not None, booked=booked)
    problem, network = expansion.problem, expansion.problem.network
    source, at_goal = int(problem.source[0]), network.site == problem.goal[0]
    room = np.where(at_goal[network.tail], 0.0, problem.room)
    distance, via = network.costs_from(source, network.cost, room, order.quantity)
    reader, options, least = Reader(expansion), [], math.inf
    for node in np.flatnonzero(at_goal & np.isfinite(distance)).tolist():
        if distance[node] < least * (1 - 1e-11):
            least = distance[node]
            legs = reader.legs(0, network.path_to(node, source, via), past)
            options.append(itinerary(chain, order, legs))
    return Tradeoff(chain, order, options)
