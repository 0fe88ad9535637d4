"""The verbs. Those that take several kinds of model have a typed form for each kind.

The others are handed on from their own packages, which are imported only when they are used.
"""

# mypy: disable-error-code="overload-overlap"

from __future__ import annotations

import sys
from collections.abc import Iterable, Mapping, Sequence
from os import PathLike
from typing import TYPE_CHECKING, Literal, TypeVar, Unpack, cast, overload

from petrimax.core.calendar.clock import Duration, Instant
from petrimax.core.errors import InputError
from petrimax.core.jobs import run_job
from petrimax.core.model import LoadedModel, Model
from petrimax.core.result import Result
from petrimax.core.search import Progress, SearchOptions
from petrimax.core.values import Number
from petrimax.kinds import noun

if TYPE_CHECKING:
    from petrimax.analysis.chance import estimate as estimate
    from petrimax.analysis.cycles.result import Analysis
    from petrimax.analysis.delays import delay as delay
    from petrimax.analysis.lines.result import LineAnalysis
    from petrimax.analysis.simulation import simulate as simulate
    from petrimax.analysis.structure.result import PetriAnalysis
    from petrimax.formats.io import save as save
    from petrimax.maxplus.matrix import Matrix
    from petrimax.maxplus.sparse import Sparse
    from petrimax.net.graph import EventGraph
    from petrimax.net.line import FlowLine
    from petrimax.net.petri import PetriNet
    from petrimax.planning.cyclic.model import Orders
    from petrimax.planning.cyclic.result import CyclicSchedule, CyclicShopSchedule
    from petrimax.planning.fleet import Fleet
    from petrimax.planning.fleet.result import FleetSchedule
    from petrimax.planning.just_in_time.model import FiringTimes
    from petrimax.planning.just_in_time.result import JustInTime
    from petrimax.planning.plant import Plant
    from petrimax.planning.plant.result import Campaign, CyclicCampaign
    from petrimax.planning.shop import Shop
    from petrimax.planning.shop.comparison import ShopComparison
    from petrimax.planning.shop.result import ShopSchedule
    from petrimax.render.report import report as report
    from petrimax.render.views import draw as draw
    from petrimax.routing import Chain
    from petrimax.routing import route as route
    from petrimax.routing.comparison import Comparison
    from petrimax.studies import sweep as sweep
    from petrimax.studies.tuning import tune as tune
else:

    def __getattr__(name: str) -> object:
        if name not in sys.modules["petrimax"].__all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(sys.modules["petrimax"], name)


SomeKind = TypeVar("SomeKind", bound=Model)


class _Plant(SearchOptions, total=False):
    """The options of `schedule` for a plant, other than ``cyclic``."""

    quantity: Number | Mapping[str, Number] | None
    storage: Duration | None
    leftovers: bool | None
    postpone: bool | None
    rounds: int


@overload
def load(
    path: str | PathLike[str],
    format: str | None = None,
    *,
    kind: type[SomeKind],
    times: str | PathLike[str] | None = None,
    activities: Iterable[str] | None = None,
    single_server: bool | None = None,
) -> SomeKind: ...
@overload
def load(
    path: str | PathLike[str],
    format: str | None = None,
    *,
    times: str | PathLike[str] | None = None,
    activities: Iterable[str] | None = None,
    single_server: bool | None = None,
) -> LoadedModel: ...
def load(
    path: str | PathLike[str],
    format: str | None = None,
    *,
    kind: type[Model] | None = None,
    times: str | PathLike[str] | None = None,
    **options: object,
) -> Model:
    """Read a model from a file or a folder.

    Parameters
    ----------
    path
        The file, or a folder that holds one model.
    format
        The name of the file's format. By default its content or its suffix tells.
    kind
        The class that the model must have, such as `Chain`. A type checker then knows it too.
    times
        A table of holding times, for a net whose own file has none.
    **options
        The options of one format: ``activities`` lists the kinds of activity that bind in a LinTim
        timetable, and ``single_server`` lets a timed transition do one firing at a time.

    Returns
    -------
    Model
        A checked model of the kind that the file holds.

    Raises
    ------
    InputError
        If the file cannot be read, or holds a wrong model. The message names the row or the key.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> import petrimax as pm
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "loop.csv")
    ...     _ = path.write_text("from,to,time,tokens\\nload,ship,5,0\\nship,load,2,1\\n")
    ...     pm.load(path, kind=pm.EventGraph).transitions
    ['load', 'ship']
    """
    from petrimax.formats import io  # numpy loads with it, and `petrimax --help` can do without

    model = io.load(path, format, times=times, **options)
    if kind is not None and not isinstance(model, kind):
        raise InputError(
            f"It holds a {noun(model.kind)}, and a {noun(kind.kind)} was asked for.", file=path
        )
    return model


