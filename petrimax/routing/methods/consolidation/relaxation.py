"""A chain as roads alone: any leg can leave at any instant, and waiting and lateness are free.

No rule that is dropped makes a plan cheaper, so a bound on these roads is a bound on the chain.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from petrimax.routing.answers.dispatches import share_of
from petrimax.routing.methods.consolidation.roads import Cargo, Roads, cargo_on
from petrimax.routing.methods.dag_paths import Ints
from petrimax.routing.network.draft import MAKE, SAIL, TRUCK
from petrimax.routing.network.expansion import Expansion
from petrimax.routing.records import Machine, Sailing

# Arrays have an entry for each order and each road or site, and more would exhaust memory.
MOST_PAIRS = 20_000_000

Ride = tuple[int, int, int]
"""The kind, the row and the tick of one departure."""


class Relaxation(NamedTuple):
    """Its ``cargo`` is the chain's ``orders`` that have to move. The others cost ``constant``."""

    roads: Roads
    cargo: Cargo
    labels: list[tuple[int, int]]
    """The kind and the row of each road."""
    orders: Ints
    begin: int
    """The chain's tick that is time 0 here."""
    span: int
    """A time after every due time."""
    constant: float


def is_plain(expansion: Expansion) -> bool:
    """Whether a chain has nothing that its relaxation drops."""
    chain = expansion.chain
    return not (
        chain.sailings
        or any(machine.time or machine.shifts for machine in chain.machines.values())
        or any(site.storage_cost or site.open for site in chain.sites.values())
        or any(demand.late_cost for demand in expansion.demands)
        or (expansion.problem.room < expansion.problem.quantity.sum()).any()
    )


def relax(expansion: Expansion, left_out: np.ndarray) -> Relaxation | None:
    """The roads for all orders but those ``left_out``. None if there are none, or too many."""
    chain, demands, scale = expansion.chain, expansion.demands, expansion.scale
    index = {name: k for k, name in enumerate(chain.sites)}
    ways: dict[tuple[int, int, int, float, float, float, int], tuple[int, int]] = {}
    for row, truck in enumerate(chain.trucks):
        site, ends = chain.sites[truck.target], (index[truck.source], index[truck.target])
        terms = int((truck.time + site.handling_time) * scale), truck.cost + site.handling_cost
        vehicle = truck.fixed_cost, share_of(truck, expansion.capacitated)
        ways[*ends, *terms, *vehicle, row] = TRUCK, row
    others: dict[int, Sequence[Machine | Sailing]] = {
        MAKE: [*chain.machines.values()],
        SAIL: chain.sailings,
    }
    for kind, rows in others.items():
        for row, way in enumerate(rows):
            ends = index[way.source], index[way.target]
            ways[*ends, int(way.time * scale), way.cost, 0.0, 0.0, -1] = kind, row
    moves = [k for k, d in enumerate(demands) if d.site != d.goal and not left_out[k]]
    if not moves or len(moves) * max(len(ways), len(index)) > MOST_PAIRS:
        return None
    listed, moving = sorted(ways), [demands[k] for k in moves]
    begin = min(int(d.start * scale) for d in moving)
    release = [int(d.start * scale) - begin for d in moving]
    # After the last release, some order is always on a road, and none calls at a site twice.
    end = max(release) + len(moves) * sum(sorted(way[2] for way in ways)[1 - len(index) :])
    due = [end if d.deadline is None else min(end, int(d.deadline * scale) - begin) for d in moving]
    span = max(*release, *due) + 1
    if max(span, *(way[2] for way in ways)) * max(len(ways), len(moves) * len(index)) >= 2**53:
        return None
    source, target, time = (_whole([way[i] for way in listed]) for i in range(3))
    cost, fixed, share = (np.array([way[i] for way in listed], dtype=float) for i in (3, 4, 5))
    first = np.searchsorted(source, np.arange(len(index) + 1))
    roads = Roads(first, source, target, time, cost, fixed, share)
    cargo = cargo_on(
        roads,
        (_whole([index[d.site] for d in moving]), _whole([index[d.goal] for d in moving])),
        (_whole(release), _whole(due)),
        np.array([d.quantity for d in moving], dtype=float),
        np.array([np.inf if d.must else d.quantity * (d.penalty - d.spent) for d in moving]),
    )
    paid = (d.quantity * (d.penalty if left_out[k] else d.spent) for k, d in enumerate(demands))
    labels = [ways[way] for way in listed]
    return Relaxation(roads, cargo, labels, _whole(moves), begin, span, sum(paid))


def _whole(numbers: Sequence[float]) -> Ints:
    return np.array(numbers, dtype=np.int64)
