"""Continuous-time service network design, as arrays: roads, and orders that may wait for free.

This is the problem of Boland, Hewitt, Marshall and Savelsbergh (2017). A chain of trucks alone is
exactly this problem, and any other chain has it as a relaxation.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from petrimax.routing.methods.dag_paths import FIT, Floats, Ints


class Roads(NamedTuple):
    """The roads out of site s are ``first[s]:first[s + 1]``. Times are ticks from 0 on."""

    first: Ints
    source: Ints
    target: Ints
    time: Ints
    cost: Floats
    """For one unit of quantity."""
    fixed: Floats
    """For one vehicle."""
    share: Floats
    """The part of a vehicle that one unit takes, which is 0 if a vehicle holds everything."""


class Cargo(NamedTuple):
    """The orders. The last four arrays have a row for each order and a column for each site."""

    origin: Ints
    goal: Ints
    release: Ints
    due: Ints
    quantity: Floats
    forfeit: Floats
    """The cost of leaving the whole order out, which is infinite if it is required."""
    earliest: Ints
    latest: Ints
    fare_from: Floats
    """The least fare for the whole order from its origin."""
    fare_to: Floats


def vehicles_for(fill: Floats) -> Floats:
    """How many vehicles carry loads that are given in vehicles. Even the least load takes one."""
    return np.maximum(1.0, np.ceil(fill * FIT))


def cargo_on(
    roads: Roads, ends: tuple[Ints, Ints], spans: tuple[Ints, Ints], quantity: Floats, lost: Floats
) -> Cargo:
    """Orders with their origins and goals, releases and due times, quantities and forfeits."""
    (origin, goal), (release, due) = ends, spans
    never = due.max(initial=0) + 1

    def both_ways(length: Floats) -> tuple[Floats, Floats]:
        out = _distances(roads, roads.source, roads.target, length, origin)
        return out, _distances(roads, roads.target, roads.source, length, goal)

    since, until = (
        np.minimum(t, never).astype(np.int64) for t in both_ways(roads.time.astype(np.float64))
    )
    before, after = (fare * quantity[:, None] for fare in both_ways(roads.cost))
    window = release[:, None] + since, due[:, None] - until
    return Cargo(origin, goal, release, due, quantity, lost, *window, before, after)


def _distances(roads: Roads, tail: Ints, head: Ints, length: Floats, roots: Ints) -> Floats:
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import dijkstra

    sites = len(roads.first) - 1
    turn = np.argsort(length, kind="stable")
    kept = turn[np.unique((tail * sites + head)[turn], return_index=True)[1]]
    ends = tail[kept].astype(np.int32), head[kept].astype(np.int32)
    distinct, back = np.unique(roots, return_inverse=True)
    found = dijkstra(csr_array((length[kept], ends), shape=(sites, sites)), indices=distinct)
    return np.asarray(found, dtype=float)[back]
