"""Analyse a general net: its invariants first, then its markings, then what follows from both."""

from __future__ import annotations

import math

from petrimax.analysis.cycles.result import Analysis
from petrimax.analysis.cycles.solve import analyze as find_cycle_time
from petrimax.analysis.structure.classes import net_class
from petrimax.analysis.structure.coverability import Cover, coverability
from petrimax.analysis.structure.invariants import ceilings, minimal_invariants
from petrimax.analysis.structure.liveness import lost_transition
from petrimax.analysis.structure.markings import MarkingGraph
from petrimax.analysis.structure.problem import Incidence, Vector
from petrimax.analysis.structure.records import Extent, Pump
from petrimax.analysis.structure.result import PetriAnalysis
from petrimax.core import values
from petrimax.core.errors import DeadlockError, InputError, NoAnswerError
from petrimax.core.search import Deadline, Progress
from petrimax.net.petri import PetriNet

MOST_MARKINGS = 5_000_000
"""The usual limit, which takes some seconds and a few hundred megabytes."""

MOST_IN_EVENT_GRAPH = 100_000
"""The usual limit for an event graph, whose cycle time and liveness need no markings."""

MOST_IF_UNBOUNDED = 2_000
"""The markings to search for a deadlock once it is known that they never end."""

USUAL_SECONDS = 60
"""The time limit if no limit is given. It binds only on nets with thousands of transitions."""

BYTES_A_MARKING = 200
"""The memory allowed for each marking of the limit, which makes 1 GB for the usual one."""

_MOST_BYTES = 2**34  # firings are counted in 32 bits, and take 4 bytes each


def analyze(
    model: PetriNet,
    *,
    max_markings: int | None = None,
    time_limit: float | None = None,
    progress: Progress | None = None,
) -> PetriAnalysis:
    """Find what a general net can do: its class, invariants, bounds, deadlocks and liveness.

    Times play no part, except in the cycle time of a net that is an event graph.

    Parameters
    ----------
    model
        The net.
    max_markings
        The most markings to visit. By default 5,000,000, or 100,000 in an event graph.
    time_limit
        Seconds after which to stop and say what is known. By default 60, or no limit if
        ``max_markings`` is given.
    progress
        A function that is told the fraction of the limit that is used, and the markings so far.

    Returns
    -------
    PetriAnalysis
        What was found. Whatever a limit left open is None.

    Raises
    ------
    InputError
        If the net is empty, or a limit is not valid.

    Examples
    --------
    >>> import petrimax as pm
    >>> pm.analyze(pm.example("shared_oven"), max_markings=2).markings is None
    True
    """
    if not model.places and not model.transitions:
        raise InputError("The net is empty. Add places, transitions and the arcs between them.")
    if max_markings is not None:
        max_markings = values.count(max_markings, "max_markings", least=1, most=10**9)
    elif time_limit is None:
        time_limit = USUAL_SECONDS
    net, deadline = model.copy(), Deadline(time_limit, progress)
    timing = _timing(net)
    incidence = Incidence.of(net)
    places, transitions = list(net.places), list(net.transitions)
    conserved, all_conserved = _invariants(incidence.by_place(incidence.changes), deadline)
    repeating, all_repeating = _invariants(incidence.changes, deadline)
    limits = ceilings(conserved, incidence)
    graph = MarkingGraph(incidence, limits)
    usual = MOST_MARKINGS if timing is None else MOST_IN_EVENT_GRAPH
    cover, lost, checked = _search(graph, max_markings, usual, deadline)

    def sequence(marking: int) -> list[str]:
        return [transitions[transition] for transition in graph.path(marking)]

    peaks: list[int] = graph.peak.tolist()
    pump, growing = None, set()
    if graph.pump is not None:
        prefix, whole = map(sequence, graph.pump)
        before, after = net.fire(prefix), net.fire(whole)
        growing = {place for place in places if after[place] > before[place]}
        pump = Pump(next(filter(growing.__contains__, places)), prefix, whole[len(prefix) :])
    exact = peaks if graph.complete else None if cover is None else cover.bounds
    bounds: list[float | None] = [
        math.inf if place in growing else peak if peak == limit else None
        for place, peak, limit in zip(places, peaks, limits, strict=True)
    ]
    fired = set(graph.fired.nonzero()[0].tolist()) if cover is None else cover.fired
    dead = [t for t in range(len(transitions)) if t not in fired]
    if exact is not None and dead and not graph.deadlocks:
        lost = 0, dead[0]

    live = True if isinstance(timing, Analysis) or (checked and graph.complete) else None
    if graph.deadlocks or lost is not None or isinstance(timing, DeadlockError):
        live = False
    deadlock_free = None
    if graph.deadlocks or graph.complete or live or _never_disabled(incidence):
        deadlock_free = not graph.deadlocks
    stopped = graph.stopped or ("interrupt" if deadline.interrupted else "time")
    return PetriAnalysis(
        net=net,
        net_class=net_class(net),
        markings=graph.found if graph.complete else None,
        bounded=False if pump else True if graph.complete or math.inf not in limits else None,
        bounds=dict(zip(places, bounds if exact is None else exact, strict=True)),
        unbounded=pump,
        deadlock=None if graph.first_deadlock is None else sequence(graph.first_deadlock),
        deadlock_free=deadlock_free,
        dead_markings=graph.deadlocks if graph.complete else 0 if deadlock_free else None,
        live=live,
        dead_transitions=(
            [] if live else None if exact is None and dead else [transitions[t] for t in dead]
        ),
        place_invariants=_named(conserved, places) if all_conserved else None,
        transition_invariants=_named(repeating, transitions) if all_repeating else None,
        _timing=timing,
        _extent=Extent(
            graph.found,
            None if graph.complete else stopped,
            0 if graph.complete else len(graph.path(graph.done)),
            peaks,
            limits,
            None if lost is None else (sequence(lost[0]), transitions[lost[1]]),
        ),
    )


