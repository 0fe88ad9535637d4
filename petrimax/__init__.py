"""Cycle times, schedules and cheapest routes for systems whose activities wait for each other.

>>> import petrimax as pm
>>> pm.analyze(pm.example("tanker_loop")).cycle_time
3.5
"""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any

from petrimax.errors import DeadlockError, InputError, NoAnswerError, PetrimaxError, PetrimaxWarning

if TYPE_CHECKING:
    from petrimax import maxplus
    from petrimax.analysis.analyze import analyze
    from petrimax.analysis.delays import delay
    from petrimax.analysis.simulation import simulate
    from petrimax.analysis.tuning import tune
    from petrimax.analysis.uncertainty import estimate
    from petrimax.formats.bundled import example
    from petrimax.formats.io import load, save
    from petrimax.net.from_matrices import from_implicit, from_state_space
    from petrimax.net.graph import EventGraph
    from petrimax.net.line import FlowLine
    from petrimax.net.translate import to_implicit, to_state_space
    from petrimax.planning.dispatch import compare, schedule
    from petrimax.planning.fleet import Fleet
    from petrimax.planning.plant import Plant
    from petrimax.planning.shop import Shop
    from petrimax.render.report import report
    from petrimax.render.views import draw
    from petrimax.routing import Chain, TimeExpandedGraph, route
    from petrimax.studies import sweep

__version__ = "0.1.0"

__all__ = [
    "Chain",
    "DeadlockError",
    "EventGraph",
    "Fleet",
    "FlowLine",
    "InputError",
    "NoAnswerError",
    "PetrimaxError",
    "PetrimaxWarning",
    "Plant",
    "Shop",
    "TimeExpandedGraph",
    "analyze",
    "compare",
    "delay",
    "draw",
    "estimate",
    "example",
    "from_implicit",
    "from_state_space",
    "load",
    "maxplus",
    "report",
    "route",
    "save",
    "schedule",
    "simulate",
    "sweep",
    "to_implicit",
    "to_state_space",
    "tune",
]

# A name is imported on first use, so that a small job starts about as fast as numpy does.
_HOMES = {
    "analysis.analyze": ("analyze",),
    "analysis.delays": ("delay",),
    "analysis.simulation": ("simulate",),
    "analysis.tuning": ("tune",),
    "analysis.uncertainty": ("estimate",),
    "formats.bundled": ("example",),
    "formats.io": ("load", "save"),
    "net.from_matrices": ("from_implicit", "from_state_space"),
    "net.graph": ("EventGraph",),
    "net.line": ("FlowLine",),
    "net.translate": ("to_implicit", "to_state_space"),
    "planning.dispatch": ("compare", "schedule"),
    "planning.fleet": ("Fleet",),
    "planning.plant": ("Plant",),
    "planning.shop": ("Shop",),
    "render.report": ("report",),
    "render.views": ("draw",),
    "routing": ("Chain", "TimeExpandedGraph", "route"),
    "studies": ("sweep",),
}

if not TYPE_CHECKING:  # type checkers would take any misspelt name for one of these

    def __getattr__(name: str) -> Any:
        if name == "maxplus":
            return import_module("petrimax.maxplus")
        for home, names in _HOMES.items():
            if name in names:
                globals()[name] = getattr(import_module(f"petrimax.{home}"), name)
                return globals()[name]
        raise AttributeError(f"module 'petrimax' has no attribute '{name}'")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
