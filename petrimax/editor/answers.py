"""What the library says about a drawing, in the ids that the page knows."""

from __future__ import annotations

import re
from collections.abc import Iterable
from functools import cache
from importlib import import_module
from typing import Any

from petrimax import api
from petrimax.analysis.cycles.result import Analysis
from petrimax.analysis.structure.result import PetriAnalysis
from petrimax.analysis.tuning import tune
from petrimax.core import values
from petrimax.core.compilation import keeping
from petrimax.core.errors import DeadlockError, InputError, NoAnswerError, PetrimaxError, quote
from petrimax.core.model import LoadedModel
from petrimax.core.search import Deadline
from petrimax.editor.drawing import Drawing, Row, as_text, drawing_of
from petrimax.editor.layout import arranged
from petrimax.editor.translation import Fault, Translation
from petrimax.formats.any_net import AnyNet
from petrimax.net.graph import EventGraph, as_net
from petrimax.net.petri import PetriNet
from petrimax.net.translate import to_equations, to_state_space
from petrimax.planning.cyclic.result import CyclicSchedule

# An answer is due before the next edit, so each search gets far less than its usual limit.
SECONDS = 2.0
MOST_MARKINGS = 20_000
MOST_MOVES = 5_000
MOST_OPTIONS = 12  # changes that a side panel lists
MOST_STATES = 40  # rows of a matrix that a side panel can show
MOST_EQUATIONS = 200
MOST_WITHOUT_SCIPY = 100  # places; for more, slack in plain Python would hold up the next edit


def _answer(tone: str, headline: str, text: str, marked: Iterable[str] = ()) -> Row:
    lines = [line.strip() for line in text.splitlines() if line.strip()]
    return {"tone": tone, "headline": headline, "lines": lines, "marked": list(marked)}


def _ids(model: Translation, places: Iterable[str], transitions: Iterable[str]) -> list[str]:
    known = model.ids("place"), model.ids("transition")
    pairs = zip(known, (places, transitions), strict=True)
    return [ids[name] for ids, names in pairs for name in names if name in ids]


def _is_shared(net: AnyNet) -> bool:
    return isinstance(net, EventGraph) and net.has_resources


def _scheduled(net: AnyNet) -> CyclicSchedule:
    return api.schedule(net, cyclic=True, time_limit=SECONDS, iterations=MOST_MOVES)


def _timed(model: Translation, result: Analysis | CyclicSchedule) -> Row:
    text = result.summary().split("\n\nResources:")[0]
    if not result.cycle_time:
        return _answer("open", "No cycle time yet", text.replace("No cycle time: the", "The"))
    circuit = result.critical_circuit
    marked = [] if circuit is None else _ids(model, circuit.places, circuit.transitions)
    if isinstance(result, Analysis):
        marked += _ids(model, result.critical_places, result.critical_transitions)
    headline, rest = re.split(r"\.\s", text + " ", maxsplit=1)
    if isinstance(result, CyclicSchedule):
        rest = "That is with the best order found for the resources. " + rest.replace("\n", " ", 1)
    return _answer("fine", headline, rest, dict.fromkeys(marked))


def _untimed(model: Translation, result: PetriAnalysis) -> Row:
    choices = result.choices
    rivals = [name for names in choices.values() for name in names]
    if result.deadlock is not None:
        left = result.net.fire(result.deadlock)
        starved = [
            place
            for place, tokens in left.items()
            if any(tokens < weight for weight in result.net.after(place).values())
        ]
        text = result.summary().replace("Deadlock: no", "No", 1)
        answer = _answer("stuck", "The net can deadlock", text, _ids(model, starved, ()))
    elif choices:
        place, names = next(iter(choices.items()))
        text = (
            f"{values.listing(list(map(quote, names)))} compete for {quote(place)}, so the pace "
            f"depends on which goes first.\n{result.summary()}"
        )
        answer = _answer("open", "A choice, so no one cycle time", text)
    else:
        net = result.net
        odd = [p for p in net.places if not len(net.before(p)) == 1 == len(net.after(p))]
        text = (
            "A cycle time needs one transition before each place and one after, which is not so "
            f"for {values.listing(list(map(quote, odd)))}.\n{result.summary()}"
        )
        return _answer("open", "No cycle time", text) | {"choices": _ids(model, odd, ())}
    return answer | {"choices": _ids(model, choices, rivals)}


def _verdict(model: Translation) -> Row:
    try:
        net = model.net
        if _is_shared(net):
            return _timed(model, _scheduled(net))
        if isinstance(net, PetriNet) and not net.is_event_graph:
            with keeping(Deadline(SECONDS)):  # time enough to load compiled code, which this repays
                result = api.analyze(net, max_markings=MOST_MARKINGS, time_limit=SECONDS)
            return _untimed(model, result)
        return _timed(model, api.analyze(as_net(net, "analyze"), time_limit=SECONDS))
    except DeadlockError as error:
        text = str(error).replace("Deadlock: the", "The")
        return _answer("stuck", "Deadlock", text, _ids(model, error.places, error.transitions))
    except NoAnswerError as error:
        return _answer("stuck", "No cycle time", str(error))
    except InputError as error:
        ids = error.ids if isinstance(error, Fault) else []
        return _answer("stuck", "Something needs correcting", str(error), ids)


def _unplaced(drawing: Drawing) -> Translation:
    """A drawing's model without its positions, which take time and change no answer."""
    bare = drawing.copy()
    bare["pinned"] = False
    return Translation(bare)