# These forms overlap on purpose: a name that a type checker cannot see falls to the last one.
@overload
def example(
    name: Literal[
        "tanker_loop",
        "batch_plant_net",
        "branch_line",
        "sugar_factory",
        "robot_cell",
        "plating_line",
    ],
) -> EventGraph: ...
@overload
def example(name: Literal["shared_oven"]) -> PetriNet: ...
@overload
def example(name: Literal["bakery", "bottling_line", "sugar_mill"]) -> FlowLine: ...
@overload
def example(name: Literal["campinas_kassel", "feeder_hub", "forwarder"]) -> Chain: ...
@overload
def example(name: Literal["tanker_fleet"]) -> Fleet: ...
@overload
def example(name: Literal["batch_plant", "creamery", "paint_works"]) -> Plant: ...
@overload
def example(name: Literal["suppliers", "machine_shop"]) -> Shop: ...
@overload
def example(name: str) -> LoadedModel: ...
def example(name: str) -> Model:
    """Load one of the models that come with petrimax.

    Parameters
    ----------
    name
        The model's name. The command ``petrimax example`` lists them.

    Returns
    -------
    Model
        A new copy of the model, which you are free to change.

    Raises
    ------
    InputError
        If there is no such example.

    Examples
    --------
    >>> import petrimax as pm
    >>> pm.example("tanker_loop").inputs
    ('fuel ready',)
    """
    from petrimax.formats import bundled  # as in `load`

    return load(bundled.locate(name))


@overload
def analyze(model: FlowLine, *, batches: int | None = None, seed: int = 0) -> LineAnalysis: ...
@overload
def analyze(
    model: EventGraph | Matrix | Sparse,
    *,
    time_limit: float | None = None,
    progress: Progress | None = None,
) -> Analysis: ...
@overload
def analyze(
    model: PetriNet,
    *,
    max_markings: int | None = None,
    time_limit: float | None = None,
    progress: Progress | None = None,
) -> PetriAnalysis: ...
@overload
def analyze(
    model: LoadedModel,
    *,
    batches: int | None = None,
    seed: int = 0,
    max_markings: int | None = None,
    time_limit: float | None = None,
    progress: Progress | None = None,
) -> Analysis: ...
def analyze(
    model: Model | Matrix | Sparse, *, batches: int | None = None, **limits: object
) -> Result:
    """Find the cycle time of a net or a line, and the circuit that limits it.

    The cycle time is the greatest ratio of time to tokens over all circuits. In the long run, the
    slowest transitions fire once in that time. A `PetriNet` gets its invariants, markings and
    deadlocks, and a cycle time too if it is an event graph.

    Parameters
    ----------
    model
        The net or the line. A square `maxplus.Matrix`, or a sparse matrix, stands for the net of
        ``x(k) = A x(k-1)``.
    batches
        For a line, give the machines' figures over a run of this many batches from empty. By
        default they are those of the long run.
    **limits
        For a `PetriNet`: ``max_markings``, ``time_limit`` and ``progress``, which the reference
        lists under ``analyze (petri)``. For a line with failures: ``seed``. For a net with weights
        that is too large to expand: ``time_limit``, 120 seconds by default, and ``progress``.

    Returns
    -------
    Analysis
        The cycle time, the critical circuit and the slack. A line gives a `LineAnalysis`, which
        also has its bottleneck, machines and buffers. A `PetriNet` gives a `PetriAnalysis`.

    Raises
    ------
    DeadlockError
        If a circuit holds no token.
    InputError
        If the model is of another kind, or its parts do not fit together.

    Notes
    -----
    The method is Howard's policy iteration on the sparse graph. In practice it costs a few passes
    over the places, and less after `EventGraph.set_place`. Memory grows in step with the places,
    and does not depend on the tokens.

    Examples
    --------
    >>> import petrimax as pm
    >>> net = pm.EventGraph(unit="day")
    >>> net.add_place("depart", "arrive", time=5)
    >>> net.add_place("arrive", "depart", time=2, tokens=2)
    >>> result = pm.analyze(net)
    >>> result.cycle_time_exact, result.critical_circuit.transitions, result.verify()
    (Fraction(7, 2), ['depart', 'arrive'], True)
    """
    if not isinstance(model, Model) and (
        hasattr(model, "__array_ufunc__") or hasattr(model, "tocoo")
    ):
        from petrimax.net.from_matrices import from_matrix  # as in `load`

        model = from_matrix(model)
    if batches is not None and isinstance(model, Model) and model.kind in ("net", "petri"):
        raise InputError("Only a line has batches. For a net's first firings, use simulate.")
    options = limits if batches is None else {"batches": batches, **limits}
    return run_job("analyze", cast(Model, model), options)


