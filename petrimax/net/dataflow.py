"""Weighted arcs: the repetition vector, and the expansion into a net whose arcs all weigh 1."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from petrimax.core import values
from petrimax.core.errors import InputError, NoAnswerError, warn
from petrimax.net.graph import EventGraph, store, transition_index

MOST_EXPANDED = 10_000_000
"""The most transitions and places, together, of an expansion."""

_EXPANDED = (
    "Weighted arcs were expanded: 'a[2]' is the second firing of 'a' in an iteration, and fires "
    "once in each."
)

Indices = NDArray[np.int64]


def phases(net: EventGraph, key: str, place: int) -> tuple[Any, ...]:
    """A place's "produce" or "consume", one entry for each phase."""
    weight = store(net).data[key].get(place, 1)
    return weight if isinstance(weight, tuple) else (weight,)


def _too_large(size: str) -> InputError:
    return InputError(
        f"One iteration of this net expands to {size}. The limit is {MOST_EXPANDED:,} transitions "
        "and places together. Count tokens in larger batches, so that the weights get smaller."
    )


def repetition_vector(net: EventGraph) -> list[int]:
    """The fewest firings of each transition that restore every marking and every phase.

    Along a spanning tree the weights fix each transition's firings relative to the root's, and
    every other place must agree (Lee and Messerschmitt; with phases, Bilsen et al.). Linear time.

    >>> net = EventGraph()
    >>> net.add_place("cut", "pack", produce=2, consume=3)
    >>> repetition_vector(net)
    [3, 2]
    """
    size, source, target = len(net.transitions), net.source.tolist(), net.target.tolist()
    rounds = [1] * size  # firings after which all of a transition's phases start again
    neighbours: list[list[tuple[int, int, Fraction]]] = [[] for _ in range(size)]
    for place, (before, after) in enumerate(zip(source, target, strict=True)):
        made, used = phases(net, "produce", place), phases(net, "consume", place)
        timed = len(store(net).data["phase_times"].get(place, (0,)))
        rounds[before] = math.lcm(rounds[before], len(made), timed)
        rounds[after] = math.lcm(rounds[after], len(used))
        ratio = Fraction(sum(made) * len(used), len(made) * sum(used))
        neighbours[before].append((place, after, ratio))
        neighbours[after].append((place, before, 1 / ratio))

    firings = [0] * size
    for root in range(size):
        if firings[root]:
            continue
        rate, tree, reached = {root: Fraction(1)}, {root: (-1, root)}, [root]
        for here in reached:
            for place, there, ratio in neighbours[here]:
                wanted = rate[here] * ratio
                if there not in rate:
                    # Stopping here keeps the numbers short, whatever the weights.
                    if max(wanted.numerator, wanted.denominator) > 10**30:
                        raise _too_large("over 10³⁰ firings")
                    rate[there], tree[there] = wanted, (place, here)
                    reached.append(there)
                elif rate[there] != wanted:
                    raise _inconsistent(net, tree, here, place, there, wanted / rate[there])
        scale = 1
        for transition in reached:
            scale = math.lcm(scale, (rate[transition] / rounds[transition]).denominator)
            if scale > 10**30:
                raise _too_large("over 10³⁰ firings")
        for transition in reached:
            firings[transition] = int(rate[transition] * scale)
    return firings


def _inconsistent(
    net: EventGraph, tree: dict[int, tuple[int, int]], here: int, place: int, there: int, gain: Any
) -> NoAnswerError:
    """The error for the circuit that ``place`` closes, round which firings multiply by ``gain``."""
    down, up = [here], [there]
    for path in (down, up):
        while tree[path[-1]][0] >= 0:
            path.append(tree[path[-1]][1])
    while down and up and down[-1] == up[-1]:
        top = down.pop()
        up.pop()
    transitions = [top, *reversed(down), *up]
    places = [*(tree[t][0] for t in reversed(down)), place, *(tree[t][0] for t in up)]
    backward = (net.source[places] != transitions).tolist()
    if all(backward):
        transitions, places = [top, *reversed(transitions[1:])], places[::-1]
        backward, gain = [False] * len(places), 1 / gain
    names = net.transitions.take(transitions)
    weights = [
        f"{name} ({_weights(net, 'produce', p)} in, {_weights(net, 'consume', p)} out)"
        for name, p in zip(store(net).names(places), places, strict=True)
    ]
    return NoAnswerError(
        f"The weights are inconsistent round the circuit {walk_text(names, backward)}: "
        f"{values.plural(gain.denominator, 'firing')} of {names[0]} would have to balance "
        f"{gain.numerator:,}, so tokens pile up or run out. Correct a weight of "
        f"{values.listing(weights, 6)}."
    )


