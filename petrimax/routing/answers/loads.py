"""What each leg carries, and which capacities hold a plan back."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from petrimax.core import values
from petrimax.core.result import Table
from petrimax.routing.answers.itinerary import Itinerary, Leg, Reader, Unserved, tidy
from petrimax.routing.methods.dag_paths import Floats
from petrimax.routing.model import Chain, site_clock
from petrimax.routing.network.draft import WAIT
from petrimax.routing.problem import Plan


@dataclass(frozen=True)
class Load:
    """The quantity on a shift, a drive or a sailing, or in a store between two events.

    Attributes
    ----------
    by
        The name of the machine or the vessel, or "truck" or "storage".
    source, target
        The sites where it starts and ends. For a store they are the same.
    depart, arrive
        The times at which it starts and ends.
    mode
        "machine", "truck", "vessel" or "storage".
    load
        The quantity of all the orders on it.
    capacity
        The largest quantity that it holds. None is no limit.
    worth
        The shadow price: what one more unit of capacity would save if orders could be
        split. It is None if the method did not find the prices.

    Examples
    --------
    >>> import petrimax as pm
    >>> chain = pm.Chain(unit="day")
    >>> _ = chain.add_site("Santos", storage_cost=2), chain.add_site("Hamburg")
    >>> _ = chain.add_sailing("V1", "Santos", "Hamburg", depart=1, time=21, every=7, cost=50)
    >>> _ = chain.add_order("gears", "Santos", "Hamburg", release=3, due=40)
    >>> (load,) = pm.route(chain).loads
    >>> load.by, load.depart, load.load
    ('V1', 8.0, 1.0)
    """

    by: str
    source: str
    target: str
    depart: float
    arrive: float
    mode: str
    load: float
    capacity: float | None
    worth: float | None

    def _name(self, chain: Chain) -> str:
        when = site_clock(chain, self.source).when(self.depart)
        if self.mode == "storage":
            return f"storage at {self.source} from {when}"
        if self.mode == "machine":
            return f"{self.by} at {when}"
        return f"{self.by} from {self.source} to {self.target} at {when}"

    def _json(self, chain: Chain) -> dict[str, values.Json]:
        return {
            "by": self.by,
            "from": self.source,
            "to": self.target,
            **site_clock(chain, self.source).stamp("depart", self.depart),
            **site_clock(chain, self.target).stamp("arrive", self.arrive),
            "mode": self.mode,
            **{key: values.plain(getattr(self, key)) for key in ("load", "capacity", "worth")},
        }


def _leg_load(chain: Chain, leg: Leg, load: float, worth: float | None) -> Load:
    capacity = None
    if leg.mode != "truck":
        way = chain.machines[leg.by] if leg.mode == "machine" else chain.sailings[leg._row]
        capacity = way.capacity
    where = leg.by, leg.source, leg.target, leg.depart, leg.arrive, leg.mode
    return Load(*where, tidy(load), capacity, worth)


def arc_load(reader: Reader, plan: Plan, arc: int, worth: float | None = None) -> Load:
    """The load on an arc that has a capacity."""
    expansion, network = reader.expansion, reader.network
    capacity = float(network.capacity[arc])
    load = max(0.0, round(capacity - float(plan.room[arc]), 9))
    if reader.kind[arc] != WAIT:
        return _leg_load(expansion.chain, reader.leg(arc), load, worth)
    site = list(expansion.chain.sites)[expansion.row[arc]]
    times = expansion.time(network.tail[arc]), expansion.time(network.head[arc])
    return Load("storage", site, site, *times, "storage", tidy(load), capacity, worth)


def bottlenecks(reader: Reader, plan: Plan, worth: Floats | None) -> tuple[Load, ...]:
    """The arcs that are full, have a price, or keep an order off its cheapest route."""
    problem = plan.problem
    alone, ideal = problem.cheapest
    worse = np.flatnonzero((plan.value > alone + 1e-9 * (1 + alone)) & (alone < problem.limit))
    trial = plan.copy()
    binds = (plan.room < 1e-9 * problem.room) & np.isfinite(problem.room)
    for order in worse.tolist():
        own = trial.assign(order, None)
        binds[problem.too_small(order, ideal[order], trial.room)] = True
        trial.assign(order, own)
    if worth is not None:
        binds |= worth > 1e-7
    found = [
        arc_load(reader, plan, arc, None if worth is None else round(float(worth[arc]), 6))
        for arc in np.flatnonzero(binds).tolist()
    ]
    return tuple(sorted(found, key=lambda load: -(load.worth or 0)))


def leg_loads(
    chain: Chain, journeys: Sequence[Itinerary | Unserved], priced: Sequence[Load] | None
) -> tuple[Load, ...]:
    """The load on each leg in use, in order of departure."""
    carried: dict[tuple[str, int, float], tuple[Leg, float]] = {}
    for journey in journeys:
        for leg in journey.legs:
            key = leg.mode, leg._row, leg.depart
            carried[key] = leg, carried.get(key, (leg, 0.0))[1] + journey.quantity
    worth = {(p.by, p.source, p.target, p.depart): p.worth for p in priced or ()}
    free = None if priced is None else 0.0
    loads = [
        _leg_load(chain, leg, load, worth.get((leg.by, leg.source, leg.target, leg.depart), free))
        for leg, load in carried.values()
    ]
    return tuple(sorted(loads, key=lambda load: (load.depart, load.by)))


def load_table(chain: Chain, loads: Sequence[Load]) -> Table:
    rows = [
        (
            *(load.by, load.source, load.target),
            site_clock(chain, load.source).cell(load.depart),
            site_clock(chain, load.target).cell(load.arrive),
            *map(values.plain, (load.load, load.capacity, load.worth)),
        )
        for load in loads
    ]
    return Table(("by", "from", "to", "depart", "arrive", "load", "capacity", "worth"), rows)
