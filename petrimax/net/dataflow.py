"""Weighted arcs: the repetition vector, and the expansion into a net whose arcs all weigh 1.

A net with weights is a synchronous dataflow graph (Lee and Messerschmitt), or a cyclo-static one if
they vary by phase (Bilsen et al.). Its expansion is the equivalent homogeneous graph, with one arc
for each firing that takes tokens from a place.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from petrimax.core import values
from petrimax.core.errors import InputError, NoAnswerError
from petrimax.net.bulk import fill_from_arrays
from petrimax.net.places import HasPlaces, PlaceStore

MOST_EXPANDED = 10_000_000
"""The most transitions and places, together, of an expansion: more would fill memory."""

_MOST_FIRINGS = 10**30  # far beyond any expansion; stopping here keeps the fractions short

Indices = NDArray[np.int64]


def phases(net: HasPlaces, key: str, place: int) -> tuple[int, ...]:
    """A place's "produce" or "consume", one entry for each phase."""
    weight = net._store.data[key].get(place, 1)
    return weight if isinstance(weight, tuple) else (weight,)


def _ends(net: HasPlaces) -> Iterator[tuple[int, int]]:
    return zip(
        net._store.array("source").tolist(), net._store.array("target").tolist(), strict=True
    )


def _too_large(size: str) -> InputError:
    return InputError(
        f"One iteration of this net expands to {size}. The limit is {MOST_EXPANDED:,} transitions "
        "and places together. Count tokens in larger batches, so that the weights get smaller."
    )


def repetition_vector(net: HasPlaces) -> list[int]:
    """The fewest firings of each transition that restore every marking and every phase.

    Along a spanning tree the weights fix each transition's firings relative to the root's, and
    every other place must agree (Lee and Messerschmitt; with phases, Bilsen et al.). Linear time.

    >>> import petrimax as pm
    >>> net = pm.EventGraph()
    >>> net.add_place("cut", "pack", produce=2, consume=3)
    >>> repetition_vector(net)
    [3, 2]
    """
    size = len(net._store.transitions)
    rounds = [1] * size  # firings after which all of a transition's phases start again
    neighbours: list[list[tuple[int, int, Fraction]]] = [[] for _ in range(size)]
    for place, (before, after) in enumerate(_ends(net)):
        made, used = phases(net, "produce", place), phases(net, "consume", place)
        timed = len(net._store.phase_times.get(place, (0,)))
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
                    if max(wanted.numerator, wanted.denominator) > _MOST_FIRINGS:
                        raise _too_large("over 10³⁰ firings")
                    rate[there], tree[there] = wanted, (place, here)
                    reached.append(there)
                elif rate[there] != wanted:
                    raise _inconsistent(net, tree, here, place, there, wanted / rate[there])
        scale = 1
        for transition in reached:
            scale = math.lcm(scale, (rate[transition] / rounds[transition]).denominator)
            if scale > _MOST_FIRINGS:
                raise _too_large("over 10³⁰ firings")
        for transition in reached:
            firings[transition] = int(rate[transition] * scale)
    return firings