@overload
def schedule(
    model: EventGraph | FlowLine | PetriNet,
    *,
    due: FiringTimes,
    earliest: Instant | None = None,
    fired: FiringTimes | None = None,
    closest: bool = False,
) -> JustInTime: ...
@overload
def schedule(
    model: EventGraph | FlowLine | PetriNet,
    *,
    cyclic: Literal[True],
    order: Orders | None = None,
    **search: Unpack[SearchOptions],
) -> CyclicSchedule: ...
@overload
def schedule(
    model: Shop, *, cyclic: Literal[True], wip: int = 1, **search: Unpack[SearchOptions]
) -> CyclicShopSchedule: ...
@overload
def schedule(
    model: Fleet,
    *,
    method: str = ...,
    earliest: Instant | None = None,
    smallest_fleet: bool = False,
    **search: Unpack[SearchOptions],
) -> FleetSchedule: ...
@overload
def schedule(model: Plant, *, cyclic: Literal[True], **plan: Unpack[_Plant]) -> CyclicCampaign: ...
@overload
def schedule(model: Plant, *, cyclic: Literal[False] = ..., **plan: Unpack[_Plant]) -> Campaign: ...
@overload
def schedule(
    model: Plant, *, cyclic: bool, **plan: Unpack[_Plant]
) -> Campaign | CyclicCampaign: ...
@overload
def schedule(
    model: Shop,
    *,
    method: str = ...,
    rule: str | None = None,
    tabu: bool | None = None,
    workers: int | None = None,
    **search: Unpack[SearchOptions],
) -> ShopSchedule: ...
@overload
def schedule(
    model: LoadedModel,
    *,
    due: FiringTimes = ...,
    earliest: Instant | None = None,
    fired: FiringTimes | None = None,
    closest: bool = False,
    method: str = ...,
    smallest_fleet: bool = False,
    cyclic: bool = False,
    order: Orders | None = None,
    wip: int = 1,
    rule: str | None = None,
    tabu: bool | None = None,
    workers: int | None = None,
    **plan: Unpack[_Plant],
) -> Result: ...
def schedule(model: Model, **options: object) -> Result:
    """Say when each thing must start.

    Parameters
    ----------
    model
        A net, a line, a fleet, a plant or a shop.
    **options
        The options of that kind of model, which the reference lists under ``schedule (net)``,
        ``schedule (fleet)`` and so on. A net or a line needs ``due`` or ``cyclic``, and a plant
        ``quantity`` or ``cyclic``. With ``cyclic=True``, a net orders its shared resources and a
        shop repeats. Every search takes ``time_limit``, ``iterations``, ``seed``, ``gap`` and
        ``progress``.

    Returns
    -------
    Result
        A `JustInTime` for a net or a line, a `FleetSchedule`, a `Campaign` or `CyclicCampaign` for
        a plant, or a `ShopSchedule`. A net or a shop that repeats gives a `CyclicSchedule`.

    Raises
    ------
    InputError
        If the model is of another kind, or an option does not fit it.
    NoAnswerError
        If no schedule keeps the model's rules. The message says which rule is in the way.

    Examples
    --------
    >>> import petrimax as pm
    >>> pm.schedule(pm.example("tanker_fleet")).total_early
    15
    """
    return run_job("schedule", model, options)


@overload
def compare(
    model: Chain,
    *,
    sequence: str | Sequence[str] | None = None,
    repair: bool = True,
    uncapacitated: bool = False,
    min_connection: Duration = 0,
    **search: Unpack[SearchOptions],
) -> Comparison: ...
@overload
def compare(
    model: Shop, *, workers: int | None = None, **search: Unpack[SearchOptions]
) -> ShopComparison: ...
@overload
def compare(
    model: LoadedModel,
    *,
    sequence: str | Sequence[str] | None = None,
    repair: bool = True,
    uncapacitated: bool = False,
    min_connection: Duration = 0,
    workers: int | None = None,
    **search: Unpack[SearchOptions],
) -> Result: ...
def compare(model: Model, **options: object) -> Result:
    """Solve a chain or a shop by each of its methods, and set the results side by side.

    Parameters
    ----------
    model
        A chain or a shop.
    **options
        The options that the reference lists under ``compare (chain)`` and ``compare (shop)``.

    Returns
    -------
    Result
        A `Comparison` for a chain, or a `ShopComparison`.

    Raises
    ------
    InputError
        If the model is of another kind, or an option does not fit it.

    Examples
    --------
    >>> import petrimax as pm
    >>> pm.compare(pm.example("feeder_hub")).best
    'optimal'
    """
    return run_job("compare", model, options)
