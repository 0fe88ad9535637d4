from . import maxplus
from .analysis.chance import estimate
from .analysis.delays import delay
from .analysis.simulation import simulate
from .analysis.tuning import tune
from .api import analyze, compare, example, load, schedule
from .core.errors import DeadlockError, InputError, NoAnswerError, PetrimaxError, PetrimaxWarning
from .formats.io import save
from .net.from_matrices import from_implicit, from_state_space
from .net.graph import EventGraph
from .net.line import FlowLine
from .net.translate import to_implicit, to_state_space
from .planning.fleet import Fleet
from .planning.plant import Plant
from .planning.shop import Shop
from .render.report import report
from .render.views import draw
from .routing import Chain, TimeExpandedGraph, route
from .studies import sweep

__version__: str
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
