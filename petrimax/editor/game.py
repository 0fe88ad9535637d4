"""The token game of a drawing: firings chosen by hand, or a run in time."""

from __future__ import annotations

from petrimax.analysis.structure.play import play
from petrimax.core import values
from petrimax.core.errors import InputError
from petrimax.editor.drawing import Drawing, Row
from petrimax.editor.translation import Translation
from petrimax.net.graph import EventGraph, store
from petrimax.net.petri import PetriNet

ROUNDS = 12  # firings of any one transition: enough to see the pattern settle
MOST_FIRINGS = 6_000  # of all transitions together, since the page is sent each one


def _playable(drawing: Drawing) -> tuple[Translation, PetriNet, list[str]]:
    """The drawing as a general net, which can be played even half drawn, and what that ignores."""
    own, notes = Translation(drawing), []
    if isinstance(net := own.net, EventGraph):
        places = store(net)
        weights = [*places.produce.values(), *places.consume.values()]
        if places.phase_times or any(isinstance(weight, tuple) for weight in weights):
            raise InputError(
                "The token game needs one time for each place and one weight for each arc, and "
                "this net has lists of them. 'petrimax simulate' gives its firings."
            )
        means = {own.places[index]["id"]: str(time.mean) for index, time in places.random.items()}
        drawing = drawing.copy()
        drawing["nodes"] = [
            {**n, "fields": n["fields"] | {"time": means[n["id"]]}} if n["id"] in means else n
            for n in drawing["nodes"]
        ]
        notes += ["Random times are taken at their means."] * bool(means)
    model = Translation(drawing, general=True)
    if ignored := [lost for lost in model.losses() if lost != "inputs and outputs"]:
        notes.append(f"The game takes no account of {values.listing(ignored)}.")
    assert isinstance(model.net, PetriNet)
    return model, model.net, notes


def by_hand(drawing: Drawing, fired: object) -> Row:
    """The tokens after some firings, and the transitions that can fire next. Times play no part."""
    model, net, notes = _playable(drawing)
    if not isinstance(fired, list) or not all(str(key) in model.names for key in fired):
        raise InputError("These firings are not of this net. Reset the game.")
    marking = net.fire([model.names[key] for key in fired])
    places, transitions = model.ids("place"), model.ids("transition")
    return {
        "marking": {places[name]: tokens for name, tokens in marking.items()},
        "enabled": [transitions[name] for name in net.enabled(marking)],
        "notes": notes,
    }


def in_time(drawing: Drawing) -> Row:
    """A run in which everything fires as early as it can, with the rows of its Gantt chart."""
    model, net, notes = _playable(drawing)
    rounds = max(1, min(ROUNDS, MOST_FIRINGS // max(len(net.transitions), 1)))
    has_choices = any(len(net.after(place)) > 1 for place in net.places)
    run = play(net, rounds, None, {}, [], 0 if has_choices else None)
    notes += ["Choices are settled by chance."] * has_choices
    notes += ["The run ends in a deadlock."] * run.deadlocked
    places, transitions = model.ids("place"), model.ids("transition")
    coming = {name: iter(times) for name, times in run.firings.items()}
    firings, bars = [], dict[str, list[tuple[float, float]]]()
    for name in run.sequence:
        at, moved = next(coming[name]), {p: -weight for p, weight in net.before(name).items()}
        done = at + float(net.transitions[name].time)
        bars.setdefault(transitions[name], []).append((at, done))
        for place, weight in net.after(name).items():
            moved[place] = moved.get(place, 0) + weight
            if time := net.places[place].time:
                bars.setdefault(places[place], []).append((done, done + float(time)))
        change = {places[place]: tokens for place, tokens in moved.items()}
        firings.append({"id": transitions[name], "at": at, "change": change})
    return {
        "marking": {places[name]: tokens for name, tokens in net.marking.items()},
        "firings": firings,
        "rows": [{"id": key, "name": model.names[key], "bars": own} for key, own in bars.items()],
        "end": run.end,
        "units": net.clock.units if net.unit else "",
        "notes": notes,
    }
