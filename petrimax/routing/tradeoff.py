"""One order's cost against its time of arrival."""

from __future__ import annotations

from collections.abc import Sequence

from petrimax.core import values
from petrimax.core.amounts import money
from petrimax.core.result import Result, Table
from petrimax.routing.answers.itinerary import (
    Itinerary,
    carriers,
)
from petrimax.routing.model import Chain, Order, shares_vehicles, site_clock


class Tradeoff(Result):
    """One order's cost against its arrival, as `RoutePlan.tradeoff` returns it.

    Attributes
    ----------
    order
        The name of the order.
    options
        Its routes, the earliest first. Each is cheaper than all before it.

    Examples
    --------
    >>> import petrimax as pm
    >>> chain = pm.example("feeder_hub")
    >>> options = pm.route(chain).tradeoff("pumps").options
    >>> options[0].cost, options[-1].cost
    (18480.0, 6672.0)
    """

    def __init__(self, chain: Chain, order: Order, options: Sequence[Itinerary]) -> None:
        self.order, self.options = order.name, tuple(options)
        self._chain, self._due = chain, order.due
        self._clock = site_clock(chain, order.target)

    def _on_time(self, option: Itinerary) -> bool:
        return self._due is None or option.arrival <= float(self._due)

    @property
    def ok(self) -> bool:
        """Whether the order has any route."""
        return bool(self.options)

    def summary(self) -> str:
        if not self.options:
            return f"{self.order} has no route with room, however late it may arrive."
        when, first, last = self._clock.when, self.options[0], self.options[-1]
        currency = self._chain.currency
        head = f"{self.order} can arrive at {when(first.arrival)} for {money(first.cost, currency)}"
        tail = f"or as cheaply as {money(last.cost, currency)} at {when(last.arrival)}"
        tail = "and no later route is cheaper" if first is last else tail
        shared = ""
        if shares_vehicles(self._chain):
            shared = (
                "\nThese costs count only the trucks that it adds to those of the other orders."
            )
        return f"{head}, {tail}.{shared}\n\n{self.table().text(30)}"

    def to_dict(self) -> dict[str, values.Json]:
        clock = self._clock
        options = [{**o._json(self._chain, {}), "on_time": self._on_time(o)} for o in self.options]
        due = clock.stamp("due", self._due)
        return {"order": self.order, "unit": clock.unit, **due, "options": options}

    def tables(self) -> dict[str, Table]:
        rows = [
            (
                self._clock.cell(o.arrival),
                values.plain(o.cost),
                self._on_time(o),
                carriers(o.legs),
            )
            for o in self.options
        ]
        return {"options": Table(("arrival", "cost", "on time", "by"), rows)}