def _weights(net: EventGraph, key: str, place: int) -> str:
    weights = phases(net, key, place)
    return str(weights[0]) if len(weights) == 1 else f"{sum(weights)} in {len(weights)} phases"


def walk_text(names: list[str], backward: list[bool], most: int = 12) -> str:
    """A circuit that may cross places against their direction, which its arrows show.

    >>> walk_text(["a", "b", "c"], [False, False, True])
    'a → b → c ← a'
    """
    ahead = [*names[1:], names[0]]
    steps = [f"{'←' if back else '→'} {name}" for name, back in zip(ahead, backward, strict=True)]
    if len(steps) > most:
        steps[most - 4 : -3] = [f"… {len(steps) - most + 1:,} more …"]
    return " ".join([names[0], *steps])


@dataclass(frozen=True)
class Expansion:
    """An expanded net, and where each of its parts came from."""

    net: EventGraph
    repetitions: list[int]
    transition: Indices
    """For each firing, the transition that it is a firing of."""
    place: Indices
    """For each place, the one that it is a part of; -1 if it only keeps firings in order."""


def _supplier(made: tuple[int, ...], token: Indices) -> Indices:
    """The firing, from 0, that makes each token, from 1. Initial tokens come from before 0."""
    total = np.cumsum(made)
    rounds, rest = np.divmod(token - 1, total[-1])
    return rounds * len(made) + np.searchsorted(total, rest, side="right")


def _slower_before(times: tuple[Fraction, ...]) -> Indices:
    """For each phase, how many firings back the nearest longer one is; 0 if there is none."""
    size, waiting = len(times), [0]
    back = np.zeros(size, np.int64)
    for index in range(1, 2 * size):
        while waiting and times[waiting[-1] % size] <= times[index % size]:
            waiting.pop()
        back[index % size] = index - waiting[-1] if waiting else 0
        waiting.append(index)
    return back


