"""The kinds of model, one record each.

Everything here is a dotted name within petrimax, imported only when it is used. That makes this
module the one way from a lower package to a later one, as from a result to its pictures.
"""

from __future__ import annotations

from collections.abc import Mapping
from importlib import import_module
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol, cast

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Kind(NamedTuple):
    """Where the parts of one kind of model are."""

    model: str
    """The class of the model."""
    solvers: Mapping[str, str]
    """The function that does each job. The first job is the main question about the model."""
    result: str
    """The class of the answer to that main question."""
    views: Mapping[str, str]
    """For the classes in each package or module, the module that lists their ``VIEWS``."""
    advice: str
    """The function that says what to change, given the model and its main result."""
    levers: str
    """The `Adviser` that lists the changes which `tune` tries, and scores each."""
    flags: str | None = None
    """The module that runs ``petrimax schedule``, with the flags that only that command takes."""
    trial_flags: tuple[str, ...] = ()
    """What the usual job needs besides a file, with values that suit the bundled examples."""
    variants: Mapping[tuple[str, str], str] = {}
    """The function that does a job in place of the usual one, by the job and a flag that is set."""
    noun: str | None = None
    """What a message calls a model of this kind, where the kind's own name would not do."""

    @property
    def usual_job(self) -> str:
        """The job, and the command, that answers the main question."""
        return next(iter(self.solvers))


_JOBS_OF_NETS = {
    "estimate": "analysis.chance.estimate",
    "tune": "analysis.tuning.tune",
    "delay": "analysis.delays.delay",
    "schedule": "planning.just_in_time.schedule",
}
_CYCLIC_NETS = {("schedule", "cyclic"): "planning.cyclic.schedule"}

KINDS = {
    "net": Kind(
        model="net.graph.EventGraph",
        solvers={"analyze": "analysis.cycles.solve.analyze", **_JOBS_OF_NETS},
        result="analysis.cycles.result.Analysis",
        views={
            "net": "net",
            "analysis.cycles": "net",
            "analysis.simulation": "simulation",
            "analysis.tuning": "tuning",
            "analysis.delays": "delays",
            "analysis.chance": "uncertainty",
            "planning.just_in_time": "just_in_time",
            "planning.cyclic": "cyclic",
        },
        advice="studies.advice.for_net",
        levers="studies.tuning.kinds.net.ADVISER",
        flags="cli.schedule.net",
        variants=_CYCLIC_NETS,
    ),
    "petri": Kind(
        model="net.petri.PetriNet",
        solvers={
            "analyze": "analysis.structure.solve.analyze",
            "simulate": "analysis.simulation.simulate",
            **_JOBS_OF_NETS,
        },
        result="analysis.structure.result.PetriAnalysis",
        views={"net.petri": "petri", "analysis.structure": "petri"},
        advice="studies.petri_advice.for_petri",
        noun="general net",
        levers="studies.tuning.kinds.net.ADVISER",
        flags="cli.schedule.net",
        variants=_CYCLIC_NETS,
    ),
    "line": Kind(
        model="net.line.FlowLine",
        solvers={"analyze": "analysis.lines.analyze", **_JOBS_OF_NETS},
        result="analysis.lines.result.LineAnalysis",
        views={"net.line": "line", "analysis.lines": "line"},
        advice="studies.advice.for_net",
        levers="studies.tuning.kinds.net.ADVISER",
        flags="cli.schedule.net",
        variants={("schedule", "cyclic"): "planning.cyclic.line_sequence.schedule_line"},
    ),
    "chain": Kind(
        model="routing.Chain",
        solvers={"route": "routing.route", "compare": "routing.compare"},
        result="routing.result.RoutePlan",
        views={"routing": "chain"},
        advice="studies.advice.by_trials",
        levers="studies.tuning.kinds.chain.ADVISER",
    ),
    "fleet": Kind(
        model="planning.fleet.Fleet",
        solvers={"schedule": "planning.fleet.schedule"},
        result="planning.fleet.result.FleetSchedule",
        views={"planning.fleet": "fleet"},
        advice="studies.advice.by_trials",
        levers="studies.tuning.kinds.fleet.ADVISER",
        flags="cli.schedule.fleet",
    ),
    "plant": Kind(
        model="planning.plant.Plant",
        solvers={"schedule": "planning.plant.schedule"},
        result="planning.plant.result.PlantSchedule",
        views={"planning.plant": "plant"},
        advice="studies.advice.by_trials",
        levers="studies.tuning.kinds.plant.ADVISER",
        flags="cli.schedule.plant",
        trial_flags=("--quantity", "1200"),
    ),
    "shop": Kind(
        model="planning.shop.Shop",
        solvers={"schedule": "planning.shop.schedule", "compare": "planning.shop.compare"},
        result="planning.shop.result.ShopSchedule",
        views={"planning.shop": "shop"},
        advice="studies.advice.by_trials",
        levers="studies.tuning.kinds.shop.ADVISER",
        flags="cli.schedule.shop",
        variants={("schedule", "cyclic"): "planning.cyclic.schedule_shop"},
    ),
}

_VIEWS_OF_NO_KIND = {
    "maxplus": "matrices",
    "net.implicit": "matrices",
    "studies": "sweep",
    "studies.tuning": "tuning",
    "maxplus.power_series": "series",
    "analysis.transfer": "series",
    "planning.control": "control",
}


def noun(kind: str) -> str:
    """What a message calls a model of a kind, as in "this is a general net"."""
    return (KINDS[kind].noun if kind in KINDS else None) or kind


def resolve(name: str) -> Any:
    """The object at a dotted name within petrimax, imported only now."""
    module, _, attribute = name.rpartition(".")
    return getattr(import_module(f"petrimax.{module}"), attribute)


def views_module(cls: type) -> str | None:
    """The module that draws a class: that of the innermost package that any kind lists."""
    homes = _VIEWS_OF_NO_KIND | {p: m for kind in KINDS.values() for p, m in kind.views.items()}
    around = [home for home in homes if f"{cls.__module__}.".startswith(f"petrimax.{home}.")]
    return f"render.pictures.{homes[max(around, key=len)]}" if around else None


class Views(Protocol):
    """What a result needs in order to plot itself."""

    def plot(
        self, thing: object, view: str | None, *, ax: Axes | None, **options: object
    ) -> Axes: ...


class Notebook(Protocol):
    """What a model or a result needs in order to show itself in a notebook."""

    def display(self, thing: object) -> str: ...


class Frames(Protocol):
    """What a model needs in order to give and take pandas frames."""

    def model_frames(self, model: object) -> dict[str, object]: ...
    def read_frames(self, kind: object, document: object) -> dict[str, object]: ...


def views() -> Views:
    return cast(Views, import_module("petrimax.render.views"))


def notebook() -> Notebook:
    return cast(Notebook, import_module("petrimax.render.notebook"))


def frames() -> Frames:
    return cast(Frames, import_module("petrimax.formats.tables.frames"))
