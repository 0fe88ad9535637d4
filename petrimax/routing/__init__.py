"""Cheapest routes through time: graphs of (site, time), supply chains, and their routers."""

from petrimax.routing.comparison import compare
from petrimax.routing.model import Chain
from petrimax.routing.network.graph import TimeExpandedGraph
from petrimax.routing.solve import route

__all__ = ["Chain", "TimeExpandedGraph", "compare", "route"]
