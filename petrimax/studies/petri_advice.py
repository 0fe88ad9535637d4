"""What to change in a general net, for the report."""

from __future__ import annotations

from petrimax.analysis.simulation import simulate
from petrimax.analysis.structure.play_result import PetriSimulation
from petrimax.analysis.structure.result import PetriAnalysis
from petrimax.analysis.structure.summary import way_to_a_cycle_time
from petrimax.core import values
from petrimax.core.errors import quote
from petrimax.core.result import Table
from petrimax.net.petri import PetriNet
from petrimax.studies.advice import Advice, Options, for_net

_MOST_FIRINGS = 10  # of one transition in the sample run, which keeps its chart readable


def for_petri(model: PetriNet, result: PetriAnalysis, options: Options = None) -> Advice:
    """The cure for the net's worst fault, or else how to get its cycle time."""
    if result.timing is not None:
        return for_net(model if model.levers else model.to_net(), result.timing, options)
    if result.deadlock is not None:
        return _deadlock(model, result.deadlock)
    if (pump := result.unbounded) is not None:
        return Advice(
            f"To bound {quote(pump.place)}, add a place whose tokens are its free room: each "
            f"transition that fills {quote(pump.place)} takes a token from there, and each one "
            "that empties it puts one back."
        )
    text = way_to_a_cycle_time(bool(result.choices))
    if result.dead_transitions:
        names = values.listing([quote(name) for name in result.dead_transitions])
        text = f"Check the tokens and the arcs before {names}, which can never fire.\n{text}"
    timed = any(p.time for p in model.places.values()) or any(
        transition.time for transition in model.transitions.values()
    )
    if not timed:
        return Advice(f"The net has no times. Give some to its places or transitions.\n{text}")
    run: PetriSimulation = simulate(model, _MOST_FIRINGS, seed=0)
    text += "\nThe chart and the table show one run in which chance settles the choices."
    return Advice(text, run.table("transitions"), run, "gantt")


def _deadlock(net: PetriNet, firings: list[str]) -> Advice:
    """What each transition lacks in the dead marking, those with some of their tokens first."""
    tokens, rows = net.fire(firings), []
    for name in sorted(net.transitions, key=lambda t: not any(map(tokens.get, net.before(t)))):
        needs = net.before(name).items()
        rows += [(name, p, weight, tokens[p]) for p, weight in needs if tokens[p] < weight]
    text = (
        "The table shows what each transition waits for in the deadlock. Add tokens where they are "
        "short. If steps hold one resource while they wait for another, let them all take the "
        "resources in the same order, or take them together."
    )
    return Advice(text, Table(("transition", "waits_for", "needs", "has"), rows))