def _waits(net: EventGraph, place: int, firings: int) -> Iterator[tuple[Indices, Indices]]:
    """Which firing of the source each firing of the target waits for, counted from 0."""
    made, used = phases(net, "produce", place), phases(net, "consume", place)
    if max(sum(made), sum(used) * (firings // len(used))) > 10**18:
        raise InputError(
            f"Over 10¹⁸ tokens pass through {net.places[place].name} in one iteration. "
            "Count them in larger batches."
        )
    waiting = np.arange(firings)
    last = np.cumsum(np.resize(used, firings)) - int(net.tokens[place])
    if -int(last[0]) // sum(made) * len(made) > 10**18:
        raise InputError(f"{net.places[place].name} holds too many tokens for its phases.")
    # Firings start in order, so the last token that one takes is the one it waits for.
    supplier = _supplier(made, last)
    yield supplier, waiting
    if place in store(net).max_time and net.windows == "every token":
        oldest = _supplier(made, last - used[0] + 1)
        yield oldest[oldest != supplier], waiting[oldest != supplier]
    if place in store(net).data["phase_times"]:
        # Firings also end in order, so a short phase's tokens queue behind a longer one's.
        back = _slower_before(store(net).data["phase_times"][place])
        while (queued := (steps := back[supplier % len(back)]) > 0).any():
            supplier, waiting = (supplier - steps)[queued], waiting[queued]
            yield supplier, waiting


def expansion(net: EventGraph, *, named: bool) -> Expansion:
    """Expand a net. Unless ``named``, firings go by numbers, which takes far less memory."""
    data = store(net).data
    phased = any(isinstance(w, tuple) for k in ("produce", "consume") for w in data[k].values())
    if net.has_windows and (phased or data["phase_times"]):
        raise InputError("A net may have phases or max_time, but not both. Remove one of them.")
    repetitions = repetition_vector(net)
    firings = sum(repetitions)
    size = firings + sum(repetitions[after] for after in net.target.tolist())
    if size > MOST_EXPANDED:
        raise _too_large(f"{firings:,} firings and {size - firings:,} places")
    first = np.cumsum([0, *repetitions])
    transition = np.repeat(np.arange(len(repetitions)), repetitions)

    size, parts = firings, [np.empty((5, 0), np.int64)]
    times: list[Fraction | float] = [Fraction(0)]
    ends = zip(net.source.tolist(), net.target.tolist(), strict=True)
    for place, (before, after) in enumerate(ends):
        own = data["phase_times"].get(place) or [data["exact"].get(place, float(net.time[place]))]
        for supplier, waiting in _waits(net, place, repetitions[after]):
            if (size := size + len(waiting)) > MOST_EXPANDED:
                raise _too_large(f"more than {MOST_EXPANDED:,} transitions and places")
            iteration, firing = np.divmod(supplier, repetitions[before])
            time, origin = len(times) + firing % len(own), np.full(len(waiting), place)
            arcs = first[before] + firing, first[after] + waiting, time, -iteration, origin
            parts.append(np.stack(arcs))
        times += own
    if net.has_windows and net.windows == "every token":
        parts.append(_in_order(first, transition))
    source, target, time, tokens, origin = np.concatenate(parts, axis=1)
    del parts

    # A net of the distinct times sorts out which of them a float can hold.
    loops = np.zeros(len(times), int)
    table = EventGraph.from_arrays(loops, loops, np.array(times, object))
    plain = EventGraph.from_arrays(
        source,
        target,
        table.time[time],
        tokens,
        transitions=_firing_names(net, repetitions) if named else firings,
        windows=net.windows,
    )
    plain.name, plain.clock = net.name, net.clock
    _spread(plain, "exact", store(table).data["exact"], time)
    for key in ("random", "max_time"):
        _spread(plain, key, data[key], origin)
    for key in ("inputs", "outputs"):
        ports = np.isin(transition, [transition_index(net, name) for name in getattr(net, key)])
        setattr(plain, key, tuple(plain.transitions.take(np.flatnonzero(ports))))
    return Expansion(plain, repetitions, transition, origin.copy())


def _in_order(first: Indices, transition: Indices) -> Indices:
    """Places of no time from each firing to the next: firings that may be late need them."""
    firing = np.flatnonzero(np.diff(first)[transition] > 1)
    wraps = firing + 1 == first[transition[firing] + 1]
    following = np.where(wraps, first[transition[firing]], firing + 1)
    return np.stack((firing, following, 0 * firing, wraps, 0 * firing - 1))


def _spread(plain: EventGraph, key: str, sparse: dict[int, Any], origin: Indices) -> None:
    """Give each expanded place the value that its origin has, if any."""
    places = np.flatnonzero(np.isin(origin, list(sparse)))
    found = map(sparse.__getitem__, origin[places].tolist())
    store(plain).own(key).update(zip(places.tolist(), found, strict=True))


def _firing_names(net: EventGraph, repetitions: list[int]) -> list[str]:
    # Only a name that ends as ours do could collide with one of them.
    bare = not any(name.endswith("]") for name in net.transitions)
    return [
        name if bare and count == 1 else f"{name}[{firing}]"
        for name, count in zip(net.transitions, repetitions, strict=True)
        for firing in range(1, count + 1)
    ]


def expand(net: EventGraph) -> EventGraph:
    """The net with arcs of weight 1 that has a transition for each firing of one iteration.

    Firing k of "cut[2]" is the second firing of "cut" in iteration k. Time and memory are linear
    in the size of the result.

    >>> net = EventGraph()
    >>> net.add_place("cut", "pack", time=4, produce=2, consume=3)
    >>> [place.name for place in expand(net).places]
    ['cut[2] → pack[1]', 'cut[3] → pack[2]']
    """
    net.validate()
    if not net.is_weighted:
        return net.copy()
    plain = expansion(net, named=True).net
    plain.notes, plain.period = [*net.notes, _EXPANDED], net.period
    if net.timetable:
        warn("The timetable gives one time for each transition, so the expansion leaves it out.")
    return plain
