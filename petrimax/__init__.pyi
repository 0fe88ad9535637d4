from . import maxplus
from .analysis.chance import estimate
from .analysis.chance.result import Estimate
from .analysis.cycles.binding_windows import EveryTokenAnalysis
from .analysis.cycles.critical import Circuit
from .analysis.cycles.dataflow import DataflowAnalysis
from .analysis.cycles.result import Analysis
from .analysis.cycles.windows import WindowAnalysis, WindowCircuit
from .analysis.delays import delay
from .analysis.delays.result import Delays
from .analysis.lines.output import LineOutput
from .analysis.lines.records import Bottleneck, Buffer, MachineLoad, Slot
from .analysis.lines.result import LineAnalysis
from .analysis.simulation import Simulation, simulate
from .analysis.structure.play_result import PetriSimulation
from .analysis.structure.records import Pump
from .analysis.structure.result import PetriAnalysis
from .analysis.transfer import transfer
from .analysis.transfer.result import Transfer
from .analysis.tuning.changes import Change
from .analysis.tuning.result import Tuning
from .api import analyze, compare, example, load, schedule
from .core.calendar.clock import Clock
from .core.calendar.working_time import WorkingTime
from .core.distributions import Distribution
from .core.errors import DeadlockError, InputError, NoAnswerError, PetrimaxError, PetrimaxWarning
from .core.model import Model
from .core.offers import Offer
from .core.result import Result, Table
from .editor.notebook import Editor, edit
from .formats.check import Check, check
from .formats.io import save
from .maxplus.result import ModeSequence, Response, Trajectory
from .maxplus.systems import System
from .net.equations import Equations
from .net.from_matrices import from_implicit, from_state_space
from .net.from_series import from_series
from .net.graph import EventGraph
from .net.implicit import ImplicitForm
from .net.line import FlowLine
from .net.line_parts import Link, Machine
from .net.line_products import LineChangeover, Lot, Product
from .net.names import Names
from .net.petri import PetriNet
from .net.petri_parts import PetriArc, PetriPlace, PetriTransition
from .net.places import Place, Places
from .net.resources import PlaceSetup, SharedResource
from .net.translate import to_implicit, to_state_space
from .planning.control import control
from .planning.control.predictive_result import PredictiveControl
from .planning.control.result import Controller
from .planning.cyclic.fixed_net import Handover
from .planning.cyclic.line_result import LineSequence
from .planning.cyclic.model import Turn
from .planning.cyclic.result import CyclicOperation, CyclicSchedule, CyclicShopSchedule, ResourceUse
from .planning.fleet import Fleet
from .planning.fleet.model import Request, Vehicle
from .planning.fleet.result import FleetSchedule, Trip
from .planning.just_in_time.result import JustInTime, Miss, Step
from .planning.plant import Plant
from .planning.plant.model import Stage
from .planning.plant.modes import Mode, Modes
from .planning.plant.records import Candidate, Changeover, Run
from .planning.plant.result import Campaign, CyclicCampaign, PlantSchedule
from .planning.shop import Shop
from .planning.shop.comparison import ShopComparison
from .planning.shop.parts import Customer, Job, Operation, Resource
from .planning.shop.problem import Piece
from .planning.shop.records import Delivery, Point, Scheduled, SearchStage
from .planning.shop.result import ShopSchedule
from .planning.shop.setups import FamilySetup
from .render.diagram.base import Diagram
from .render.report import report
from .render.views import draw
from .routing import Chain, TimeExpandedGraph, route
from .routing.answers.dispatches import Dispatch
from .routing.answers.itinerary import Itinerary, Leg, Unserved
from .routing.answers.loads import Load
from .routing.comparison import Comparison
from .routing.model import Order, Sailing, Site, Truck
from .routing.network.graph import ShortestPath
from .routing.result import RoutePlan
from .routing.tradeoff import Tradeoff
from .studies import sweep
from .studies.compiling import compile_all
from .studies.result import Sweep
from .studies.tuning import tune
from .studies.tuning.result import Improvement, Improvements

__version__: str
__all__ = [
    "Analysis",
    "Bottleneck",
    "Buffer",
    "Campaign",
    "Candidate",
    "Chain",
    "Change",
    "Changeover",
    "Check",
    "Circuit",
    "Clock",
    "Comparison",
    "Controller",
    "Customer",
    "CyclicCampaign",
    "CyclicOperation",
    "CyclicSchedule",
    "CyclicShopSchedule",
    "DataflowAnalysis",
    "DeadlockError",
    "Delays",
    "Delivery",
    "Diagram",
    "Dispatch",
    "Distribution",
    "Editor",
    "Equations",
    "Estimate",
    "EventGraph",
    "EveryTokenAnalysis",
    "FamilySetup",
    "Fleet",
    "FleetSchedule",
    "FlowLine",
    "Handover",
    "ImplicitForm",
    "Improvement",
    "Improvements",
    "InputError",
    "Itinerary",
    "Job",
    "JustInTime",
    "Leg",
    "LineAnalysis",
    "LineChangeover",
    "LineOutput",
    "LineSequence",
    "Link",
    "Load",
    "Lot",
    "Machine",
    "MachineLoad",
    "Miss",
    "Mode",
    "ModeSequence",
    "Model",
    "Modes",
    "Names",
    "NoAnswerError",
    "Offer",
    "Operation",
    "Order",
    "PetriAnalysis",
    "PetriArc",
    "PetriNet",
    "PetriPlace",
    "PetriSimulation",
    "PetriTransition",
    "PetrimaxError",
    "PetrimaxWarning",
    "Piece",
    "Place",
    "PlaceSetup",
    "Places",
    "Plant",
    "PlantSchedule",
    "Point",
    "PredictiveControl",
    "Product",
    "Pump",
    "Request",
    "Resource",
    "ResourceUse",
    "Response",
    "Result",
    "RoutePlan",
    "Run",
    "Sailing",
    "Scheduled",
    "SearchStage",
    "SharedResource",
    "Shop",
    "ShopComparison",
    "ShopSchedule",
    "ShortestPath",
    "Simulation",
    "Site",
    "Slot",
    "Stage",
    "Step",
    "Sweep",
    "System",
    "Table",
    "TimeExpandedGraph",
    "Tradeoff",
    "Trajectory",
    "Transfer",
    "Trip",
    "Truck",
    "Tuning",
    "Turn",
    "Unserved",
    "Vehicle",
    "WindowAnalysis",
    "WindowCircuit",
    "WorkingTime",
    "analyze",
    "check",
    "compare",
    "compile_all",
    "control",
    "delay",
    "draw",
    "edit",
    "estimate",
    "example",
    "from_implicit",
    "from_series",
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
    "transfer",
    "tune",
]