def _timing(net: PetriNet) -> Analysis | NoAnswerError | None:
    """The analysis of an event graph, or why it has none. None for any other net."""
    if not (net.is_event_graph and net.transitions):
        return None
    try:
        return find_cycle_time(net)
    except NoAnswerError as error:
        return error


def _invariants(rows: list[Vector], deadline: Deadline) -> tuple[list[Vector], bool]:
    with deadline.stoppable():
        return minimal_invariants(rows, deadline)
    return [], False


def _search(
    graph: MarkingGraph, asked: int | None, usual: int, deadline: Deadline
) -> tuple[Cover | None, tuple[int, int] | None, bool]:
    """Build the graph. Gives its cover, a lost transition, and whether one was looked for."""
    most_bytes = min(_MOST_BYTES, BYTES_A_MARKING * max(MOST_MARKINGS, asked or 0))
    cover = None
    with deadline.stoppable():
        try:
            graph.explore(asked or usual, most_bytes, deadline)
            if graph.pump is not None:
                cover = coverability(graph.net, deadline)
                if not graph.deadlocks:
                    most = asked or max(MOST_IF_UNBOUNDED, graph.found)
                    graph.explore(most, most_bytes, deadline)
            if not graph.deadlocks:
                return cover, lost_transition(graph, deadline), True
        except MemoryError:
            graph.stopped = "memory"
    return cover, None, False


def _never_disabled(net: Incidence) -> bool:
    """Whether some transition is enabled at the start, and no firing lowers what it needs."""
    lowered = {place for changes in net.changes for place, gain in changes.items() if gain < 0}
    return any(
        all(p not in lowered and net.tokens[p] >= weight for p, weight in needs.items())
        for needs in net.needs
    )


def _named(vectors: list[Vector], names: list[str]) -> list[dict[str, int]]:
    return [{names[index]: weight for index, weight in vector.items()} for vector in vectors]