def verdict(drawing: Drawing) -> Row:
    """The cycle time and the critical circuit, or else what is in their way."""
    model = _unplaced(drawing)
    answer = {"choices": [], **_verdict(model), "loose": [node["id"] for node in model.loose]}
    notes = []
    if model.loose:
        count = len(model.loose)
        notes.append(
            f"{values.plural(count, 'dashed place')} {'is' if count == 1 else 'are'} left out "
            "until joined to a transition on both sides. If the net is meant to start or end in "
            "a place, make it a general net under Details."
        )
    if lost := model.losses():
        notes.append(
            f"This is now a general net, which takes no account of {values.listing(lost)}."
        )
    return answer | {"notes": notes, "general": model.is_general}


def slack(drawing: Drawing) -> Row:
    """For each place, how far its time can grow before the cycle time does. None is no limit."""
    model = _unplaced(drawing)
    if len(model.places) > MOST_WITHOUT_SCIPY:
        import_module("scipy.sparse.csgraph")  # which the search uses once it is there
    try:
        result = api.analyze(as_net(model.net, "analyze"), time_limit=0)
        spare = result.total_slack if result.cycle_time else {}
    except PetrimaxError:  # the verdict has said why
        return {"slack": {}}
    ids, span = model.ids("place") if spare else {}, cache(model.net.clock.span)
    return {"slack": {ids[n]: None if s is None else span(s) for n, s in spare.items()}}


def _more_tokens(model: Translation, key: str, added: int) -> Row:
    held = values.count(model.nodes[key]["fields"].get("tokens", "").strip() or 0)
    return {key: {"tokens": str(held + added)}}


def advice(drawing: Drawing) -> Row:
    """Changes that make the net faster, each with the fields to set or a drawing to take."""
    model = Translation(drawing)
    net, places = model.net, model.ids("place")
    if _is_shared(net) or (isinstance(net, PetriNet) and not net.is_event_graph):
        return _best_order(net, is_excerpt="excerpt" in drawing)
    try:
        tuning = tune(LoadedModel(net), time_limit=SECONDS)
    except DeadlockError as error:
        options = [
            {"text": f"add 1 token to {name}", "set": _more_tokens(model, places[name], 1)}
            for name in list(dict.fromkeys(error.places))[:MOST_OPTIONS]
            if name in places
        ]
        return {"text": "The marked circuit needs a token.", "options": options}
    options = []
    for changes in [[one] for one in tuning.options[:MOST_OPTIONS]] or [tuning.changes]:
        fields: dict[str, Any] = {}
        tuned = as_net(tuning.apply(*changes), "tune") if changes else None
        for change in changes:
            key = places[change.place]
            if change.added_tokens:
                fields |= _more_tokens(model, key, change.added_tokens)
            elif tuned is not None:
                fields |= _shorter(model, key, tuned)
        if changes:
            text = values.listing([change.change for change in changes])
            gives = net.clock.span(changes[0].cycle_time)
            options.append({"text": text, "gives": gives, "set": fields})
    text = "Each of these lowers the cycle time on its own." if options else tuning.summary()
    return {"text": text, "options": options}


def _shorter(model: Translation, key: str, tuned: EventGraph) -> Row:
    """The fields that give a place the time it has in the tuned net."""
    tables: Row = tuned.to_tables()
    time = tables["places"][model.places.index(model.nodes[key])].get("time", 0)
    if isinstance(net := model.net, EventGraph):
        return {key: {"time": as_text(time)}}
    # The event graph of a general net adds each transition's time to the places after it.
    source = model.before[key][0]["source"]
    rest = values.exact(time) - net.transitions[model.names[source]].time
    if rest >= 0:
        return {key: {"time": as_text(values.stored(rest))}}
    fields = {source: {"time": as_text(time)}}
    for arc in model.after[source]:
        own = 0 if arc["target"] == key else net.places[model.names[arc["target"]]].time - rest
        fields[arc["target"]] = {"time": as_text(values.stored(own))}
    return fields


def _best_order(net: AnyNet, *, is_excerpt: bool) -> Row:
    plan = _scheduled(net)
    option = {"text": "fix the order that was found", "gives": net.clock.span(plan.cycle_time)}
    text = (
        "The pace depends on the order in which the steps take turns. Fixing the order adds places "
        "that keep it, and gives an event graph that can be tuned."
    )
    options = [] if is_excerpt else [option | arranged(drawing_of(plan.event_graph()))]
    return {"text": text, "options": options}


def algebra(drawing: Drawing) -> Row:
    """The dater equations, and the matrices of the state-space form if they fit a panel."""
    net = as_net(Translation(drawing).net, "the matrices")
    answer = {"equations": to_equations(net).lines(MOST_EQUATIONS), "matrices": [], "text": ""}
    too_large = "The matrices are too large to show here. 'petrimax matrices' writes them."
    if max(len(net.transitions), int(net.tokens.sum())) > MOST_STATES**2:
        return answer | {"text": too_large}
    system = to_state_space(net)
    if len(system.states) > MOST_STATES:
        return answer | {"text": too_large}
    data: Row = system.to_dict()
    sides = {"A": ("states", "states"), "B": ("states", "inputs")}
    sides |= {"C": ("outputs", "states"), "D": ("outputs", "inputs")}
    matrices = [
        {
            "name": name,
            "rows": data[rows],
            "columns": data[columns],
            "cells": [["ε" if v is None else values.show(v) for v in row] for row in data[name]],
        }
        for name, (rows, columns) in sides.items()
        if data[rows] and data[columns] and name in data
    ]
    text = "x(k) = A x(k-1)" + " ⊕ B u(k)" * bool(net.inputs)
    if net.outputs:
        text += ",   y(k) = C x(k)" + " ⊕ D u(k)" * bool(net.inputs)
    return answer | {"matrices": matrices, "text": text}
