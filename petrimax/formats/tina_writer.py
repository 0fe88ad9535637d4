"""Write an event graph for TINA, which has intervals on transitions and no times on places."""

from __future__ import annotations

import json
import re
from fractions import Fraction

from petrimax.analysis.cycles.result import Analysis
from petrimax.core import values
from petrimax.core.errors import DeadlockError, warn
from petrimax.core.ticks import Grid
from petrimax.formats import extras
from petrimax.formats.petri import Interval
from petrimax.formats.tina import HOLD, KEYWORDS, SETTINGS, TICKS
from petrimax.net.dataflow import phases
from petrimax.net.graph import EventGraph, store

_MOST_TICKS = 10**9  # in one unit of time, which keeps nine decimals


def _name(text: str) -> str:
    if re.fullmatch(r"[A-Za-z0-9_']+", text) and text not in KEYWORDS:
        return text
    return "{" + re.sub(r"([{}\\])", r"\\\1", text) + "}"


def _arc(place: str, weight: int) -> str:
    return _name(place) + (f"*{weight}" if weight > 1 else "")


def _windows(net: EventGraph) -> tuple[list[Interval], int]:
    """Each place's window in whole ticks, and the ticks in one unit of time."""
    exact = [(store(net).exact_time(p), store(net).max_time.get(p)) for p in range(len(net.places))]
    grid = Grid.of((end for window in exact for end in window), finest=_MOST_TICKS)
    needed = grid.scale if grid.exact else _MOST_TICKS
    # A power of ten keeps the digits that the user knows.
    ticks = next((10**n for n in range(10) if 10**n % needed == 0), needed)
    names = store(net).names()
    negative = [name for name, (time, _) in zip(names, exact, strict=True) if time < 0]
    extras.warn_of_losses(
        "A TINA net",
        {
            f"negative times (0 is written for {values.listing(negative, 4)})": bool(negative),
            "times this fine (they are rounded to nine decimals)": not grid.exact,
            "random times (their means are written)": bool(store(net).random),
            "carriage returns in names": any("\r" in n for n in (*names, *net.transitions)),
        },
    )
    if ticks > 1:
        warn(
            f"TINA takes only whole numbers, so all times are multiplied by {ticks:,}. "
            "petrimax divides them again when it reads the file."
        )

    def whole(time: Fraction) -> Fraction:
        return Fraction(max(round(time * ticks), 0))

    return [(whole(time), None if end is None else whole(end)) for time, end in exact], ticks


def _interval(window: Interval) -> str:
    return f"[{window[0]},w[" if window[1] is None else f"[{window[0]},{window[1]}]"


def _warn_of_tina(net: EventGraph, inputs: list[list[int]]) -> None:
    """Say where TINA will run the file differently, though petrimax reads it back the same."""
    if net.windows == "every token" and any(
        len(inputs[net.target[p]]) > 1 for p in store(net).max_time
    ):
        warn("TINA will not limit how long a token waits for others at a transition.")
    try:
        pace = 0 if net.is_weighted else Analysis(net).cycle_time or 0
    except DeadlockError:
        return
    if net.time.max(initial=0) > pace:
        warn(
            "TINA lets a transition serve one token at a time, so it may find this net slower "
            "than petrimax does."
        )


def write(net: EventGraph) -> str:
    """The ``.net`` file of a net.

    If the places before a transition share one window, that becomes its interval. Otherwise each
    place gets a transition of its own, labelled `HOLD`, which the reader takes out again.
    """
    data = store(net).data
    weights = (weight for key in ("produce", "consume") for weight in data[key].values())
    if data["phase_times"] or any(isinstance(weight, tuple) for weight in weights):
        net = extras.unweighted(net, "A TINA net")
    (windows, ticks), names = _windows(net), store(net).names()
    inputs: list[list[int]] = [[] for _ in net.transitions]
    outputs: list[list[int]] = [[] for _ in net.transitions]
    for place in range(len(names)):
        inputs[net.target[place]].append(place)
        outputs[net.source[place]].append(place)
    _warn_of_tina(net, inputs)

    own: list[Interval] = []
    entries, holds, taken = list(names), [], {*names, *net.transitions}
    last_token = net.windows == "last token"
    for places in inputs:
        shared = {windows[place] for place in places} or {(Fraction(0), None)}
        if len(shared) == 1 and (last_token or len(places) == 1 or min(shared)[1] is None):
            own.append(shared.pop())
            continue
        own.append((Fraction(0), Fraction(0) if last_token else None))
        for place in places:
            if windows[place] != own[-1]:
                stem = names[place]
                while not taken.isdisjoint((f"{stem}_held", f"{stem}_hold")):
                    stem += "'"
                entries[place] = f"{stem}_held"
                taken.update((entries[place], hold := f"{stem}_hold"))
                ends = f"{_name(entries[place])} -> {_name(names[place])}"
                holds.append(f"tr {_name(hold)} : {HOLD} {_interval(windows[place])} {ends}")

    settings = extras.settings(net)
    lines = [f"net {_name(str(settings.pop('name')))}"] if "name" in settings else []
    lines += [f"{SETTINGS} {json.dumps(settings)}", *[f"{TICKS} {ticks}"] * (ticks > 1)]
    for name, tokens in zip(names, net.tokens.tolist(), strict=True):
        lines.append(f"pl {_name(name)}" + (f" ({tokens})" if tokens else ""))
    for name, window, before, after in zip(net.transitions, own, inputs, outputs, strict=True):
        used = [_arc(names[place], *phases(net, "consume", place)) for place in before]
        made = [_arc(entries[place], *phases(net, "produce", place)) for place in after]
        lines.append(" ".join(["tr", _name(name), _interval(window), *used, "->", *made]))
    return "\n".join([*lines, *holds, ""])