def _inconsistent(
    net: HasPlaces,
    tree: dict[int, tuple[int, int]],
    here: int,
    place: int,
    there: int,
    gain: Fraction,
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
    backward = (net._store.array("source")[places] != transitions).tolist()
    if all(backward):
        transitions, places = [top, *reversed(transitions[1:])], places[::-1]
        backward, gain = [False] * len(places), 1 / gain
    names = net._store.transitions.take(transitions)
    weights = [
        f"{name} ({_weights(net, 'produce', p)} in, {_weights(net, 'consume', p)} out)"
        for name, p in zip(net._store.names(places), places, strict=True)
    ]
    return NoAnswerError(
        f"The weights are inconsistent round the circuit {walk_text(names, backward)}: "
        f"{values.plural(gain.denominator, 'firing')} of {names[0]} would have to balance "
        f"{gain.numerator:,}, so tokens pile up or run out. Correct a weight of "
        f"{values.listing(weights, 6)}."
    )


def _weights(net: HasPlaces, key: str, place: int) -> str:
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
    """The places and transitions of an expanded net, and where each came from."""

    places: PlaceStore
    repetitions: list[int]
    transition: Indices
    """For each firing, the transition that it is a firing of."""
    place: Indices
    """For each place, the one that it is a part of; -1 if it only keeps firings in order."""


def _supplier(made: tuple[int, ...], token: Indices) -> Indices:
    """The firing, from 0, that makes each token, from 1. Initial tokens come from before 0."""
    total = np.cumsum(made)
    rounds, rest = np.divmod(token - 1, total[-1])
    return np.asarray(rounds * len(made) + np.searchsorted(total, rest, side="right"))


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


def _waits(
    net: HasPlaces, place: int, firings: int, every_token: bool
) -> Iterator[tuple[Indices, Indices]]:
    """Which firing of the source each firing of the target waits for, counted from 0."""
    made, used = phases(net, "produce", place), phases(net, "consume", place)
    if max(sum(made), sum(used) * (firings // len(used))) > 10**18:
        raise InputError(
            f"Over 10¹⁸ tokens pass through {net._store.names([place])[0]} in one iteration. "
            "Count them in larger batches."
        )
    waiting = np.arange(firings)
    last = np.cumsum(np.resize(used, firings)) - int(net._store.array("tokens")[place])
    if -int(last[0]) // sum(made) * len(made) > 10**18:
        raise InputError(f"{net._store.names([place])[0]} holds too many tokens for its phases.")
    # Firings start in order, so the last token that one takes is the one it waits for.
    supplier = _supplier(made, last)
    yield supplier, waiting
    if place in net._store.max_time and every_token:
        oldest = _supplier(made, last - used[0] + 1)
        yield oldest[oldest != supplier], waiting[oldest != supplier]
    if place in net._store.phase_times:
        # Firings also end in order, so a short phase's tokens queue behind a longer one's.
        back = _slower_before(net._store.phase_times[place])
        while (queued := (steps := back[supplier % len(back)]) > 0).any():
            supplier, waiting = (supplier - steps)[queued], waiting[queued]
            yield supplier, waiting


def expansion(net: HasPlaces, *, named: bool, every_token: bool) -> Expansion:
    """Expand a net. Unless ``named``, firings go by numbers, which takes far less memory.

    ``every_token`` says whether a ``max_time`` binds all the tokens that a firing takes.
    """
    own = net._store
    weights = (*own.produce.values(), *own.consume.values())
    if own.max_time and (own.phase_times or any(isinstance(w, tuple) for w in weights)):
        raise InputError("A net may have phases or max_time, but not both. Remove one of them.")
    repetitions = repetition_vector(net)
    firings = sum(repetitions)
    size = firings + sum(repetitions[after] for after in own.array("target").tolist())
    if size > MOST_EXPANDED:
        raise _too_large(f"{firings:,} firings and {size - firings:,} places")
    first = np.cumsum([0, *repetitions])
    transition = np.repeat(np.arange(len(repetitions)), repetitions)

    size, parts = firings, [np.empty((5, 0), np.int64)]
    times: list[Fraction | float] = [Fraction(0)]
    for place, (before, after) in enumerate(_ends(net)):
        held = own.phase_times.get(place) or [own.exact.get(place, float(own.array("time")[place]))]
        for supplier, waiting in _waits(net, place, repetitions[after], every_token):
            if (size := size + len(waiting)) > MOST_EXPANDED:
                raise _too_large(f"more than {MOST_EXPANDED:,} transitions and places")
            iteration, firing = np.divmod(supplier, repetitions[before])
            time, origin = len(times) + firing % len(held), np.full(len(waiting), place)
            arcs = first[before] + firing, first[after] + waiting, time, -iteration, origin
            parts.append(np.stack(arcs))
        times += held
    if own.max_time and every_token:
        parts.append(_in_order(first, transition))
    source, target, time, tokens, origin = np.concatenate(parts, axis=1)
    del parts

    # A net of the distinct times sorts out which of them a float can hold.
    table, plain, loops = PlaceStore(), PlaceStore(), np.zeros(len(times), int)
    fill_from_arrays(table, loops, loops, np.array(times, object), 0, None, None)
    names = firing_names(net, repetitions) if named else firings
    fill_from_arrays(plain, source, target, table.array("time")[time], tokens, names, None)
    for key, home, at in (
        ("exact", table, time),
        ("random", own, origin),
        ("max_time", own, origin),
    ):
        places = np.flatnonzero(np.isin(at, list(home.data[key])))
        found = map(home.data[key].__getitem__, at[places].tolist())
        plain.own(key).update(zip(places.tolist(), found, strict=True))
    return Expansion(plain, repetitions, transition, origin.copy())


def _in_order(first: Indices, transition: Indices) -> Indices:
    """Places of no time from each firing to the next: firings that may be late need them."""
    firing = np.flatnonzero(np.diff(first)[transition] > 1)
    wraps = firing + 1 == first[transition[firing] + 1]
    following = np.where(wraps, first[transition[firing]], firing + 1)
    return np.stack((firing, following, 0 * firing, wraps, 0 * firing - 1))


def firing_names(net: HasPlaces, repetitions: list[int]) -> list[str]:
    """The expansion's transitions: "cut[2]" is the second firing of "cut" in an iteration."""
    # Only a name that ends as ours do could collide with one of them.
    bare = not any(name.endswith("]") for name in net._store.transitions)
    return [
        name if bare and count == 1 else f"{name}[{firing}]"
        for name, count in zip(net._store.transitions, repetitions, strict=True)
        for firing in range(1, count + 1)
    ]
