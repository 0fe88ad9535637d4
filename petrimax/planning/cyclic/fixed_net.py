"""The event graph in which an order of the resources has become places."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from petrimax.analysis.cycles.window_bounds import Bound, Conflict
from petrimax.analysis.cycles.windows import circuit_words
from petrimax.core import values
from petrimax.core.errors import DeadlockError, NoAnswerError
from petrimax.net.graph import EventGraph, store, without_resources
from petrimax.planning.cyclic.methods.plan import Deadlock, Plan, retiming
from petrimax.planning.cyclic.problem import Link, Problem


class Handover(NamedTuple):
    """A unit of a resource passes from one place to the next.

    Attributes
    ----------
    resource
        The resource.
    source, target
        The place that gives the unit back, and the one that takes it.

    Examples
    --------
    >>> import petrimax as pm
    >>> pm.schedule(pm.example("robot_cell"), cyclic=True).waits[0].resource
    'robot'
    """

    resource: str
    source: str
    target: str

    def __str__(self) -> str:
        return f"{self.resource}: {self.source} → {self.target}"


def handovers(problem: Problem, links: Sequence[Link]) -> list[Handover]:
    """The binding links in the net's own names, in the order of their places in `fixed_net`."""
    names, found = store(problem.net).names(), []
    for link in problem.binding(links):
        before, after = problem.activities[link.before], problem.activities[link.after]
        resource = problem.resources[before.resource].name
        found.append(Handover(resource, names[before.place], names[after.place]))
    return found


def fixed_net(problem: Problem, plan: Plan | None = None) -> EventGraph:
    """The net with a place for each binding link, retimed if one would have negative tokens."""
    links = [] if plan is None else plan.links
    net, arcs = without_resources(problem.net), problem.arcs_with(links)
    shifts = retiming(problem.size, arcs)
    tokens = {a.place: a.height + shifts[a.head] - shifts[a.tail] for a in arcs if a.place >= 0}
    if any(shifts):
        net.timetable = {}
        net.notes.append("The tokens are those of the running system, and not those at its start.")
        for place in range(len(net.places)):
            net.set_place(place, tokens=tokens[place])
    added, taken = arcs[len(problem.arcs) :], set(store(net).names())
    for arc, handover in zip(added, handovers(problem, links), strict=True):
        name = str(handover)
        while name in taken:
            name += "'"
        taken.add(name)
        ends = net.transitions[arc.tail], net.transitions[arc.head]
        net.add_place(*ends, problem.grid.time(arc.time), tokens[arc.place], name=name)
    if plan is not None and net.has_windows and not net.timetable:  # delays need one with windows
        starts = [x - shift * plan.period for x, shift in zip(plan.starts, shifts, strict=True)]
        first = min(starts)
        times = (problem.grid.time(start - first) for start in starts)
        net.set_timetable(plan.cycle_time, dict(zip(net.transitions, times, strict=True)))
    waiting = {net.transitions[arc.head] for arc in added}
    if lost := [name for name in net.inputs if name in waiting]:
        net.inputs = tuple(name for name in net.inputs if name not in waiting)
        net.notes.append(
            f"These now wait for a resource, so they are no longer inputs: {values.listing(lost)}."
        )
    return net


def in_time(problem: Problem, circuit: Bound) -> Bound:
    """A circuit whose time is in ticks, with that time in the net's unit."""
    return Bound(circuit.arcs, problem.grid.time(circuit.time), circuit.tokens)


def deadlock_error(problem: Problem, deadlock: Deadlock) -> DeadlockError:
    """Word a deadlock of the net with the links that are settled."""
    arcs = {arc.place: arc for arc in problem.arcs_with([])}
    names, count = store(problem.net).names(), len(problem.net.places)
    passed = handovers(problem, [])
    waits = [passed[place - count] for place in deadlock.circuit if place >= count]
    names += map(str, passed)
    transitions = [problem.net.transitions[arcs[place].tail] for place in deadlock.circuit]
    text = f"Deadlock: on the circuit {values.circuit_text(transitions)}, "
    text += "each transition waits for the one before it."
    for resource, source, target in waits[:4]:
        text += f" '{target}' gets {resource} only after '{source}'."
    if any(wait.resource in problem.given for wait in waits):
        cure = "Change the order, or write PLACE@1 for a place that serves the round before."
    else:
        cure = "Add a unit to the resource." if waits else "Put a token in one of its places."
    places = [names[place] for place in deadlock.circuit]
    return DeadlockError(f"{text} {cure}", transitions=transitions, places=places)


def conflict_error(problem: Problem, conflict: Conflict) -> NoAnswerError:
    """Word the windows that the net, with the links that are settled, cannot keep."""
    net, circuit = fixed_net(problem), in_time(problem, conflict.circuit)
    limited = store(net).names([p for p in circuit.windows.tolist() if p in store(net).max_time])
    subject = "This order cannot" if problem.given else "No order can"
    text = (
        f"{subject} keep the max_time of {values.listing(limited)}."
        if limited
        else (f"{subject} suit the negative times of this net.")
    )
    if circuit.tokens and conflict.lower is not None:
        lower = in_time(problem, conflict.lower)
        text += (
            f" The cycle time may be at most {net.clock.span(circuit.value)}, and must be at least "
            f"{net.clock.span(lower.value)} for {circuit_words(net, lower)}."
        )
    cure = "Raise a max_time, or change the order." if problem.given else "Raise a max_time."
    return NoAnswerError(f"{text} {cure}" if limited else text)
