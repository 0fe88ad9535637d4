"""Keep each public class and function importable from the module that held it in a release."""

from __future__ import annotations

import sys
from collections.abc import Callable, Sequence
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from types import ModuleType

# Each name is today's ``petrimax.name``, unless "=" and another path within petrimax follow it.
OLD_HOMES = {
    "analysis.analyze": "Analysis analyze",
    "analysis.critical": "Circuit",
    "analysis.dataflow": "DataflowAnalysis",
    "analysis.delays": "Delays",
    "analysis.every_token": "EveryTokenAnalysis",
    "analysis.line": "Bottleneck LineAnalysis Slot",
    "analysis.line_run": "Buffer MachineLoad",
    "analysis.tuning.result": "tune",
    "analysis.uncertainty": "Estimate estimate",
    "analysis.windows": "WindowAnalysis WindowCircuit",
    "clock": "Clock",
    "distributions": "Distribution",
    "errors": "DeadlockError InputError NoAnswerError PetrimaxError PetrimaxWarning",
    "maxplus.state_space": "Response",
    "maxplus.switching_results": "ModeSequence Trajectory",
    "model": "Model",
    "planning.dispatch": "compare schedule",
    "planning.fleet.planner": "schedule=planning.fleet.schedule",
    "planning.jit": "schedule=planning.just_in_time.schedule",
    "planning.jit.planner": "schedule=planning.just_in_time.schedule",
    "planning.jit.result": "JustInTime Miss Step",
    "planning.plant.results": "Campaign Candidate CyclicCampaign PlantSchedule",
    "planning.plant.runs": "Changeover Run",
    "planning.plant.scheduling": "schedule=planning.plant.schedule",
    "planning.shop.comparison": "Point compare=planning.shop.compare",
    "planning.shop.planner": "schedule=planning.shop.schedule",
    "planning.shop.solve": "Stage=SearchStage",
    "render.diagram": "Diagram",
    "results": "Result Table",
    "routing.chain": "Chain Order Sailing Site Truck",
    "routing.graph": "ShortestPath TimeExpandedGraph",
    "routing.itinerary": "Itinerary Leg Unserved",
    "routing.loads": "Load",
}


class _Loader(SourceFileLoader):
    """Runs what is left of an old home, if anything, and adds the names that have moved out."""

    def exec_module(self, module: ModuleType) -> None:
        if self.path:
            super().exec_module(module)
        entries = OLD_HOMES[module.__name__.removeprefix("petrimax.")].split()
        paths = {entry.partition("=")[0]: entry.rpartition("=")[2] for entry in entries}

        def moved(name: str) -> object:
            if name not in paths:
                raise AttributeError(f"module {module.__name__!r} has no attribute {name!r}")
            home, _, attribute = f"petrimax.{paths[name]}".rpartition(".")
            return getattr(import_module(home), attribute)

        vars(module).setdefault("__getattr__", moved)


class _Finder:
    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if not name.startswith("petrimax.") or name.removeprefix("petrimax.") not in OLD_HOMES:
            return None
        spec = PathFinder.find_spec(name, path) or ModuleSpec(name, None, is_package=True)
        spec.loader = _Loader(name, spec.origin or "")
        return spec


def install(find_public: Callable[[str], object]) -> Callable[[str], object]:
    """Make the old homes importable, and give a ``__getattr__`` for petrimax that has them too."""
    sys.meta_path.insert(0, _Finder())
    return lambda name: (
        import_module(f"petrimax.{name}") if name in OLD_HOMES else find_public(name)
    )
