"""Cheapest routes through time: graphs of (site, time), supply chains, and their routers."""

from petrimax.routing.model import Chain
from petrimax.routing.network.graph import TimeExpandedGraph
from petrimax.routing.solve import compare, route

__all__ = ["Chain", "TimeExpandedGraph", "compare", "route"]
